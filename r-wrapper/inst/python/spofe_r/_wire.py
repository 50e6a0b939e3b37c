"""Values to and from the nested lists of bytes that R/wire.R reads and writes.

Old versions of reticulate cannot convert NumPy 2 arrays or pandas 3 frames, and all of them bend
missing values, large integers and vectors of length one. Bytes arrive as they were sent.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import spofe

from ._spelling import in_r

Packed = dict[str, Any]

_LARGEST_R_INTEGER = 2**31 - 1


def unpack(packed: Packed) -> Any:
    """Build the Python value that R described."""
    match packed["kind"]:
        case "null":
            return None
        case "object":
            return packed["value"]
        case "scalar":
            return _unpack_vector(packed["values"]).tolist()[0]
        case "list":
            return [unpack(item) for item in packed["items"]]
        case "dict":
            return _by_name(packed, unpack)
        case "matrix":
            shape = _read_numbers(packed["dim"]).astype(int)
            return _read_numbers(packed["data"]).reshape(shape, order="F")
        case "frame":
            index = _unpack_vector(packed["index"])
            columns = _by_name(packed, _unpack_vector)
            return pd.DataFrame(columns, index=range(len(index))).set_axis(index)
        case "factor":
            return _unpack_vector(packed).array
        case _:
            # Not a Series, which spofe would match to the rows by label.
            return _unpack_vector(packed).to_numpy()


def _by_name(packed: Packed, read: Callable[[Packed], Any]) -> dict[str, Any]:
    return dict(zip(_read_texts(packed["names"]), map(read, packed["items"]), strict=True))


def _unpack_vector(packed: Packed) -> pd.Series:
    """Give each R type the dtype that pandas would have given the same data."""
    if packed["kind"] == "character":
        missing = _read_numbers(packed["missing"]) == 1
        return pd.Series(_read_texts(packed["data"]), dtype=object).mask(missing, None)
    values = pd.Series(_read_numbers(packed["data"]))
    match packed["kind"]:
        case "logical":
            return values.astype("boolean" if values.hasnans else bool)
        case "integer":
            return values.astype("Int64" if values.hasnans else np.int64)
        case "factor":
            codes = values.fillna(0).astype(int) - 1
            levels = _read_texts(packed["levels"])
            return pd.Series(pd.Categorical.from_codes(codes, levels, ordered=packed["ordered"]))
        case "seconds" | "time":
            # Microseconds reach every year, as pandas' dates may not.
            ticks = (1e6 * values.where(np.isfinite(values))).round()
            spans = ticks.to_numpy().astype("timedelta64[us]")
            return pd.Series(spans + np.datetime64(0, "us") if packed["kind"] == "time" else spans)
        case _:
            return values


def _read_numbers(data: bytearray) -> np.ndarray:
    values = np.frombuffer(data, dtype=np.float64)
    # R's NA is a signalling NaN, on which NumPy would warn.
    return np.where(np.isnan(values), np.nan, values)


def _read_texts(data: bytearray) -> list[str]:
    return data.decode().split("\0")[:-1]


class Matrix:
    """Marks a DataFrame of numbers that R is to hold as a matrix with names."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame


def pack(value: Any) -> Packed:
    """Describe a value for R. A sequence of scalars becomes a vector, any other a list."""
    match value:
        case None:
            return {"kind": "null"}
        case bytes():
            return {"kind": "raw", "data": bytearray(value)}
        case Matrix(frame=frame):
            labels = {"rows": _write_texts(frame.index), "names": _write_texts(frame.columns)}
            return pack(frame.to_numpy(dtype=float)) | labels
        case pd.DataFrame():
            return {
                "kind": "frame",
                "names": _write_texts(value.columns),
                "items": [_pack_column(column) for _, column in value.items()],
            }
        case pd.Series():
            return _pack_vector(value) | {"names": _write_texts(value.index)}
        case np.ndarray(ndim=2):
            return {
                "kind": "matrix",
                "dim": _write_numbers(value.shape),
                "data": _write_numbers(value),
            }
        case np.ndarray():
            return _pack_vector(pd.Series(value))
        case Mapping():
            items = [pack(item) for item in value.values()]
            return {"kind": "list", "names": _write_texts(value), "items": items}
        case list() | tuple() if not all(map(pd.api.types.is_scalar, value)):
            return {"kind": "list", "items": [pack(item) for item in value]}
        case list() | tuple():
            return _pack_vector(pd.Series(list(map(_spelled, value))))
        case _:
            return _pack_vector(pd.Series([_spelled(value)]))


def _spelled(value: Any) -> Any:
    """Write the remedies in a message as R code. A message is a subclass of str."""
    is_message = isinstance(value, str) and type(value) is not str
    return spofe.spell(value, in_r) if is_message else value


def _pack_column(column: pd.Series) -> Packed:
    is_nested = len(column) and isinstance(column.iloc[0], tuple)
    return pack(column.tolist()) if is_nested else _pack_vector(column)


def _pack_vector(values: pd.Series) -> Packed:
    inferred = pd.api.types.infer_dtype(values)
    if inferred in ("datetime64", "datetime", "date"):
        since_1970 = pd.to_datetime(values, utc=True) - pd.Timestamp(0, tz="UTC")
        return {"kind": "time", "data": _write_numbers(since_1970.dt.total_seconds())}
    if inferred == "categorical":
        codes = values.cat.codes.where(values.notna()) + 1
        levels = _write_texts(values.cat.categories)
        return {"kind": "factor", "data": _write_numbers(codes), "levels": levels}
    if inferred not in ("boolean", "integer", "floating", "mixed-integer-float", "decimal"):
        missing = _write_numbers(values.isna())
        return {"kind": "character", "data": _write_texts(values), "missing": missing}
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    is_small = not (np.abs(numbers) > _LARGEST_R_INTEGER).any()
    kinds = {"boolean": "logical", "integer": "integer" if is_small else "double"}
    return {"kind": kinds.get(inferred, "double"), "data": _write_numbers(numbers)}


def _write_numbers(values: Any) -> bytearray:
    return bytearray(np.asarray(values, dtype=np.float64).tobytes(order="F"))


def _write_texts(values: Iterable[Any]) -> bytearray:
    # R's strings cannot hold NUL, which therefore serves to end each one.
    texts = (str(value).replace("\0", "\\0") + "\0" for value in values)
    return bytearray("".join(texts), "utf-8", "backslashreplace")
