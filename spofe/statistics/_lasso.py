"""Statistics from the lasso of each signal on the terms and their knockoffs."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import ClassVar

import numpy as np

from .. import _validation
from .._errors import SpofeError
from .._numerics.linalg import cholesky, lower_solve
from ..contracts import Array, JointMoments, Moments, StatisticResult
from ._base import FromMoments, contrast
from ._solver import MOST_ITERATIONS, BatchedLasso

# The default penalty, in standard errors of a correlation with the noise.
_NOISE_MULTIPLE = 0.5
# No penalty falls below this share of the one that empties the model, even for an exact fit.
_SMALLEST_SHARE = 1e-3
_FEWEST_FREEDOM = 20


@dataclass(frozen=True, kw_only=True)
class _Solved:
    """The solver's options, which each public class documents."""

    tol: float = 1e-3
    max_iter: int | None = MOST_ITERATIONS

    def __post_init__(self) -> None:
        _validation.positive("tol", self.tol)
        if self.max_iter is not None:
            _validation.whole("max_iter", self.max_iter)


def _emptying_penalty(cross: Array) -> Array:
    return np.maximum(np.abs(cross).max(axis=0), 1e-12)


def _mean_squared_error(gram: Array, cross: Array, beta: Array) -> Array:
    return np.maximum(1 - np.einsum("ij,ij->j", beta, 2 * cross - gram @ beta), 0)


@dataclass(frozen=True)
class Lasso(_Solved, FromMoments):
    """The size of a term's lasso coefficient minus that of its knockoff.

    By default each signal's penalty is half its noise level over the root of n. The noise comes
    from least squares on terms and knockoffs together, or from the scaled lasso when rows are too
    few for that. Neither changes under a swap, and both use cross-products alone.

    Other Parameters
    ----------------
    tol : float
        The optimality conditions must hold to this share of the penalty.
    max_iter : int or None
        The most iterations for one penalty. A fit warns if they are not enough. None allows 5,000
        for a few hundred terms and fewer for more, down to 40, and a fit notes if it used them all.

    References
    ----------
    Candès, Fan, Janson and Lv, "Panning for gold", 2018.

    Sun and Zhang, "Scaled sparse linear regression", 2012.
    """

    #: One penalty for all signals, as in scikit-learn's ``Lasso`` on standardised columns.
    alpha: float | None = None
    max_iter: int | None = field(default=None, kw_only=True)

    _power: ClassVar[int] = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha is not None:
            _validation.positive("alpha", self.alpha)

    def compute_from_moments(
        self, joint: JointMoments, rng: np.random.Generator
    ) -> StatisticResult:
        solver = BatchedLasso(joint.gram, self.tol, self.max_iter)
        if self.alpha is None:
            beta = _at_default_penalty(joint, solver, len(joint.gram) // 2)
        else:
            beta = solver.solve(joint.cross, np.full(joint.cross.shape[1], float(self.alpha)))
        W = contrast(np.abs(beta) ** self._power)
        return StatisticResult(W, solver.converged, solver.iterations)


@dataclass(frozen=True)
class LassoSquared(Lasso):
    """`Lasso` with squared coefficients. It depends little on how tied components are rotated.

    Other Parameters
    ----------------
    tol : float
        The optimality conditions must hold to this share of the penalty.
    max_iter : int or None
        The most iterations for one penalty. A fit warns if they are not enough. None allows 5,000
        for a few hundred terms and fewer for more, down to 40, and a fit notes if it used them all.
    """

    _power: ClassVar[int] = 2


def plain_lasso(moments: Moments) -> Array:
    """Return the coefficients of each signal on the terms alone, at `Lasso`'s default penalty."""
    d = len(moments.terms)
    # The solver takes its variables in pairs, so an odd one out is given an idle partner.
    gram, cross = np.eye(d + d % 2), np.pad(moments.cross, [(0, d % 2), (0, 0)])
    gram[:d, :d] = moments.terms
    solver = BatchedLasso(gram, _Solved.tol, MOST_ITERATIONS)
    return _at_default_penalty(JointMoments(moments.n_rows, gram, cross), solver, d)[:d]


def _at_default_penalty(joint: JointMoments, solver: BatchedLasso, n_terms: int) -> Array:
    if joint.n_rows - 1 - 2 * n_terms < _FEWEST_FREEDOM:
        return _scaled_lasso(joint, solver)
    return solver.solve(joint.cross, _noise_penalty(joint))


def _noise_penalty(joint: JointMoments) -> Array:
    df = joint.n_rows - 1 - len(joint.gram)
    # The ridge is for `equi` and `sdp`, which leave the joint matrix singular.
    explained = lower_solve(cholesky(joint.gram, 1e-8), joint.cross)
    unexplained = np.maximum(1 - (explained**2).sum(axis=0), 0)
    floor = _SMALLEST_SHARE * _emptying_penalty(joint.cross)
    return np.maximum(_NOISE_MULTIPLE * np.sqrt(unexplained / df), floor)


def _scaled_lasso(joint: JointMoments, solver: BatchedLasso) -> Array:
    """Alternate between coefficients and the noise level that they leave (Sun and Zhang, 2012)."""
    largest = _emptying_penalty(joint.cross)
    rate = np.sqrt(np.log(len(joint.gram)) / joint.n_rows)
    beta = np.zeros_like(joint.cross)
    for _ in range(4):
        noise = np.sqrt(_mean_squared_error(joint.gram, joint.cross, beta))
        penalty = np.clip(rate * noise, 10 * _SMALLEST_SHARE * largest, largest / 2)
        beta = solver.solve_sparse(joint.cross, penalty, beta, rough=True)
    return solver.solve_sparse(joint.cross, penalty, beta)


@dataclass(frozen=True)
class LassoPath(_Solved, FromMoments):
    """The penalty at which a term or its knockoff first enters the lasso, signed by which did.

    The path runs over a grid, down to a thousandth of the penalty that empties the model, or a
    hundredth when terms and knockoffs outnumber rows. Entries are interpolated between its points.

    Other Parameters
    ----------------
    tol : float
        The optimality conditions must hold to this share of the penalty.
    max_iter : int
        The most iterations for one penalty. A fit warns if they are not enough.

    References
    ----------
    Barber and Candès, "Controlling the false discovery rate via knockoffs", 2015.
    """

    n_alphas: int = 50

    def __post_init__(self) -> None:
        super().__post_init__()
        _validation.whole("n_alphas", self.n_alphas, least=2)

    def compute_from_moments(
        self, joint: JointMoments, rng: np.random.Generator
    ) -> StatisticResult:
        solver = BatchedLasso(joint.gram, self.tol, self.max_iter)
        grid = _grid(joint, self.n_alphas)
        beta, entry = np.zeros_like(joint.cross), np.zeros_like(joint.cross)
        for above, penalty in pairwise(grid):
            shortfall = np.maximum(above - np.abs(joint.cross - joint.gram @ beta), 0)
            beta = solver.solve(joint.cross, penalty, beta)
            share = shortfall / np.maximum(shortfall + np.abs(beta), 1e-300)
            entry = np.where((entry == 0) & (beta != 0), above - share * (above - penalty), entry)
        W = np.maximum(*np.split(entry, 2)) * np.sign(contrast(entry))
        return StatisticResult(W, solver.converged, solver.iterations)


def _grid(joint: JointMoments, size: int) -> Array:
    """Return falling penalties, one column for each signal."""
    share = _SMALLEST_SHARE * (1 if joint.n_rows > len(joint.gram) else 10)
    return np.geomspace(1, share, size)[:, None] * _emptying_penalty(joint.cross)


@dataclass(frozen=True)
class LassoCV(_Solved):
    """`Lasso` with each signal's penalty chosen by cross-validation. It needs the rows.

    The search goes down the grid of `LassoPath`, and ends for a signal once its error has risen
    at two penalties running. Only the final fit is solved to `tol`; the folds get 30 times that.

    Other Parameters
    ----------------
    tol : float
        The optimality conditions must hold to this share of the penalty.
    max_iter : int
        The most iterations for one penalty. A fit warns if they are not enough.
    """

    cv: int = 5
    n_alphas: int = 16

    sufficient: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _validation.whole("cv", self.cv, least=2)
        _validation.whole("n_alphas", self.n_alphas, least=2)

    def compute(
        self, terms: Array, knockoffs: Array, signals: Array, rng: np.random.Generator
    ) -> StatisticResult:
        n = len(terms)
        if n < self.cv:
            raise SpofeError(f"{self.cv} folds need at least as many rows, and there are {n}.")
        folds = []
        for rows in np.array_split(rng.permutation(n), self.cv):
            x = np.hstack([terms[rows], knockoffs[rows]])
            folds.append((len(rows), x.T @ x, x.T @ signals[rows]))
        _, gram, cross = (np.sum(parts, axis=0) for parts in zip(*folds, strict=True))
        joint = JointMoments(n, gram / n, cross / n)
        solver = BatchedLasso(joint.gram, self.tol, self.max_iter)
        beta = solver.solve(joint.cross, self._choose(joint, folds))
        return StatisticResult(contrast(np.abs(beta)), solver.converged, solver.iterations)

    def _choose(self, joint: JointMoments, folds: list[tuple[int, Array, Array]]) -> Array:
        n, grid = joint.n_rows, _grid(joint, self.n_alphas)[1:]
        solvers = [
            BatchedLasso((n * joint.gram - gram) / (n - size), self.tol, self.max_iter)
            for size, gram, _ in folds
        ]
        betas = np.zeros((len(folds), *joint.cross.shape))
        errors = np.full(grid.shape, np.inf)
        for step, penalty in enumerate(grid):
            live = np.flatnonzero(errors.argmin(axis=0) >= step - 2)
            if not len(live):
                break
            errors[step, live] = 0
            for solver, beta, (size, gram, cross) in zip(solvers, betas, folds, strict=True):
                train = (n * joint.cross[:, live] - cross[:, live]) / (n - size)
                fit = solver.solve(train, penalty[live], beta[:, live], rough=True)
                beta[:, live] = fit
                # The held-out sum of squares, less the signal's own, which no penalty changes.
                errors[step, live] += np.einsum("ij,ij->j", fit, gram @ fit - 2 * cross[:, live])
        return np.take_along_axis(grid, errors.argmin(axis=0)[None], axis=0)[0]
