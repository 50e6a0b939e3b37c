"""Links between a mean and a linear predictor, and the laws of an ordinal model's latent error."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..contracts import Array

# Exponents are kept within this, so that neither a mean nor its square overflows.
_LARGEST_EXPONENT = 300.0


class Link(NamedTuple):
    """The map from a mean to its linear predictor, the map back, and the slope of the map back."""

    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    slope: Callable[[Array], Array]


def exp(t: Array) -> Array:
    return np.asarray(np.exp(np.clip(t, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)))


def _inside(p: Array) -> Array:
    return np.clip(p, 1e-15, 1 - 1e-15)


def _logistic(t: Array) -> Array:
    return 1 / (1 + exp(-t))


def _logistic_density(t: Array) -> Array:
    odds = exp(-np.abs(t))
    return odds / (1 + odds) ** 2


def _normal(t: Array) -> Array:
    from scipy.special import ndtr

    return np.asarray(ndtr(t))


def _normal_quantile(p: Array) -> Array:
    from scipy.special import ndtri

    return np.asarray(ndtri(_inside(p)))


def _normal_density(t: Array) -> Array:
    return np.asarray(np.exp(-t * t / 2) / np.sqrt(2 * np.pi))


def _gumbel(t: Array) -> Array:
    return -np.expm1(-exp(t))


def _gumbel_quantile(p: Array) -> Array:
    return np.log(-np.log1p(-_inside(p)))


def _gumbel_density(t: Array) -> Array:
    return np.asarray(np.exp(t - exp(t)))


LINKS = {
    "identity": Link(np.asarray, np.asarray, np.ones_like),
    "log": Link(lambda y: np.log(np.maximum(y, 1e-300)), exp, exp),
    "sqrt": Link(np.sqrt, lambda t: np.maximum(t, 0) ** 2, lambda t: 2 * np.maximum(t, 0)),
    "logit": Link(lambda p: np.log(_inside(p) / (1 - _inside(p))), _logistic, _logistic_density),
    "probit": Link(_normal_quantile, _normal, _normal_density),
    "cloglog": Link(_gumbel_quantile, _gumbel, _gumbel_density),
}


class Law(NamedTuple):
    """A latent error's law: the chance between two ends, its density, and the slope of its log."""

    between: Callable[[Array, Array], Array]
    density: Callable[[Array], Array]
    slope: Callable[[Array], Array]


def _symmetric(below: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Work in the lower tail, where a difference loses no digits."""
    side = np.where(low > 0, -1.0, 1.0)
    return np.abs(below(side * high) - below(side * low))


def _gumbel_between(low: Array, high: Array) -> Array:
    hazard = np.exp(low)
    return np.asarray(-np.exp(-hazard) * np.expm1(np.minimum(hazard - np.exp(high), 0)))


LAWS = {
    "probit": Law(partial(_symmetric, _normal), _normal_density, np.negative),
    "logit": Law(partial(_symmetric, _logistic), _logistic_density, lambda t: 1 - 2 * _logistic(t)),
    "cloglog": Law(_gumbel_between, _gumbel_density, lambda t: 1 - np.exp(t)),
    "loglog": Law(
        lambda low, high: _gumbel_between(-high, -low),
        lambda t: _gumbel_density(-t),
        lambda t: np.exp(-t) - 1,
    ),
}
