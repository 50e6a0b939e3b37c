"""The mean and centred cross-products of any function of the rows, in one pass."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..contracts import Array
from .rows import Rows, Tick


def _shifted_sums(
    function: Callable[[Array], Array], shift: Array, start: int, x: Array
) -> tuple[Any, ...]:
    with np.errstate(over="ignore", invalid="ignore"):
        values = function(x) - shift
        return values.sum(axis=0), values.T @ values


def mean_and_scatter(
    rows: Rows, function: Callable[[Array], Array], typical: Array, tick: Tick
) -> tuple[Array, Array]:
    """Sum about the mean over a few `typical` rows, so that little cancels afterwards.

    Overflow is left for the caller to find, as values that are not finite.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        shift = function(typical).mean(axis=0)
        sums, products = rows.sum(partial(_shifted_sums, function, shift), tick)
        gap = sums / rows.n
        return shift + gap, products - np.outer(sums, gap)


def thinned(sample: Array, most: int) -> Array:
    """Take evenly spaced rows."""
    return sample[:: -(-len(sample) // most)]
