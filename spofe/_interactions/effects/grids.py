"""The values of a and b at which an effect is described."""

import numpy as np

from ...contracts import Array
from ..sample import Observed

#: A number with this many values at most is described at each, and otherwise at its quartiles.
FEW_VALUES = 5
# A line has a point at each value, up to this many. Beyond, it has as many points: half of them
# evenly spaced, and half where the rows are.
_POINTS = 30
# The share of a group's rows at each end over which its line is not drawn. A few outlying rows
# would otherwise take most of the picture.
_TAIL = 0.01
# An average slope is taken over this many quantiles, where there are more values.
_QUANTILES = 50


def quantiles(x: Array, weights: Array, shares: Array | list[float]) -> Array:
    """Return the least values that have these shares of the weight at or below them."""
    order = np.argsort(x)
    below = np.cumsum(weights[order]) / weights.sum()
    return np.asarray(x[order][np.searchsorted(below, np.asarray(shares) - 1e-9)])


def typical(variable: Observed, is_factor: bool, weights: Array) -> Array:
    """Return a factor's levels, a number's few values, or else its quartiles."""
    values = np.unique(variable.values)
    if is_factor or len(values) <= FEW_VALUES:
        return values
    x = variable.values
    found = np.unique(quantiles(x, weights, [0.25, 0.5, 0.75]))
    if len(found) > 1:
        return found
    # Half of the rows are in one pile, which is set beside the quartiles of the others.
    rest = x != found[0]
    return np.union1d(found, quantiles(x[rest], weights[rest], [0.25, 0.75]))


def nearest(x: Array, values: Array) -> Array:
    """Return for each of x the nearest of some rising values."""
    return np.asarray(values[np.searchsorted((values[1:] + values[:-1]) / 2, x)])


def along(x: Array) -> Array:
    """Return the points of a line over these rows."""
    ordered, cut = np.sort(x), int(_TAIL * len(x))
    inner = ordered[cut : len(x) - cut]
    values = np.unique(inner if inner[0] < inner[-1] else x)
    if len(values) <= _POINTS:
        return values
    even = np.linspace(values[0], values[-1], _POINTS)
    return np.interp(np.linspace(0, 2, _POINTS), _progress(even, inner), even)


def _progress(even: Array, ordered: Array) -> Array:
    """Return the share of the range, plus that of the rows, below each of some points."""
    rows = np.searchsorted(ordered, even, side="right").astype(float)
    return np.linspace(0, 1, len(even)) + (rows - rows[0]) / (rows[-1] - rows[0])


def linear_contrast(x: Array, weights: Array) -> tuple[Array, Array]:
    """Return points, and the weights that give the least-squares slope of values at them."""
    points, which = np.unique(x, return_inverse=True)
    mass: Array = np.bincount(which, weights).astype(float)
    if len(points) > _QUANTILES:
        middles = quantiles(x, weights, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        if np.ptp(middles):
            points, mass = middles, np.ones(_QUANTILES)
    centred = points - np.average(points, weights=mass)
    return points, mass * centred / (mass @ centred**2)
