"""Proposing equations: stepwise regressions of every term on the others, all at once."""

from collections.abc import Sequence

import numpy as np

from ...contracts import Array
from ..rows import Indices
from .sample import Sample, centre_and_spread, quantile
from .terms import Term, cost, slopes, values

# Residual variances below this are lost in the rounding error of a correlation matrix.
_FLOOR = 1e-13
_STEPS = 12


def propose(sample: Sample, terms: Sequence[Term]) -> list[tuple[list[Term], Array]]:
    """Return sets of terms with coefficients that make their sum nearly constant, closest first.

    Stray rows spoil least squares, so the regressions are repeated without the rows that stand
    out from the close ones. Rows far out in any column get little weight throughout.
    """
    x = sample.x[: max(600, 300_000 // len(terms))]
    z = values(terms, x)
    gaps = np.isnan(z)
    single = [k for k, term in enumerate(terms) if len(term) == 1]
    centre, spread = centre_and_spread(z[:, single])
    reach = np.nan_to_num(np.abs(z[:, single] - centre) / spread, posinf=0).max(axis=1)
    prior = 1 / np.maximum(reach / 4, 1) ** 4
    if gaps.any():
        z = np.where(gaps, np.nansum(prior[:, None] * z, axis=0) / (prior @ ~gaps + 1e-300), z)
        complete = ~gaps.any(axis=1)
        prior *= complete if complete.sum() >= min(0.7 * len(z), 200) else 0.3 ** gaps.sum(axis=1)
    derivatives = slopes(terms, x[:200], sample.spread)
    unusual = np.abs(x - sample.centre) > 0
    rare = unusual[:, unusual.sum(axis=0) < 0.25 * np.isfinite(x).sum(axis=0)]

    found: dict[tuple[int, ...], tuple[float, Array]] = {}
    weights = prior
    for _ in range(4):
        weights = weights / weights.sum()
        centred = z - weights @ z
        scale = np.sqrt(weights @ centred**2)
        scale[~(scale > 1e-13 * np.abs(weights @ z))] = np.inf
        centred /= scale
        rooted = centred * np.sqrt(weights)[:, None]
        gram = rooted.T @ rooted
        targets, paths = _forward(gram, terms, int((weights > 0).sum()))
        if not len(targets):
            break
        dense, sparse = _backward(gram, targets, paths)

        # |g| / ‖∇g‖ is, to first order, the distance from a row to the surface g = 0.
        both = np.hstack([dense, sparse])
        squares = sum((block @ (both / scale[:, None])[own]) ** 2 for own, block in derivatives)
        residuals = centred[prior > 0] @ both
        residuals = np.abs(residuals - quantile(residuals, 0.5))
        typical = quantile(residuals, 0.7) + 1e-7
        distance = typical / np.sqrt(quantile(np.asarray(squares), 0.5))
        for k, coefficients in enumerate(sparse.T, len(targets)):
            support = tuple(np.flatnonzero(coefficients).tolist())
            if len(support) > 1 and distance[k] < found.get(support, (0.2,))[0]:
                found[support] = distance[k], (coefficients / scale)[list(support)]

        # A term that is mostly 0 has small residuals even when nothing explains it.
        varies = quantile(np.abs(centred[:, targets] - quantile(centred[:, targets], 0.5)), 0.7) > 0
        rms = np.sqrt(np.abs(((gram @ dense) * dense).sum(axis=0)))
        close = np.flatnonzero((distance[: len(targets)] < 0.25) & (varies | (rms < 0.5)))
        limit = np.maximum(4 * typical[close], 2 * rms[close])
        excess = np.zeros(len(z))
        excess[prior > 0] = (residuals[:, close] / limit).max(axis=1, initial=0)
        stray = excess > max(1, float(quantile(excess[prior > 0], 0.75)))
        # Rows that make up most of a rare level are not stray: their term is still missing.
        lost = rare[stray].sum(axis=0) > 0.5 * rare[prior > 0].sum(axis=0)
        kept = prior * (~stray | rare[:, lost].any(axis=1))
        if ((kept > 0) == (weights > 0)).mean() > 0.998:
            break
        weights = kept
    ranked = sorted(found, key=lambda support: max(found[support][0], 1e-4) * 2 ** len(support))
    return [([terms[k] for k in support], found[support][1]) for support in ranked]


def _forward(gram: Array, terms: Sequence[Term], n: int) -> tuple[Indices, Indices]:
    """Choose regressors for each target by forward selection. A path that has ended holds -1.

    Each step adds a row to the Cholesky factor of the target's regressors. A sum of plain
    columns may be long, so there a path goes on until it is as good as the full regression.
    """
    size = len(gram)
    costs = np.array([cost(term) for term in terms])
    steps, goal = min(_STEPS, size - 1, n // 3), np.zeros(size)
    if costs.max() == 1 and n > 1.5 * size:
        full = 1 / np.diag(np.linalg.inv(gram + _FLOOR * size * np.eye(size)))
        steps, goal = size - 1, np.where(full < 0.6, 1.1 * full * (full > 1e-8), np.inf)
    targets = np.flatnonzero(np.diag(gram) > goal)
    rows, goal = np.arange(len(targets)), np.maximum(goal[targets], 100 * _FLOOR)
    covariance, variance = gram[targets], np.tile(np.diag(gram), (len(targets), 1))
    # A function of one column is never explained by other functions of that column.
    owner = np.array([term[0].column if len(term) == 1 else -1 - k for k, term in enumerate(terms)])
    barred = owner[targets, None] == owner
    cholesky, paths = np.zeros((len(targets), steps, size)), np.full((len(targets), steps), -1)
    for step in range(steps):
        rss = covariance[rows, targets]
        left = np.maximum(rss[:, None] - covariance**2 / variance, _FLOOR) * (1 + 0.02 * costs)
        left[barred | ~(variance > 100 * _FLOOR)] = np.inf
        best = left.argmin(axis=1)
        active = (rss > goal) & (left[rows, best] < np.inf)
        if not active.any():
            return targets, paths[:, :step]
        paths[active, step] = best[active]
        row = gram[best] - (cholesky[rows, :step, best][:, None] @ cholesky[:, :step])[:, 0]
        row /= np.sqrt(np.where(active, variance[rows, best], np.inf))[:, None]
        cholesky[:, step] = row
        covariance -= row * row[rows, targets][:, None]
        variance -= row**2
    return targets, paths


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
        inverse[weak] -= ratio[:, :, None] * column[:, None, :]
        live[weak, k] = False
    return dense, equations()
