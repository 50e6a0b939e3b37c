"""Where two groups differ most and least, which is what a change of shape comes to."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..._regression.covariance import Derived
from ...contracts import Array
from . import grids
from .estimating import Estimator, table
from .record import LEVEL, Gap

# Each group must have this share of its rows on both sides of a place, for the two to be compared.
_TAIL = 0.02
# With more groups than this, only the largest are compared.
_MOST_GROUPS = 8


@dataclass(frozen=True, eq=False)
class _Comparison:
    """One group less another, for each class and at each of some places."""

    along: str
    groups: tuple[float, float]
    places: Array
    values: Array
    errors: Array
    #: How much that changes between every two places, and its standard error: infinite if unknown.
    changes: Array
    noise: Array

    def gap(self, caution: float, critical: float) -> Gap:
        best = np.argmax(self.changes - caution * self.noise)
        level, *two = np.unravel_index(best, self.changes.shape)
        values, errors = self.values[:, two], self.errors[:, two]
        ends = values - critical * errors, values + critical * errors
        rows = table(self.places[two], self.groups[1], values, errors, *ends)
        return Gap(self.along, float(self.groups[0]), rows[2 * level : 2 * level + 2])


def widest_gap(estimator: Estimator) -> Gap | None:
    """Find two groups, and two places between which their difference changes most.

    Either column may give the places, if it is a number. The largest change would often be the
    noisiest, and the clearest a slight one. So each loses half the clearest one's standard errors.
    """
    sides = (estimator, Estimator(estimator.fitted, estimator.term[::-1], estimator.predict))
    found = [each for side in sides if not side.is_factor for each in _comparisons(side)]
    if not (caution := max(((own.changes / own.noise).max() for own in found), default=0) / 2):
        return None
    best = max(found, key=lambda own: (own.changes - caution * own.noise).max())
    return best.gap(caution, estimator.fitted.covariance.critical(LEVEL))


def _comparisons(side: Estimator) -> Iterator[_Comparison]:
    covariance = side.fitted.covariance
    places = np.unique(grids.nearest(grids.along(side.x), np.unique(side.x)))
    rows = {group: side.x[side.group_of == group] for group in side.groups}
    lines, usable = {}, {}
    for group in sorted(sorted(rows, key=lambda group: -len(rows[group]))[:_MOST_GROUPS]):
        lines[group], (low, high) = (
            side.at(places, group),
            np.quantile(rows[group], [_TAIL, 1 - _TAIL]),
        )
        usable[group] = ~side.separated(lines[group]) & (low <= places) & (places <= high)
    for first, second in combinations(lines, 2):
        below, above = lines[first], lines[second]
        gaps = Derived(above.values - below.values, above.jacobian - below.jacobian)
        values, errors = covariance.estimates(gaps)
        known = np.isfinite(errors) & usable[first] & usable[second]
        variances = errors[..., None] ** 2 + errors[:, None] ** 2 - 2 * covariance.between(gaps)
        both = np.triu(known[..., None] & known[:, None] & (variances > 0), 1)
        changes = np.where(both, np.abs(values[..., None] - values[:, None]), 0)
        noise = np.sqrt(np.where(both, variances, np.inf))
        yield _Comparison(side.a.name, (first, second), places, values, errors, changes, noise)
