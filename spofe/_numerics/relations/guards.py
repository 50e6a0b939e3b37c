"""Telling an equation from a coincidence, a correlation or a fitted curve."""

import math
from itertools import combinations

import numpy as np

from .candidate import Candidate
from .surface import Surface
from .terms import Factor, polynomial, values


def stands(found: Candidate, searched: int) -> bool:
    """Put a candidate, chosen from `searched` terms, through every check that applies to it."""
    surface = found.surface
    uses = [len(own) for own, _ in surface.slopes]
    levels = surface.sample.levels[surface.columns]
    multiple = max(uses) == len(surface.terms) and not found.constant
    # Any few discrete values lie on some polynomial, such as (a − b)·(a − b − 1) = 0.
    discrete = (min(uses) > 1 and levels.min() < 12) or (not found.slacks and levels.max() < 12)
    if multiple or discrete:
        return False
    # Several functions of one column can mimic almost anything, even to the last bit.
    trusted = found.identity and (max(uses) == 1 or all(map(polynomial, surface.terms)))
    if not trusted and (_near_copies(found) or _curve_fit(found, uses)):
        return False
    return _binds(found, searched)


def _plane(found: Candidate) -> float:
    """Return the rows' typical distance from the best plane in the equation's columns."""
    surface, spread = found.surface, found.surface.sample.spread[found.surface.columns]
    z = surface.x[found.obeys][:, surface.columns] / spread
    normal = np.linalg.eigh(np.cov(z.T))[1][:, 0] / spread
    return Surface(surface.sample, [(Factor(j),) for j in surface.columns], normal).fit().distance


def _near_copies(found: Candidate) -> bool:
    """Say whether the columns all move together, and the equation adds little to that."""
    surface = found.surface
    if len(surface.columns) == 2:
        return not (found.linear and found.slacks) and _plane(found) < 4 * surface.distance
    correlations = np.corrcoef(surface.x[found.obeys][:, surface.columns].T)
    apart = np.sqrt(1 - np.abs(correlations).min())
    return bool(apart < 0.3 and not (found.slacks and apart > 20 * surface.distance))


def _curve_fit(found: Candidate, uses: list[int]) -> bool:
    """Say whether there are more constants than the form can justify, or the form is wrong."""
    surface, width, exact = found.surface, len(found.surface.columns), bool(found.slacks)
    if not found.all_round and len(surface.x) < (8 if exact else 16) * found.parameters:
        return True
    plain = found.power_law and found.parameters == 1
    if exact and (found.linear or (plain and found.all_round)):
        return False
    plane = np.inf if plain or found.linear else _plane(found)
    if plane < 3 * surface.distance:
        return True
    explicit = any(len(own) == 1 and len(surface.terms[own[0]]) == 1 for own, _ in surface.slopes)
    # A curve that turns, and still more one that closes, is hard to mimic by chance.
    turns = np.abs(np.sign(surface.gradient()).mean(axis=0)) < 0.7
    squares = all((Factor(j, "power", 2),) in surface.terms for j in surface.columns)
    if not all(map(polynomial, surface.terms)):
        once = max(uses) == 1 and (exact or found.power_law)
        single = sum(not polynomial(term) for term in surface.terms) == 1 == max(uses)
        most = width + 1 if found.all_round else width if once else 2 * single
    elif turns.all() and squares and plane > 0.3:
        most = width + 3
    else:
        most = (
            width + (exact or found.all_round or turns.any()) if explicit or found.all_round else 2
        )
    if found.parameters > most:
        return True
    # Fitted constants can mimic the part of a column that is missing.
    if not exact and found.explained().max() > (0.1 if found.parameters > 1 else 0.6):
        return True
    return _lacks_fit(found)


def _lacks_fit(found: Candidate) -> bool:
    """Say whether the residuals follow a pattern, as they do when the form is wrong.

    Signed distances are regressed on smooth functions of the nearest points on the surface.
    """
    surface = found.surface
    steepness = surface.steepness()
    distances = found.residuals / steepness
    x = surface.x[:, surface.columns] / surface.sample.spread[surface.columns]
    nearest = x - (distances / steepness)[:, None] * surface.gradient()
    rows = np.unique(x, axis=0, return_index=True)[1]
    rows = rows[np.abs(distances[rows]) < 8 * surface.distance]
    n, width = len(rows), x.shape[1]
    ranks = nearest[rows].argsort(axis=0).argsort(axis=0) / max(n, 1)
    waves = [np.cos(np.pi * k * ranks) for k in range(1, 1 + max(3, 12 // width))]
    products = [a * b for a, b in combinations(waves[0].T, 2)]
    basis = np.column_stack([np.ones(n), *waves[:2], *products, *waves[2:]])[:, : max(n // 3, 2)]
    y, df = np.clip(distances[rows], -3 * surface.distance, 3 * surface.distance), basis.shape[1]
    left = y - basis @ np.linalg.lstsq(basis, y, rcond=None)[0]
    # Without a pattern, the share that is explained is about df / n, give or take √(2·df) / n.
    return bool(1 - left @ left / (y @ y) > 0.15 + (df + 2 * np.sqrt(2 * df)) / max(n, 1))


def _binds(found: Candidate, searched: int) -> bool:
    """Check that the equation ties each of its columns down, and not by luck.

    It must hold where a column leaves its usual value, break when that column is taken from
    another row, and hold in too many rows to be the best of the sets of terms that were tried.
    """
    surface, obeys, bound, c = found.surface, found.obeys, found.bound, found.coefficients
    x, terms, centre = surface.x, surface.terms, surface.sample.centre
    n, shuffled, steepness = len(x), x.copy(), surface.steepness()
    for k, (j, (own, _)) in enumerate(zip(surface.columns, surface.slopes, strict=True)):
        unusual = x[:, j] != centre[j]
        if not unusual.any() or obeys[unusual].mean() < 0.75:
            return False
        moved = x.copy()
        moved[:, j] = shuffled[:, j] = np.roll(x[:, j], 1 + k * n // (len(surface.columns) + 1))
        change = (values([terms[t] for t in own], moved) - surface.z[:, own]) @ c[own]
        # A multiple of an equation changes with its other factor, but so does its steepness.
        stretch = 1 if found.linear or found.power_law else surface.steepness(moved) / steepness
        still = (np.abs(found.residuals + change) <= bound * stretch)[moved[:, j] != x[:, j]]
        if len(still) and still.mean() > (0.75 if found.slacks else 0.65):
            return False
    lucky = np.abs(values(terms, shuffled) @ c + found.constant) <= bound
    # Columns that have few values, or that crowd near 0, often agree by correlation alone.
    if not found.slacks and lucky.mean() > 0.35:
        return False
    if (
        found.slacks
        and lucky.mean() > 0.1
        and obeys.mean() < (1 if len(surface.columns) == 2 else 0.93)
    ):
        return False
    # Rows in which every column has its usual value, such as 0, are no evidence.
    telling, drawn = ((rows != centre)[:, surface.columns].any(axis=1) for rows in (x, shuffled))
    points = x[obeys & telling][:, surface.columns]
    if not (found.linear and found.all_round and found.slacks):
        points = np.unique(points, axis=0)
    chance = (lucky[drawn].sum() + 0.5) / (drawn.sum() + 1)
    if found.slacks and surface.sample.levels[surface.columns].min() > len(points) / 2:
        chance = min(chance, max(4 * surface.distance, 1e-4))
    strays = round(len(points) * (1 - obeys.mean()))
    sets = math.comb(max(searched, len(terms)), len(terms)) * math.comb(len(points), strays)
    return bool((len(points) - len(terms)) * -np.log(chance) > math.log(sets) + 10)
