"""Where two groups differ most and least, which is what a change of shape comes to."""

import numpy as np

from ..._regression.covariance import Derived
from . import grids
from .estimating import Estimator, table
from .record import LEVEL, Gap

# Each group must have this share of its rows on both sides of a place, for the two to be compared.
_TAIL = 0.02
# With more groups than this, only the largest are compared.
_MOST_GROUPS = 8


def clearest_gap(estimator: Estimator) -> Gap | None:
    """Find the two groups and the two places at which their difference changes most clearly.

    Either column may give the places, if it is a number.
    """
    sides = (estimator, Estimator(estimator.fitted, estimator.term[::-1], estimator.predict))
    found = [_along(side) for side in sides if not side.is_factor]
    return max(found, key=lambda each: each[0])[1] if found else None


def _along(side: Estimator) -> tuple[float, Gap | None]:
    covariance = side.fitted.covariance
    points = np.unique(grids.nearest(grids.along(side.x), np.unique(side.x)))
    rows = sorted(((g, side.x[side.group_of == g]) for g in side.groups), key=lambda g: -len(g[1]))
    lines = [
        (group, side.at(points, group), np.quantile(x, [_TAIL, 1 - _TAIL]))
        for group, x in sorted(rows[:_MOST_GROUPS], key=lambda each: each[0])
    ]
    best, gap = 0.0, None
    for k, (first, below, span) in enumerate(lines):
        for second, above, other in lines[k + 1 :]:
            gaps = Derived(above.values - below.values, above.jacobian - below.jacobian)
            values, errors = covariance.estimates(gaps)
            usable = np.isfinite(errors) & ~(side.separated(below) | side.separated(above))
            usable &= (points >= max(span[0], other[0])) & (points <= min(span[1], other[1]))
            variances = errors[..., None] ** 2 + errors[:, None] ** 2 - 2 * covariance.between(gaps)
            both = np.triu(usable[..., None] & usable[:, None] & (variances > 0), 1)
            z = np.abs(values[..., None] - values[:, None]) / np.sqrt(np.where(both, variances, 1))
            z = np.where(both, z, 0)
            if z.max() > best:
                level, *places = np.unravel_index(np.argmax(z), z.shape)
                own, error = values[:, places], errors[:, places]
                reach = covariance.critical(LEVEL) * error
                numbers = table(points[places], second, own, error, own - reach, own + reach)
                best = float(z.max())
                gap = Gap(side.a.name, float(first), numbers[2 * level : 2 * level + 2])
    return best, gap
