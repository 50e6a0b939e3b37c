"""Finding plugins, and keeping track of which offers what."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module, metadata
from typing import Any

import pluggy

from .._checks import choice, suggestion
from .._errors import SpofeError, warn
from .._version import __version__
from ._hooks import ROLES, Hooks

_BUILT_IN = "spofe"
# Named, not imported: a built-in component may itself look a name up here.
_BUILT_IN_MODULES = ("spofe.kernels", "spofe.knockoffs", "spofe.statistics", "spofe.calibrators")


@dataclass(frozen=True)
class ComponentInfo:
    """A component's role and name, and the distribution that provides it."""

    role: str
    name: str
    provider: str
    version: str


@dataclass(frozen=True)
class Offer:
    info: ComponentInfo
    factory: Callable[..., Any]
    plugin: object


class Registry:
    """The offers of the built-in modules, of installed plugins and of registered ones."""

    def __init__(self) -> None:
        self.offers: list[Offer] = []
        self.problems: list[str] = []

    def discover(self) -> None:
        """Load each plugin on its own, so that a broken one costs only itself."""
        for module in _BUILT_IN_MODULES:
            self.add(import_module(module), _BUILT_IN, __version__)
        for point in sorted(metadata.entry_points(group="spofe"), key=lambda p: (p.name, p.value)):
            provider = point.dist.name if point.dist else point.name
            try:
                self.add(point.load(), provider, point.dist.version if point.dist else "")
            except (Exception, SystemExit) as error:
                self.problems.append(
                    f"The plugin {provider!r} was skipped ({type(error).__name__}: {error}). "
                    "Repair or uninstall it."
                )

    def add(self, plugin: object, provider: str, version: str) -> None:
        """Take all of a plugin's offers, or none of them."""
        if any(offer.plugin is plugin for offer in self.offers):
            return
        offers = _offers_of(plugin, provider, version)
        reserved = {(o.info.role, o.info.name) for o in self.offers if o.info.provider == _BUILT_IN}
        for info in (offer.info for offer in offers):
            if (info.role, info.name) in reserved:
                raise SpofeError(
                    f"{provider!r} offers the {info.role} {info.name!r}, but that name belongs to "
                    f"{_BUILT_IN!r}; built-in names are reserved, so choose another"
                )
        self.offers.extend(offers)

    def find(self, role: str, name: str) -> Offer:
        offers = [offer for offer in self.offers if offer.info.role == role]
        matches = [offer for offer in offers if offer.info.name == name]
        if len(matches) > 1:
            providers = " and ".join(repr(offer.info.provider) for offer in matches)
            raise SpofeError(
                f"The {role} {name!r} is offered by {providers}. "
                "Remove one of them, or pass the component as an object."
            )
        if not matches:
            known = sorted({offer.info.name for offer in offers})
            message = f"Unknown {role} {name!r}.{suggestion(name, known)}"
            raise SpofeError(
                " ".join([message, f"Choose from: {', '.join(known)}.", *self.problems])
            )
        return matches[0]


def _offers_of(plugin: object, provider: str, version: str) -> list[Offer]:
    manager = pluggy.PluginManager("spofe")
    manager.add_hookspecs(Hooks)
    manager.register(plugin() if isinstance(plugin, type) else plugin, name=provider)
    manager.check_pending()
    offers = []
    for role, hook in ROLES.items():
        for offered in getattr(manager.hook, hook)():
            if not isinstance(offered, Mapping) or not all(
                isinstance(name, str) and callable(factory) for name, factory in offered.items()
            ):
                raise SpofeError(f"{hook} must return a dict from names to classes or factories")
            offers += [
                Offer(ComponentInfo(role, name, provider, version), factory, plugin)
                for name, factory in offered.items()
            ]
    if not offers:
        raise SpofeError(
            f"it offers nothing; mark one of {', '.join(ROLES.values())} with @spofe.hookimpl"
        )
    return offers


_lock = threading.RLock()
_registry: Registry | None = None


def registry() -> Registry:
    """Return the process's registry, discovering plugins on the first call."""
    global _registry
    with _lock:
        if _registry is None:
            # Set before discovery, as a plugin may call back while it is being imported.
            _registry = Registry()
            try:
                _registry.discover()
            except BaseException:
                _registry = None
                raise
            for problem in _registry.problems:
                warn(problem)
        return _registry


def register(plugin: object, name: str | None = None, version: str = "") -> None:
    """Make a plugin's components available by name in this process.

    Parameters
    ----------
    plugin
        A module, object or class with ``@spofe.hookimpl`` hooks.
    name, version
        The provider that results record. The name defaults to that of the module or class.
    """
    provider = name or getattr(plugin, "__name__", type(plugin).__name__)
    if provider == _BUILT_IN:
        raise SpofeError(f"The provider name {_BUILT_IN!r} is reserved. Pass another as name=.")
    known = registry()
    try:
        known.add(plugin, str(provider), version)
    except Exception as error:
        raise SpofeError(f"Cannot register the plugin {provider!r}: {error}.") from error


def unregister(plugin: object) -> None:
    """Withdraw a plugin, given as it was registered or by its provider name."""
    known = registry()
    kept = [
        offer
        for offer in known.offers
        if offer.info.provider == _BUILT_IN or plugin not in (offer.plugin, offer.info.provider)
    ]
    if len(kept) == len(known.offers):
        raise SpofeError(f"{plugin!r} is not a registered plugin. See spofe.plugins.available().")
    known.offers = kept


def available(role: str | None = None) -> list[ComponentInfo]:
    """List the components that can be named, for one role or for all.

    The roles are ``"kernel"``, ``"knockoffs"``, ``"statistic"`` and ``"calibrator"``.
    """
    roles = list(ROLES) if role is None else [choice("role", role, ROLES)]
    return [offer.info for r in roles for offer in registry().offers if offer.info.role == r]


def problems() -> list[str]:
    """Say which installed plugins could not be loaded, and why."""
    return list(registry().problems)
