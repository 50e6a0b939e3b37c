"""Reading a column of times, of any type, as numbers that rise with time."""

import warnings
from itertools import product

import numpy as np
import pandas as pd

from ..contracts import Array
from .profile import kind_of, numbers

_DATES = [
    mark.join(order) for order in ("dmY", "mdY", "dmy", "mdy", "dbY", "Ymd") for mark in "/.- "
]
_CLOCKS = ("%H:%M", "%H:%M:%S")
_SECONDS_IN_A_DAY = 86_400
#: The ways of writing a time that are tried, in order of preference.
FORMATS = (
    "ISO8601",
    *(
        "".join(f"%{c}" if c.isalpha() else c for c in date) + clock
        for date, clock in product(_DATES, ("", " %H:%M", " %H:%M:%S", " %H.%M.%S"))
    ),
    *("%b %Y", "%B %Y", *_CLOCKS),
)


def _parsed(texts: pd.Index, spelling: str) -> pd.DatetimeIndex:
    with warnings.catch_warnings(action="ignore"):
        return pd.to_datetime(texts, format=spelling, errors="coerce", utc=True)


def _epoch() -> pd.Timestamp:
    """In seconds, as a difference takes the finer unit, and nanoseconds end at 1677 and 2262."""
    return pd.Timestamp(0, tz="UTC").as_unit("s")


def _spelt(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    codes, values = pd.factorize(column)
    return codes, pd.Index([str(value).strip() for value in values], dtype=object)


def _direct(column: pd.Series) -> Array | None:
    """Convert what needs no format, or return None."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.cat.ordered:
            return np.where(column.isna(), np.nan, column.cat.codes)
        column = pd.Series(column.to_numpy(dtype=object))
    kind = kind_of(column)
    if kind == "number":
        return numbers(column)
    if kind != "date":
        return None
    column = column.infer_objects()
    if isinstance(column.dtype, pd.PeriodDtype):
        return np.where(column.isna(), np.nan, pd.PeriodIndex(column).asi8)
    if column.dtype.kind != "m":
        try:
            column = pd.to_datetime(column, utc=True) - _epoch()
        except (TypeError, ValueError):  # A time of day, which reads as text.
            return None
    return numbers(column.dt.total_seconds())


def formats_of(column: pd.Series) -> set[str] | None:
    """Return the formats that read every cell, or None if the column needs none."""
    if _direct(column) is not None:
        return None
    texts = _spelt(column)[1]
    likely = (spelling for spelling in FORMATS if _parsed(texts[:1], spelling).notna().all())
    return {spelling for spelling in likely if _parsed(texts, spelling).notna().all()}


def as_numbers(column: pd.Series, spelling: str | None) -> Array:
    if (values := _direct(column)) is not None:
        return values
    codes, texts = _spelt(column)
    seconds = (_parsed(texts, spelling or FORMATS[0]) - _epoch()).total_seconds()
    return np.append(seconds, np.nan)[codes]


def _as_dates(column: pd.Series) -> pd.Series:
    """Give a factor's cells their own type, and take each period at its start."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(column.to_numpy(dtype=object))
    column = column.infer_objects()
    return column.dt.start_time if isinstance(column.dtype, pd.PeriodDtype) else column


def date_formats_of(column: pd.Series) -> set[str] | None:
    """Like `formats_of`, but no format reads a duration or a time of day."""
    column = _as_dates(column)
    if column.isna().all():
        return None
    if column.dtype.kind == "m" or kind_of(column) == "number":
        return set()
    formats = formats_of(column)
    return None if formats is None else formats - set(_CLOCKS)


def as_days(column: pd.Series, spelling: str | None) -> Array:
    """Return dates as days since the start of 1970."""
    return as_numbers(_as_dates(column), spelling) / _SECONDS_IN_A_DAY


def day_text(days: float) -> str:
    """Write the date that is so many days after the start of 1970."""
    return str(np.datetime64(int(np.floor(days)), "D"))
