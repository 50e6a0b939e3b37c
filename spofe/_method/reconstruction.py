"""Least-squares fits of the signals on some of the terms, from sums alone."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..contracts import Array
from .linalg import shortest_solution
from .moments import Signal
from .rows import Indices, Rows


def coefficients(corr: Array, cross: Array, chosen: Indices) -> Array:
    """Regress standardised signals on the chosen terms; the shortest solution if there are many."""
    return shortest_solution(corr[np.ix_(chosen, chosen)], cross[chosen])


def explained(corr: Array, cross: Array, chosen: Indices) -> Array:
    """Return each signal's R squared."""
    return np.clip((coefficients(corr, cross, chosen) * cross[chosen]).sum(axis=0), 0, 1)


def _fold_sums(
    terms: Callable[[Array], Array],
    signals: Signal,
    scale: Array,
    count: int,
    salt: int,
    start: int,
    x: Array,
) -> tuple[Any, ...]:
    # Each run of `count` rows is dealt out from a scrambled first fold. That depends on row
    # numbers alone, so it is the same for any blocks, and does not follow a period in the table.
    run, place = np.divmod(np.arange(start, start + len(x), dtype=np.uint64), np.uint64(count))
    mixed = (run + np.uint64(salt)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    fold = ((mixed >> np.uint64(33)) + place) % np.uint64(count)
    both = np.column_stack([np.ones(len(x)), terms(x), signals(start, x) / scale])
    return tuple((part := both[fold == k]).T @ part for k in range(count))


def held_out_errors(
    rows: Rows,
    terms: Callable[[Array], Array],
    signals: Signal,
    scale: Array,
    weights: Array,
    order: Callable[[Array, Array], Indices],
    sizes: list[int],
    n_folds: int,
    salt: int,
) -> Array:
    """Return the weighted error of the signals over `scale`, for each fold and number of terms.

    `order` ranks the terms, given the training folds' correlations among terms and with signals.
    """
    folds = rows.sum(partial(_fold_sums, terms, signals, scale, n_folds, salt))
    whole, m = sum(folds), len(weights)
    errors = np.empty((n_folds, len(sizes)))
    for fold, row in zip(folds, errors, strict=True):
        train = (whole - fold) / (whole - fold)[0, 0]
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
