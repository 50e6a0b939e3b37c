"""Telling an equation from a coincidence, a correlation or a fitted curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...contracts import Array
from .sample import Sample, Slack, quantile
from .surface import Surface
from .terms import Factor, Term, cost, values

#: The farthest that a typical row may be from an equation, in standard deviations.
FARTHEST = 0.05


@dataclass(eq=False)
class Candidate:
    surface: Surface
    #: What each column's rounding allows. None if the equation is not exact.
    slacks: list[Slack] | None
    obeys: NDArray[np.bool_]

    @property
    def cost(self) -> float:
        return sum(map(cost, self.surface.terms))


def judge(
    sample: Sample, terms: Sequence[Term], start: Array, searched: int, complete: bool = True
) -> Candidate | None:
    """Fit and prune a proposal from among `searched` terms, and return it if it stands."""
    surface = Surface(sample, terms, start)
    if len(surface.x) < len(terms) + 3 or not surface.fit().distance < FARTHEST:
        return None
    while len(surface.terms) > 1 and (needs := surface.needs()).min() < 1.5:
        surface = surface.without(int(needs.argmin()))
    if len(surface.columns) < 2 or not surface.distance < FARTHEST:
        return None
    if not (rounding := surface.rounding()):
        return None
    slacks, bound = rounding
    candidate = Candidate(surface, slacks, np.abs(surface.residuals()) <= bound)
    if not _binds(candidate, bound, searched):
        return None
    return (_completed(candidate, searched) if complete else None) or candidate


def _completed(candidate: Candidate, searched: int) -> Candidate | None:
    """Try adding columns that are 0 except in rows that break the equation, as rare levels are."""
    surface, sample = candidate.surface, candidate.surface.sample
    unusual = np.abs(surface.x - sample.centre) > 0
    broken = unusual[~candidate.obeys].sum(axis=0)
    present = unusual.sum(axis=0)
    # One row would fit any coefficient, which is safe only among dummies.
    least = 1 if (sample.levels[surface.columns] <= 3).all() else 2
    rare = np.flatnonzero(broken >= np.maximum(least, 0.75 * present)).tolist()
    if not rare or set(rare) & set(surface.columns):
        return None
    ratios = -surface.residuals()[:, None] / (surface.x - sample.centre)[:, rare]
    start = [float(quantile(ratios[unusual[:, j], k], 0.5)) for k, j in enumerate(rare)]
    terms = [*surface.terms, *((Factor(j),) for j in rare)]
    whole = judge(sample, terms, np.append(surface.coefficients, start), searched, False)
    return whole if whole and whole.obeys.mean() > candidate.obeys.mean() else None


def _binds(candidate: Candidate, bound: Array, searched: int) -> bool:
    """Check that the equation ties each of its columns down, and not by luck.

    It must hold where a column leaves its usual value, break when that column is taken from
    another row, and hold in too many rows to be the best of the sets of terms that were tried.
    """
    surface, obeys = candidate.surface, candidate.obeys
    x, terms, c = surface.x, surface.terms, surface.coefficients
    n, residuals, shuffled = len(x), surface.residuals(), x.copy()
    for k, (j, (own, _)) in enumerate(zip(surface.columns, surface.slopes, strict=True)):
        unusual = x[:, j] != surface.sample.centre[j]
        if not unusual.any() or obeys[unusual].mean() < 0.75:
            return False
        shuffled[:, j] = np.roll(x[:, j], max(1, (k + 1) * n // (len(surface.columns) + 1)))
        moved = x.copy()
        moved[:, j] = shuffled[:, j]
        change = (values([terms[t] for t in own], moved) - surface.z[:, own]) @ c[own]
        changed = moved[:, j] != x[:, j]
        if changed.any() and np.mean((np.abs(residuals + change) <= bound)[changed]) > 0.75:
            return False
    lucky = np.abs(values(terms, shuffled) @ c + surface.constant) <= bound
    # Columns with few values often agree by correlation alone.
    if lucky.mean() > 0.1 and obeys.mean() < (1 if len(surface.columns) == 2 else 0.93):
        return False
    # Rows in which every column has its usual value, such as 0, are no evidence.
    telling, drawn = (
        (rows != surface.sample.centre)[:, surface.columns].any(axis=1) for rows in (x, shuffled)
    )
    chance = (lucky[drawn].sum() + 0.5) / (drawn.sum() + 1)
    if surface.sample.levels[surface.columns].min() > n / 2:
        chance = min(chance, max(4 * surface.distance, 1e-4))
    sets = math.comb(max(searched, len(terms)), len(terms)) * math.comb(n, int((~obeys).sum()))
    return bool((obeys[telling].sum() - len(terms)) * -np.log(chance) > math.log(sets) + 10)
