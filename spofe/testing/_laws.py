"""Telling whether two sets of random draws come from one distribution."""

import numpy as np

from ..contracts import Array

_FALSE_ALARM = 1e-6


def laws_differ(first: Array, second: Array, slack: float) -> bool:
    """Compare equally many independent draws, one a row, ignoring shifts of up to `slack`.

    Kolmogorov-Smirnov tests look at each coordinate, at each principal axis (for dependence), and
    at the distance of each from its median (for spread). Axes and medians come from the pooled
    draws, so under one law the split into two sets stays uniformly random and the tests are valid.
    """
    count = len(first)
    pooled = np.vstack([first.reshape(count, -1), second.reshape(count, -1)])
    axes = np.linalg.svd(pooled - pooled.mean(axis=0), full_matrices=False)[2]
    views = np.hstack([pooled, pooled @ axes.T])
    views = np.hstack([views, np.abs(views - np.median(views, axis=0))])
    # P(distance > t) <= e * exp(-count * t^2) for each view: a two-sample DKW bound.
    limit = np.sqrt((1 + np.log(views.shape[1] / _FALSE_ALARM)) / count)
    return any(
        max(_lead(a, b, slack), _lead(b, a, slack)) > limit
        for a, b in zip(np.sort(views[:count].T), np.sort(views[count:].T), strict=True)
    )


def _lead(a: Array, b: Array, slack: float) -> float:
    """Return how far the distribution function of sorted `a + slack` gets above that of `b`."""
    passed = np.searchsorted(b, a + slack, side="right")
    return float((np.arange(1, len(a) + 1) - passed).max() / len(a))
