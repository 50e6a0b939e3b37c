"""The diagonal s that sets how far each knockoff is from its term.

For a correlation matrix C, any s > 0 with 2C - diag(s) positive semidefinite gives valid
knockoffs. The methods differ in what they optimise, and all but `equi` use Newton's method.
"""

from collections.abc import Callable

import numpy as np

from .._numerics.linalg import (
    cholesky,
    inner_products,
    largest_eigenvalue,
    lower_inverse,
    positive_solve,
    with_ridge,
)
from ..contracts import Array

# An objective to minimise takes s and the Cholesky factor L of 2C - diag(s). It returns its value,
# and a function of inv(L) for the gradient and Hessian, which only accepted steps need.
_Slopes = Callable[[Array], tuple[Array, Array]]
_Objective = Callable[[Array, Array], tuple[float, _Slopes]]
_MAX_STEPS = 200
# A step goes at most this share of the way to the edge of the feasible set. From nearer the edge,
# Newton's method can only crawl.
_TO_EDGE = 0.8
# A step for d terms takes about d^3 multiplications, and `maxent` may have this many in all. That
# is about a second's work: 20 steps for 1,000 terms, and 2 for 2,000.
_BUDGET = 2e10


def _newton(
    corr: Array,
    s: Array,
    objective: _Objective,
    tol: float,
    ceiling: float = np.inf,
    most: int = _MAX_STEPS,
) -> tuple[Array, bool]:
    """Minimise from a feasible start, until the predicted gain is below `tol`."""
    lower = cholesky(2 * corr, -s)
    value, slopes = objective(s, lower)
    for _ in range(most):
        root = lower_inverse(lower)
        gradient, hessian = slopes(root)
        unit = 1 / np.sqrt(np.diag(hessian))
        step = -unit * positive_solve(hessian * unit * unit[:, None], gradient * unit)
        gain = -gradient @ step
        if gain < tol:
            return s, True
        to_bounds = (np.abs(step) / np.where(step < 0, s, ceiling - s)).max()
        longest = _TO_EDGE / max(_TO_EDGE, to_bounds, _share_of_room(root, step))
        for length in longest * 0.5 ** np.arange(40):
            trial = s + length * step
            try:
                lower = cholesky(2 * corr, -trial)
            except np.linalg.LinAlgError:
                continue
            trial_value, trial_slopes = objective(trial, lower)
            if trial_value < value - 0.01 * length * gain:
                s, value, slopes = trial, trial_value, trial_slopes
                break
        else:  # Rounding error hides any further gain.
            return s, bool(gain < 1e-4 * max(1, abs(value)))
    return s, False


def _share_of_room(root: Array, step: Array) -> float:
    """Estimate the t at which LL' - diag(step) / t becomes singular, given the `root` inv(L)."""
    return largest_eigenvalue(lambda v: root @ (step * (v @ root)), len(step))


def _start(corr: Array) -> Array:
    """Return a well-centred feasible s.

    A term alone could have twice its conditional variance. Terms that nearly determine each other
    must share that, and the sum of a term's squared partial correlations counts them.
    """
    root = lower_inverse(cholesky(corr))
    precision = inner_products(root)
    inflation = np.diag(precision)
    s = 1 / (precision**2 @ (1 / inflation))
    s *= min(0.99, 2 * _TO_EDGE / _share_of_room(root, s))
    while True:  # The estimate of the room is from below, so make sure.
        try:
            cholesky(2 * corr, -1.1 * s)
        except np.linalg.LinAlgError:
            s = 0.7 * s
        else:
            return s


def _log_det(lower: Array) -> float:
    return 2 * float(np.log(np.diag(lower)).sum())


def maxent(corr: Array) -> tuple[Array, bool]:
    """Maximise the log determinant of the joint covariance, as far as the budget allows."""

    def objective(s: Array, lower: Array) -> tuple[float, _Slopes]:
        def slopes(root: Array) -> tuple[Array, Array]:
            inverse = inner_products(root)
            return np.diag(inverse) - 1 / s, with_ridge(inverse**2, s**-2)

        return -_log_det(lower) - np.log(s).sum(), slopes

    most = int(np.clip(_BUDGET // len(corr) ** 3, 1, _MAX_STEPS))
    return _newton(corr, _start(corr), objective, tol=1e-9, most=most)


def mvr(corr: Array) -> tuple[Array, bool]:
    """Minimise the trace of the inverse joint covariance."""
    start = _start(corr)
    size = (1 / start).sum()  # Makes the tolerance relative.

    def objective(s: Array, lower: Array) -> tuple[float, _Slopes]:
        def slopes(root: Array) -> tuple[Array, Array]:
            inverse = root.T @ root
            square = inverse.T @ inverse
            hessian = 2 * with_ridge(inverse * square, s**-3)
            return (np.diag(square) - s**-2) / size, hessian / size

        return ((lower_inverse(lower) ** 2).sum() + (1 / s).sum()) / size, slopes

    return _newton(corr, start, objective, tol=1e-12)


def sdp(corr: Array) -> tuple[Array, bool]:
    """Maximise the sum of s subject to s <= 1, by following the log barrier's central path."""
    s, converged = _start(corr), True
    weight = 1 / s.mean()

    def objective(s: Array, lower: Array) -> tuple[float, _Slopes]:
        def slopes(root: Array) -> tuple[Array, Array]:
            inverse = inner_products(root)
            gradient = np.diag(inverse) - 1 / s + 1 / (1 - s) - weight
            return gradient, with_ridge(inverse**2, s**-2 + (1 - s) ** -2)

        return -weight * s.sum() - _log_det(lower) - np.log(s * (1 - s)).sum(), slopes

    # On the path, the mean of s is within 3 / weight of its maximum.
    while 3 / weight > 1e-8 * s.mean():
        weight *= 8
        s, converged = _newton(corr, s, objective, tol=0.5, ceiling=1)
    return s, converged


def equi(corr: Array) -> tuple[Array, bool]:
    """Give all terms the largest common value."""
    return np.full(len(corr), min(1, 2 * np.linalg.eigvalsh(corr)[0])), True


#: Each method maps a positive definite correlation matrix to s, and whether its solver converged.
METHODS = {"maxent": maxent, "mvr": mvr, "sdp": sdp, "equi": equi}
