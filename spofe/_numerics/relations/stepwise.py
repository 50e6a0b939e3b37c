"""Proposing equations: stepwise regressions of every term on the others, all at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...contracts import Array
from ..precision import centre_and_spread, quantile
from ..rows import Indices
from .sample import Sample
from .surface import TYPICAL
from .terms import Term, cost, polynomial, slopes, values

# Residual variances below this are lost in the rounding error of a correlation matrix.
_FLOOR = 1e-13
# The most regressors of a term, the most in a thorough search, and rounds of setting rows aside.
_STEPS, _THOROUGH_STEPS, _ROUNDS = 12, 5, 4
# Any term of an equation can be its target, so only those that the others explain best are tried:
# so many at first, and so many again without stray rows or with any number of regressors.
_TARGETS, _FEW_TARGETS = 150, 32
# A regression is proposed within this distance, and repeated within that, in standard deviations.
_PROPOSED, _REPEATED = 0.12, 0.3
# The regressions use at least so many rows or cells, and distances are measured on so many rows.
_ROWS, _CELLS, _MEASURED = 600, 200_000, 200
# A value or a residual is far out from this many of its spreads. A level is rare under this share.
_FAR, _RARE = 4, 0.25


class Proposal(NamedTuple):
    terms: list[Term]
    coefficients: Array
    distance: float


def propose(sample: Sample, terms: Sequence[Term], thorough: bool = False) -> list[Proposal]:
    """Return sets of terms with coefficients that make their sum nearly constant, closest first.

    Stray rows spoil least squares, so the regressions are repeated without the rows that stand
    out from the close ones. Rows far out in any column get little weight throughout. A
    `thorough` search, of few terms, also starts each regression from every other term.
    """
    x = sample.x[: max(_ROWS, 2 * len(terms), _CELLS // len(terms))]
    z = values(terms, x)
    gaps = np.isnan(z)
    single = [k for k, term in enumerate(terms) if len(term) == 1]
    centre, spread = centre_and_spread(z[:, single])
    reach = np.nan_to_num(np.abs(z[:, single] - centre) / spread, posinf=0).max(axis=1)
    prior = 1 / np.maximum(reach / _FAR, 1) ** 4
    if gaps.any():
        z = np.where(gaps, np.nansum(prior[:, None] * z, axis=0) / (prior @ ~gaps + 1e-300), z)
        complete = ~gaps.any(axis=1)
        prior *= (
            complete
            if complete.sum() >= min(TYPICAL * len(z), _MEASURED)
            else 0.3 ** gaps.sum(axis=1)
        )
    derivatives = slopes(terms, x[: _MEASURED // 2], sample.spread)
    unusual = np.abs(x - sample.centre) > 0
    rare = unusual[:, unusual.sum(axis=0) < _RARE * np.isfinite(x).sum(axis=0)]
    used = np.flatnonzero(prior > 1e-4 * prior.max())

    found: dict[tuple[int, ...], tuple[float, Array]] = {}
    weights, closest = prior, np.full(len(terms), np.inf)
    wanted = np.arange(len(terms))
    for _ in range(_ROUNDS):
        weights = weights / weights.sum()
        mean = weights @ z
        rooted = (z - mean) * np.sqrt(weights)[:, None]
        gram = rooted.T @ rooted
        scale = np.sqrt(np.diag(gram))
        scale[~(scale > 1e-13 * np.abs(mean))] = np.inf
        gram = np.nan_to_num(gram / scale / scale[:, None])
        targets, paths = _regressors(
            gram,
            terms,
            wanted[scale[wanted] < np.inf],
            int((weights > 0).sum()),
            thorough,
        )
        dense, sparse = (c / scale[:, None] for c in _backward(gram, targets, paths))
        few = z[used[:_MEASURED]] - mean
        distances = _distances(few, derivatives, sparse)
        for k in np.flatnonzero(distances < _PROPOSED):
            support = np.flatnonzero(sparse[:, k])
            key = tuple(support.tolist())
            if len(key) > 1 and distances[k] < found.get(key, (np.inf,))[0]:
                found[key] = distances[k], sparse[support, k]

        distances = _distances(few, derivatives, dense)
        close = np.flatnonzero(distances[: 2 * len(terms)] < 2 * _PROPOSED)
        closer = distances < 0.5 * closest[targets]
        if not closer[close].any():
            break
        np.minimum.at(closest, targets, distances)
        again = np.unique(targets[closer & (distances < _REPEATED)])
        wanted = again[np.argsort(closest[again], kind="stable")[:_FEW_TARGETS]]
        residuals = _deviations((z - mean) @ dense[:, close])
        rms = np.sqrt(weights @ residuals**2)
        # A term that is mostly 0 has small residuals even when nothing explains it.
        telling = (rms < 0.5) | (quantile(_deviations(few[:, targets[close]]), TYPICAL) > 0)
        limit = np.maximum(_FAR * quantile(residuals[used[:_MEASURED]], TYPICAL), 2 * rms) + 1e-6
        excess = (residuals / limit)[:, telling].max(axis=1, initial=0)
        stray = excess > max(1, float(quantile(excess[used], 0.75)))
        # Rows that make up most of a rare level are not stray: their term is still missing.
        lost = rare[used][stray[used]].sum(axis=0) > 0.5 * rare[used].sum(axis=0)
        before, weights = weights, prior * (~stray | rare[:, lost].any(axis=1))
        if ((before > 0) == (weights > 0))[used].all():
            break
    ranked = sorted(found, key=lambda support: max(found[support][0], 1e-4) * 2 ** len(support))
    return [Proposal([terms[k] for k in key], *found[key][::-1]) for key in ranked]


def _deviations(values: Array) -> Array:
    return np.abs(values - quantile(values[:_MEASURED], 0.5))


def _distances(z: Array, derivatives: list[tuple[list[int], Array]], equations: Array) -> Array:
    """Return each equation's typical |g| / ‖∇g‖: to first order, a row's distance from g = 0."""
    squares = sum((block @ equations[own]) ** 2 for own, block in derivatives)
    typical = quantile(_deviations(z @ equations), TYPICAL) + 1e-7
    return typical / np.sqrt(quantile(np.asarray(squares), 0.5))


def _regressors(
    gram: Array, terms: Sequence[Term], wanted: Indices, n: int, thorough: bool
) -> tuple[Indices, Indices]:
    """Return targets, and a row of regressors for each, padded with -1.

    Forward selection can miss terms that only work together. Where the regression on all terms
    does far better, its largest t statistics give a second row for the same target.
    """
    size = len(gram)
    steps, goal = min(_STEPS, size - 1, n // 3), np.zeros(size)
    if thorough:
        targets, starts = np.tile(wanted, size + 1), np.repeat(np.arange(-1, size), len(wanted))
        paths = _forward(gram, terms, targets, min(steps, _THOROUGH_STEPS), goal, starts)[0]
        # Among near copies, elimination may not find its way back to the best pair.
        pairs = np.where(np.arange(paths.shape[1]) < 2, paths, -1)
        targets, paths = np.tile(targets, 2), np.vstack([paths, pairs])
        # Many starts lead to the same terms, whose equation is the same for any target among them.
        sets = np.sort(np.column_stack([targets, paths]), axis=1) + 1
        distinct = np.sort(np.unique(sets @ (size + 1) ** np.arange(sets.shape[1]), True)[1])
        return targets[distinct], paths[distinct]
    if n < 1.15 * size + 5:
        return wanted, _forward(gram, terms, wanted, steps, goal)[0]
    inverse = np.linalg.inv(gram + _FLOOR * size * np.eye(size))
    full = n / (n - size) / np.diag(inverse)
    wanted = wanted[np.argsort(full[wanted], kind="stable")[:_TARGETS]]
    if all(cost(term) == 1 for term in terms):
        # A sum of plain columns may be long, so it goes on until it is as good as the full one.
        targets = wanted[full[wanted] < 0.6][: max(_STEPS, _FEW_TARGETS**2 // size)]
        return targets, _forward(gram, terms, targets, size - 1, full * (full > 1e-8))[0]
    paths, rss = _forward(gram, terms, wanted, steps, goal)
    missed = wanted[(rss > 30 * full[wanted]) & (full[wanted] < 1e-3)][: 2 * _FEW_TARGETS]
    t = np.abs(inverse[missed]) / np.sqrt(np.abs(np.diag(inverse)))
    t[np.arange(len(missed)), missed] = -1
    return np.append(wanted, missed), np.vstack([paths, np.argsort(-t)[:, : paths.shape[1]]])


def _forward(
    gram: Array,
    terms: Sequence[Term],
    targets: Indices,
    steps: int,
    goal: Array,
    starts: Indices | None = None,
) -> tuple[Indices, Array]:
    """Select forward until each target's residual variance, which is returned too, meets its goal.

    Each step adds a row to the Cholesky factor of the target's regressors.
    """
    size, costs = len(gram), np.array([cost(term) for term in terms])
    rows, goal = np.arange(len(targets)), np.maximum(goal[targets], 100 * _FLOOR)
    covariance, variance = gram[targets], np.tile(np.diag(gram), (len(targets), 1))
    # A column's log or root is so close to its other functions that they would hide everything.
    owner = np.array([term[0].column if len(term) == 1 else -1 - k for k, term in enumerate(terms)])
    curved = ~np.array([polynomial(term) for term in terms])
    barred = (owner[targets, None] == owner) & (curved[targets, None] | curved)
    barred[rows, targets] = True
    cholesky, paths = np.zeros((len(targets), steps, size)), np.full((len(targets), steps), -1)
    for step in range(steps):
        rss = covariance[rows, targets]
        left = np.maximum(rss[:, None] - covariance**2 / variance, _FLOOR) * (1 + 0.02 * costs)
        left[barred | ~(variance > 100 * _FLOOR)] = np.inf
        best = left.argmin(axis=1)
        if starts is not None and not step:
            best = np.where(starts < 0, best, starts)
        active = (rss > goal) & (left[rows, best] < np.inf)
        if not active.any():
            return paths[:, :step], rss
        paths[active, step] = best[active]
        row = gram[best] - (cholesky[rows, :step, best][:, None] @ cholesky[:, :step])[:, 0]
        row /= np.sqrt(np.where(active, variance[rows, best], np.inf))[:, None]
        cholesky[:, step] = row
        covariance -= row * row[rows, targets][:, None]
        variance -= row**2
    return paths, covariance[rows, targets]


def _backward(gram: Array, targets: Indices, paths: Indices) -> tuple[Array, Array]:
    """Return each target's equation, as a column, before and after backward elimination.

    With V the inverse Gram matrix of the regressors, dropping k adds b_k² / V_kk to the residual
    sum of squares. Regressors go, weakest first, until each that is left would double it.
    """
    rows, live = np.arange(len(targets)), paths >= 0
    block = gram[paths[:, :, None], paths[:, None, :]] * (live[:, :, None] & live[:, None, :])
    block += np.eye(paths.shape[1]) * (_FLOOR + ~live[:, None, :])
    cross = gram[targets[:, None], paths] * live
    inverse, b = np.linalg.inv(block), np.linalg.solve(block, cross[:, :, None])[:, :, 0]
    rss = np.maximum(1 - (b * cross).sum(axis=1), 0) + 100 * _FLOOR

    def equations() -> Array:
        result = np.zeros((len(gram) + 1, len(targets)))
        result[paths, rows[:, None]] = -b * live
        result[targets, rows] = 1
        return result[:-1]

    dense = equations()
    while live.any():
        rise = np.where(live, b**2 / np.abs(inverse.diagonal(axis1=1, axis2=2)), np.inf)
        weak = np.flatnonzero(rise.min(axis=1) < rss)
        if not len(weak):
            break
        k = rise[weak].argmin(axis=1)
        column = inverse[weak, :, k]
        ratio = column / inverse[weak, k, k][:, None]
        rss[weak] += rise[weak, k]
        b[weak] -= ratio * b[weak, k][:, None]
        some = weak if len(weak) < len(rows) else slice(None)
        inverse[some] -= ratio[:, :, None] * column[:, None, :]
        live[weak, k] = False
    return dense, equations()
