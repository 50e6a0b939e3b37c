"""A fitted equation with its constants rounded, and what is known about it."""

import numpy as np
from numpy.typing import NDArray

from ...contracts import Array
from ..linalg import standardized
from .constants import round_constants
from .sample import Slack
from .surface import Surface
from .terms import Factor, cost


class Candidate:
    def __init__(self, surface: Surface, bold: bool = False) -> None:
        self.surface, terms = surface, surface.terms
        self.linear = all(cost(term) == 1 for term in terms)
        self.power_law = all(term[0].kind == "size" for term in terms)
        sizes = np.abs(surface.coefficients) * (1 if self.power_law else surface.z.std(axis=0))
        # Ratios to the largest term are the sharpest, but only those to another show two as equal.
        roundings = {
            int(k): round_constants(surface, int(k), bold) for k in (sizes.argmax(), sizes.argmin())
        }
        pivot = max(roundings, key=lambda k: roundings[k][2].sum())
        self.coefficients, self.constant, is_round = roundings[pivot]
        rates = [f.number for term in terms for f in term if f.kind == "exp" and f.number != 1]
        self.all_round = bool(is_round.all()) and all(r == float(f"{r:.2g}") for r in rates)
        #: The number of constants that were fitted, whatever the columns' units.
        self.parameters = len(terms) - (not self.constant) + len(rates)
        self.cost = sum(map(cost, terms))
        if self.power_law:
            self.parameters = 1 + int((~is_round[:-1]).sum())
            powers = (np.abs(self.coefficients / unit) for unit in self.coefficients if unit)
            self.cost = 0.5 + min(cost(tuple(Factor(0, "power", n) for n in p)) for p in powers)
        self.cost += 0.3 * len(surface.columns)

        unit = surface.coefficients[pivot]
        self.coefficients, self.constant = unit * self.coefficients, unit * self.constant
        self.residuals = surface.z @ self.coefficients + self.constant
        rounding = surface.rounding(self.residuals, int((~is_round).sum()))
        #: What each column's rounding allows. None if the equation is not exact.
        self.slacks: list[Slack] | None = rounding[0] if rounding else None
        self.bound = rounding[1] if rounding else 3.5 * surface.distance * surface.steepness()
        self.obeys: NDArray[np.bool_] = np.abs(self.residuals) <= self.bound
        self.identity = bool(self.slacks) and surface.distance < 1e-11

    def explained(self) -> Array:
        """Return the share of the residuals' variance, beyond chance, in each other column."""
        sample = self.surface.sample
        others = np.clip((self.surface.x[self.obeys] - sample.centre) / sample.spread, -3, 3)
        others[:, self.surface.columns] = 0
        z = standardized(np.column_stack([self.residuals[self.obeys], np.nan_to_num(others)]))
        return np.asarray((z[:, 0] @ z[:, 1:] / len(z)) ** 2 - 12 / len(z))
