"""Finding each row's cluster and time: in a column, in the index, or among values given apart."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import Notes, SpofeError, counted
from .._messages import arg, mention
from ..contracts import Array
from . import times
from .names import label_text, level_text
from .sources import Source
from .variables import AUTO, KEEP_GAPS, positions_of
from .vectors import as_series, match_rows

#: How `SpofeResults.info` records an argument that was one value a row.
VALUES = "<values>"


@dataclass(frozen=True)
class Scan:
    """What the first pass learns of a label: its gaps, and the formats that read its times."""

    missing: int
    formats: set[str] | None = None

    def __add__(self, other: "Scan") -> "Scan":
        known = [formats for formats in (self.formats, other.formats) if formats is not None]
        return Scan(self.missing + other.missing, set.intersection(*known) if known else None)


@dataclass(frozen=True, eq=False)
class Label:
    """Where the values of ``cluster``, ``time``, ``weights`` or the like are, of three places."""

    argument: str
    name: str
    position: int | None = None
    level: int | None = None
    values: pd.Series | None = None
    #: Whether the name only says what the values are, and is no column's.
    described: bool = False
    #: Known after the first pass.
    has_gaps: bool = False
    time_format: str | None = None

    @property
    def shown(self) -> str:
        if self.described:
            return self.name
        return "the given values" if self.values is not None else repr(self.name)

    @property
    def column(self) -> str | None:
        """The name by which it was given, or None for one value a row."""
        return self.name if self.values is None else None

    def within(self, part: pd.DataFrame, start: int) -> pd.Series:
        if self.values is not None:
            return self.values.iloc[start : start + len(part)]
        if self.level is not None:
            return pd.Series(part.index.get_level_values(self.level))
        return part.iloc[:, self.position]

    def scan(self, number: int, part: pd.DataFrame) -> Scan:
        if self.values is not None and number:
            return Scan(0)
        column = self.within(part, 0) if self.values is None else self.values
        formats = times.formats_of(column) if self.argument == "time" else None
        return Scan(int(column.isna().sum()), formats)

    def checked(self, scan: Scan, source: Source, n: int, missing: str, notes: Notes) -> "Label":
        if self.values is not None:
            match_rows(self.argument, self.values, n, source.index if source.local else None)
        if scan.missing:
            gaps = (
                f"{mention(self.argument)} ({self.shown}) is missing in "
                f"{counted(scan.missing, 'row')}"
            )
            if missing == "raise" or scan.missing == n:
                remedy = f", or pass {arg('missing', 'drop')}" * (scan.missing < n)
                raise SpofeError(f"{gaps}. Fill it in{remedy}.")
            say = notes.warn if missing in (AUTO, KEEP_GAPS) else notes.add
            say(f"{gaps}. Tests and cross-validation leave those out.")
        if scan.formats is None:
            return replace(self, has_gaps=scan.missing > 0)
        if not scan.formats:
            raise SpofeError(
                f"{mention('time')} ({self.shown}) holds values that do not all read as times in "
                "one format. Give numbers, dates such as 2024-03-01, or an ordered factor."
            )
        spelling = self.format_among(scan.formats, notes)
        return replace(self, has_gaps=scan.missing > 0, time_format=spelling)

    def format_among(self, formats: set[str], notes: Notes) -> str:
        """Choose among the formats that read all its times, and say so unless it is the ISO's."""
        fitting = [spelling for spelling in times.FORMATS if spelling in formats]
        if fitting[0] != times.FORMATS[0]:
            (notes.warn if len(fitting) > 1 else notes.add)(
                f"The times in {self.shown} were read as {fitting[0]}."
                + f" They also fit {fitting[-1]}: if that is meant, write them as 2024-03-01."
                * (len(fitting) > 1)
            )
        return fitting[0]

    def numbers(self, part: pd.DataFrame, start: int) -> Array:
        column = self.within(part, start)
        if self.argument == "time":
            return times.as_numbers(column, self.time_format)
        # A hash of the text is the same in every part, whatever type a part gives the column.
        codes, labels = pd.factorize(column)
        texts = np.array([level_text(label) for label in labels], dtype=object)
        return np.append(pd.util.hash_array(texts) >> np.uint64(11), np.nan)[codes]


def find_label(source: Source, argument: str, given: Any) -> Label | None:
    """Interpret ``cluster``, ``time``, ``weights`` or the like. None and False give no label."""
    if given is None or given is False:
        return None
    if given is True:
        raise SpofeError(f"{mention(argument)} must be a column's name, one value a row, or False.")
    if not names_a_column(source, given):
        return Label(argument, VALUES, values=as_series(argument, given))
    text = label_text(given)
    levels = [name is not None and label_text(name) for name in source.index.names]
    if text in levels and text not in source.names:
        return Label(argument, text, level=levels.index(text))
    position = positions_of(source, argument, [given])[0]
    return Label(argument, source.names[position], position=position)


def names_a_column(source: Source, given: Any) -> bool:
    return bool(np.isscalar(given)) or (isinstance(given, tuple) and given in source.labels)


def time_index(source: Source) -> Label | None:
    """Return the index's level of dates, if it has one."""
    for level in range(source.index.nlevels):
        values = source.index[:0].get_level_values(level)
        if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
            return Label("time", "the time index", level=level)
    return None


@dataclass(frozen=True, eq=False)
class Tagger:
    """Gives rows their tags. A row's position stands in for a cluster or a time not given."""

    cluster: Label | None = None
    time: Label | None = None
    #: Stands in for `time` when looking for dependence that was not declared.
    index: Label | None = None
    #: Stands in for `cluster` likewise.
    unit: Label | None = None

    @property
    def labels(self) -> list[Label]:
        return [label for label in (self.cluster, self.time) if label]

    def __call__(self, part: pd.DataFrame, start: int, kept: Any) -> Array:
        position = np.arange(start, start + len(part), dtype=float)
        cluster, time = (
            label.numbers(part, start) if label else position
            for label in (self.cluster or self.unit, self.time or self.index)
        )
        return np.column_stack([position, kept, cluster, time])
