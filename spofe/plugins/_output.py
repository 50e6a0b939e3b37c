"""Checking what a component hands back."""

from typing import Any

import numpy as np

from .._errors import SpofeError
from ..contracts import Array
from ._resolve import Resolved


def checked(source: Resolved[object], value: Any, shape: tuple[int, ...], what: str) -> Array:
    """Return `value` as a finite array of the given shape, or blame the component."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        problem = f"a {type(value).__name__}, not an array of numbers"
    else:
        if array.shape != shape:
            problem = f"shape {array.shape}, not {shape}"
        elif not np.isfinite(array).all():
            problem = "missing or infinite values"
        else:
            return array
    raise SpofeError(
        f"For {what}, {source.label} returned {problem}. Check its options and the scale of the "
        "data, or test it with spofe.testing."
    )
