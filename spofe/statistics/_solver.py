"""Many lassos on one Gram matrix, solved together as matrix products.

Each column b of the solution minimises ``b'Gb / 2 - c'b + penalty * |b|_1``, which is
scikit-learn's objective when G and c are cross-products divided by n. The method is over-relaxed
ADMM. Unlike coordinate descent it treats all coordinates alike, so swapping a term with its
knockoff swaps their coefficients even when the solver stops early or the solution is not unique.
The step sizes and the rules for stopping are blind to such a swap too.
"""

from itertools import count

import numpy as np

from .._numerics.linalg import cholesky, inverse_from_cholesky
from .._numerics.threads import in_order, n_threads
from ..contracts import Array

_RELAXATION = 1.8
_CHECK_EVERY = 10
_ROUGH = 30
# From this size on, steps are in single precision, if G + diag(rho), scaled by the root of rho,
# has a condition number below this.
_SINGLE, _CONDITION = 400, 1e4
_JOINING = 40
# An iteration takes a multiplication for each entry of G and each lasso. Without a `max_iter`, one
# penalty may have this many in all, which is a second or two, within these limits on iterations.
_BUDGET, _FEWEST, MOST_ITERATIONS = 5e10, 40, 5000
_PRUNED_ATTEMPTS = 10


class BatchedLasso:
    """A solver that keeps its factorisation between calls, for paths of penalties."""

    def __init__(self, gram: Array, tol: float, max_iter: int | None) -> None:
        self.gram, self.tol, self.max_iter = gram, tol, max_iter
        self.converged, self.iterations = True, 0
        self._rho = np.zeros((len(gram), 1))

    def _factor(self, penalty: Array) -> None:
        """Choose ADMM's step sizes rho, keeping the last ones while they are near enough."""
        # The flattest directions tell a term from its knockoff, with curvature one minus their
        # correlation. So the two share a step size, which grows with the root of that curvature
        # and with the penalty. It is kept from falling far below the others. The factors were
        # measured on real tables, and affect only the speed.
        curvature = np.tile(np.maximum(1 - np.diag(self.gram, len(self.gram) // 2), 1e-5), 2)
        curvature += 0.03 * curvature.mean()
        rho = np.hypot(0.45 * np.sqrt(curvature), 10 * np.median(penalty)).clip(max=1.5)[:, None]
        if not ((self._rho / 2 < rho) & (rho < self._rho * 2)).all():
            self._rho = rho
            large = len(self.gram) >= _SINGLE
            unit = 1 / np.sqrt(rho[:, 0])
            single = large and (np.abs(self.gram) @ unit * unit).max() < _CONDITION
            gram = self.gram.astype(np.float32 if single else float, copy=False)
            self._stepper = inverse_from_cholesky(cholesky(gram, rho[:, 0]))
            self._stepper *= (_RELAXATION * rho.T).astype(gram.dtype)

    def solve(
        self, cross: Array, penalty: Array, start: Array | None = None, rough: bool = False
    ) -> Array:
        """Return coefficients whose optimality conditions hold to `tol` times the penalty.

        A `rough` solution, to 30 times that, is enough for choosing a penalty.
        """
        tol = self.tol * (_ROUGH if rough else 1)
        self._factor(penalty)
        start = np.zeros_like(cross) if start is None else start
        affordable = _BUDGET // (self.gram.size * len(penalty) * _CHECK_EVERY) * _CHECK_EVERY
        most = self.max_iter or int(np.clip(affordable, _FEWEST, MOST_ITERATIONS))
        # Threads each take some of the lassos, unless the BLAS has them.
        threads = n_threads() if len(self.gram) >= _SINGLE else 1
        shares = np.array_split(np.arange(len(penalty)), max(1, min(threads, len(penalty) // 12)))
        found = in_order(
            lambda k: self._iterate(cross[:, k], penalty[k], start[:, k], tol, most), shares
        )
        solutions, iterations, converged = zip(*found, strict=True)
        self.iterations += max(iterations)
        self.converged &= all(converged)
        return np.hstack(solutions)

    def _iterate(
        self, cross: Array, penalty: Array, start: Array, tol: float, most: int
    ) -> tuple[Array, int, bool]:
        """Return the solution, the iterations that it took, and whether they were enough."""
        rho, solution, iterations = self._rho, np.array(start, order="C"), 0
        cross = np.ascontiguousarray(cross)
        # The state is coefficients plus scaled dual variables; soft thresholding separates them.
        open_, bound = np.arange(cross.shape[1]), penalty / rho
        state: Array = solution + np.clip(self._slope(cross, solution) / rho, -bound, bound)
        slope = self._slope(cross, state - np.clip(state, -bound, bound))
        while iterations < most:
            steps, bound = min(_CHECK_EVERY, most), penalty / rho
            state = self._advance(state, slope, bound, steps)
            iterations += steps
            solution[:, open_] = sparse = state - np.clip(state, -bound, bound)
            slope = self._slope(cross, sparse)
            unmet = _violation(slope, sparse, penalty) > tol * penalty
            if not unmet.any():
                return solution, iterations, True
            if not unmet.all():
                open_, penalty = open_[unmet], penalty[unmet]
                cross, state, slope = (a.compress(unmet, axis=1) for a in (cross, state, slope))
        return solution, iterations, False

    def _slope(self, cross: Array, coefficients: Array) -> Array:
        return cross - self.gram @ coefficients if coefficients.any() else cross

    def _advance(self, state: Array, slope: Array, bound: Array, steps: int) -> Array:
        """Take ADMM steps, s += a inv(G + diag(rho)) (c - Gb - rho u).

        Here u = clip(s) and b = s - u. The `slope` c - Gb is exact. The steps follow only the
        changes since then, which vanish as the solver converges, so single precision costs the
        solution no accuracy.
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
