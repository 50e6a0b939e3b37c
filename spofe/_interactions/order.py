"""What the order of the rows does to an outcome's tests."""

from collections.abc import Collection
from itertools import compress

import numpy as np

from .._dependence import serial, stretches
from .._dependence.cycles import Cycles, find_cycles, with_drift
from .._dependence.grouping import by_time
from .._numerics.rows import ArrayRows
from .._regression.design import Basis, Design
from .._regression.fit import Fit, fit
from .._regression.likelihoods import Quasi
from ..contracts import Array
from .sample import Sample
from .scope import FEWEST_ROWS, as_number

# The chance that independent predictors of a persistent outcome are taken for a series.
_PREDICTOR_LEVEL = 0.05
# The level, shared among the predictors, at which a stiff fit's residuals are persistent, and the
# rows that it has for each bend.
_STIFF_LEVEL, _ROWS_A_BEND = 0.2, 20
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
    whole: Fit,
    clusters: Array | None,
    keys: Collection[int],
    patterned: Collection[int],
    level: float,
) -> float:
    """Return the autocorrelation of the residuals, if the rows are a series for this model.

    It takes two persistent series to mislead a test, so a predictor must be one too. That tells a
    series from a table that is sorted by the outcome. Its fellow sort `keys` follow a pattern
    whatever is measured, and so do not count.

    The residuals are those of the `whole` fit, as an interaction among columns that are `patterned`
    by a design or a sort leaves runs in an additive one's. But the curves and surfaces of other
    predictors can soak up a true series, so beside them a stiff additive fit's residuals count too.
    """
    basis, columns = whole.design.basis, whole.design.columns
    rows = np.arange(basis.n)
    if clusters is not None:
        # What neighbours of one cluster share is allowed for already.
        rows = np.flatnonzero(np.diff(clusters, prepend=np.nan) != 0)
    if len(rows) < max(basis.n / 2, FEWEST_ROWS):
        return 0.0
    own = stretches.persistence(whole.scores[0, rows], level)
    predictors = [j for j in columns if j not in keys]
    if not own:
        left = _left_by(basis, columns, whole.likelihood.observed[0])
        own = stretches.persistence(left[rows], _STIFF_LEVEL / len(columns))
        predictors = [j for j in predictors if j not in patterned]
    others = (
        _left_by(basis, [k for k in basis.values if k != j], basis.functions[j][:1].sum(axis=0))
        for j in predictors
    )
    each = _PREDICTOR_LEVEL / len(columns)
    return own if own and any(stretches.persistence(x[rows], each) for x in others) else 0.0


def _left_by(basis: Basis, columns: list[int], values: Array) -> Array:
    """Return what stiff curves in some columns leave of the values."""
    bends = min(basis.first_bends(), basis.n // (_ROWS_A_BEND * max(len(columns), 1)))
    design = Design.additive(basis, columns, bends)
    return fit(design, Quasi(values, np.ones(basis.n)), estimate=False).scores[0]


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
