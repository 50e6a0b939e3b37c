"""A pandas index as JSON values and plain arrays, and back."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._errors import warn


def _plain(value: Any) -> Any:
    """Return None for a missing value, a number or a string as it is, and else its text."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if pd.isna(value) is True:
        return None
    exact = isinstance(value, int | str) or (isinstance(value, float) and np.isfinite(value))
    return value if exact else str(value)


def _pack_level(index: pd.Index, complain: Callable[[str], None]) -> dict[str, Any]:
    packed: dict[str, Any] = {"name": _plain(index.name)}
    if isinstance(index, pd.RangeIndex):
        return packed | {"range": [index.start, index.stop, index.step]}
    if isinstance(index, pd.CategoricalIndex):
        categories = _pack_level(index.categories, complain)
        return packed | {
            "values": index.codes,
            "categories": categories,
            "ordered": bool(index.ordered),
        }
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        packed |= {"values": index.tz_convert(None).to_numpy(), "timezone": str(index.tz)}
    elif isinstance(index.dtype, np.dtype) and index.dtype != object:
        return packed | {"values": index.to_numpy()}
    else:
        packed |= {"values": list(map(_plain, index)), "dtype": str(index.dtype)}
    try:
        if _unpack_level(packed).equals(index):
            return packed
    except (LookupError, NotImplementedError, TypeError, ValueError):
        pass
    complain(f"Row labels of the type {index.dtype} are saved as text.")
    return {"name": packed["name"], "values": list(map(str, index)), "dtype": "object"}


def _unpack_level(packed: dict[str, Any]) -> pd.Index:
    name = packed["name"]
    if "range" in packed:
        return pd.RangeIndex(*packed["range"], name=name)
    if "categories" in packed:
        categories = _unpack_level(packed["categories"])
        return pd.Index(
            pd.Categorical.from_codes(packed["values"], categories, packed["ordered"]), name=name
        )
    if packed.get("dtype") == "str":  # Which pandas 2 would take to mean "apply str()".
        return pd.Index(packed["values"], name=name)
    index = pd.Index(packed["values"], dtype=packed.get("dtype"), name=name)
    return (
        index.tz_localize("UTC").tz_convert(packed["timezone"]) if "timezone" in packed else index
    )


def pack_index(index: pd.Index, complain: Callable[[str], None] = warn) -> list[dict[str, Any]]:
    return [_pack_level(index.get_level_values(k), complain) for k in range(index.nlevels)]


def saves_exactly(index: pd.Index) -> bool:
    """Say whether an index comes back with its values, its type, its names and its frequency."""
    return bool(unpack_index(pack_index(index, lambda message: None)).identical(index))


def unpack_index(packed: list[dict[str, Any]]) -> pd.Index:
    levels = [_unpack_level(level) for level in packed]
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
