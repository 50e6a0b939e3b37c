"""The mean and centred cross-products of any function of the rows, in one pass."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..contracts import Array
from .rows import BLOCK, Rows, Tick, blocks


def _shifted_sums(
    function: Callable[[Array], Array], shift: Array, single: bool, start: int, x: Array
) -> tuple[Any, ...]:
    with np.errstate(over="ignore", invalid="ignore"):
        if single:
            shifted: Array = np.empty((len(x), len(shift)), np.float32)
            for first, piece in blocks(0, x, BLOCK // 4):
                own = shifted[first : first + len(piece)]
                np.subtract(function(piece), shift, out=own, casting="same_kind")
        else:
            shifted = function(x) - shift
        sums, products = np.ones(len(x), shifted.dtype) @ shifted, shifted.T @ shifted
        return sums.astype(float, copy=False), products.astype(float, copy=False)


def mean_and_scatter(
    rows: Rows, function: Callable[[Array], Array], typical: Array, tick: Tick, single: bool = False
) -> tuple[Array, Array]:
    """Sum about the mean over a few `typical` rows, so that little cancels afterwards.

    Overflow is left for the caller to find, as values that are not finite. With `single`, each
    block's sums are taken in single precision.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        shift = function(typical).mean(axis=0)
        size = 2 * BLOCK if single or len(shift) > BLOCK else BLOCK  # Adding large sums is slow.
        sums, products = rows.sum(partial(_shifted_sums, function, shift, single), tick, size)
        gap = sums / rows.n
        return shift + gap, products - np.outer(sums, gap)


def thinned(sample: Array, most: int) -> Array:
    """Take evenly spaced rows."""
    return sample[:: -(-len(sample) // most)]
