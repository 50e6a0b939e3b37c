"""Tables whose rows each stand for several, written out with a row for each: all, or a sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import Notes, SpofeError, counted
from .._messages import mention
from .._numerics.rows import Indices
from ..contracts import Array
from .amounts import Faults, Reader, amounts, fractional, matched_starts, named
from .nesting import find_clusters
from .profile import numbers
from .reading import ColumnArguments
from .sizes import sizes_in
from .sources import LocalSource, Source, within_part
from .tagging import Label, find_label

# Floating point counts exactly up to here.
_MOST_IN_ALL = 2**53
# A share that is this far from a whole number of successes was not merely rounded for print.
_ROUNDING = 0.1


@dataclass(frozen=True, eq=False)
class Expanded:
    source: Source
    #: The arguments for reading it.
    given: ColumnArguments
    #: The rows that the whole of it has. `source` may hold only a sample.
    n: int


def by_counts(
    source: Source,
    given: ColumnArguments,
    label: Label,
    wanted: Callable[[int], Indices],
    notes: Notes,
) -> Expanded:
    """Repeat each row by its count, and keep the rows that are `wanted` among so many."""
    starts = matched_starts(source, label)
    (faults,) = source.sum(partial(_check_counts, label, starts))
    faults.refuse(
        f"{named(label)} is missing, negative or not a whole number",
        f"Correct those, or pass sampling weights as {mention('weights')}",
    )
    frame, origins, _, n = _repeated(source, label, partial(_counts_in, label), wanted)
    notes.add(
        f"By {named(label)}, the table's {counted(starts[-1], 'row')} stand for {n:,}."
        + _sampled(len(frame), n)
    )
    return _expanded(source, given, frame, origins, n)


def by_trials(
    source: Source,
    given: ColumnArguments,
    label: Label,
    outcomes: dict[int, bool],
    wanted: Callable[[int], Indices],
    notes: Notes,
) -> Expanded:
    """Give each trial a row of 1 or 0. `outcomes` maps positions to whether they hold shares."""
    read = partial(sizes_in, label)
    frame, origins, turns, n = _repeated(source, label, read, wanted)
    notes.add(
        f"The table has too few rows to allow for overdispersion, so each of the {n:,} trials of "
        f"{named(label)} is taken as a row of its own. If a row's trials have more in common than "
        "its columns show, too much may be found." + _sampled(len(frame), n)
    )
    trials = read(frame, 0) if label.values is None else numbers(label.values)[origins]
    for position, as_shares in outcomes.items():
        successes = numbers(frame.iloc[:, position]) * (trials if as_shares else 1)
        if (np.abs(successes - np.rint(successes)) > _ROUNDING).any():
            notes.add(
                f"The shares in {source.names[position]!r} were rounded to whole numbers of "
                "successes."
            )
        frame.isetitem(position, np.where(np.isnan(successes), np.nan, turns < np.rint(successes)))
    return _expanded(source, given, frame, origins, n)


def _sampled(kept: int, n: int) -> str:
    return f" Interactions and curves were searched for in a random {kept:,} of them." * (kept < n)


def _check_counts(label: Label, starts: Indices, number: int, part: pd.DataFrame) -> tuple[Faults]:
    counts = amounts(label, part, starts[number])
    broken = ~np.isfinite(counts) | (counts < 0) | fractional(counts)
    return (Faults.of(broken, counts, starts[number]),)


def _counts_in(label: Label, part: pd.DataFrame, start: int) -> Array:
    return np.rint(amounts(label, part, start))


def _repeated(
    source: Source, label: Label, times: Reader, wanted: Callable[[int], Indices]
) -> tuple[pd.DataFrame, Indices, Indices, int]:
    """Return the wanted rows, whence each came, which repeat it is, and how many there could be."""
    starts = source.starts()
    totals = source.map(partial(_total, times, starts))
    if not 0 < sum(totals) <= _MOST_IN_ALL:
        raise SpofeError(
            f"{named(label)} adds up to {sum(totals):.3g}. Give numbers of observations."
        )
    firsts = np.cumsum([0, *map(int, totals)])
    task = partial(_take, times, starts, firsts, wanted(int(firsts[-1])))
    frames, origins, turns = zip(*source.map(task), strict=True)
    frame = _joined([frame for frame in frames if len(frame)])
    return frame, np.concatenate(origins), np.concatenate(turns), int(firsts[-1])


def _total(times: Reader, starts: Indices, number: int, part: pd.DataFrame) -> float:
    return float(times(part, starts[number]).sum())


def _take(
    times: Reader,
    starts: Indices,
    firsts: Indices,
    positions: Indices,
    number: int,
    part: pd.DataFrame,
) -> tuple[pd.DataFrame, Indices, Indices]:
    edges = np.cumsum(np.append(0, times(part, starts[number])).astype(np.int64))
    own = within_part(positions, firsts, number)
    rows = np.searchsorted(edges, own, side="right") - 1
    return part.iloc[rows], starts[number] + rows, own - edges[rows]


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Join parts. A factor stays one, even if the parts know different levels."""
    whole = pd.concat(frames)
    for position, dtype in enumerate(frames[0].dtypes):
        if isinstance(dtype, pd.CategoricalDtype):
            whole.isetitem(position, whole.iloc[:, position].astype("category").array)
    return whole


def _expanded(
    source: Source, given: ColumnArguments, frame: pd.DataFrame, origins: Indices, n: int
) -> Expanded:
    """Carry along what was given as one value a row, and look for no copies, units or order."""
    labels = [
        *find_clusters(source, given.cluster, Notes(quiet=True)),
        *(
            find_label(source, argument, getattr(given, argument))
            for argument in ("time", "weights", "offset", "trials", "counts")
        ),
    ]
    changed: dict[str, Any] = {
        name: False for name in ("cluster", "time") if getattr(given, name) is None
    }
    for label in labels:
        if label and label.values is not None:
            matched_starts(source, label)
            changed[label.argument] = label.values.array[origins]
    table = LocalSource(frame, source.labels if source.named else None)
    return Expanded(table, replace(given, **changed), n)
