"""From a proposal to a candidate: pruning terms that are not needed, and adding any that are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...contracts import Array
from ..precision import quantile
from .candidate import LEAST_SHARE, Candidate
from .constants import decimal
from .guards import passes
from .sample import NEGLIGIBLE, Sample
from .surface import Surface
from .terms import Factor, Term, cost

#: The farthest that a typical row may be from an equation, in standard deviations.
FARTHEST = 0.06
# A term stays if the error would grow by this factor without it.
_NEEDED_IF_EXACT, _NEEDED = 1.5, 3
# A column is tried as a further term if it explains this share of the residuals' variance, or if
# this share of its unusual values are in rows that break the equation.
_EXPLAINS, _BREAKS = 0.3, 0.75
# Round constants may cost this share of rows. An exponential's rate, in standard units, must be
# in this range: below it the curve is a line, and above it a spike.
_LOST, _RATES = 0.005, (0.02, 5)


@dataclass(frozen=True)
class Judge:
    sample: Sample
    #: How many terms the proposals were chosen from.
    searched: int
    exact_only: bool

    def __call__(self, terms: Sequence[Term], start: Array) -> Candidate | None:
        """Return the proposal, or it with the columns that it lacks, if either passes."""
        if not (found := self._fitted(terms, start)) or found.share < LEAST_SHARE:
            return None
        more = _rare_terms(found) if found.exact else None
        more = more or (None if found.identity else _next_term(found))
        more = more or (None if found.exact else _exponential(found))
        whole = self._fitted(*more, exact_only=True) if more else None
        better = whole and (whole.share > found.share or whole.distance < found.distance / 2)
        options = [whole, found] if whole and (better or not found.exact) else [found]
        return next(filter(passes, options), None)

    def _fitted(
        self, terms: Sequence[Term], start: Array, exact_only: bool = False
    ) -> Candidate | None:
        """Fit and prune a proposal, harder if it is not exact, and return it if it is close."""
        surface = Surface(self.sample, terms, start)
        if len(surface.x) < len(terms) + 3:
            return None
        if not (pruned := _pruned(surface.fit(), _NEEDED_IF_EXACT)):
            return None
        if _within_rounding(pruned):
            found = Candidate.fitted(pruned, self.searched)
            # Any round constants will do that keep as many rows within their rounding.
            if not found.all_round:
                eager = Candidate.fitted(pruned, self.searched, eager=True)
                as_good = eager.share > found.share - _LOST or not found.exact
                found = eager if eager.all_round and eager.exact and as_good else found
            if found.exact:
                return found
        if exact_only or self.exact_only or not (pruned := _pruned(pruned, _NEEDED)):
            return None
        return Candidate.fitted(pruned, self.searched)


def _pruned(surface: Surface, needed: float) -> Surface | None:
    while surface.distance < FARTHEST and len(surface.terms) > 1:
        if (needs := surface.needs()).min() >= needed:
            break
        surface = surface.without(int(needs.argmin()))
    return surface if len(surface.columns) > 1 and surface.distance < FARTHEST else None


def _within_rounding(surface: Surface) -> bool:
    """Say whether a typical row is close enough for the equation to be exact."""
    sample = surface.sample
    steps = sum(
        sample.rounding(j).at(surface.x[:, j]).mean() / sample.spread[j] for j in surface.columns
    )
    return bool(surface.distance < 2 * steps + 10 * NEGLIGIBLE)


def _next_term(found: Candidate) -> tuple[list[Term], Array] | None:
    """Propose adding the column that the residuals follow, which stray rows may have hidden."""
    explained = found.explained
    if explained.max() < _EXPLAINS:
        return None
    factor = Factor(int(explained.argmax()), "size" if found.power_law else "power")
    return [*found.surface.terms, (factor,)], np.append(found.coefficients, 0)


def _exponential(found: Candidate) -> tuple[list[Term], Array] | None:
    """Propose exp(rate·x) in place of the one curved part of a sum, as after a change of units.

    The rate starts at that part's f″ / f′. Each Gauss-Newton step then regresses on the
    exponential and on its derivative x·exp(rate·x), whose coefficients' ratio is the step.
    """
    surface, terms = found.surface, found.surface.terms
    curved = {factor.column for term in terms if cost(term) > 1 for factor in term}
    if len(curved) != 1 or found.power_law:
        return None
    (j,), root = curved, np.sqrt(surface.weights)[:, None]
    own = np.array([term[0].column == j for term in terms])
    u = np.clip((surface.x[:, j] - surface.sample.centre[j]) / surface.sample.spread[j], -30, 30)
    part, rest = surface.z[:, own] @ surface.coefficients[own], surface.z[:, ~own]
    _, slope, bend = np.linalg.lstsq(root * u[:, None] ** [0, 1, 2], root[:, 0] * part, rcond=None)[
        0
    ]
    rate = 2 * bend / slope
    for _ in range(6):
        if not _RATES[0] < abs(rate) < _RATES[1]:
            return None
        z = root * np.column_stack([u**0, np.exp(rate * u), u * np.exp(rate * u), rest[:, 1:]])
        b = np.linalg.lstsq(z, root[:, 0] * rest[:, 0], rcond=None)[0]
        rate += b[2] / b[1]
    deviation = np.linalg.norm(root[:, 0] * rest[:, 0] - z @ b) / np.sqrt(len(z))
    error = deviation * np.linalg.norm(np.linalg.pinv(z)[2]) / abs(b[1]) + 1e-14
    rate, error = np.array([rate, error]) / surface.sample.spread[j]
    if not np.isfinite(rate + error):
        return None
    factor = Factor(j, "exp", decimal(float(rate), float(error), reach=10)[0])
    size = b[1] * np.exp(-factor.number * surface.sample.centre[j])
    if not 1e-100 < abs(size) < 1e100:
        return None
    others = [term for term in terms if term[0].column != j]
    return [(factor,), *others], np.array([-size, 1, *-b[3:]])


def _rare_terms(found: Candidate) -> tuple[list[Term], Array] | None:
    """Propose adding columns that are 0 except in rows that break it, such as rare levels."""
    surface, sample = found.surface, found.surface.sample
    unusual = np.abs(surface.x - sample.centre) > 0
    # One row would fit any coefficient, which is safe only among dummies.
    least = 1 if (sample.levels[surface.columns] <= 3).all() else 2
    enough = np.maximum(least, _BREAKS * unusual.sum(axis=0))
    rare = [j for j in sample.varying if unusual[~found.obeys, j].sum() >= enough[j]]
    if not rare or found.power_law:
        return None
    ratios = -found.residuals[:, None] / (surface.x - sample.centre)
    start = [quantile(ratios[unusual[:, j], j], 0.5) for j in rare]
    return [*surface.terms, *((Factor(j),) for j in rare)], np.append(found.coefficients, start)
