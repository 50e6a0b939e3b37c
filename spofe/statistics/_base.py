"""What the built-in statistics share."""

import abc
from typing import ClassVar

import numpy as np

from .._numerics.linalg import standardized
from .._numerics.moments import joint_moments_of
from ..contracts import Array, JointMoments, StatisticResult


class FromMoments(abc.ABC):
    """A statistic of the correlations, which therefore meets the contract on rows too."""

    sufficient: ClassVar[bool] = True

    @abc.abstractmethod
    def compute_from_moments(
        self, joint: JointMoments, rng: np.random.Generator
    ) -> Array | StatisticResult: ...

    def compute(
        self, terms: Array, knockoffs: Array, signals: Array, rng: np.random.Generator
    ) -> Array | StatisticResult:
        joint = joint_moments_of(*map(standardized, (terms, knockoffs, signals)))
        return self.compute_from_moments(joint, rng)


def contrast(importance: Array) -> Array:
    """Subtract each knockoff's importance from its term's, where that is above rounding error."""
    terms, knockoffs = np.split(importance, 2)
    return np.where(np.isclose(terms, knockoffs, rtol=1e-9, atol=1e-14), 0, terms - knockoffs)
