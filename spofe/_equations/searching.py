"""Searching a sample of a table's rows for the equations that its numeric columns obey."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._errors import Notes, SpofeError, counted, listing
from .._messages import arg, mention
from .._numerics.rows import Indices, Tick, silent
from .._numerics.seeds import Stream, generator
from .._table.profile import holds_numbers, numbers
from .._table.sources import Source, within_part
from ..contracts import Array
from .formula import Formula
from .search import find_formulas

_FEWEST_ROWS, _SEARCHED_ROWS, _SAMPLED_ROWS, _READ_COLUMNS = 12, 1500, 4500, 1000
# A table with fewer rows than this needs them all for the search.
_ROWS_TO_SPARE = 300


@dataclass(frozen=True)
class Found:
    """An equation, and its place in the table where it was found."""

    formula: Formula
    #: Its columns' positions and the table's width, by which they are found in an array. An
    #: equation that a user wrote has none.
    positions: tuple[int, ...] = ()
    width: int = 0

    @property
    def columns(self) -> tuple[str, ...]:
        return self.formula.columns


def search_table(
    source: Source,
    positions: Sequence[int],
    degree: int,
    notes: Notes,
    draw: Callable[[Sequence[int]], Array],
) -> tuple[Found, ...]:
    """Search a sample of rows, and measure each equation on any that the search can spare.

    `draw` gives the columns at some positions, in the rows that `drawn_rows` names.
    """
    if len(positions) < 2:
        return ()
    positions, unread = sorted(positions)[:_READ_COLUMNS], sorted(positions)[_READ_COLUMNS:]
    x = draw(positions)
    if len(x) < _FEWEST_ROWS:
        notes.add(f"Equations were not searched for, as that needs {_FEWEST_ROWS} rows.")
        return ()
    searched = len(x) if len(x) < _ROWS_TO_SPARE else min(2 * len(x) // 3, _SEARCHED_ROWS)
    own = [source.names[j] for j in positions]
    formulas, partly, skipped = find_formulas(x, searched, own, degree)
    for left, what in (
        ([positions[j] for j in partly], "for every form beyond sums and power laws"),
        ([positions[j] for j in skipped] + unread, "at all"),
    ):
        if left:
            names = listing(repr(source.names[j]) for j in left)
            notes.add(
                f"To bound the work, the search for equations did not try "
                f"{counted(len(left), 'column')} {what}: {names}. Choose fewer with "
                f"{arg('columns')}."
            )
    return tuple(
        Found(formula, tuple(map(source.names.index, formula.columns)), len(source.names))
        for formula in formulas
    )


def nothing_found(degree: int) -> str:
    """Say that there is no equation, and what a higher degree would try."""
    higher = max(degree, 1) + 1
    product = "*".join("abcdefgh"[:higher]) if higher <= 8 else f"a^{higher}"
    return (
        f"No equation was found among the numeric columns. {arg('degree', higher)} would add "
        f"polynomials with products of {higher} columns, such as y = {product} + z."
    )


def drawn_rows(n: int, seed: int) -> Indices:
    return generator(seed, Stream.EQUATIONS).choice(n, min(n, _SAMPLED_ROWS), replace=False)


def draw_rows(
    source: Source, positions: Sequence[int], seed: int, tick: Tick = silent
) -> tuple[Array, int]:
    """Return a shuffled sample, the same however the table is split, and the table's length."""
    starts = source.starts()
    n = int(starts[-1])
    drawn = drawn_rows(n, seed)
    read = partial(read_columns, source.names, positions)
    parts = source.map(partial(_take, read, np.sort(drawn), starts), tick)
    return np.vstack(parts)[drawn.argsort().argsort()], n


def _take(
    read: Callable[[pd.DataFrame], Array],
    drawn: Indices,
    starts: Indices,
    number: int,
    part: pd.DataFrame,
) -> Array:
    return read(part.iloc[within_part(drawn, starts, number)])


def read_columns(names: Sequence[str], positions: Sequence[int], part: pd.DataFrame) -> Array:
    """Return the numbers at some `positions` of a part of a table whose columns have `names`."""
    columns = {names[j]: part.iloc[:, j] for j in positions}
    for name, column in columns.items():
        if not holds_numbers(column):
            raise SpofeError(
                f"An equation needs numbers in column {name!r}, which has the type "
                f"{column.dtype}. Convert it with {mention('pandas.to_numeric')}."
            )
    return np.column_stack([np.empty((len(part), 0)), *map(numbers, columns.values())])


def read_whole(source: Source, positions: Sequence[int]) -> Array:
    """Return the numbers at some `positions` of a table that is in this process."""
    return np.vstack(source.map(lambda _, part: read_columns(source.names, positions, part)))
