"""An outcome with an exposure or trials. It follows their size, which no check must take amiss."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._checks.suspects import Suspects, find_suspects
from .._errors import SpofeError
from .._messages import arg
from .._numerics.linalg import standardized
from .._numerics.normal_scores import mid_ranks
from .._numerics.tags import POSITION
from .._table.amounts import fractional, named, values_at
from .._table.reading import Reading
from .._table.sizes import sizes_in
from .._table.tagging import Label
from .._table.trust import Trust
from ..contracts import Array
from .derived import Derivation
from .sample import Observed, Sample
from .scope import FEWEST_ROWS

# A dispersion that rests on fewer degrees of freedom than this leaves a test next to no power.
_FEWEST_DF = 5
# A column restates a rate if its values and its ranks correlate with it this closely. That lets
# in a share that was rounded to two decimals, and no predictor of anything as noisy as a count.
_SAME_VALUES, _SAME_RANKS = 0.999, 0.99


def check_outcome(outcome: Observed, label: Label) -> None:
    """Refuse a factor, unless it says whether there was an event."""
    if len(outcome.levels) > 2:
        raise SpofeError(
            f"With {named(label)}, the outcome {outcome.name!r} must hold numbers or say whether "
            f"an event happened, but it has {len(outcome.levels)} levels. Make it one of those. "
            f"If each row says how many had that outcome, pass {arg('counts', label.column)}."
        )


def _rates(outcome: Array, sizes: Array, of_trials: bool) -> Array:
    """Return an outcome per unit of size, or NaN in a row that has none."""
    is_share = of_trials and fractional(outcome).any()
    return np.where(sizes > 0, outcome, np.nan) / np.where(is_share | (sizes == 0), 1, sizes)


def _sizes_of(reading: Reading, label: Label, rows: Array) -> Array:
    positions, places = np.unique(rows[:, POSITION].astype(np.intp), return_inverse=True)
    return values_at(reading.source, partial(sizes_in, label), positions)[places]


def _outcome_columns(reading: Reading) -> dict[str, int]:
    return {
        column.variable.name: j
        for j, column in enumerate(reading.cells.encoding.columns)
        if column.variable.name in (reading.requested.outcome or ()) and column.level is None
    }


def free_of_sizes(reading: Reading) -> Reading:
    """Put Pearson residuals in place of the outcomes, in the rows that are searched for units."""
    if (label := reading.size) is None or reading.layout.unit is None:
        return reading

    def freed(rows: Array) -> Array:
        rows, sizes = rows.copy(), _sizes_of(reading, label, rows)
        for j in _outcome_columns(reading).values():
            rates = _rates(rows[:, j], sizes, label.argument == "trials")
            if (known := ~np.isnan(rates)).any():
                mean = np.average(rates[known], weights=sizes[known])
                rows[:, j] = (rates - mean) * np.sqrt(sizes)
        return rows

    survey = reading.cells.survey
    survey = replace(survey, sample=freed(survey.sample), earliest=freed(survey.earliest))
    return replace(reading, cells=replace(reading.cells, survey=survey))


def trust_given_sizes(reading: Reading) -> Trust:
    """Trust too the successes, which their trials bound, and events that the exposure explains."""
    trust, label = reading.requested.trust, reading.size
    if label is None or trust is True:
        return trust
    columns = _outcome_columns(reading)
    if label.argument == "offset":
        sizes = _sizes_of(reading, label, reading.fetched)
        columns = {n: j for n, j in columns.items() if _explained(reading.fetched[:, j], sizes)}
    return [*(trust or ()), *columns]


def suspects_among(values: Array) -> tuple[Suspects, NDArray[np.bool_]]:
    """Find the codes and wild cells among values with gaps, and mark where they are."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    found = find_suspects(distinct, counts.astype(float)) if len(distinct) else Suspects(0, 0)
    return found, (values < found.low) | (values > found.high)


def _explained(events: Array, exposures: Array) -> bool:
    suspects, outside = suspects_among(events)
    wild_rates = suspects_among(_rates(events, exposures, of_trials=False))[1]
    return not (suspects.codes or (outside & wild_rates).any())


def restatements(sample: Sample, outcomes: Sequence[int], of_trials: bool) -> Iterator[Derivation]:
    """Find columns that follow from an outcome and its size, such as a rate or the failures."""
    if (sizes := sample.sizes) is None:
        return
    for j in outcomes:
        rates = _rates(sample.variables[j].values, sizes, of_trials)
        for k, other in enumerate(sample.variables):
            forms = () if k in outcomes or other.levels else (other.values, other.values / sizes)
            if any(_alike(rates, form) for form in forms):
                yield Derivation(k, (j,), redundant=False)


def _alike(a: Array, b: Array) -> bool:
    both = np.column_stack([a, b])[~np.isnan(a + b)]

    def correlation(columns: Array) -> float:
        return abs(float(standardized(columns).prod(axis=1).mean()))

    return (
        len(both) >= FEWEST_ROWS
        and correlation(both) > _SAME_VALUES
        and correlation(mid_ranks(both)) > _SAME_RANKS
    )


def could_lack_dispersion(reading: Reading, n: int) -> bool:
    """Say, without fetching its `n` rows, whether they might be too few for `has_dispersion`."""
    width = len(reading.cells.encoding.columns) + len(reading.dates)
    return n < (1 + width) ** 2 + FEWEST_ROWS


def has_dispersion(sample: Sample, outcomes: Sequence[int], adjust: Sequence[int]) -> bool:
    """Say whether the rows can show a dispersion beyond the additive model and the largest pair."""
    widths = {
        j: len(np.unique(each.values[~np.isnan(each.values)])) - 1 if each.levels else 1
        for j, each in enumerate(sample.variables)
        if j not in outcomes
    }
    widest = sorted(width for j, width in widths.items() if j not in adjust)[-2:]
    used = 1 + sum(widths.values()) + (widest[0] * widest[1] if len(widest) == 2 else 0)
    n = min(int((~np.isnan(sample.variables[j].values)).sum()) for j in outcomes)
    return n >= max(FEWEST_ROWS, used + _FEWEST_DF)
