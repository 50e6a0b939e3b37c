"""``offset`` and ``trials``: how much of a chance each row's outcome had. All rows are checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import Notes, SpofeError, counted
from .._messages import arg, mention
from .._numerics.rows import Indices
from ..contracts import Array
from .amounts import Faults, amounts, fractional, matched_starts, named
from .profile import kind_of, numbers
from .sources import Source
from .tagging import Label, find_label


@dataclass(frozen=True)
class CheckedSizes:
    #: The rows that have a size.
    n: int
    #: The positions of the outcomes that are shares of the trials, and not counts of successes.
    shares: frozenset[int]


def find_size(source: Source, offset: Any, trials: Any, has_outcome: bool) -> Label | None:
    """Interpret ``offset`` and ``trials``, of which one at most may be given."""
    exposure, tried = find_label(source, "offset", offset), find_label(source, "trials", trials)
    if exposure and tried:
        raise SpofeError(
            f"Give {named(exposure)} or {named(tried)}, not both. The first is for events in an "
            "exposure, and the second for successes out of a number."
        )
    if (label := exposure or tried) and not has_outcome:
        raise SpofeError(f"{named(label)} belongs to an outcome. Name that with {arg('outcome')}.")
    return label


def sizes_in(label: Label, part: pd.DataFrame, start: int) -> Array:
    """Return checked sizes, with 0 for a gap."""
    values = np.nan_to_num(amounts(label, part, start))
    return np.rint(values) if label.argument == "trials" else values


def check_sizes(
    source: Source, label: Label, outcomes: Sequence[int], notes: Notes
) -> CheckedSizes:
    """Refuse impossible sizes, and successes that the trials do not allow."""
    starts, of_trials = matched_starts(source, label), label.argument == "trials"
    columns = {j: source.names[j] for j in outcomes if of_trials}
    impossible, lacking, *by_outcome = source.sum(partial(_part, label, columns, starts))
    if of_trials:
        remedy = "Give each row its whole number of trials"
        impossible.refuse(f"{named(label)} is negative or not a whole number", remedy)
    else:
        remedy = "Give the exposure itself, not its logarithm, and drop any row that had none"
        impossible.refuse(f"{named(label)} is zero, negative or infinite", remedy)
    if lacking == starts[-1]:
        raise SpofeError(f"{named(label)} has no value above 0. Fill it in.")
    if lacking:
        notes.add(
            f"Left out {counted(lacking, 'row')} where {named(label)} is "
            f"{'0 or ' * of_trials}missing."
        )
    for name, successes in zip(columns.values(), by_outcome, strict=True):
        successes.refuse(name, label)
    shares = (j for j, own in zip(columns, by_outcome, strict=True) if own.fractions.count)
    return CheckedSizes(int(starts[-1] - lacking), frozenset(shares))


@dataclass(frozen=True)
class _Successes:
    """The cells of an outcome that are below 0, not whole, above 1 and above their trials."""

    negative: Faults
    fractions: Faults
    above_one: Faults
    above_trials: Faults

    def __add__(self, later: "_Successes") -> "_Successes":
        return _Successes(*map(Faults.__add__, vars(self).values(), vars(later).values()))

    def refuse(self, name: str, label: Label) -> None:
        either = f"With {named(label)}, give whole numbers of successes, or shares from 0 to 1"
        self.negative.refuse(f"The outcome {name!r} is negative", either)
        if self.fractions.count:
            self.above_one.refuse(
                f"The outcome {name!r} has fractions, such as {self.fractions.value:.15g}, and so "
                "is taken for shares, but it is above 1",
                f"{either}. Divide percentages by 100",
            )
        else:
            self.above_trials.refuse(
                f"The outcome {name!r} has more successes than {named(label)}",
                "The trials are the successes and the failures together. Correct those rows",
            )


def _part(
    label: Label, outcomes: dict[int, str], starts: Indices, number: int, part: pd.DataFrame
) -> tuple[Any, ...]:
    start = int(starts[number])
    sizes = amounts(label, part, start)
    impossible = (sizes < 0) | np.isinf(sizes)
    impossible |= fractional(sizes) if label.argument == "trials" else sizes == 0
    found = []
    for position, name in outcomes.items():
        if kind_of(column := part.iloc[:, position]) != "number":
            raise SpofeError(
                f"With {named(label)}, the outcome {name!r} must hold numbers of successes or "
                f"their shares, not values of the type {column.dtype}. If each row says how many "
                f"had that outcome, pass {arg('counts', label.column)} in place of "
                f"{mention('trials')}."
            )
        y = numbers(column)
        rules = y < 0, fractional(y), y > 1, np.rint(y) > np.rint(sizes)
        found.append(_Successes(*(Faults.of(broken, y, start) for broken in rules)))
    return Faults.of(impossible, sizes, start), int((~(sizes > 0)).sum()), *found
