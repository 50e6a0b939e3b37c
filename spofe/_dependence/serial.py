"""Whether rows resemble their neighbours in time, and over what distance.

Two independent series with autocorrelations r_a(k) and r_b(k) have a sample correlation of variance
(1 + 2 sum_k r_a(k) r_b(k)) / n (Bartlett). It takes two persistent series to mislead a test, so
every rule here looks at the variable that comes second. Series enter as ranks, so that a few large
values decide nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._numerics.linalg import standardized, with_ridge
from .._numerics.normal_scores import mid_ranks
from .._numerics.rows import LONG_BLOCK, Indices, Rows
from .._numerics.tags import untagged
from ..contracts import Array
from .balance import MOST_VALUES, all_crossed, crossed_evenly
from .grouping import Grouping

_MOST_LAGS = 400
# The chance that any one variable seems dependent when none is. Two must, which is far rarer
# unless their residuals are alike, as those of two correlated columns are.
_LEVEL = 0.01
# Doubt about a panel's short side stops its tests, so less is enough for that.
_SHARED_LEVEL = 0.1
# Smaller autocorrelations go unheeded: from row to row, and in a slow drift.
_LEAST_LOCAL, _LEAST_DRIFT = 0.12, 0.25
# A column that a table is grouped by has runs of this mean length, and a few rows out of place.
_SHORTEST_RUN, _STRAY_RUNS = 3, 1.15
# Units are often listed by region or by arm, which makes neighbours a little alike.
_LEAST_ACROSS_RUNS = 0.5
# For a random walk of n steps, n (1 - r(1)) is below 20 in 99% of samples (Dickey and Fuller).
_UNIT_ROOT = 20
_COARSER = (200, 50)


def autocorrelations(series: Array, lags: int) -> Array:
    """Return r(1) to r(lags), with a column for each series."""
    size = 1 << (len(series) + lags).bit_length()
    spectrum = np.fft.rfft(standardized(series).T, size)
    return np.fft.irfft(np.abs(spectrum) ** 2, size)[:, 1 : lags + 1].T / len(series)


def _second_largest(values: Array, variables: Indices) -> float:
    """Take each variable's largest value, and return the second largest of those, or 0."""
    largest = np.zeros(variables.max(initial=0) + 2)
    np.maximum.at(largest, variables, values)
    return float(np.sort(largest)[-2])


def _clear(r: Array, n: int, least: float) -> Array:
    """Return each series's largest r(k) that is neither small nor chance, or 0."""
    from scipy.special import ndtri

    share = 1 / np.arange(1, len(r) + 1) ** 1.5  # Of the level: most goes to the nearest lags.
    chance = -ndtri(_LEVEL * share / share.sum() / (2 * r.shape[1])) / np.sqrt(n)
    return np.where(r > np.maximum(chance, least)[:, None], r, 0).max(axis=0)


def _without_drift(series: Array) -> Array:
    """Subtract a centred moving mean over a twentieth of the rows, and at least 41."""
    n, reach = len(series), max(20, len(series) // 40)
    sums = np.vstack([np.zeros(series.shape[1]), np.cumsum(series, axis=0)])
    low, high = np.maximum(np.arange(n) - reach, 0), np.minimum(np.arange(n) + reach + 1, n)
    return series - (sums[high] - sums[low]) / (high - low)[:, None]


def linear_residuals(columns: Array) -> Array:
    """Return what each column leaves when regressed on the others, up to its scale."""
    x = standardized(columns)
    return x @ np.linalg.inv(with_ridge(x.T @ x / len(x), 1e-10))


def _monotone(steps: Array) -> NDArray[np.bool_]:
    return np.asarray((steps >= 0).all(axis=0) != (steps <= 0).all(axis=0))


def _first_keys(steps: Array, variables: Indices, codes: dict[int, Indices]) -> NDArray[np.bool_]:
    grouped = _grouped(codes, np.zeros(len(steps), dtype=bool))
    return np.isin(variables, [*variables[_monotone(steps)], *grouped])


def sort_keys(columns: Array) -> NDArray[np.bool_]:
    """Mark the columns that a table is sorted by in turn, if it starts from one with few values.

    A column that rises through many values may be a time or a trend, and so marks nothing.
    """
    steps, variables = np.diff(columns, axis=0), np.arange(columns.shape[1])
    codes = _few_valued(columns, variables)
    keys = _first_keys(steps, variables, codes)
    if not keys.any() or not set(variables[keys]) <= set(codes):
        return np.zeros_like(keys)
    return _keys_in_turn(steps, keys, variables, codes)


def _keys_in_turn(
    steps: Array, keys: NDArray[np.bool_], variables: Indices, codes: dict[int, Indices]
) -> NDArray[np.bool_]:
    """Add the variables that break the ties of the keys so far. One is enough to break them."""
    while True:
        breaks = np.asarray(steps[:, keys].any(axis=1))
        following = [*variables[_monotone(steps[~breaks])], *_grouped(codes, breaks)]
        if not following:
            return keys
        keys = keys | (variables == following[0])


def _grouped(codes: dict[int, Indices], breaks: NDArray[np.bool_]) -> Iterator[int]:
    """Yield the variables that have each value in one long run, between any two `breaks`."""
    stretch = np.append(0, np.cumsum(breaks))
    for variable, own in codes.items():
        cells = stretch * MOST_VALUES + own
        runs = 1 + np.count_nonzero(np.diff(cells))
        if stretch[-1] + 1 < runs <= len(own) / _SHORTEST_RUN and runs <= _STRAY_RUNS * len(
            np.unique(cells)
        ):
            yield variable


def _few_valued(columns: Array, variables: Indices) -> dict[int, Indices]:
    """Number the values of each variable that has few."""
    codes = {}
    for variable in np.unique(variables).tolist():
        own = columns[:, variables == variable]
        cells = (
            own[:, 0]
            if own.shape[1] == 1
            else (own > own.min(axis=0)) @ np.arange(1, own.shape[1] + 1)
        )
        values, which = np.unique(cells, return_inverse=True)
        if len(values) <= MOST_VALUES:
            codes[variable] = which
    return codes


def designed_columns(columns: Array, variables: Indices) -> NDArray[np.bool_]:
    """Mark the columns of the variables that cross another as evenly as in a design."""
    return np.isin(variables, list(crossed_evenly(_few_valued(columns, variables))))


def dependence(columns: Array, residuals: Array, variables: Indices) -> float:
    """Return the autocorrelation that shows consecutive rows to be dependent, or 0.

    Sorting independent rows gives the other columns a slow drift at most. So a drift is no sign of
    dependence in a table that is sorted by a column, and has to be large in any other. The columns
    that break its ties, and the factors of a design, follow a pattern whatever is measured. So one
    of the two persistent columns must be a measured one.
    """
    steps, codes = np.diff(columns, axis=0), _few_valued(columns, variables)
    keys = _first_keys(steps, variables, codes)
    if len(np.unique(variables[~keys])) < 2:
        return 0.0
    ranks, n = mid_ranks(residuals), len(residuals)
    r = autocorrelations(_without_drift(ranks), int(np.clip(n // 10, 1, _MOST_LAGS)))
    either, positive = _clear(np.abs(r), n, _LEAST_LOCAL), _clear(r, n, _LEAST_LOCAL)
    if not keys.any():
        drift = _clear(autocorrelations(ranks, 1), n, _LEAST_DRIFT)
        either, positive = np.maximum(either, drift), np.maximum(positive, drift)
    if not (strength := _second_largest(either[~keys], variables[~keys])):
        return 0.0
    designed = np.isin(variables, list(crossed_evenly(codes)))
    unsorted = ~(_keys_in_turn(steps, keys, variables, codes) if keys.any() else keys)
    # What is measured once for each unit crosses its occasions evenly, but not its like.
    patterned = np.unique(variables[designed & unsorted & (either > 0)]).tolist()
    measured = unsorted & ~(designed & all_crossed(codes[variable] for variable in patterned))
    # Fitting a design's blocks makes neighbours' residuals negative, which misleads no test.
    shown = positive[measured].any() or _second_largest(either[measured], variables[measured])
    return strength if shown else 0.0


def _group_means(series: Array, labels: Array | Indices) -> Array:
    """Return, for each row, the means of the rows with its label."""
    _, which, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    sums = np.column_stack([np.bincount(which, column) for column in series.T])
    return (sums / sizes[:, None])[which]


def count_shared(
    residuals: Array, groups: Array | Indices, variables: Indices, level: float
) -> int:
    """Count the variables in which a group's rows are alike, by Kruskal and Wallis's test."""
    from scipy.special import chdtrc

    statistic = (_group_means(standardized(mid_ranks(residuals)), groups) ** 2).sum(axis=0)
    chance = chdtrc(max(len(np.unique(groups)) - 1, 1), statistic)
    return len(np.unique(variables[chance < level / len(chance)]))


def shared_effects(residuals: Array, groups: Indices, variables: Indices) -> bool:
    """Say whether rows of a group resemble each other in a way that could mislead a test."""
    return count_shared(residuals, groups, variables, _SHARED_LEVEL) > 1


def runs_persist(residuals: Array, labels: Array, variables: Indices) -> bool:
    """Say whether the means of consecutive runs of a label resemble each other."""
    starts = np.flatnonzero(np.diff(labels, prepend=np.nan) != 0)
    means = np.add.reduceat(residuals, starts) / np.diff(starts, append=len(labels))[:, None]
    r = autocorrelations(mid_ranks(means), 1)
    return bool(_second_largest(_clear(r, len(means), _LEAST_ACROSS_RUNS), variables))


def dependence_across(residuals: Array, clusters: Array, variables: Indices) -> float:
    """The same for neighbours from different clusters, once the clusters' means are taken out."""
    apart = np.flatnonzero(clusters[1:] != clusters[:-1])
    if len(apart) <= len(clusters) / 2:
        return 0.0
    ranks = mid_ranks(residuals)
    within = standardized(ranks - _group_means(ranks, clusters))
    r = (within[apart] * within[apart + 1]).mean(axis=0, keepdims=True)
    return _second_largest(_clear(np.abs(r), len(apart), _LEAST_DRIFT), variables)


@dataclass(frozen=True, eq=False)
class Memory:
    #: The share of the whole span of time over which the columns remember their past.
    reach: float
    #: The columns that cannot be told from random walks.
    wandering: NDArray[np.bool_]


def _step_sums(steps: Grouping, start: int, block: Array) -> tuple[Any, ...]:
    step = steps(block)
    sums = [np.bincount(step, column, steps.count) for column in untagged(block).T]
    return np.column_stack(sums), np.bincount(step, minlength=steps.count)


def last_lags(series: Array) -> Array:
    """Return the longest lag at which each column is clearly autocorrelated, or 0."""
    r = autocorrelations(series, max(1, len(series) // 4))
    # Bartlett's standard error of r(k), were the series to remember no further than k - 1.
    error = np.sqrt((1 + 2 * (np.cumsum(r**2, axis=0) - r**2)) / len(series))
    return np.asarray(((np.abs(r) > 4 * error) * np.arange(1.0, len(r) + 1)[:, None]).max(axis=0))


def memory(tagged: Rows, steps: Grouping, variables: Indices) -> Memory:
    """Study the columns' means over short `steps` of time."""
    sums, counts = tagged.sum(partial(_step_sums, steps), size=LONG_BLOCK)
    sums, counts = sums[counts > 0], counts[counts > 0]
    series = mid_ranks(sums / counts[:, None])
    n = len(series)
    # Noise hides a walk from step to step, but not in means over longer stretches.
    wandering = np.any([_walks(series, count) for count in (n, *_COARSER) if count <= n], axis=0)
    return Memory(_second_largest(last_lags(series), variables) / n, wandering)


def _walks(series: Array, count: int) -> NDArray[np.bool_]:
    """Say whose means over `count` stretches have a small von Neumann ratio, n (1 - r(1))."""
    starts = np.arange(count) * len(series) // count
    means = np.add.reduceat(series, starts) / np.diff(starts, append=len(series))[:, None]
    ratio = (np.diff(standardized(means), axis=0) ** 2).sum(axis=0) / 2
    return np.asarray((ratio > 0) & (ratio < min(_UNIT_ROOT, count / 4)))
