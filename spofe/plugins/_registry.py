"""Finding plugins, and keeping track of which offers what."""

import inspect
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module, metadata
from types import ModuleType
from typing import Any

import pluggy

from .._errors import SpofeError, warn
from .._messages import mention
from .._validation import choice, suggestion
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
        self._waiting: list[metadata.EntryPoint] = []

    def discover(self) -> None:
        """Take the built-in offers, and list the installed plugins for `load`."""
        for module in _BUILT_IN_MODULES:
            self.add(import_module(module), _BUILT_IN, __version__)
        points = metadata.entry_points(group="spofe")
        self._waiting = sorted(points, key=lambda point: (point.name, point.value))

    def load(self) -> list[str]:
        """Load each waiting plugin on its own, so that a broken one costs only itself.

        Returns the new problems. A plugin whose own import led here has not defined all its hooks
        yet, and waits for the next call.
        """
        points, self._waiting, problems = self._waiting, [], []
        for point in points:
            provider = point.dist.name if point.dist else point.name
            try:
                if _is_being_imported(import_module(point.module)):
                    self._waiting.append(point)
                else:
                    self.add(point.load(), provider, point.dist.version if point.dist else "")
            except (Exception, SystemExit) as error:
                problems.append(
                    f"The plugin {provider!r} was skipped ({type(error).__name__}: {error}). "
                    "Repair or uninstall it."
                )
        self.problems += problems
        return problems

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
                "Pass the component as an object, or withdraw one of them by uninstalling it or "
                "with spofe.plugins.unregister()."
            )
        if not matches:
            known = sorted({offer.info.name for offer in offers})
            message = f"Unknown {role} {name!r}.{suggestion(name, known)}"
            raise SpofeError(
                " ".join([message, f"Choose from: {', '.join(known)}.", *self.problems])
            )
        return matches[0]


def _is_being_imported(module: ModuleType) -> bool:
    """Say whether this call comes from the module's own top level, which has yet to finish."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals is vars(module) and frame.f_code.co_name == "<module>":
            return True
        frame = frame.f_back
    return False


def _offers_of(plugin: object, provider: str, version: str) -> list[Offer]:
    manager = pluggy.PluginManager("spofe")
    manager.add_hookspecs(Hooks)
    manager.register(plugin() if isinstance(plugin, type) else plugin, name=provider)
    manager.check_pending()
    offers = []
    for role, hook in ROLES.items():
        caller = getattr(manager.hook, hook)
        if hasattr(plugin, hook) and not caller.get_hookimpls():
            raise SpofeError(f"{hook} must be marked with @spofe.hookimpl")
        for offered in caller():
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
        try:
            if _registry is None:
                # Set before any import, as a plugin may call back while it is being imported.
                _registry = Registry()
                _registry.discover()
            problems = _registry.load()
        except BaseException:  # Such as Ctrl-C: the next call must not find half a registry.
            _registry = None
            raise
        for problem in problems:
            warn(problem)
        return _registry


def register(plugin: object, name: str | None = None, version: str = "") -> None:
    """Make a plugin's components available by name in this process.

    Parallel workers are other processes, and do not know the name. Install the plugin, or pass
    them the component as an object.

    Parameters
    ----------
    plugin
        A module, object or class with ``@spofe.hookimpl`` hooks.
    name, version
        The provider that results record. The name defaults to that of the module or class.

    Examples
    --------
    >>> import spofe
    >>> class Presets:
    ...     @spofe.hookimpl
    ...     def spofe_kernels(self):
    ...         return {"wide_rbf": lambda: spofe.kernels.RBF(gamma=0.01)}
    >>> spofe.plugins.register(Presets)
    >>> spofe.plugins.available("kernel")[-1].name
    'wide_rbf'
    >>> spofe.plugins.unregister(Presets)
    """
    provider = name or getattr(plugin, "__name__", type(plugin).__name__)
    if provider == _BUILT_IN:
        raise SpofeError(f"The provider name {_BUILT_IN!r} is reserved. Pass another as name=.")
    with _lock:
        known = registry()
        try:
            known.add(plugin, str(provider), str(version))
        except Exception as error:
            raise SpofeError(f"Cannot register the plugin {provider!r}: {error}.") from error


def unregister(plugin: object) -> None:
    """Withdraw a plugin, given as it was registered or by its provider name."""
    with _lock:
        known = registry()
        kept = [
            offer
            for offer in known.offers
            if offer.info.provider == _BUILT_IN
            or not (plugin is offer.plugin or plugin == offer.info.provider)
        ]
        if len(kept) == len(known.offers):
            raise SpofeError(
                f"{plugin!r} is not a registered plugin. See "
                f"{mention('spofe.plugins.available()')}."
            )
        known.offers = kept


def available(role: str | None = None) -> list[ComponentInfo]:
    """List the components that can be named, for one role or for all.

    The roles are ``"kernel"``, ``"knockoffs"``, ``"statistic"`` and ``"calibrator"``.

    Returns
    -------
    list of ComponentInfo
        By role, with the built-in components first.
    """
    roles = list(ROLES) if role is None else [choice("role", role, ROLES)]
    return [offer.info for r in roles for offer in registry().offers if offer.info.role == r]


def problems() -> list[str]:
    """Say which installed plugins could not be loaded, and why."""
    return list(registry().problems)
