"""Telling an equation from a coincidence, a correlation or a fitted curve.

Each guard says whether a candidate passes it. `GUARDS` lists them, cheapest first.
"""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ...contracts import Array
from ..precision import FEWEST_LEVELS, quantile
from ..rows import Indices
from .candidate import LEAST_SHARE, Candidate
from .sample import NEGLIGIBLE
from .surface import Surface
from .terms import Factor, polynomial, values

#: The share of rows that must obey an equation that is approximate or has fitted constants.
_USUAL_SHARE = 0.85
#: And one that rows often obey by chance, or that only says that a column is a copy.
_HIGH_SHARE = 0.95
#: Columns are near copies if √(1 − r) is under this for every pair, as it is from r = 0.91.
NEAR = 0.3
#: Columns with fewer values than this are discrete: a polynomial can pass through all of them.
DISCRETE = 12
#: An equation that rules out less than a plane would, by this factor, says no more than the plane.
_BETTER = 3
#: How far, as a log, the odds against a coincidence must exceed the number of equations tried.
_LOG_ODDS = 10


def _uses(found: Candidate) -> list[int]:
    return [len(own) for own, _ in found.surface.slopes]


def _proven(found: Candidate) -> bool:
    """Say whether it is exact in a form too rigid to mimic another, as most guards ask."""
    rigid = max(_uses(found)) == 1 or all(map(polynomial, found.surface.terms))
    plain = found.linear or (found.all_round and found.cost < 6)
    # To the last bit, but with many fitted constants, it may be a simple equation times another.
    rigid &= found.all_round or found.parameters <= len(found.columns)
    return (found.identity and rigid) or (found.exact and plain and found.distance < 1e-3)


def holds_in_most_rows(found: Candidate) -> bool:
    """Only a simple, exact equation may have many exceptions. A copy that differs is no copy."""
    simple = found.exact and found.all_round and (found.linear or len(found.surface.terms) <= 3)
    return found.share >= (_HIGH_SHARE if found.copy else LEAST_SHARE if simple else _USUAL_SHARE)


def has_no_common_factor(found: Candidate) -> bool:
    """Refuse a multiple of an equation, and one that a derived column obeys by definition."""
    sample, columns = found.surface.sample, found.surface.columns
    circular = len(found.columns) < sum(len(sample.sources(j)) for j in columns)
    circular |= (
        len(columns) == 2 < len(found.columns)
        and found.power_law
        and found.cost < 3.5
        and not found.constant
    )  # It is the plain sum, by another route.
    return not circular and (max(_uses(found)) < len(found.surface.terms) or bool(found.constant))


def is_no_list_of_values(found: Candidate) -> bool:
    """Any few discrete values lie on some polynomial, such as (a − b)·(a − b − 1) = 0."""
    levels = found.surface.sample.levels[found.surface.columns]
    return bool(
        (min(_uses(found)) == 1 or levels.min() >= DISCRETE)
        and (found.exact or levels.max() >= DISCRETE)
    )


def _closed(found: Candidate) -> bool:
    """Say whether the surface closes on itself like a ring, which is hard to mimic by chance."""
    surface = found.surface
    squares = all((Factor(j, "power", 2),) in surface.terms for j in surface.columns)
    return squares and bool(_turns(found).all()) and _plane(found) > 0.3


def _turns(found: Candidate) -> Array:
    return np.asarray(np.abs(np.sign(found.surface.gradient()).mean(axis=0)) < 0.7)


def _plane(found: Candidate) -> float:
    """Return the rows' typical distance from the best plane in the equation's columns."""
    surface, spread = found.surface, found.surface.sample.spread[found.surface.columns]
    z = surface.x[found.obeys][:, surface.columns] / spread
    normal = np.linalg.eigh(np.cov(z.T))[1][:, 0] / spread
    return Surface(surface.sample, [(Factor(j),) for j in surface.columns], normal).fit(4).distance


def _explicit(found: Candidate) -> bool:
    """Say whether some column stands in one term alone, so that the others determine it."""
    return any(len(own) == 1 == len(found.surface.terms[own[0]]) for own, _ in found.surface.slopes)


def is_one_surface(found: Candidate) -> bool:
    """Refuse a product of two rules, of which one holds in some rows and one in the others.

    That is a conic which does not close, or a polynomial that in some rows leaves a column free.
    """
    surface = found.surface
    if _explicit(found):
        return True
    if {f.column for term in surface.terms for f in term if f.number != 1} == set(surface.columns):
        return _closed(found)
    free = NEGLIGIBLE * surface.steepness() > np.abs(surface.gradient()).T
    levels = (
        len(np.unique(surface.x[rows, j])) for j, rows in zip(surface.columns, free, strict=True)
    )
    return max(levels) < FEWEST_LEVELS


def has_rows_for_its_constants(found: Candidate) -> bool:
    """Each fitted constant needs its own distinct rows, and more the looser the fit."""
    rows = 3 if found.identity else 10 if found.exact else 16
    return found.all_round or found.points >= rows * found.parameters


def has_few_constants(found: Candidate) -> bool:
    """With more constants than columns, a form can mimic almost any smooth relation."""
    terms, uses, width = found.surface.terms, _uses(found), len(found.surface.columns)
    if _proven(found) or (found.exact and found.linear):
        return True
    if curved := sum(not polynomial(term) for term in terms):
        once = max(uses) == 1 and (found.exact or found.power_law)
        most = width + 1 if found.all_round else width if once else 2 * (curved == 1 == max(uses))
    elif found.all_round or _explicit(found):
        most = width + (found.exact or found.all_round or bool(_turns(found).any()))
    else:
        most = 2
    return found.parameters <= most or (
        not curved and found.parameters <= width + 3 and _closed(found)
    )


def is_no_near_copy(found: Candidate) -> bool:
    """Refuse columns that all move together, if the equation adds little to that."""
    if _proven(found):
        return True
    if len(found.surface.columns) == 2:
        return found.exact if found.linear else _plane(found) > (_BETTER + 1) * found.distance
    correlations = np.corrcoef(found.surface.x[found.obeys][:, found.surface.columns].T)
    apart = np.sqrt(1 - np.nanmin(np.abs(correlations)))
    return bool(apart >= NEAR or (found.exact and apart > 20 * found.distance))


def beats_a_plane(found: Candidate) -> bool:
    plain = found.linear or (found.power_law and found.parameters == 1)
    return plain or _proven(found) or _plane(found) >= _BETTER * found.distance


def lacks_no_column(found: Candidate) -> bool:
    """Refuse residuals that another column explains. Fitted constants can hide part of it."""
    most = 0.1 if found.parameters > 1 and not (found.exact and found.all_round) else 0.6
    return _proven(found) or bool(found.explained.max() <= most)


def leaves_no_pattern(found: Candidate) -> bool:
    """Refuse residuals that follow a pattern, as they do when the form is wrong.

    Signed distances are regressed on smooth functions of the nearest points on the surface.
    """
    surface = found.surface
    if _proven(found) or (found.exact and found.all_round and (found.linear or found.power_law)):
        return True
    steepness = surface.steepness()
    distances = found.residuals / steepness
    x = surface.x[:, surface.columns] / surface.sample.spread[surface.columns]
    nearest = x - (distances / steepness)[:, None] * surface.gradient()
    rows = np.unique(x, axis=0, return_index=True)[1]
    rows = rows[np.abs(distances[rows]) < 8 * found.distance]
    n, width = len(rows), x.shape[1]
    ranks = nearest[rows].argsort(axis=0).argsort(axis=0) / max(n, 1)
    waves = [np.cos(np.pi * k * ranks) for k in range(1, 1 + max(3, 12 // width))]
    products = [a * b for a, b in combinations(waves[0].T, 2)]
    basis = np.column_stack([np.ones(n), *waves[:2], *products, *waves[2:]])[:, : max(n // 3, 2)]
    y, df = np.clip(distances[rows], -3 * found.distance, 3 * found.distance), basis.shape[1]
    left = y - basis @ np.linalg.lstsq(basis, y, rcond=None)[0]
    # Without a pattern, the share that is explained is about df / n, give or take √(2·df) / n.
    return not 1 - left @ left / (y @ y) > 0.15 + (df + 2 * np.sqrt(2 * df)) / max(n, 1)


def holds_for_unusual_values(found: Candidate) -> bool:
    """It must not hold only where a column has its usual value, such as 0, or equals another."""
    x = found.surface.x[:, [j for j in found.surface.columns if found.surface.sample.levels[j] > 1]]
    unusual = x != quantile(x, 0.5)
    if not unusual.any(axis=0).all():
        return False
    if found.share < 1 and 2 < x.shape[1] < 6:
        unusual = np.column_stack([unusual, *(a != b for a, b in combinations(x.T, 2))])
    least = min(0.75, found.share - 0.25) * unusual.sum(axis=0)
    return bool((unusual[found.obeys].sum(axis=0) >= least).all())


def needs_each_column(found: Candidate) -> bool:
    """It must break when any one column is taken from another row."""
    surface, x, kept = found.surface, found.surface.x, []
    steepness = 1 if found.linear or found.power_law else surface.steepness()
    for j, (own, _) in zip(surface.columns, surface.slopes, strict=True):
        moved = x.copy()
        moved[:, j] = np.roll(x[:, j], 1 + len(x) // 3)
        change = values([surface.terms[t] for t in own], moved) - surface.z[:, own]
        # A multiple of an equation changes with its other factor, but so does its steepness.
        stretch = 1 if found.linear or found.power_law else surface.steepness(moved) / steepness
        still = np.abs(found.residuals + change @ found.coefficients[own]) <= found.bound * stretch
        kept.append(still[moved[:, j] != x[:, j]].mean() if (moved[:, j] != x[:, j]).any() else 0)
    # A factor that is mostly 0 often frees another column. But then the result is always tied.
    product = found.identity and found.share == 1 and not min(kept)
    return max(kept) <= (0.95 if product else 0.75 if found.exact else 0.65)


def _shuffled(found: Candidate, order: Indices, step: int) -> tuple[Array, NDArray[np.bool_]]:
    """Take each column from another row along `order`. Return such rows, and which still obey."""
    x = found.surface.x.copy()
    for k, j in enumerate(found.surface.columns):
        x[order, j] = x[np.roll(order, k * step), j]
    residuals = values(found.surface.terms, x) @ found.coefficients + found.constant
    return x, np.abs(residuals) <= found.bound


def is_more_than_size(found: Candidate) -> bool:
    """An approximation must break among rows of like size, which a mere common scale would not."""
    if found.exact:
        return True
    x = found.surface.x[:, found.surface.columns]
    ranks = x.argsort(axis=0).argsort(axis=0) - len(x) / 2
    sizes = ranks @ np.linalg.eigh(ranks.T @ ranks)[1][:, -1]
    near = x.shape[1] > 2
    order = sizes.argsort() if near else np.arange(len(x))
    return bool(_shuffled(found, order, 1)[1].mean() <= (0.5 if near else 0.35))


def is_no_coincidence(found: Candidate) -> bool:
    """It must hold in too many rows to be the best of all the equations that were tried."""
    surface, n, width = found.surface, len(found.obeys), len(found.surface.columns)
    shuffled, lucky = _shuffled(found, np.arange(n), 1 + n // (width + 1))
    # Columns that have few values, or that crowd near 0, often agree by correlation alone.
    if (
        found.exact
        and lucky.mean() > 0.1
        and found.share < (1 if width == 2 or found.total is not None else _HIGH_SHARE)
    ):
        return False
    if not found.exact and lucky.mean() > 0.35:
        return False
    # Rows in which every column has its usual value, such as 0, are no evidence.
    centre, levels = surface.sample.centre, surface.sample.levels[surface.columns]
    telling, drawn = ((x != centre)[:, surface.columns].any(axis=1) for x in (surface.x, shuffled))
    # Repeated rows are fresh evidence only for an equation that was not shaped to fit them.
    whole = (
        found.all_round and found.exact and (found.linear or (found.identity and found.cost < 4))
    )
    count = min(int((found.obeys & telling).sum()), n if whole else found.points)
    chance = (lucky[drawn].sum() + 0.5) / (drawn.sum() + 1)
    if found.exact and (np.sort(levels)[-2] if whole else levels.min()) > max(
        count / 2, FEWEST_LEVELS
    ):
        chance = min(chance, max(4 * found.distance, 1e-4))
    terms, strays = len(surface.terms), int((telling & ~found.obeys).sum())
    tried = math.comb(max(found.searched, terms), terms) * math.comb(count + strays, strays)
    return count >= FEWEST_LEVELS and bool(
        (count - found.free) * -np.log(chance) > math.log(tried) + _LOG_ODDS
    )


GUARDS: list[Callable[[Candidate], bool]] = [
    holds_in_most_rows,
    has_no_common_factor,
    is_no_list_of_values,
    has_rows_for_its_constants,
    holds_for_unusual_values,
    is_no_near_copy,
    has_few_constants,
    is_one_surface,
    lacks_no_column,
    is_more_than_size,
    is_no_coincidence,
    needs_each_column,
    beats_a_plane,
    leaves_no_pattern,
]


def passes(found: Candidate) -> bool:
    return all(guard(found) for guard in GUARDS)
