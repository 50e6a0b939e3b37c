"""Groups of terms, as one whole number for each term."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._errors import SpofeError
from ..contracts import Array
from .rows import Indices


def _is_whole(label: Any) -> bool:
    number = isinstance(label, Real) and not isinstance(label, bool)
    return number and abs(label) < 2**31 and label == int(label)


def as_labels(name: str, labels: Any) -> Indices:
    """Keep labels that are all whole numbers. Number others from 1, as they first appear."""
    listed = isinstance(labels, Iterable) and not isinstance(labels, str | Mapping | set)
    if not listed or getattr(labels, "ndim", 1) != 1:
        raise SpofeError(f"{name} must be a list of one label for each term, not {labels!r:.60}.")
    labels = list(labels)
    for label in labels:
        if not isinstance(label, str | Real | np.bool_) or label != label:
            raise SpofeError(
                f"{name} holds the label {label!r:.40}. Give each term a number or a text, and "
                "one of its own to a term that stands alone."
            )
    if not all(map(_is_whole, labels)):
        numbers = {label: k for k, label in enumerate(dict.fromkeys(labels), start=1)}
        labels = [numbers[label] for label in labels]
    return np.array(labels, dtype=np.intp)


def by_correlation(corr: Array, least: float, largest: int, least_if_larger: float) -> Indices:
    """Cluster terms by average linkage, while their mean absolute correlation is at least `least`.

    A group of more than `largest` terms needs the correlation `least_if_larger`.
    """
    from scipy.cluster.hierarchy import linkage

    d = len(corr)
    # Rounded, so that rounding error in the correlations cannot break a tie.
    distances = np.maximum(1 - np.abs(corr[np.triu_indices(d, 1)]), 0).round(9)
    merges = linkage(distances, "average") if d > 1 else []
    # Size and distance only grow up the tree, so no merge is made above one that is refused.
    cluster = np.arange(d)
    for new, (left, right, distance, size) in enumerate(merges, start=d):
        if 1 - distance >= (least if size <= largest else least_if_larger):
            cluster[(cluster == left) | (cluster == right)] = new
    return as_labels("groups", map(str, cluster))


def totals(scores: Array, groups: Indices) -> tuple[Array, Indices]:
    """Sum each row of scores over each group. Also return each term's column among the sums."""
    column = np.unique(groups, return_inverse=True)[1]
    return np.array([np.bincount(column, row) for row in scores]), column
