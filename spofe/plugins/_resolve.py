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
_CONTRACTS: dict[str, tuple[tuple[type, ...], str]] = {
    "kernel": ((contracts.Kernel,), "be callable as kernel(X, Y)"),
    "knockoffs": ((contracts.KnockoffGenerator,), "have a method fit(terms)"),
    "statistic": (
        (contracts.Statistic, contracts.MomentStatistic),
        "have a method compute(terms, knockoffs, signals, rng)",
    ),
    "calibrator": ((contracts.Calibrator,), "have a method pvalues(scores)"),
}


@dataclasses.dataclass(frozen=True)
class Resolved(Generic[_Component_co]):
    """A component, where it came from, and the options that the user set."""

    component: _Component_co
    info: ComponentInfo
    options: dict[str, Any]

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
        component, info, options = spec, _origin(role, spec), _changed_fields(spec)
    protocols, duty = _CONTRACTS[role]
    if not isinstance(component, protocols):
        raise SpofeError(
            f"{role} must be a name or a component, which must {duty}; got {component!r}. See "
            f"{mention('spofe.plugins.available()')} for the names."
        )
    return Resolved(component, info, {key: _plain(value) for key, value in options.items()})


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


def _changed_fields(component: Any) -> dict[str, Any]:
    if not dataclasses.is_dataclass(component):
        return {}
    values = ((f, getattr(component, f.name)) for f in dataclasses.fields(component) if f.init)
    return {f.name: v for f, v in values if f.repr and not _is_default(v, f.default)}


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
