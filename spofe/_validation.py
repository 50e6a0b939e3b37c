"""Checks of single arguments, each returning the value in its plain Python type."""

import difflib
import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import SpofeError
from ._messages import mention


def whole(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise SpofeError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise SpofeError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise SpofeError(f"{name} must be above 0, not {value!r}.")
    return float(value)


def level(name: str, value: Any) -> float:
    """Check an error rate or a significance level."""
    if not 0 < number(name, value) < 1:
        raise SpofeError(f"{name} must lie strictly between 0 and 1, such as 0.1, not {value!r}.")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise SpofeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def finite_array(name: str, value: Any) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        array: Any = np.ma.filled(np.ma.asarray(value, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise SpofeError(f"{name} must be an array of real numbers ({error}).") from None
    if not np.isfinite(array).all():
        raise SpofeError(f"{name} holds missing or infinite values. Remove or fill them.")
    return np.asarray(array)


def choice(name: str, value: Any, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise SpofeError(
            f"Unknown {name} {value!r}.{suggestion(value, known)} Choose from: {', '.join(known)}."
        )
    return value


def suggestion(value: Any, known: Collection[str]) -> str:
    """Offer the known name nearest to a mistyped one, or nothing."""
    close = difflib.get_close_matches(str(value), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def seed(random_state: Any) -> int:
    """Reduce any `random_state` to the one whole number that repeats the run."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    return whole("random_state", random_state, least=0)


def memory(needed_bytes: float, max_memory: float, what: str, remedy: str) -> None:
    """Refuse work whose estimated memory passes the limit, which is in gigabytes."""
    if needed_bytes > max_memory * 1e9:
        raise SpofeError(
            f"{what} would need about {needed_bytes / 1e9:,.1f} GB, over the limit of "
            f"{max_memory:g} GB. {remedy}, or raise {mention('max_memory')}."
        )
