"""An unpenalised model of about the same flexibility as a fit, plain enough to be a formula."""

import math
from dataclasses import dataclass

import numpy as np

from ..._regression.design import Key
from ..._regression.families import Family
from ..._regression.terms import spread_knots
from ...contracts import Array
from ..sample import Observed
from .fitting import Fitted
from .grids import nearest

# Bends with fewer effective degrees of freedom than this are left out. Above it they are rounded
# up, as fixed knots need more than a penalty does to follow the same curve.
_FEWEST_EDF = 0.75


@dataclass(frozen=True, eq=False)
class Piece:
    """A column as it stands, or else the bends of a natural spline with these knots."""

    variable: Observed
    is_factor: bool
    knots: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Refit:
    outcome: Observed
    family: Family
    #: The name of the rows' exposures or trials, which of the two they are, and whether the outcome
    #: is already a share of them.
    size: str | None
    has_trials: bool
    holds_shares: bool
    lines: list[Piece]
    #: The products of two columns as they stand, and then the terms that have bends.
    products: list[tuple[Piece, Piece]]
    bent: list[tuple[Piece, ...]]

    @property
    def has_offset(self) -> bool:
        """Whether the exposure is an offset. Otherwise the outcome is divided by it."""
        family = self.family
        logged = family.link == "log" and family.transform == "identity"
        return self.size is not None and not self.has_trials and logged


def refit_of(fitted: Fitted) -> Refit:
    fit, question, basis = fitted.fit, fitted.question, fitted.fit.design.basis
    lines = {j: Piece(fitted.sample.variables[j], basis.is_factor(j)) for j in fitted.columns}
    pairs = [key for key in fit.design.surfaces if lines.keys() >= {*key}]
    edf = {j: fit.edf(fit.design.bends(j)) for j in lines}

    def bends(j: int, wanted: float) -> Piece:
        return Piece(lines[j].variable, False, _knots(lines[j].variable.values, math.ceil(wanted)))

    shapes, by_level = list[tuple[Piece, ...]](), []
    for pair in pairs:
        *margins, both = _edf_by_margin(fitted, pair)
        for (j, other), own in zip((pair, pair[::-1]), margins, strict=True):
            if own >= _FEWEST_EDF and lines[other].is_factor:
                # Every level's curve has the knots of the common one, so that the two are nested.
                edf[j] = max(edf[j], own)
                by_level.append((j, other))
            elif own >= _FEWEST_EDF:
                shapes.append((bends(j, own), lines[other]))
        if both >= _FEWEST_EDF:
            shapes.append(tuple(bends(j, math.sqrt(both)) for j in pair))
    curves = {j: bends(j, own) for j, own in edf.items() if own >= _FEWEST_EDF}
    shapes += [(curves[j], lines[other]) for j, other in by_level]
    size = (question.size.name or question.size.argument) if question.size else None
    return Refit(
        fitted.outcome,
        fitted.family.refitted,
        size,
        question.has_trials,
        question.holds_shares(fitted.model.outcome),
        list(lines.values()),
        [(lines[a], lines[b]) for a, b in sorted(pairs)],
        [*((piece,) for piece in curves.values()), *shapes],
    )


def _edf_by_margin(fitted: Fitted, pair: Key) -> list[float]:
    """Share a surface's bends among those in its first column alone, its second alone, and both.

    The first two are given for each of the other column's free functions.
    """
    fit, design = fitted.fit, fitted.fit.design
    places, free = design.places[pair], [design.basis.free[j] for j in pair]
    first, second = design.basis.all_of(pair).orders[:, : len(places)] >= np.c_[free]
    parts = (first & ~second, free[1]), (second & ~first, free[0]), (first & second, 1)
    return [fit.edf(places[own]) / count for own, count in parts]


def _knots(x: Array, bends: int) -> tuple[float, ...]:
    """Put each knot on a value that occurs, and round it so that it reads well.

    Several knots between two whole numbers would leave the curve there free, and its slopes wild.
    """
    values, counts = np.unique(x, return_counts=True)
    inner = nearest(spread_knots(values, counts, bends + 1)[1:-1], values[1:-1])
    knots = np.union1d(values[[0, -1]], inner)
    gaps = np.diff(knots, prepend=-np.inf, append=np.inf)
    # That moves a knot by at most a twentieth of the way to the next.
    digits = 1 - np.floor(np.log10(np.minimum(gaps[:-1], gaps[1:]))).astype(int)
    return tuple(round(float(knot), int(k)) for knot, k in zip(knots, digits, strict=True))
