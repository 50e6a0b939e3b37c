"""What the order of the rows does to an outcome's tests."""

from collections.abc import Collection
from itertools import compress

import numpy as np

from .._dependence import serial, stretches
from .._dependence.cycles import Cycles, find_cycles, with_drift
from .._dependence.grouping import by_time
from .._numerics.rows import ArrayRows
from ..contracts import Array
from .basis import Basis
from .model import Fit, Model, Scale
from .sample import Sample
from .scope import FEWEST_ROWS, as_number

# The chance that independent predictors of a persistent outcome are taken for a series.
_PREDICTOR_LEVEL = 0.05
# The level at which products are taken to have left some of a series.
_REMNANT = 0.2
# The rows that each wave must have.
_ROWS_A_WAVE = 16


def sort_keys(sample: Sample) -> set[int]:
    """Return the variables that the table is sorted by."""
    columns = {}
    for j, variable in enumerate(sample.variables):
        if not np.isnan(variable.values).any():
            # Levels are numbered as they first appear, so that their names cannot matter.
            _, first, which = np.unique(variable.values, return_index=True, return_inverse=True)
            columns[j] = first[which].astype(float) if variable.levels else variable.values
    if not columns:
        return set()
    return set(compress(columns, serial.sort_keys(np.column_stack(list(columns.values())))))


def persistence(
    additive: Fit, fit: Fit, designed: Collection[int], keys: Collection[int], level: float
) -> float:
    """Return the autocorrelation of the residuals, if the rows are a series for this model.

    It takes two persistent series to mislead a test, so a predictor must be one too. That tells a
    series from a table that is sorted by the outcome. Its fellow sort `keys` follow a pattern
    whatever is measured, and so do not count.

    The residuals are those of the `fit` with its products, since an interaction among `designed`
    columns in standard order leaves runs in those of the `additive` fit. Other predictors' products
    can soak up a true series, so beside them the additive fit's residuals count too.
    """
    basis, rows = fit.model.basis, np.arange(fit.model.basis.n)
    if basis.sample.clusters is not None:
        # What neighbours of one cluster share is allowed for already.
        rows = np.flatnonzero(np.diff(basis.sample.clusters, prepend=np.nan) != 0)
    if len(rows) < max(basis.n / 2, FEWEST_ROWS):
        return 0.0
    own = stretches.persistence(fit.scores[0, rows], level)
    predictors = [j for j in fit.model.predictors if j not in keys]
    if not own and fit is not additive and stretches.persistence(fit.scores[0, rows], _REMNANT):
        own = stretches.persistence(additive.scores[0, rows], _REMNANT / len(fit.model.predictors))
        predictors = [j for j in predictors if j not in designed]
    others = (_left_by_others(basis, j)[rows] for j in predictors)
    each = _PREDICTOR_LEVEL / len(fit.model.predictors)
    return own if own and any(stretches.persistence(x, each) for x in others) else 0.0


def _left_by_others(basis: Basis, variable: int) -> Array:
    """Return what the other variables leave of one, or of its first contrast."""
    others = [j for j in basis.parts if j != variable]
    own = basis.parts[variable].straight[:1].sum(axis=0)
    return Model(basis, Scale("raw", own), others, others if basis.roomy else ()).fit().scores[0]


def shared_waves(sample: Sample) -> Cycles | None:
    """Find the cycles and the drift that columns share. No variance allows for those."""
    order = np.arange(sample.n, dtype=float)
    times = order if sample.times is None else sample.times
    # A factor that repeats in a design is no season.
    numbers = [as_number(each) for each in sample.variables if not each.levels]
    if len(numbers) < 2 or len(np.unique(times)) < 2 * stretches.FEWEST_BLOCKS:
        return None
    tagged = np.column_stack([*numbers, order, np.ones(sample.n), order, times])
    variables = np.arange(len(numbers))
    cycles = find_cycles(tagged, tagged, variables, sample.n // _ROWS_A_WAVE)
    drifting = serial.memory(
        ArrayRows(tagged), by_time(times, stretches.STEPS), variables
    ).wandering
    return with_drift(cycles, tagged) if drifting.sum() > 1 else cycles
