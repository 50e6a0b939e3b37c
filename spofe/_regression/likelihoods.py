"""What a fit needs of a likelihood, and the likelihoods of outcomes that are one number."""

import abc
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..contracts import Array
from .links import LINKS

#: Working weights and probabilities are kept above this, so that they can be divided by.
TINY = 1e-12
# An identity link can take a mean out of its range. The variance is therefore held at its value
# this share of the average mean from the edge.
_EDGE = 0.01


class Slopes(NamedTuple):
    """A log-likelihood, and its slopes in each row's linear predictors and in the thresholds."""

    loglik: float
    eta: Array
    thresholds: Array


@dataclass(frozen=True, eq=False)
class Step:
    """A likelihood's quadratic approximation at some coefficients."""

    loglik: float
    #: Takes regressors to those of the least-squares problem.
    whiten: Callable[[Array], Array]
    residuals: Array
    #: Minus the second derivatives in each row's linear predictors, of shape (width, width, rows).
    information: Array
    #: Regressors of that problem for the parameters that belong to no regressor: the thresholds.
    nuisance: Array


class Likelihood(abc.ABC):
    """An outcome's rows under one family. The first axis of `eta` is for the linear predictors."""

    #: Each row's prior weight.
    weights: Array
    #: The number of linear predictors.
    width: int = 1
    #: Whether it is quadratic, so that one step of least squares maximises it.
    linear: bool = False
    known_dispersion: bool = False

    @abc.abstractmethod
    def start(self) -> tuple[Array, Array]:
        """Return the intercepts and the thresholds of the model without regressors."""

    @abc.abstractmethod
    def slopes(self, eta: Array, thresholds: Array) -> Slopes: ...

    @abc.abstractmethod
    def at(self, eta: Array, thresholds: Array) -> Step: ...

    @property
    @abc.abstractmethod
    def observed(self) -> Array:
        """The values whose means are predicted: one row, or one for each class."""

    @abc.abstractmethod
    def means(self, eta: Array, thresholds: Array) -> Array: ...

    @abc.abstractmethod
    def gradients(self, eta: Array, thresholds: Array, shares: Array) -> tuple[Array, Array]:
        """Differentiate the means, averaged with `shares` over the last axis of `eta`.

        Return the slopes in eta, of shape (means, width, cases, rows), and those in the
        thresholds, of shape (means, cases, thresholds).
        """


class Errors(NamedTuple):
    """How a variance follows the mean, and the quasi-likelihood of y at a mean that this gives."""

    variance: Callable[[Array], Array]
    loglik: Callable[[Array, Array], Array]
    low: float
    high: float


# Each is measured from its value at y, or near it, so that no digits are lost in the sum.
CONSTANT = Errors(np.ones_like, lambda y, mean: -((y - mean) ** 2) / 2, -np.inf, np.inf)
POISSON = Errors(
    np.asarray, lambda y, mean: y * np.log(mean / np.where(y > 0, y, 1)) + y - mean, 0, np.inf
)
GAMMA = Errors(np.square, lambda y, mean: 1 - y / mean + np.log(y / mean), 0, np.inf)
BINOMIAL = Errors(lambda p: p * (1 - p), lambda y, p: y * np.log(p) + (1 - y) * np.log1p(-p), 0, 1)


@dataclass(frozen=True, eq=False)
class Quasi(Likelihood):
    """A generalised linear model, which says only how the mean and the variance behave."""

    y: Array
    weights: Array
    link: str = "identity"
    errors: Errors = CONSTANT
    known_dispersion: bool = False

    @property
    def linear(self) -> bool:  # type: ignore[override]
        return self.link == "identity" and self.errors is CONSTANT

    @cached_property
    def _average(self) -> float:
        return float(np.average(self.y, weights=self.weights))

    def start(self) -> tuple[Array, Array]:
        return LINKS[self.link].forward(np.array([self._average])), np.empty(0)

    def _fitted(self, eta: Array) -> tuple[Array, Array, Array, float]:
        """Return the errors, the means' slopes, the variances and the log-likelihood."""
        link, errors, share = LINKS[self.link], self.errors, TINY
        mean = inside = link.back(eta[0])
        if errors is not CONSTANT:
            share = _EDGE if self.link == "identity" else TINY
            margin = share * min(self._average - errors.low, errors.high - self._average)
            inside = np.clip(mean, errors.low + margin, errors.high - max(margin, 1e-15))
        variance, loglik = errors.variance(inside), errors.loglik(self.y, inside)
        if share == _EDGE:
            loglik += ((self.y - inside) ** 2 - (self.y - mean) ** 2) / (2 * variance)
        return self.y - mean, link.slope(eta[0]), variance, float(self.weights @ loglik)

    def slopes(self, eta: Array, thresholds: Array) -> Slopes:
        errors, slope, variance, loglik = self._fitted(eta)
        return Slopes(loglik, (self.weights * errors * slope / variance)[None], thresholds)

    def at(self, eta: Array, thresholds: Array) -> Step:
        errors, slope, variance, loglik = self._fitted(eta)
        precision = np.sqrt(self.weights / variance)
        root = precision * slope
        whiten = np.asarray if (root == 1).all() else partial(np.multiply, root)
        return Step(
            loglik, whiten, errors * precision, root[None, None] ** 2, np.empty((0, len(root)))
        )

    @property
    def observed(self) -> Array:
        return self.y[None]

    def means(self, eta: Array, thresholds: Array) -> Array:
        return LINKS[self.link].back(eta)

    def gradients(self, eta: Array, thresholds: Array, shares: Array) -> tuple[Array, Array]:
        return (LINKS[self.link].slope(eta) * shares)[None], np.empty((1, eta.shape[1], 0))
