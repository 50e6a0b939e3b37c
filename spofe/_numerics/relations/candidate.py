"""An equation with its constants rounded, and what is known about it."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...contracts import Array
from ..linalg import standardized
from ..precision import MARGIN, Slack, quantile, rounded_columns
from .constants import round_constants
from .sample import NEGLIGIBLE
from .surface import TYPICAL, Surface
from .terms import COLUMN_COST, Factor, cost

#: The least share of rows that must obey even the simplest equation.
LEAST_SHARE = 0.7
#: A row obeys an approximate equation within this many typical distances.
_NOISE = 3.5
#: More than this share of rows just outside their rounding are noise. And rounding must fill this
#: much of its bound, in the 97% of rows that fill least.
_NOISY, _FILLED = 0.025, 0.5
#: Half a step of this many standard deviations is so coarse that the values may be counts.
_COARSE = 0.02


class Candidate:
    """Σ coefficients·terms + constant = 0. `is_round` says which of those numbers are simple."""

    def __init__(
        self,
        surface: Surface,
        numbers: Array,
        is_round: NDArray[np.bool_],
        searched: int,
        free: int,
    ) -> None:
        #: How many terms its own were chosen from, and how many constants were free to fit.
        self.searched, self.free = searched, free
        self.surface, terms, sample = surface, surface.terms, surface.sample
        self.coefficients, self.constant = numbers[:-1], float(numbers[-1])
        #: The table's columns in it, and for a sum with blanks as 0, the one that is the total.
        self.columns = {k for j in surface.columns for k in sample.sources(j)}
        self.total: int | None = None
        self.linear = all(cost(term) == 1 for term in terms)
        self.power_law = all(term[0].kind == "size" for term in terms)
        rates = [f.number for term in terms for f in term if f.kind == "exp" and f.number != 1]
        self.all_round = bool(is_round.all()) and all(r == float(f"{r:.2g}") for r in rates)
        #: The number of constants that were fitted, whatever the columns' units.
        self.parameters = len(terms) - (not self.constant) + len(rates)
        self.cost = sum(map(cost, terms))
        if self.power_law:
            self.parameters = 1 + int((~is_round[:-1]).sum())
            powers = (np.abs(self.coefficients / unit) for unit in self.coefficients if unit)
            self.cost = 0.5 + min(cost(tuple(Factor(0, "power", n) for n in p)) for p in powers)
        self.cost += COLUMN_COST * (
            len(surface.columns) + len(sample.derived.keys() & surface.columns)
        )

        self.residuals = surface.z @ self.coefficients + self.constant
        #: What the errors of the fitted constants add, as a share of the rounding.
        self.doubt = 1.5 * float(np.sqrt((~is_round).sum() / len(surface.x)))
        self.exact = self._explain_by_rounding()
        #: Whether it holds to the last bit, and whether it then is as short as a = b·c or shorter.
        self.identity = self.exact and not self.rounded
        self.brief = self.identity and self.cost < 4
        if not self.exact:
            self.bound = _NOISE * surface.distance * surface.steepness()
        self.obeys: NDArray[np.bool_] = np.abs(self.residuals) <= self.bound
        self.share = float(self.obeys.mean())
        self.distance = surface.distance
        own = surface.x[self.obeys][:, surface.columns]
        #: The number of distinct rows that obey it.
        self.points = len(np.unique(own @ np.sqrt(np.arange(2, own.shape[1] + 2) + np.pi)))
        #: Whether it only says that two columns are equal.
        self.copy = (
            self.exact
            and own.shape[1] == 2
            and np.isclose(own[:, 0], own[:, 1], 1e-9, 0).mean() > 0.9
        )
        if self.exact:
            distances = (np.abs(self.residuals) / surface.steepness())[self.obeys]
            self.distance = float(quantile(distances, TYPICAL)) + 1e-12

    @classmethod
    def fitted(cls, surface: Surface, searched: int, eager: bool = False) -> "Candidate":
        """Round a fitted surface's constants."""
        logs = all(term[0].kind == "size" for term in surface.terms)
        sizes = np.abs(surface.coefficients) * (1 if logs else surface.z.std(axis=0))
        # Ratios to the largest term are the sharpest, but only those to another show two as equal.
        pivots = {int(sizes.argmax()): None, int(sizes.argmin()): None}
        roundings = {k: round_constants(surface, k, eager) for k in pivots}
        pivot = max(roundings, key=lambda k: roundings[k][2].sum())
        coefficients, constant, is_round = roundings[pivot]
        numbers = surface.coefficients[pivot] * np.append(coefficients, constant)
        return cls(surface, numbers, is_round, searched, len(surface.terms))

    def _explain_by_rounding(self) -> bool:
        """Find slacks h with |g| ≤ Σ|∂g/∂x_j|·h_j in most rows, and say whether there are any."""
        surface, sample, errors = self.surface, self.surface.sample, np.abs(self.residuals)
        gradient, columns = np.abs(surface.gradient()), surface.columns
        slope = gradient / sample.spread[columns]

        def widths(slacks: list[Slack]) -> Array:
            sizes = [slack.at(surface.x[:, j]) for j, slack in zip(columns, slacks, strict=True)]
            return slope * np.array(sizes).T

        fine = widths([sample.precision(j)[0] for j in columns]) + NEGLIGIBLE * gradient
        wide = widths([sample.rounding(j) for j in columns]) * (1 + self.doubt)
        wide[wide <= fine] = 0
        chosen = rounded_columns(errors, fine.sum(axis=1), wide, surface.x[:, columns])
        coarse = any(
            sample.rounding(columns[k]).absolute > _COARSE * sample.spread[columns[k]]
            for k in chosen
        )
        for used in (chosen, []):
            #: The columns whose rounding it needs, and the bound on each row's residual.
            self.rounded = [columns[k] for k in used]
            self.bound = MARGIN * (fine.sum(axis=1) + wide[:, used].sum(axis=1))
            ratios = errors / self.bound
            if np.mean(ratios <= 1) < LEAST_SHARE:
                continue
            # Noise a little larger than the rounding leaves many rows just outside the bound.
            noisy = ((ratios > 1) & (ratios < 2)).sum() > 1 + _NOISY * len(ratios)
            # Counts leave the residuals far inside it, and their steps would excuse any constant.
            loose = quantile(ratios[ratios <= 1], 0.97) < _FILLED / max(len(used), 1) ** 0.5
            if not used or not (noisy or (loose or coarse if self.doubt else loose and coarse)):
                return True
        return False

    @cached_property
    def explained(self) -> Array:
        """The share of the residuals' variance, beyond chance, in each other column."""
        others = self.surface.sample.tamed[np.flatnonzero(self.surface.rows)[self.obeys][:500]]
        others[:, list(self.columns)] = 0
        z = standardized(np.column_stack([self.residuals[self.obeys][:500], others]))
        # A squared correlation exceeds 12/n about once in 2,000 by chance.
        return np.asarray((z[:, 0] @ z[:, 1:] / len(z)) ** 2 - 12 / len(z))
