"""Finding a column that may mark a unit, such as a patient or a firm, when no cluster is given.

Two layouts show one: its values come in runs, or each occurs at most once at each of the repeated
times of a panel. Whether the rows of a unit resemble each other is for the tests to judge.
"""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from ..contracts import Array
from .names import label_text
from .profile import kind_of
from .sources import Source
from .tagging import Label
from .variables import Variable, names_a_unit
from .vectors import as_series

#: With fewer groups than this, no variance can allow for them.
FEWEST_GROUPS = 10
# Among nested units, a wider one is the safer cluster, as long as there are this many.
_AMPLE = 20
# A label repeats: on average, each unit has at least this many rows.
_LEAST_SIZE = 1.5
# Parts of a table cut a few runs in two, and a few units may come back later.
_STRAY_RUNS = 1.05
# The first rows of a column tell a measurement from a label, and a part this short tells nothing.
_GLANCE = 200
# The layout of a longer table shows in the parts that hold its first so many rows.
_ROWS_SEEN = 100_000
_TIME = re.compile(
    r"(?i:(.*[\W_])?(year|yr|date|(date)?time|quarter|month|week|day|hour|wave|period|age)s?)"
)


@dataclass(frozen=True)
class Pattern:
    """How a column's values lie, summed over the parts of a table."""

    could_label: bool = False
    distinct: int = 0
    runs: int = 0
    #: The most values in any one part, and the rows that repeat a value at one time.
    most: int = 0
    clashes: int = 0

    def __add__(self, later: "Pattern") -> "Pattern":
        return Pattern(
            self.could_label and later.could_label,
            self.distinct + later.distinct,
            self.runs + later.runs,
            max(self.most, later.most),
            self.clashes + later.clashes,
        )

    def marks_units(self, n: int, panel: bool, by_name: bool) -> bool:
        if not self.could_label or self.distinct < 2:
            return False
        in_runs = self.runs <= min(_STRAY_RUNS * self.distinct, n / _LEAST_SIZE)
        if panel:
            recurs = self.most >= 2 and n >= _LEAST_SIZE * self.most
            return recurs and (not self.clashes or by_name)
        return in_runs and self.distinct >= FEWEST_GROUPS

    @classmethod
    def of(cls, column: pd.Series, times: np.ndarray | None) -> Self:
        """`times` numbers the rows' times, if those repeat."""
        head = column.iloc[:_GLANCE]
        kind = kind_of(head)
        if kind not in ("number", "text", "category") or head.isna().any():
            return cls()
        if kind == "number" and (head.to_numpy(dtype=float) % 1 != 0).any():
            return cls()
        cells = head.to_numpy()
        if times is None and len(head) == _GLANCE and (cells[1:] != cells[:-1]).mean() > 0.9:
            return cls()
        codes, values = pd.factorize(column)
        runs = int((np.diff(codes, prepend=-2) != 0).sum())
        clashes = 0 if times is None else len(codes) - len(pd.unique(times * len(values) + codes))
        return cls(bool((codes >= 0).all()), len(values), runs, len(values), clashes)


@dataclass(frozen=True, eq=False)
class Unit:
    """A label that may mark clusters."""

    label: Label
    #: Whether it recurs at a panel's times, and otherwise comes in runs.
    panel: bool


@dataclass(frozen=True, eq=False)
class Layout:
    """What the arrangement of a table's rows suggests."""

    unit: Unit | None = None
    #: The mean number of rows at each time, if times repeat.
    rows_a_time: float | None = None
    #: Whether the units of a panel are a factor of the analysis, and so have a mean each.
    fixed_units: bool = False


def find_layout(
    source: Source,
    positions: list[int],
    time: Label | None,
    starts: list[int],
    variables: list[Variable],
) -> Layout:
    """Look at the index's levels and the columns at `positions`. Parts begin at the `starts`."""
    count = min(int(np.searchsorted(starts, _ROWS_SEEN)), len(starts) - 1)
    head, n, rows_a_time = source.head(count), starts[count], None
    if time is not None:
        parts = head.map(partial(_distinct_times, time, starts))
        count = len(np.unique(np.concatenate(parts)))
        rows_a_time = n / count if n >= _LEAST_SIZE * count > 0 else None
        if rows_a_time is None:
            return Layout()
    names = source.index.names
    labels = [Label("cluster", source.names[j], position=j) for j in positions]
    labels += [Label("cluster", label_text(name), level=k) for k, name in enumerate(names) if name]
    labels = [label for label in labels if not _TIME.fullmatch(label.name)]
    panel = time if rows_a_time else None
    patterns = head.sum(partial(_patterns, labels, panel, starts)) if labels else ()
    found = [
        (label, pattern)
        for label, pattern in zip(labels, patterns, strict=True)
        if pattern.marks_units(n, bool(panel), names_a_unit(label.name))
    ]
    factors = {variable.name for variable in variables if variable.levels}
    if panel and any(label.name in factors and not each.clashes for label, each in found):
        return Layout(None, rows_a_time, fixed_units=True)
    analysed = {variable.name for variable in variables}

    def preference(pair: tuple[Label, Pattern]) -> tuple[Any, ...]:
        name, count = pair[0].name, pair[1].distinct if not panel else pair[1].most
        number = name in analysed and not names_a_unit(name)
        return count < FEWEST_GROUPS, name in factors, number, count < _AMPLE, count, name

    if found:
        return Layout(Unit(min(found, key=preference)[0], bool(panel)), rows_a_time)
    if panel is None or not source.local:
        return Layout(None, rows_a_time)
    times = pd.Series(np.concatenate(source.map(partial(_times_in, panel, starts))))
    turns = as_series("cluster", times.groupby(times, dropna=False).cumcount().to_numpy())
    label = Label("cluster", "the rows' order within each time", values=turns, described=True)
    return Layout(Unit(label, panel=True), rows_a_time)


def _times_in(time: Label, starts: list[int], number: int, part: pd.DataFrame) -> Array:
    return time.numbers(part, starts[number])


def _distinct_times(time: Label, starts: list[int], number: int, part: pd.DataFrame) -> Array:
    return np.unique(_times_in(time, starts, number, part))


def _patterns(
    labels: list[Label], time: Label | None, starts: list[int], number: int, part: pd.DataFrame
) -> tuple[Pattern, ...]:
    times = None if time is None else pd.factorize(_times_in(time, starts, number, part))[0]
    return tuple(Pattern.of(label.within(part, 0), times) for label in labels)
