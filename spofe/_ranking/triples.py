"""Finding the triples of columns whose product has a mean, among very many columns.

If c = b_0 ab + noise, no two of the three are correlated, but E[abc] = b_0. For normal scores of
columns that are Gaussian up to their margins, E[abc] = 0 and

    var(abc) = 1 + 2 (r_ab^2 + r_ac^2 + r_bc^2) + 8 r_ab r_ac r_bc.

A sample is scanned against that variance. If c = b_0 a^2 + noise, the triple is (a, a, c). The best
triples are then studentised on all rows.
"""

from functools import partial
from math import comb
from typing import Any

import numpy as np

from .._numerics.linalg import standardized
from .._numerics.normal_scores import NormalScores, normal_scores, own_scores
from .._numerics.rows import Indices, Rows, Tick
from .._numerics.threads import in_order
from ..contracts import Array

# Triples below this t in the scan are passed over. Of the rest, this many are studentised.
_PROMISING, _STUDENTISED = 3.5, 1000
_LEVEL = 0.05


def significant_triples(
    rows: Rows, sample: Array, variables: Indices, tick: Tick, squares: bool = False
) -> Indices:
    """Return the triples, with any `squares`, that pass Bonferroni's rule, strongest first."""
    from scipy.special import ndtri

    scores = standardized(own_scores(sample))
    triples = _scan(scores, variables, tick)
    tried = comb(sample.shape[1], 3)
    if squares:
        triples, tried = (
            np.vstack([triples, _squares(scores, variables)]),
            tried + len(variables) ** 2,
        )
    if not len(triples):
        return triples
    columns, places = np.unique(triples, return_inverse=True)
    places, rows = places.reshape(triples.shape), rows.subset(columns)
    ranks = normal_scores(rows, {k: np.unique(sample[:, j]) for k, j in enumerate(columns)})
    centre = np.array([ranks[k](sample[:, j]).mean() for k, j in enumerate(columns)])
    sums = rows.sum(partial(_sums, list(ranks.values()), centre, places), tick)
    mean, pairs, third, sixth = (each / rows.n for each in sums)
    # Tied scores do not have mean 0, so the moment is taken about the means over all rows.
    means = mean[places.T]
    central = third - (means * pairs).sum(axis=0) + 2 * means.prod(axis=0)
    t = np.abs(central) * np.sqrt(rows.n / np.maximum(sixth - third**2, 1e-12))
    order = np.argsort(-t, kind="stable")
    return triples[order[t[order] > -ndtri(_LEVEL / 2 / tried)]]


def _scan(scores: Array, variables: Indices, tick: Tick) -> Indices:
    """Single precision errs in a t by about 1e-6 sqrt(n), and only chooses what is studentised."""
    width, single = scores.shape[1], np.ascontiguousarray(scores, dtype=np.float32)
    corr = single.T @ single / len(single)
    found = [np.empty((0, 3), dtype=np.intp)]
    sizes: list[Array] = [np.empty(0)]
    work = partial(_with_first, single, corr, variables)
    for first, (triples, t) in enumerate(in_order(work, range(width - 2))):
        tick(width**3 - (width - first) ** 3, width**3)
        found.append(triples)
        sizes.append(t)
    return np.vstack(found)[np.argsort(-np.concatenate(sizes), kind="stable")[:_STUDENTISED]]


def _squares(scores: Array, variables: Indices) -> Indices:
    """Return the promising triples (a, a, c), by the part of a^2 that is not linear in a."""
    bends = scores**2 - 1 - scores * (scores**3).mean(axis=0)
    spread = bends.std(axis=0)
    curved = spread > 1e-6  # A column of two values has no square of its own.
    t = np.zeros((len(variables), len(variables)))
    t[curved] = np.abs((bends[:, curved] / spread[curved]).T @ scores) / np.sqrt(len(scores))
    a, c = np.nonzero((t > _PROMISING) & (variables[:, None] != variables))
    return np.column_stack([a, a, c])[np.argsort(-t[a, c], kind="stable")[:_STUDENTISED]]


def _with_first(scores: Array, corr: Array, variables: Indices, a: int) -> tuple[Indices, Array]:
    """Return the promising triples (a, b, c) with a < b < c, and the size of their t."""
    weights, n = scores[:, a], len(scores)
    # sum(a b c) is a difference of two symmetric products, which take half the work of one other.
    halves = []
    for side in (weights > 0, weights < 0):
        weighted = scores[side, a + 1 :]
        weighted *= np.sqrt(np.abs(weights[side]))[:, None]
        halves.append(weighted.T @ weighted)
    sums = np.abs(halves[0] - halves[1])
    b, c = np.divmod(np.flatnonzero(sums > _PROMISING * np.sqrt(n)), len(sums))
    t, b, c = sums[b, c] / np.sqrt(n), b + a + 1, c + a + 1
    r = np.array([corr[a, b], corr[a, c], corr[b, c]])
    t /= np.sqrt(np.maximum(1 + 2 * (r**2).sum(axis=0) + 8 * r.prod(axis=0), 1))
    # A factor's dummies are neighbours, so this also keeps a and c apart.
    apart = (variables[a] < variables[b]) & (variables[b] < variables[c])
    kept = np.flatnonzero(apart & (t > _PROMISING))
    kept = kept[np.argsort(-t[kept], kind="stable")[:_STUDENTISED]]
    return np.column_stack([np.full(len(kept), a), b[kept], c[kept]]), t[kept]


def _sums(
    ranks: list[NormalScores], centre: Array, places: Indices, start: int, x: Array
) -> tuple[Any, ...]:
    scores = np.array([rank(column) for rank, column in zip(ranks, x.T, strict=True)])
    scores -= centre[:, None]
    a, b, c = scores[places.T]
    pairs = np.array([np.einsum("ij,ij->i", *pair) for pair in ((b, c), (a, c), (a, b))])
    product = a * b * c
    return scores.sum(axis=1), pairs, product.sum(axis=1), np.einsum("ij,ij->i", product, product)
