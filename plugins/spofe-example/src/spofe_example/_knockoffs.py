"""A knockoff generator: `fit` does the costly work once, and its sampler draws often."""

from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

import numpy as np

from spofe import SpofeError
from spofe.contracts import Array


@dataclass(frozen=True, eq=False)
class _Sampler:
    centre: Array
    noise_root: Array
    # These two are optional. spofe shows them in the diagnostics.
    s: Array
    shrinkage: float

    def sample(self, rng: np.random.Generator) -> Array:
        return self.centre + rng.standard_normal(self.centre.shape) @ self.noise_root


@dataclass(frozen=True)
class Conditional:
    """Gaussian knockoffs whose s is proportional to each term's variance given the others.

    They need no optimiser, and unlike equicorrelated knockoffs they lose little on the other
    terms when two are nearly collinear.
    """

    #: Weight of the identity in the terms' correlation matrix, which keeps it invertible.
    shrinkage: float = 0.001

    guarantee: ClassVar[str] = (
        "The knockoffs match the terms' first two moments only, so FDR control is approximate."
    )

    def __post_init__(self) -> None:
        if not (isinstance(self.shrinkage, Real) and 0 < self.shrinkage < 1):
            raise SpofeError(f"shrinkage must lie between 0 and 1, not {self.shrinkage!r}.")

    def fit(self, terms: Array) -> _Sampler:
        mean, scale = terms.mean(axis=0), terms.std(axis=0)
        unit = (terms - mean) / scale
        n, d = unit.shape
        correlation = (1 - self.shrinkage) * (unit.T @ unit) / n + self.shrinkage * np.eye(d)
        precision = np.linalg.inv(correlation)

        # Knockoffs exist while diag(s) is below twice the correlation matrix. Keep clear of that
        # edge, where terms and knockoffs together become collinear.
        s = 1 / np.diag(precision)
        largest = np.linalg.eigvalsh(precision * np.sqrt(np.outer(s, s)))[-1]
        s *= min(1, 1.5 / largest)

        centre = unit - unit @ (precision * s)
        noise_root = np.linalg.cholesky(2 * np.diag(s) - precision * np.outer(s, s)).T
        return _Sampler(mean + centre * scale, noise_root * scale, s, self.shrinkage)
