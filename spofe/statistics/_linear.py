"""Statistics with a closed form."""

from dataclasses import dataclass

import numpy as np

from .. import _validation
from .._errors import SpofeError
from .._messages import arg
from .._numerics.linalg import shortest_solution
from ..contracts import Array, JointMoments
from ._base import FromMoments, contrast


@dataclass(frozen=True)
class Marginal(FromMoments):
    """The size of a term's correlation with the signal minus that of its knockoff."""

    def compute_from_moments(self, joint: JointMoments, rng: np.random.Generator) -> Array:
        return contrast(np.abs(joint.cross))


@dataclass(frozen=True)
class OLS(FromMoments):
    """The difference in size of least-squares coefficients.

    Where `equi` or `sdp` leave the solution undetermined, this takes the shortest one.
    """

    def compute_from_moments(self, joint: JointMoments, rng: np.random.Generator) -> Array:
        if joint.n_rows <= len(joint.gram):
            raise SpofeError(
                f"{arg('statistic', 'ols')} needs more than {len(joint.gram):,} rows, twice the "
                f"terms, and there are {joint.n_rows:,}. Use 'ridge' or 'lasso'."
            )
        return contrast(np.abs(shortest_solution(joint.gram, joint.cross, floor=1e-8)))


@dataclass(frozen=True)
class Ridge(FromMoments):
    """The difference in size of ridge coefficients."""

    #: The penalty, as in scikit-learn's ``Ridge`` on standardised columns. By default generalised
    #: cross-validation, which needs only cross-products, chooses one for each signal.
    alpha: float | None = None

    def __post_init__(self) -> None:
        if self.alpha is not None:
            _validation.positive("alpha", self.alpha)

    def compute_from_moments(self, joint: JointMoments, rng: np.random.Generator) -> Array:
        values, vectors = np.linalg.eigh(joint.gram)
        values, rotated = np.maximum(values, 0), vectors.T @ joint.cross
        if self.alpha is None:
            ridge = _best_ridges(values, rotated, joint.n_rows)
        else:
            ridge = np.array([self.alpha / joint.n_rows])
        return contrast(np.abs(vectors @ (rotated / (values[:, None] + ridge))))


def _best_ridges(values: Array, rotated: Array, n: int) -> Array:
    grid = np.geomspace(1e-4, 1e2, 25)[:, None]
    error = np.maximum(1 - ((values + 2 * grid) / (values + grid) ** 2) @ rotated**2, 0)
    df = n - 1 - (values / (values + grid)).sum(axis=1, keepdims=True)
    return grid[(error / df**2).argmin(axis=0), 0]
