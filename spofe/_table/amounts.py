"""Numbers that stay beside the analysis, such as weights and counts, and are fetched on demand."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import SpofeError, counted
from .._messages import mention
from .._numerics.rows import Indices
from ..contracts import Array
from .profile import kind_of, numbers
from .sources import Source, within_part
from .tagging import Label
from .vectors import match_rows

#: Gives a number for each row of a part, which starts at some position of its table.
Reader: TypeAlias = Callable[[pd.DataFrame, int], Array]


def named(label: Label) -> str:
    """Name an argument and its column, as in "weights ('w')"."""
    return f"{mention(label.argument)} ({label.shown})"


def matched_starts(source: Source, label: Label) -> Indices:
    """Return the table's `starts`, having refused values that do not match its rows."""
    starts = source.starts()
    if label.values is not None:
        match_rows(label.argument, label.values, starts[-1], source.index if source.local else None)
    return starts


def amounts(label: Label, part: pd.DataFrame, start: int) -> Array:
    column = label.within(part, start)
    if kind_of(column) not in ("number", "boolean"):
        raise SpofeError(
            f"{named(label)} must hold numbers, not values of the type {column.dtype}. Convert it "
            f"with {mention('pandas.to_numeric')}."
        )
    return numbers(column)


def values_at(source: Source, read: Reader, positions: Indices) -> Array:
    """Return what is `read` at some rising `positions`."""
    return np.concatenate(source.map(partial(_part, read, positions, source.starts())))


def _part(
    read: Reader, positions: Indices, starts: Indices, number: int, part: pd.DataFrame
) -> Array:
    return read(part, starts[number])[within_part(positions, starts, number)]


@dataclass(frozen=True)
class Faults:
    """The rows that break a rule, summed over parts: how many, and the first with its value."""

    count: int = 0
    position: int = 0
    value: float = np.nan

    @classmethod
    def of(cls, broken: NDArray[np.bool_], values: Array, start: int) -> Self:
        rows = np.flatnonzero(broken)
        return cls(len(rows), int(start + rows[0]), float(values[rows[0]])) if len(rows) else cls()

    def __add__(self, later: "Faults") -> "Faults":
        first = self if self.count else later
        return Faults(self.count + later.count, first.position, first.value)

    def refuse(self, what: str, remedy: str) -> None:
        if self.count:
            value = "a gap" if np.isnan(self.value) else f"{self.value:.15g}"
            raise SpofeError(
                f"{what} in {counted(self.count, 'row')} ({value} in row {self.position + 1:,}, "
                f"counting from 1). {remedy}."
            )


def fractional(values: Array) -> NDArray[np.bool_]:
    """Mark the values that are further from a whole number than arithmetic could have put them."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.abs(values - np.rint(values)) > 1e-9 * np.maximum(np.abs(values), 1))
