"""Putting tagged rows into groups: whole clusters, or stretches of time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._numerics.rows import BLOCK, LONG_BLOCK, Indices, Rows
from .._numerics.tags import CLUSTER, TIME, untagged
from ..contracts import Array

# So fast a wave has nothing to do with any smooth function of a row.
_SCRAMBLE = 1000


@dataclass(frozen=True, eq=False)
class Grouping:
    """Gives each row the group of the last of the rising `keys` that its tag has reached."""

    tag: int
    keys: Array
    groups: Indices

    @property
    def count(self) -> int:
        return int(self.groups.max()) + 1

    def __call__(self, block: Array) -> Indices:
        reached = np.searchsorted(self.keys, block[:, self.tag], side="right") - 1
        return self.groups[np.maximum(reached, 0)]


def _clusters_in(start: int, block: Array) -> tuple[Any, ...]:
    block = block[~np.isnan(block[:, CLUSTER])]
    keys, which = np.unique(block[:, CLUSTER], return_inverse=True)
    # Like a hash of each row, but rounding and the order of the columns hardly move it.
    lots = np.sin(_SCRAMBLE * np.sin(np.nan_to_num(untagged(block)) + 1).sum(axis=1))
    return [keys], [np.bincount(which)], [np.bincount(which, lots)]


def by_cluster(tagged: Rows, most: int, rng: np.random.Generator | None = None) -> Grouping:
    """Deal the clusters, largest first, into at most `most` groups. `keys` are the clusters.

    Those of one size are shuffled by `rng`. With none they are ordered by a lot drawn from their
    own values, so that neither their labels nor the order of the rows can matter.
    """
    found, counts, lots = map(np.concatenate, tagged.sum(_clusters_in, size=LONG_BLOCK))
    keys, which = np.unique(found, return_inverse=True)
    turns = np.bincount(which, lots) if rng is None else rng.random(len(keys))
    order = np.lexsort((turns, -np.bincount(which, counts)))
    lap, place = np.divmod(np.argsort(order), most)
    # Dealing to and fro evens out the groups' sizes.
    return Grouping(CLUSTER, keys, np.where(lap % 2, most - 1 - place, place))


def by_time(times: Array, most: int) -> Grouping:
    """Cut time into at most `most` stretches that hold about as many of these `times` each.

    Rows of the same time stay together.
    """
    distinct, counts = np.unique(times[~np.isnan(times)], return_counts=True)
    stretch = (np.cumsum(counts) - counts) * most // counts.sum()
    keys = distinct if len(distinct) <= most else distinct[np.diff(stretch, prepend=-1) > 0]
    return Grouping(TIME, keys, np.arange(len(keys)))


def group_products(
    block: Array, groups: Indices, count: int, function: Callable[[Array], Array], width: int
) -> Array:
    """Return the cross-products of a function of the rows, within each of `count` groups."""
    products = np.zeros((count, width, width))
    order = np.argsort(groups, kind="stable")
    for first in range(0, len(order), BLOCK):
        rows = order[first : first + BLOCK]
        present, starts = np.unique(groups[rows], return_index=True)
        for group, values in zip(present, np.split(function(block[rows]), starts[1:]), strict=True):
            products[group] += values.T @ values
    return products
