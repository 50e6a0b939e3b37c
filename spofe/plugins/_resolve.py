"""From what the user passed for a role to a component and a record of its origin."""

import contextlib
import dataclasses
import inspect
import math
import os
from collections.abc import Iterator, Mapping
from typing import Any, Generic, Literal, TypeAlias, TypeVar, overload

import numpy as np

from .. import contracts
from .._errors import SpofeError
from .._messages import mention
from ._registry import ComponentInfo, Offer, registry

_Component_co = TypeVar("_Component_co", covariant=True)
AnyStatistic: TypeAlias = contracts.Statistic | contracts.MomentStatistic
_MOST_ITEMS = 8
_STARRED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
_CONTRACTS: dict[str, tuple[tuple[str, ...], str]] = {
    "kernel": (("__call__",), "be callable as kernel(X, Y)"),
    "knockoffs": (("fit",), "have a method fit(terms)"),
    "statistic": (
        ("compute", "compute_from_moments"),
        "have a method compute(terms, knockoffs, signals, rng)",
    ),
    "calibrator": (("pvalues",), "have a method pvalues(scores)"),
}


@dataclasses.dataclass(frozen=True)
class Resolved(Generic[_Component_co]):
    """A component, where it came from, and the options that the user set."""

    component: _Component_co
    info: ComponentInfo
    #: The options as short JSON values, for the record.
    options: dict[str, Any]
    #: The options as they were given.
    settings: dict[str, Any] = dataclasses.field(default_factory=dict, compare=False)

    @property
    def label(self) -> str:
        return f"the {self.info.role} {self.info.name!r}"

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Let an error from inside the component through, with the component's name on it."""
        try:
            yield
        except Exception as error:
            error.add_note(f"Raised in {self.label}, provided by {self.info.provider}.")
            raise


@overload
def resolve(role: Literal["kernel"], spec: object) -> Resolved[contracts.Kernel]: ...
@overload
def resolve(role: Literal["knockoffs"], spec: object) -> Resolved[contracts.KnockoffGenerator]: ...
@overload
def resolve(role: Literal["statistic"], spec: object) -> Resolved[AnyStatistic]: ...
@overload
def resolve(role: Literal["calibrator"], spec: object) -> Resolved[contracts.Calibrator]: ...
@overload
def resolve(role: str, spec: object) -> Resolved[Any]: ...
def resolve(role: str, spec: object) -> Resolved[Any]:
    """Accept a name, a dict of a name and options, or a configured object."""
    if isinstance(spec, str | Mapping):
        options = {"name": spec} if isinstance(spec, str) else dict(spec)
        name = options.pop("name", None)
        if not isinstance(name, str):
            raise SpofeError(f"A dict for {role} needs the component's name under the key 'name'.")
        offer = registry().find(role, name)
        component, info = _build(offer, options), offer.info
    elif isinstance(spec, type):
        raise SpofeError(f"{role} is the class {spec.__name__}. Pass {spec.__name__}() instead.")
    else:
        component, info, options = spec, _origin(role, spec), _changed_options(spec)
    methods, duty = _CONTRACTS[role]
    if not any(callable(getattr(component, method, None)) for method in methods):
        raise SpofeError(
            f"{role} must be a name or a component, which must {duty}; got {component!r}. See "
            f"{mention('spofe.plugins.available()')} for the names."
        )
    return Resolved(component, info, {k: _plain(value) for k, value in options.items()}, options)


def _build(offer: Offer, options: dict[str, Any]) -> Any:
    blame = Resolved(None, offer.info, {})
    try:
        signature = inspect.signature(offer.factory)
    except ValueError:
        pass  # A compiled factory has no signature to check.
    else:
        try:
            signature.bind(**options)
        except TypeError as error:
            takes = ", ".join(signature.parameters) or "no options"
            raise SpofeError(
                f"Wrong options for {blame.label}: {error}. It takes: {takes}."
            ) from None
    with blame.blamed():
        return offer.factory(**options)


def _origin(role: str, component: Any) -> ComponentInfo:
    for offer in registry().offers:
        if offer.info.role == role and offer.factory is type(component):
            return offer.info
    name = getattr(component, "__name__", type(component).__name__)
    return ComponentInfo(role, name, getattr(component, "__module__", None) or "unknown", "")


def _changed_options(component: Any) -> dict[str, Any]:
    """Read a dataclass's fields, or else the attributes named as its constructor's arguments."""
    if dataclasses.is_dataclass(component):
        defaults = {f.name: f.default for f in dataclasses.fields(component) if f.init and f.repr}
    elif inspect.isfunction(constructor := type(component).__init__):
        arguments = list(inspect.signature(constructor).parameters.values())[1:]
        defaults = {a.name: a.default for a in arguments if a.kind not in _STARRED}
    else:
        return {}
    values = {name: getattr(component, name) for name in defaults if hasattr(component, name)}
    return {name: value for name, value in values.items() if not _is_default(value, defaults[name])}


def _is_default(value: Any, default: Any) -> bool:
    scalars = np.isscalar(value) and np.isscalar(default)
    return bool(value == default) if scalars else value is default


def _plain(value: Any) -> Any:
    """Reduce an option to a short JSON value, or else to the name of its type."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, os.PathLike) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping) and len(value) <= _MOST_ITEMS:
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and len(value) <= _MOST_ITEMS:
        return [_plain(item) for item in value]
    return f"<{type(value).__name__}>"
