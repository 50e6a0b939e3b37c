"""Many lassos on one Gram matrix, solved together as matrix products.

Each column b of the solution minimises ``b'Gb / 2 - c'b + penalty * |b|_1``, which is
scikit-learn's objective when G and c are cross-products divided by n. The method is over-relaxed
ADMM. Unlike coordinate descent it treats all coordinates alike, so swapping a term with its
knockoff swaps their coefficients even when the solver stops early or the solution is not unique.
"""

from itertools import count

import numpy as np

from .._numerics.linalg import cholesky, inverse_from_cholesky
from .._numerics.threads import in_order, n_threads
from ..contracts import Array

_RELAXATION = 1.8
_CHECK_EVERY = 10
_ROUGH = 30
# From this size on, steps are in single precision, if G + rho I has a condition number below this.
_SINGLE, _CONDITION = 400, 1e4
_JOINING = 40
_PRUNED_ATTEMPTS = 10


class BatchedLasso:
    """A solver that keeps its factorisation between calls, for paths of penalties."""

    def __init__(self, gram: Array, tol: float, max_iter: int) -> None:
        self.gram, self.tol, self.max_iter = gram, tol, max_iter
        self.converged, self.iterations = True, 0
        self._rho = 0.0

    def _factor(self, penalty: Array) -> None:
        """Choose ADMM's step size, keeping the last one while it is near enough."""
        # The flattest directions tell a term from its knockoff, with curvature one minus their
        # correlation. The best step grows with its root, and with the penalty. The factors were
        # measured on real tables, and affect only the speed.
        half = len(self.gram) // 2
        curvature = max(1 - np.diag(self.gram, half).mean(), 1e-5)
        rho = min(np.hypot(0.3 * np.sqrt(curvature), 14 * np.median(penalty)), 1.5)
        if not self._rho / 2 < rho < self._rho * 2:
            self._rho = rho
            large = len(self.gram) >= _SINGLE
            single = large and np.abs(self.gram).sum(axis=1).max() < _CONDITION * rho
            gram = self.gram.astype(np.float32 if single else float, copy=False)
            self._stepper = inverse_from_cholesky(cholesky(gram, rho))
            self._stepper *= _RELAXATION * rho

    def solve(
        self, cross: Array, penalty: Array, start: Array | None = None, rough: bool = False
    ) -> Array:
        """Return coefficients whose optimality conditions hold to `tol` times the penalty.

        A `rough` solution, to 30 times that, is enough for choosing a penalty.
        """
        tol = self.tol * (_ROUGH if rough else 1)
        self._factor(penalty)
        start = np.zeros_like(cross) if start is None else start
        # Threads each take some of the lassos, unless the BLAS has them.
        threads = n_threads() if len(self.gram) >= _SINGLE else 1
        shares = np.array_split(np.arange(len(penalty)), max(1, min(threads, len(penalty) // 12)))
        found = list(
            in_order(lambda k: self._iterate(cross[:, k], penalty[k], start[:, k], tol), shares)
        )
        solutions, iterations, converged = zip(*found, strict=True)
        self.iterations += max(iterations)
        self.converged &= all(converged)
        return np.hstack(solutions)

    def _iterate(
        self, cross: Array, penalty: Array, start: Array, tol: float
    ) -> tuple[Array, int, bool]:
        """Return the solution, the iterations that it took, and whether they were enough."""
        rho, solution, iterations = self._rho, np.array(start, order="C"), 0
        cross = np.ascontiguousarray(cross)
        # The state is coefficients plus scaled dual variables; soft thresholding separates them.
        state: Array = solution + np.clip(cross - self.gram @ solution, -penalty, penalty) / rho
        open_, bound = np.arange(cross.shape[1]), penalty / rho
        slope = cross - self.gram @ (state - np.clip(state, -bound, bound))
        while iterations < self.max_iter:
            steps, bound = min(_CHECK_EVERY, self.max_iter), penalty / rho
            state = self._advance(state, slope, bound, steps)
            iterations += steps
            solution[:, open_] = sparse = state - np.clip(state, -bound, bound)
            slope = cross - self.gram @ sparse
            unmet = _violation(slope, sparse, penalty) > tol * penalty
            if not unmet.any():
                return solution, iterations, True
            if not unmet.all():
                open_, penalty = open_[unmet], penalty[unmet]
                cross, state, slope = (a.compress(unmet, axis=1) for a in (cross, state, slope))
        return solution, iterations, False

    def _advance(self, state: Array, slope: Array, bound: Array, steps: int) -> Array:
        """Take ADMM steps, s += a inv(G + rho I) (c - Gb - rho u), with u = clip(s) and b = s - u.

        The `slope` c - Gb is exact. The steps follow only the changes since then, which vanish as
        the solver converges, so single precision costs the solution no accuracy.
        """
        dual = np.clip(state, -bound, bound)
        residual, low, high, excess = (
            a.astype(self._stepper.dtype)
            for a in (slope / self._rho - dual, -bound - dual, bound - dual, state - dual)
        )
        first = self._stepper @ residual
        change = first.copy()
        for _ in range(steps - 1):
            dual_change = np.minimum(np.maximum(excess + change, low), high)
            sparse_change = change - dual_change
            move = self._stepper @ (sparse_change - dual_change)
            move += first
            sparse_change *= _RELAXATION
            move -= sparse_change
            change += move
        return state + change

    def solve_sparse(
        self, cross: Array, penalty: Array, start: Array, rough: bool = False
    ) -> Array:
        """Give what `solve` does, far faster for a large matrix with sparse solutions."""
        # The larger the matrix, the fewer signals share a working set, so that it stays small.
        n_groups = min(1 + len(self.gram) // 500, len(penalty))
        groups = np.array_split(np.arange(len(penalty)), n_groups)
        return np.hstack([self._grow(cross[:, g], penalty[g], start[:, g], rough) for g in groups])

    def _grow(self, cross: Array, penalty: Array, solution: Array, rough: bool) -> Array:
        """Solve on the pairs in use and the worst breaches, until no breach is left."""
        tol = self.tol * (_ROUGH if rough else 1)
        for attempt in count():
            used = np.flatnonzero(solution.any(axis=1))
            slope = cross - self.gram[used].T @ solution[used]
            if (_violation(slope, solution, penalty) <= tol * penalty).all():
                break
            if attempt < _PRUNED_ATTEMPTS:  # From then on the set only grows, so the search ends.
                working = np.asarray(_by_pair(solution != 0).any(axis=1))
            excess = np.where(working[:, None], 0, _by_pair(np.abs(slope)) / penalty - 1)
            worst = np.sort(excess, axis=0)[-min(_JOINING, len(excess))]
            joining = ((excess > tol) & (excess >= worst)).any(axis=1)
            working |= joining
            rows = np.flatnonzero(np.tile(working, 2))
            inner = BatchedLasso(self.gram[np.ix_(rows, rows)], self.tol, self.max_iter)
            loose = rough or bool(joining.any())
            solution[rows] = inner.solve(cross[rows], penalty, solution[rows], loose)
            self.iterations += inner.iterations
            if not inner.converged and not joining.any():
                self.converged = False
                break
        return solution


def _by_pair(values: Array) -> Array:
    """Take the larger of each term's value and its knockoff's."""
    return np.maximum(*np.split(values, 2))


def _violation(slope: Array, coefficients: Array, penalty: Array) -> Array:
    """Return each lasso's largest breach of the Karush-Kuhn-Tucker conditions."""
    active = np.abs(slope - penalty * np.sign(coefficients))
    return np.where(coefficients != 0, active, np.abs(slope) - penalty).max(axis=0)
