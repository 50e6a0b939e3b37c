"""Telling an equation from a coincidence, a correlation or a fitted curve.

Each guard says whether a candidate passes it. Its limits were set on the equations study, whose
part `guards` shows a table on which each one decides.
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

# The share of rows that must obey an equation that is not simple, and one that is easy to obey.
_USUAL_SHARE, _HIGH_SHARE = 0.85, 0.95
# Among the rows where a column is unusual, a quarter more may break it.
_UNUSUAL_SHORTFALL = 0.25
# Rounding finer than this distance leaves a short form with round constants no room to be wrong.
_FINE, _SHORT = 1e-3, 6
# Rows for each fitted constant: to double precision, within rounding, and with noise.
_ROWS_EACH = 3, 10, 16
#: Columns are near copies if √(1 − r) is under this for every pair, as it is from r = 0.91.
NEAR = 0.3
# A curve must be so many times closer than a line, and a sum than its near copies are apart.
_CLOSER_THAN_LINE, _CLOSER_THAN_COPIES = 4, 20
# A surface turns if its slopes keep a sign by less than this, and closes if this far from flat.
_TURNS, _ROUND = 0.7, 0.3
# The share of the residuals' variance that another column may explain, with fitted constants and
# without, and that a pattern may.
_EXPLAINED_FITTED, _EXPLAINED, _PATTERN = 0.1, 0.6, 0.15
# The share of rows that may still obey when one column is shuffled: of a product with a dummy, of
# another exact equation, and of an approximate one.
_STILL = 0.95, 0.75, 0.65
# And when all are: of an exact equation with exceptions, an approximate one, and among like rows.
_LUCKY_EXACT, _LUCKY, _LUCKY_ALIKE = 0.1, 0.35, 0.5
# No row is credited with odds beyond these, and all must beat the number tried by this, as a log.
_LEAST_CHANCE, _LOG_ODDS = 1e-4, 10


def _uses(found: Candidate) -> list[int]:
    return [len(own) for own, _ in found.surface.slopes]


def _proven(found: Candidate) -> bool:
    """Say whether it is exact in a form too rigid to mimic another."""
    rigid = max(_uses(found)) == 1 or all(map(polynomial, found.surface.terms))
    # To the last bit, but with many fitted constants, it may be a simple equation times another.
    rigid &= found.all_round or found.parameters <= len(found.columns)
    plain = found.linear or (found.all_round and found.cost < _SHORT)
    return (found.identity and rigid) or (found.exact and plain and found.distance < _FINE)


def _explicit(found: Candidate) -> bool:
    """Say whether some column stands in one term alone, so that the others determine it."""
    return any(len(own) == 1 == len(found.surface.terms[own[0]]) for own, _ in found.surface.slopes)


def _turns(found: Candidate) -> NDArray[np.bool_]:
    return np.asarray(np.abs(np.sign(found.surface.gradient()).mean(axis=0)) < _TURNS)


def _plane(found: Candidate) -> float:
    """Return the rows' typical distance from the best plane in the equation's columns."""
    surface, spread = found.surface, found.surface.sample.spread[found.surface.columns]
    z = surface.x[found.obeys][:, surface.columns] / spread
    normal = np.linalg.eigh(np.cov(z.T))[1][:, 0] / spread
    return Surface(surface.sample, [(Factor(j),) for j in surface.columns], normal).fit(4).distance


def _closed(found: Candidate) -> bool:
    """Say whether the surface closes on itself like a ring, which is hard to mimic by chance."""
    own, place = found.surface.columns, found.surface.columns.index
    form = np.zeros((len(own), len(own)))
    for term, c in zip(found.surface.terms, found.coefficients, strict=True):
        if polynomial(term) and sum(factor.number for factor in term) == 2:
            form[place(term[0].column), place(term[-1].column)] = c
    signs = np.sign(np.linalg.eigvalsh(form + form.T))
    return bool(abs(signs.sum()) == len(own) and _turns(found).all()) and _plane(found) > _ROUND


def _shuffled(found: Candidate, order: Indices, step: int) -> tuple[Array, NDArray[np.bool_]]:
    """Take each column from another row along `order`. Return such rows, and which still obey."""
    x = found.surface.x.copy()
    for k, j in enumerate(found.surface.columns):
        x[order, j] = x[np.roll(order, k * step), j]
    residuals = values(found.surface.terms, x) @ found.coefficients + found.constant
    return x, np.abs(residuals) <= found.bound


def holds_in_most_rows(found: Candidate) -> bool:
    """Only a simple, exact equation may have many exceptions. A copy that differs is no copy."""
    simple = found.exact and found.all_round and (found.linear or len(found.surface.terms) <= 3)
    return found.share >= (_HIGH_SHARE if found.copy else LEAST_SHARE if simple else _USUAL_SHARE)


def has_no_common_factor(found: Candidate) -> bool:
    """Refuse a multiple of an equation, and a derived column that only restates its sources."""
    sample, columns = found.surface.sample, found.surface.columns
    circular = len(found.columns) < sum(len(sample.sources(j)) for j in columns)
    scaled = found.power_law and len(columns) == 2 and abs(found.coefficients.sum()) < NEGLIGIBLE
    multiple = max(_uses(found)) == len(found.surface.terms) and not found.constant
    # Two columns that are always equal hide a common factor.
    pairs = combinations(found.surface.x[found.obeys].T[columns], 2)
    twins = not found.linear and len(columns) > 2 and any((a == b).all() for a, b in pairs)
    return not (circular or (scaled and len(found.columns) > 2) or multiple or twins)


def has_rows_for_its_constants(found: Candidate) -> bool:
    """Each fitted constant needs its own distinct rows, and more the looser the fit."""
    rows = _ROWS_EACH[2 - found.exact - (found.identity and found.distance < NEGLIGIBLE)]
    return found.all_round or found.points >= rows * found.parameters


def has_few_constants(found: Candidate) -> bool:
    """With more constants than columns, a form can mimic almost any smooth relation."""
    terms, uses, width = found.surface.terms, max(_uses(found)), len(found.surface.columns)
    if _proven(found) or (found.exact and found.linear):
        return True
    if curved := sum(not polynomial(term) for term in terms):
        once = uses == 1 and (found.exact or found.power_law)
        most = width + 1 if found.all_round else width if once else 2 * (curved == 1 == uses)
        return found.parameters <= most
    most = width + (found.exact or found.all_round or bool(_turns(found).any()))
    most = most if found.all_round or _explicit(found) else 2
    return found.parameters <= most or (found.parameters <= width + 3 and _closed(found))


def holds_for_unusual_values(found: Candidate) -> bool:
    """It must not hold only where a column has its usual value, such as 0, or equals another."""
    x = found.surface.x[:, [j for j in found.surface.columns if found.surface.sample.levels[j] > 1]]
    unusual = x != quantile(x, 0.5)
    if not unusual.any(axis=0).all():
        return False
    if found.share < 1 and 2 < x.shape[1] < _SHORT:
        unusual = np.column_stack([unusual, *(a != b for a, b in combinations(x.T, 2))])
    least = (found.share - _UNUSUAL_SHORTFALL) * unusual.sum(axis=0)
    return bool((unusual[found.obeys].sum(axis=0) >= least).all())


def is_no_near_copy(found: Candidate) -> bool:
    """Refuse columns that all move together, if the equation adds little to that."""
    if _proven(found):
        return True
    if len(found.surface.columns) == 2:
        return found.exact if found.linear else _plane(found) > _CLOSER_THAN_LINE * found.distance
    correlations = np.corrcoef(found.surface.x[found.obeys][:, found.surface.columns].T)
    apart = np.sqrt(1 - np.nanmin(np.abs(correlations)))
    return bool(apart >= NEAR or (found.exact and apart > _CLOSER_THAN_COPIES * found.distance))


def is_one_surface(found: Candidate) -> bool:
    """Refuse a product of two rules, of which one holds in some rows and one in the others.

    That is a conic which does not close, or a polynomial that in some rows leaves a column free.
    """
    surface = found.surface
    if _explicit(found):
        return True
    if {f.column for term in surface.terms for f in term if f.number != 1} == set(surface.columns):
        return _closed(found)
    free = zip(surface.columns, np.abs(surface.gradient()).T / surface.steepness(), strict=True)
    return all(len(set(surface.x[slope < NEGLIGIBLE, j])) < FEWEST_LEVELS for j, slope in free)


def lacks_no_column(found: Candidate) -> bool:
    """Refuse residuals that another column explains. Fitted constants can hide part of it."""
    fitted = found.parameters > 1 and not (found.exact and found.all_round)
    most = _EXPLAINED_FITTED if fitted else _EXPLAINED
    return _proven(found) or bool(found.explained.max() <= most)


def is_more_than_size(found: Candidate) -> bool:
    """An approximation must break among rows of like size, which a mere common scale would not."""
    x = found.surface.x[:, found.surface.columns]
    if found.exact or x.shape[1] == 2:
        return True
    ranks = x.argsort(axis=0).argsort(axis=0) - len(x) / 2
    sizes = ranks @ np.linalg.eigh(ranks.T @ ranks)[1][:, -1]
    return bool(_shuffled(found, sizes.argsort(), 1)[1].mean() <= _LUCKY_ALIKE)


def is_no_coincidence(found: Candidate) -> bool:
    """It must hold in too many rows to be the best of all the equations that were tried."""
    surface, n, width = found.surface, len(found.obeys), len(found.surface.columns)
    shuffled, lucky = _shuffled(found, np.arange(n), 1 + n // (width + 1))
    # Columns that have few values, or that crowd near 0, often agree by correlation alone.
    flawless = found.share >= (1 if width == 2 or found.total is not None else _HIGH_SHARE)
    if lucky.mean() > ((1 if flawless else _LUCKY_EXACT) if found.exact else _LUCKY):
        return False
    # Rows in which every column has its usual value are no evidence. Nor are repeated rows, for an
    # equation that was shaped to fit them.
    centre, levels = surface.sample.centre, np.sort(surface.sample.levels[surface.columns])
    telling, drawn = ((x != centre)[:, surface.columns].any(axis=1) for x in (surface.x, shuffled))
    plain = found.all_round and found.exact and (found.linear or found.brief)
    count = min(int((found.obeys & telling).sum()), n if plain else found.points)
    chance = (lucky[drawn].sum() + 0.5) / (drawn.sum() + 1)
    if found.exact and levels[-2 if plain else 0] > max(count / 2, FEWEST_LEVELS):
        chance = min(chance, max(4 * found.distance, _LEAST_CHANCE))  # Too small to count.
    terms, strays = len(surface.terms), int((telling & ~found.obeys).sum())
    tried = math.comb(max(found.searched, terms), terms) * math.comb(count + strays, strays)
    odds = (count - found.free) * -math.log(chance)
    return count >= FEWEST_LEVELS and odds > math.log(tried) + _LOG_ODDS


def needs_each_column(found: Candidate) -> bool:
    """It must break when any one column is taken from another row."""
    surface, x, kept = found.surface, found.surface.x, []
    flat, steepness = found.linear or found.power_law, surface.steepness()
    for j, (own, _) in zip(surface.columns, surface.slopes, strict=True):
        moved = x.copy()
        moved[:, j] = np.roll(x[:, j], 1 + len(x) // 3)
        change = values([surface.terms[t] for t in own], moved) - surface.z[:, own]
        # A multiple of an equation changes with its other factor, but so does its steepness.
        bound = found.bound if flat else found.bound * surface.steepness(moved) / steepness
        still = np.abs(found.residuals + change @ found.coefficients[own]) <= bound
        changed = moved[:, j] != x[:, j]
        kept.append(still[changed].sum() / max(changed.sum(), 1))
    # A factor that is mostly 0 often frees another column. But then the result is always tied.
    product = found.identity and found.share == 1 and not min(kept)
    return bool(max(kept) <= _STILL[2 - found.exact - product])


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
    return not 1 - left @ left / (y @ y) > _PATTERN + (df + 2 * np.sqrt(2 * df)) / max(n, 1)


#: Cheapest first.
GUARDS: list[Callable[[Candidate], bool]] = [
    holds_in_most_rows,
    has_no_common_factor,
    has_rows_for_its_constants,
    has_few_constants,
    holds_for_unusual_values,
    is_no_near_copy,
    is_one_surface,
    lacks_no_column,
    is_more_than_size,
    is_no_coincidence,
    needs_each_column,
    leaves_no_pattern,
]


def passes(found: Candidate) -> bool:
    return all(guard(found) for guard in GUARDS)
