"""A component's options and attributes as plain data, from which they come back whole.

Numbers, text, booleans, None, lists and NumPy arrays stand for themselves. Anything else is a dict
of one key that names its type, such as ``{"tuple": [1, 2]}``.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


class NotPlainError(TypeError):
    """A value that only a pickle could hold."""


def pack(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufcU":
        return np.array(value) if isinstance(value, np.ndarray) else {"scalar": np.array(value)}
    if type(value) is float and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is list:
        return list(map(pack, value))
    if type(value) is tuple:
        return {"tuple": pack(list(value))}
    if type(value) is dict:
        return {"dict": [pack(list(item)) for item in value.items()]}
    if type(value) is range:
        return {"range": [value.start, value.stop, value.step]}
    if isinstance(value, Path):
        return {"path": str(value)}
    raise NotPlainError(f"a {type(value).__name__}")


_TYPES: dict[str, Callable[[Any], Any]] = {
    "scalar": lambda array: array[()],
    "float": float,
    "tuple": tuple,
    "dict": dict,
    "range": lambda ends: range(*ends),
    "path": Path,
}


def unpack(saved: Any) -> Any:
    if isinstance(saved, dict):
        ((kind, content),) = saved.items()
        return _TYPES[kind](unpack(content))
    if isinstance(saved, list):
        return list(map(unpack, saved))
    return saved.copy() if isinstance(saved, np.ndarray) else saved
