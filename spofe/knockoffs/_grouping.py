"""From a generator's option `groups` to a label for each term."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _validation
from .._errors import SpofeError
from .._numerics.groups import as_labels, by_correlation
from .._numerics.rows import Indices
from ..contracts import Array

_ALIKE = 0.6
# Knockoff+ at the usual level selects ten groups or none. So only near copies may form a group of
# more than a tenth of the terms, and more than a few.
_NEAR_COPIES, _SHARE, _FEW = 0.9, 10, 5


def check(groups: Any) -> None:
    """Refuse what is wrong whatever the terms are."""
    if isinstance(groups, str):
        _validation.choice("groups", groups, ("auto",))
    elif not isinstance(groups, Mapping):
        as_labels("groups", groups)
    elif any(isinstance(label, list | tuple | set) for label in groups.values()):
        raise SpofeError(
            "A dict of groups must map each term's name to its label, as in {'a': 1, 'a^2': 1}."
        )
    else:
        as_labels("groups", groups.values())


def by_name(groups: Mapping[str, Any], names: Sequence[str]) -> Indices:
    """Label the terms that are named. Each of the others gets a label of its own."""
    given = dict(zip(map(str, groups), as_labels("groups", groups.values()), strict=True))
    known = set(names)
    if unknown := [name for name in given if name not in known]:
        raise SpofeError(
            f"groups names {unknown[0]!r}, which is not a term of this fit."
            f"{_validation.suggestion(unknown[0], names)} Correct it, or leave it out if it was "
            "screened out or aliased."
        )
    alone = max(given.values(), default=0) + np.cumsum([name not in given for name in names])
    return np.array([given.get(name, own) for name, own in zip(names, alone, strict=True)])


def choose(groups: Any, corr: Array) -> tuple[Indices | None, list[str]]:
    """Return the labels, and notes on how they came about. The signals have no say in them."""
    if groups is None:
        return None, []
    if isinstance(groups, str):
        largest = max(len(corr) // _SHARE, _FEW)
        note = (
            f"Terms were grouped by average linkage, down to a correlation of {_ALIKE}, or of "
            f"{_NEAR_COPIES} for a group of more than {largest:,}."
        )
        return by_correlation(corr, _ALIKE, largest, _NEAR_COPIES), [note]
    if isinstance(groups, Mapping):
        raise SpofeError(
            "groups is a dict of names, but these terms have none. Give a list of one label for "
            "each term, or the terms as a data frame."
        )
    labels = as_labels("groups", groups)
    if len(labels) != len(corr):
        raise SpofeError(
            f"groups has {len(labels):,} labels, and there are {len(corr):,} terms. Give one for "
            "each term, a dict from terms' names to labels, or 'auto'."
        )
    return labels, []
