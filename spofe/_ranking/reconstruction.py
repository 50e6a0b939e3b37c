"""Least-squares fits of the signals on some of the terms, from sums alone."""

from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from .._numerics.linalg import shortest_solution
from .._numerics.moments import Signal
from .._numerics.rows import Indices, Rows
from ..contracts import Array
from .folds import Folds


def coefficients(corr: Array, cross: Array, chosen: Indices) -> Array:
    """Regress standardised signals on the chosen terms; the shortest solution if there are many."""
    return shortest_solution(corr[np.ix_(chosen, chosen)], cross[chosen])


def explained(corr: Array, cross: Array, chosen: Indices) -> Array:
    """Return each signal's R squared."""
    return np.clip((coefficients(corr, cross, chosen) * cross[chosen]).sum(axis=0), 0, 1)


def _cell_sums(
    terms: Callable[[Array], Array],
    signals: Signal,
    scale: Array,
    folds: Folds,
    width: int,
    start: int,
    block: Array,
) -> tuple[Any, ...]:
    x, cell = block[:, :width], folds.cells(start, block)
    both = np.column_stack([np.ones(len(x)), terms(x), signals(start, x) / scale])
    return tuple(
        (part := both[cell == k]).T @ part if k in cell else 0 for k in range(folds.n_cells)
    )


def held_out_errors(
    rows: Rows,
    width: int,
    terms: Callable[[Array], Array],
    signals: Signal,
    scale: Array,
    weights: Array,
    order: Callable[[Array, Array], Indices],
    sizes: list[int],
    folds: Folds,
) -> Array:
    """Return the weighted error of the signals over `scale`, for each fold and number of terms.

    A fold with no rows to train or to test on has NaN.

    `rows` has `width` columns, and tags after them if the folds need any. `order` ranks the terms,
    given the training rows' correlations among terms and with signals.
    """
    cells = rows.sum(partial(_cell_sums, terms, signals, scale, folds, width))
    m, errors = len(weights), np.full((folds.count, len(sizes)), np.nan)
    for masks, row in zip(folds.splits(), errors, strict=True):
        train, fold = (sum(compress(cells, mask), np.zeros((1, 1))) for mask in masks)
        if not (train[0, 0] and fold[0, 0]):
            continue
        train = train / train[0, 0]
        mean = train[0, 1:]
        covariance = train[1:, 1:] - np.outer(mean, mean)
        corr, cross = covariance[:-m, :-m], covariance[:-m, -m:]
        ranking = order(corr, cross)
        for k, size in enumerate(sizes):
            # Each column of `mix` makes one signal's residual from the constant, terms and signals.
            mix = np.zeros((len(fold), m))
            mix[1 + ranking[:size]] = -coefficients(corr, cross, ranking[:size])
            mix[-m:] = np.eye(m)
            mix[0] = -mean @ mix[1:]
            row[k] = np.einsum("ij,ij->j", mix, fold @ mix) @ weights / fold[0, 0]
    return errors
