"""Which optional methods and declarations a component really offers.

A name alone does not tell. It may be an option that happens to be called `features`. Or it may be
inherited from a class whose plain method has since been overridden, and so speak of other code.
"""

import dataclasses
import inspect
from typing import Any

#: The plain method of each role, which its optional attributes describe or stand in for.
_PLAIN = {"kernel": "__call__", "knockoffs": "fit", "statistic": "compute", "calibrator": "pvalues"}
#: Each faster method's role, and how many arguments it takes.
_METHODS = {
    "features": ("kernel", 2),
    "fit_moments": ("knockoffs", 1),
    "compute_from_moments": ("statistic", 2),
}


def _is_stale(component: Any, name: str, plain: str) -> bool:
    """Say whether `plain` was overridden after the class that has both gave `name` its value."""
    spaces = [getattr(component, "__dict__", {}), *map(vars, type(component).__mro__)]
    owner = next((k for k, space in enumerate(spaces) if name in space), 0)
    described = next((space[plain] for space in spaces[owner:] if plain in space), None)
    abstract = described is None or getattr(described, "__isabstractmethod__", False)
    return not abstract and any(plain in space for space in spaces[:owner])


def declared(component: Any, role: str, name: str) -> Any:
    """Return what a component declares of its plain method, or None."""
    return None if _is_stale(component, name, _PLAIN[role]) else getattr(component, name, None)


def has_method(component: Any, name: str, n_arguments: int) -> bool:
    """Say whether an attribute is no option, and can be called with so many arguments."""
    method = getattr(component, name, None)
    options = dataclasses.fields(component) if dataclasses.is_dataclass(component) else ()
    if not callable(method) or any(option.name == name for option in options):
        return False
    try:
        inspect.signature(method).bind(*[None] * n_arguments)
    except TypeError:
        return False
    except ValueError:
        pass  # Compiled code has no signature to check.
    return True


def offers(component: Any, method: str) -> bool:
    """Say whether a faster method may be called in place of the plain one."""
    role, n_arguments = _METHODS[method]
    return has_method(component, method, n_arguments) and not _is_stale(
        component, method, _PLAIN[role]
    )


def is_sufficient(statistic: Any) -> bool | None:
    """Say whether a statistic uses cross-products alone, or None if that is not known."""
    if offers(statistic, "compute_from_moments"):
        return True
    # A subclass inherits the denial, but not the claim.
    if getattr(statistic, "sufficient", None) is False:
        return False
    claim: bool | None = declared(statistic, "statistic", "sufficient")
    return claim


def is_thread_safe(kernel: Any) -> bool:
    """Say whether a kernel's own class claims so. A subclass may add state, so none inherits it."""
    return bool(vars(type(kernel)).get("thread_safe") is True)
