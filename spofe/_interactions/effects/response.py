"""What is modelled of an outcome, and the way back to its own units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...contracts import Array
from ..sample import Observed


@dataclass(frozen=True)
class Link:
    """A scale on which intervals are symmetric: the map to it, the map back, and that's slope."""

    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    slope: Callable[[Array], Array]


def _exp(t: Array) -> Array:
    return np.exp(np.minimum(t, 700))


def _logit(p: Array) -> Array:
    p = np.clip(p, 1e-15, 1 - 1e-15)
    return np.log(p / (1 - p))


def _expit(t: Array) -> Array:
    return 1 / (1 + _exp(-t))


LINKS = {
    "identity": Link(np.asarray, np.asarray, np.ones_like),
    "log": Link(lambda y: np.log(np.maximum(y, 1e-300)), _exp, _exp),
    "sqrt": Link(np.sqrt, lambda t: np.maximum(t, 0) ** 2, lambda t: 2 * np.maximum(t, 0)),
    "logit": Link(_logit, _expit, lambda t: _expit(t) * _expit(-t)),
}
#: For each of the search's scales, the model's family and the link of its intervals.
_MODELS = {
    "raw": ("gaussian", "identity"),
    "ordinal": ("gaussian", "identity"),
    "log": ("gaussian", "log"),
    "root": ("gaussian", "sqrt"),
    "poisson": ("quasipoisson", "log"),
    "logit": ("binomial", "logit"),
    "multinomial": ("multinomial", "logit"),
}


class Response:
    def __init__(self, outcome: Observed, scale: str) -> None:
        self.family, link = _MODELS[scale]
        self.link, self.linear = LINKS[link], self.family == "gaussian"
        #: What least squares is fitted to. A generalised linear model takes the outcome as it is.
        self.transform = link if self.linear else "identity"
        #: The outcome's values that have a probability, with the reference before them.
        self.classes: Array = np.empty(0)
        #: A row for each quantity that is predicted.
        self.values: Array
        if link == "logit":
            self.classes = np.unique(outcome.values)
            shown = self.classes[1:] if self.family == "binomial" else self.classes
            self.values = (outcome.values == shown[:, None]).astype(float)
        else:
            # The levels of an ordered factor are numbered from 1.
            self.values = LINKS[self.transform].forward(outcome.values + bool(outcome.levels))[None]

    def means(self, eta: Array) -> Array:
        """Return the means of `values`. The first axis of `eta` is for the linear predictors."""
        if self.linear:
            return eta
        if not len(self.classes):
            return _exp(eta)
        if self.family == "binomial":
            return _expit(eta)
        eta = np.concatenate([np.zeros_like(eta[:1]), eta])
        odds = np.exp(eta - eta.max(axis=0))
        return np.asarray(odds / odds.sum(axis=0))

    def gradients(self, means: Array) -> Array:
        """Return the slope of each of a likelihood's `means` in each linear predictor."""
        if not len(self.classes):
            return means[None]
        free = means[len(means) + 1 - len(self.classes) :]
        same = np.eye(len(means))[:, len(means) - len(free) :]
        return np.asarray(means[:, None] * (same[:, :, None, None] - free))
