"""Fitting a design under a likelihood, with the smoothing estimated along the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .design import Design, Key, Run
from .least_squares import (
    Cleared,
    LeastSquares,
    combined,
    cross_products,
    inverse_root,
    orthonormalised,
)
from .likelihoods import Likelihood, Step
from .newton import Climber, Point
from .smoothing import Penalties, Quadratic, smooth

# A fit stops when it could gain less than this, as a chi-square. A test's statistic is then right
# to about as much, and separated rows have no weight left.
_TOLERANCE, _MOST_ROUNDS = 1e-5, 25
# The smoothing is estimated anew in each round until one gains less than this, or for this many.
_NEARLY_THERE, _SMOOTHED_ROUNDS = 4.0, 6


@dataclass(frozen=True, eq=False)
class Fit:
    design: Design
    likelihood: Likelihood
    smoothing: Mapping[Key, float]
    #: The fitted values on the scale of the link, with a row for each linear predictor.
    eta: Array
    step: Step
    #: The last step. Each regressor has a coefficient for each linear predictor, side by side, and
    #: any thresholds follow them all.
    squares: LeastSquares

    @property
    def coef(self) -> Array:
        """The coefficients, with a row for each regressor."""
        return self.squares.coef[: self._size].reshape(-1, self.likelihood.width)

    @property
    def thresholds(self) -> Array:
        return self.squares.coef[self._size :]

    @property
    def _size(self) -> int:
        return len(self.design.roughness) * self.likelihood.width

    @property
    def dispersion(self) -> float:
        if self.likelihood.known_dispersion:
            return 1.0
        return max(self.squares.residual_squares, 1e-300) / max(self.squares.left, 1)

    @cached_property
    def scores(self) -> Array:
        """The slope of each row's log-likelihood in each linear predictor."""
        return self.likelihood.slopes(self.eta, self.thresholds).eta

    def positions(self, places: Indices) -> Indices:
        """Find the coefficients of some of the design's regressors."""
        width = self.likelihood.width
        return (places[:, None] * width + np.arange(width)).ravel()

    def edf(self, places: Indices) -> float:
        """Return some regressors' effective degrees of freedom, for each linear predictor."""
        return float(self.squares.edf[self.positions(places)].sum()) / self.likelihood.width

    def cleared(self, blocks: Sequence[Array], without: Sequence[Indices | None]) -> list[Cleared]:
        """Clear each of some blocks of the design's regressors, but for those at some places."""
        whole = self.step.whiten(np.concatenate(blocks))
        ends = self.likelihood.width * np.cumsum([len(own) for own in blocks[:-1]], dtype=int)
        positions = [None if own is None else self.positions(own) for own in without]
        cross = cross_products(whole, self.squares.pieces)
        return self.squares.cleared(np.split(whole, ends), cross, positions)

    def link_terms(self, degree: int) -> Array:
        """Return powers of the fitted values, from the square up, which can mimic another link."""
        eta = self.eta[0] - self.eta[0].mean()
        powers = np.cumprod(np.tile(eta / (eta.std() or 1), (degree, 1)), axis=0)
        return orthonormalised(powers)[1:]

    def extended(self, runs: Sequence[Run]) -> "Fit":
        """Fit again with further regressors."""
        design = self.design.extended(runs)
        added = np.zeros(sum(map(len, runs)) * self.likelihood.width)
        start = np.concatenate([self.coef.ravel(), added, self.thresholds])
        if self.likelihood.linear and self.squares.pieces:
            return _solve(design, self.likelihood, self.smoothing, start, self.squares)
        return fit(design, self.likelihood, self.smoothing, start)

    def without(self, keys: Sequence[Key], estimate: bool = False) -> "Fit":
        """Fit again without some terms. The others stay as smooth, unless that is to `estimate`."""
        places = np.concatenate([self.design.places[key] for key in keys])
        start = np.delete(self.squares.coef, self.positions(places))
        return fit(self.design.without(keys), self.likelihood, self.smoothing, start, estimate)

    def lightened(self) -> "Fit":
        """Let go of the regressors, which are most of a fit's size. `restored` brings them back."""
        design = Design(self.design.basis, self.design.runs)
        return replace(self, design=design, squares=replace(self.squares, pieces=()))

    def restored(self) -> "Fit":
        design = Design(self.design.basis, self.design.runs)
        pieces = _pieces(self.step, design.matrix)
        return replace(self, design=design, squares=replace(self.squares, pieces=pieces))


def fit(
    design: Design,
    likelihood: Likelihood,
    smoothing: Mapping[Key, float] | None = None,
    start: Array | None = None,
    estimate: bool = True,
    tolerance: float = _TOLERANCE,
) -> Fit:
    """Fit from the `smoothing` and the coefficients of a like model, if those are known."""
    intercepts, thresholds = likelihood.start()
    size = len(design.roughness) * likelihood.width
    plain = np.concatenate([intercepts, np.zeros(size - len(intercepts)), thresholds])
    if likelihood.linear:
        return _solve(design, likelihood, smoothing or {}, plain, None, estimate)
    climber = Climber(likelihood, design.matrix)
    point = climber.point(plain)
    if start is not None and (near := climber.point(start)).loglik > point.loglik:
        point = near
    return _maximise(design, climber, point, smoothing or {}, estimate, tolerance)


def _solve(
    design: Design,
    likelihood: Likelihood,
    known: Mapping[Key, float],
    start: Array,
    earlier: LeastSquares | None,
    estimate: bool = True,
) -> Fit:
    """An `earlier` fit of the design's first regressors has most of the cross-products."""
    eta = combined(start, design.pieces)[None]
    step, pieces = likelihood.at(eta, start[:0]), list(earlier.pieces if earlier else ())
    if earlier and len(pieces) == len(design.pieces) - 1:
        pieces.append(step.whiten(design.pieces[-1]))
        cross = cross_products(pieces[-1], pieces[:-1])
        gram = np.block([[earlier.gram, cross.T], [cross, pieces[-1] @ pieces[-1].T]])
    else:
        pieces = list(map(step.whiten, design.pieces))
        whole = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
        gram = whole @ whole.T
    problem = _quadratic(gram, start, cross_products(step.residuals, pieces), step, likelihood)
    penalties = Penalties.of(design, 1)
    smoothing, root, edf = smooth(problem, penalties, penalties.start(known), estimate)
    penalty = penalties.diagonal(smoothing, gram)
    move = problem.move(root, penalty)
    eta = eta + combined(move, design.pieces)
    step = likelihood.at(eta, start[:0])
    squares = LeastSquares(pieces, gram, penalty, root, edf, start + move, step.residuals)
    return Fit(design, likelihood, _by_key(penalties, smoothing), eta, step, squares)


def _maximise(
    design: Design,
    climber: Climber,
    point: Point,
    known: Mapping[Key, float],
    estimate: bool,
    tolerance: float,
) -> Fit:
    likelihood = climber.likelihood
    penalties = Penalties.of(design, likelihood.width)
    smoothing = penalties.start(known)
    for done in range(_MOST_ROUNDS + 1):
        step = likelihood.at(point.eta, point.at[climber.size :])
        gram = climber.information(step)
        problem = _quadratic(gram, point.at, point.gradient, step, likelihood)
        if estimate or not done:
            smoothing, root, edf = smooth(problem, penalties, smoothing, estimate)
            penalty = penalties.diagonal(smoothing, gram)
        else:
            root, edf = inverse_root(gram, penalty)
        move = problem.move(root, penalty)
        dispersion = problem.dispersion(move, edf)
        gain = float(move @ (point.gradient - penalty * point.at)) / dispersion
        estimate = estimate and gain > _NEARLY_THERE and done < _SMOOTHED_ROUNDS
        if gain < tolerance or done == _MOST_ROUNDS:
            break
        if (higher := climber.climb(point, root, penalty, dispersion * tolerance / 100)) is point:
            break
        point = higher
    pieces = _pieces(step, climber.regressors)
    residuals, coef = step.residuals - combined(move, pieces), point.at + move * (gain < tolerance)
    squares = LeastSquares(pieces, gram, penalty, root, edf, coef, residuals)
    return Fit(design, likelihood, _by_key(penalties, smoothing), climber.eta(coef), step, squares)


def _pieces(step: Step, regressors: Array) -> list[Array]:
    return [each for each in (step.whiten(regressors), step.nuisance) if len(each)]


def _quadratic(gram: Array, at: Array, gradient: Array, step: Step, own: Likelihood) -> Quadratic:
    squares = float(step.residuals @ step.residuals)
    return Quadratic(gram, at, gradient, squares, len(step.residuals), own.known_dispersion)


def _by_key(penalties: Penalties, smoothing: Array) -> dict[Key, float]:
    return dict(zip(penalties.keys, smoothing.tolist(), strict=True))
