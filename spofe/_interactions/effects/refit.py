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

    varying = {pair: _varying_bends(fitted, pair) for pair in pairs}
    for own, _ in varying.values():
        edf |= {j: max(edf[j], count) for j, count in own.items()}
    curves = {
        j: Piece(lines[j].variable, False, _knots(lines[j].variable.values, math.ceil(own)))
        for j, own in edf.items()
        if own >= _FEWEST_EDF
    }
    shapes = list[tuple[Piece, ...]]()
    for (a, b), (own, crossed) in varying.items():
        # Every level's curve has the common one's knots, and a surface has some of them.
        by_level = lines[a].is_factor or lines[b].is_factor
        bends = {j: curves[j] if by_level else _thinned(curves[j], own[j]) for j in own}
        shapes += [(piece, lines[a + b - j]) for j, piece in bends.items()]
        shapes += [tuple(bends.values())] * crossed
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


def _varying_bends(fitted: Fitted, pair: Key) -> tuple[dict[int, int], bool]:
    """Return how many of each column's bends vary with the other column, and whether they vary
    with its bends too.
    """
    fit, design = fitted.fit, fitted.fit.design
    places, free = design.places[pair], [design.basis.free[j] for j in pair]
    first, second = design.basis.all_of(pair).orders[:, : len(places)] >= np.c_[free]
    both = fit.edf(places[first & second])
    least = math.sqrt(both) if (crossed := both >= _FEWEST_EDF) else 0
    alone = fit.edf(places[first & ~second]) / free[1], fit.edf(places[second & ~first]) / free[0]
    wanted = {j: max(own, least) for j, own in zip(pair, alone, strict=True)}
    return {j: math.ceil(own) for j, own in wanted.items() if own >= _FEWEST_EDF}, crossed


def _thinned(curve: Piece, bends: int) -> Piece:
    kept = np.unique(np.linspace(0, len(curve.knots) - 1, bends + 2).round().astype(int))
    return Piece(curve.variable, False, tuple(curve.knots[k] for k in kept))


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
