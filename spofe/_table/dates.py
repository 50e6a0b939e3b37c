"""Columns of dates as numbers, which the search for interactions takes as predictors."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from .._errors import Notes, SpofeError, listing
from .._numerics.rows import Indices
from ..contracts import Array
from . import times
from .amounts import values_at
from .reading import Reading
from .tagging import Label, Scan

_NO_DATES = "durations, times of day, or dates in no one format"
_REMEDY = "To analyse one, turn it into numbers, or write its dates as 2024-03-01"


def dates_at(reading: Reading, positions: Indices, notes: Notes) -> Iterator[tuple[str, Array]]:
    """Yield the name of each column of dates, and its days since 1970 at rising `positions`."""
    source, unread = reading.source, []
    labels = [Label("time", name, position=source.names.index(name)) for name in reading.dates]
    scans = source.sum(partial(_scan, labels)) if labels else ()
    for label, scan in zip(labels, scans, strict=True):
        if scan.formats is not None and not scan.formats:
            unread.append(label.name)
        else:
            spelling = label.format_among(scan.formats, notes) if scan.formats else None
            yield label.name, values_at(source, partial(_days, label, spelling), positions)
    if asked := [name for name in unread if name in reading.policy.asked]:
        raise SpofeError(f"Cannot use {listing(map(repr, asked))}, as {_NO_DATES}. {_REMEDY}.")
    if unread:
        notes.warn(f"Left out as {_NO_DATES}: {listing(map(repr, unread))}. {_REMEDY}.")


def _scan(labels: list[Label], number: int, part: pd.DataFrame) -> tuple[Scan, ...]:
    return tuple(Scan(0, times.date_formats_of(label.within(part, 0))) for label in labels)


def _days(label: Label, spelling: str | None, part: pd.DataFrame, start: int) -> Array:
    return times.as_days(label.within(part, start), spelling)
