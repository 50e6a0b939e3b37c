"""From a proposal to a candidate: pruning terms that are not needed, and adding any that are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...contracts import Array
from .candidate import Candidate
from .constants import decimal
from .guards import stands
from .sample import Sample, quantile
from .surface import LEAST_SHARE, Surface
from .terms import Factor, Term, cost

#: The farthest that a typical row may be from an equation, in standard deviations.
FARTHEST = 0.06


@dataclass(frozen=True)
class Judge:
    sample: Sample
    #: How many terms the proposals were chosen from.
    searched: int
    exact_only: bool

    def __call__(self, terms: Sequence[Term], start: Array) -> Candidate | None:
        """Return the proposal, or it with the columns that it lacks, if either stands."""
        if not (found := self._fitted(terms, start)) or found.obeys.mean() < LEAST_SHARE:
            return None
        more = _rare_terms(found) if found.slacks else _next_term(found) or _exponential(found)
        whole = self._fitted(*more) if more else None
        if (
            whole
            and whole.slacks
            and not (found.slacks and whole.obeys.mean() <= found.obeys.mean())
        ):
            options = [whole, found]
        else:
            options = [found]
        return next((c for c in options if stands(c, self.searched)), None)

    def _fitted(self, terms: Sequence[Term], start: Array) -> Candidate | None:
        """Fit and prune a proposal, harder if it is not exact, and return it if it is close."""
        surface = Surface(self.sample, terms, start)
        if len(surface.x) < len(terms) + 3:
            return None
        surface.fit()
        for need in (1.5,) if self.exact_only else (1.5, 3):
            while surface.distance < FARTHEST and len(surface.terms) > 1:
                if (needs := surface.needs()).min() >= need:
                    break
                surface = surface.without(int(needs.argmin()))
            if len(surface.columns) < 2 or not surface.distance < FARTHEST:
                return None
            if need == 3:
                return Candidate(surface)
            if surface.rounding(surface.residuals(), 4 * len(surface.terms)):
                found = Candidate(surface)
                # Any round constants will do that keep as many rows within their rounding.
                if not found.all_round and (bold := Candidate(surface, bold=True)).all_round:
                    as_good = bold.obeys.mean() > found.obeys.mean() - 0.005 or not found.slacks
                    found = bold if bold.slacks and as_good else found
                if found.slacks:
                    return found
        return None


def _next_term(found: Candidate) -> tuple[list[Term], Array] | None:
    """Propose adding the column that the residuals follow, which stray rows may have hidden."""
    explained = found.explained()
    if explained.max() < 0.3:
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
        if not 0.02 < abs(rate) < 5:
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
    enough = np.maximum(least, 0.75 * unusual.sum(axis=0))
    rare = np.flatnonzero(unusual[~found.obeys].sum(axis=0) >= enough).tolist()
    if not rare or found.power_law:
        return None
    ratios = -found.residuals[:, None] / (surface.x - sample.centre)
    start = [quantile(ratios[unusual[:, j], j], 0.5) for j in rare]
    return [*surface.terms, *((Factor(j),) for j in rare)], np.append(found.coefficients, start)
