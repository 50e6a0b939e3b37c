"""R functions behind spofe's contracts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spofe.contracts import Array

from ._wire import pack, unpack


class CallbackStopped(BaseException):
    """An R function failed or was interrupted. Not an `Exception`, so that nothing absorbs it."""


class RFunction:
    """A function that R/callbacks.R wrapped. Results record it under its R name."""

    def __init__(self, label: str, callback: Callable[[Any], Any]) -> None:
        self.__name__ = label
        self.__module__ = "R"
        self._callback = callback

    def call(self, *arguments: Any) -> Any:
        packed = self._callback([pack(argument) for argument in arguments])
        if packed is None:
            raise CallbackStopped
        return unpack(packed)


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31 - 1))


class Kernel(RFunction):
    def __call__(self, X: Array, Y: Array) -> Array:
        return self.call(X, Y)


@dataclass(frozen=True)
class _Sampler:
    function: RFunction
    terms: Array

    def sample(self, rng: np.random.Generator) -> Array:
        return self.function.call(self.terms, _seed(rng))


class Generator(RFunction):
    guarantee = "The knockoffs come from an R function, so any guarantee is that function's."

    def fit(self, terms: Array) -> _Sampler:
        return _Sampler(self, terms)


class Statistic(RFunction):
    def compute(
        self, terms: Array, knockoffs: Array, signals: Array, rng: np.random.Generator
    ) -> Array:
        return self.call(terms, knockoffs, signals, _seed(rng))


class Calibrator(RFunction):
    def pvalues(self, scores: Array) -> Array:
        return self.call(scores)


class Progress(RFunction):
    def __call__(self, stage: str, done: int, total: int) -> None:
        self.call(stage, done, total)


_ADAPTERS = {
    "progress": Progress,
    "kernel": Kernel,
    "knockoffs": Generator,
    "statistic": Statistic,
    "calibrator": Calibrator,
}


def adapt(options: dict[str, Any]) -> dict[str, Any]:
    """Give each R function among the options the interface that spofe expects there."""
    return {
        name: _ADAPTERS[name](**value) if isinstance(value, dict) and "callback" in value else value
        for name, value in options.items()
    }
