"""Drawing knockoffs from an R function, and checking what comes back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spofe import SpofeError
from spofe.contracts import Array

from . import _bridge

_EXACT = 1e-6


class RFunction:
    """An R function from a matrix to its knockoffs, with its further arguments.

    `warnings` gathers what R warns of. Samplers expose that list, and spofe reads it last.
    """

    def __init__(
        self, name: str, arguments: Mapping[str, Any], source: str | None = None, remedy: str = ""
    ) -> None:
        self.name, self._arguments, self._remedy = name, arguments, remedy
        self._function, self.warnings = _bridge.call("find_function", name, source)

    def __call__(self, x: Array, rng: np.random.Generator) -> Array:
        request = self._function, self.name, x, self._arguments, self._remedy
        value, warned = _bridge.call("draw", *request, seed=_bridge.draw_seed(rng))
        self.warnings += [text for text in warned if text not in self.warnings]
        knockoffs = _bridge.to_array(value)
        if not np.isfinite(knockoffs).all():
            raise SpofeError(f"{self.name} returned missing or infinite values. {self._remedy}")
        if (np.abs(knockoffs - x) <= _EXACT * x.std(axis=0)).all():
            raise SpofeError(
                f"{self.name} returned copies of the terms, with which nothing can be selected. "
                f"{self._remedy}"
            )
        return knockoffs


class RawSampler:
    """Hands R the terms as they are."""

    def __init__(self, function: RFunction, terms: Array) -> None:
        self._function, self._terms, self.warnings = function, terms, function.warnings

    def sample(self, rng: np.random.Generator) -> Array:
        return self._function(self._terms, rng)


class GaussianSampler:
    """Draws by ``create.gaussian`` with a solved s, in standard units.

    R's tolerances are absolute, so on raw terms its answer would depend on their units.
    """

    def __init__(
        self, terms: Array, mean: Array, scale: Array, correlation: Array, s: Array, remedy: str
    ) -> None:
        self._unit, self._mean, self._scale = (terms - mean) / scale, mean, scale
        arguments = {"mu": np.zeros(len(s)), "Sigma": correlation, "diag_s": s}
        self._function = RFunction("knockoff::create.gaussian", arguments, remedy=remedy)
        self.s, self.shrinkage = s, 0.0
        self.notes: list[str] = []
        self.warnings = self._function.warnings

    def sample(self, rng: np.random.Generator) -> Array:
        return self._mean + self._scale * self._function(self._unit, rng)


class FixedSampler:
    """Draws fixed-X knockoffs that stay exact once centred, and verifies each draw.

    R's construction knows of no intercept, so its knockoffs have means that centring would remove
    along with their exactness. R therefore gets the terms in a basis of the n - 1 directions at
    right angles to the constant, as columns of unit length.
    """

    def __init__(self, function: RFunction, terms: Array) -> None:
        self._function, self.warnings = function, function.warnings
        self._mean = terms.mean(axis=0)
        self._length = np.linalg.norm(terms - self._mean, axis=0)
        self._unit = _reflect((terms - self._mean) / self._length)[1:]

    def sample(self, rng: np.random.Generator) -> Array:
        x, k = self._unit, self._function(self._unit, rng)
        gram, between = x.T @ x, x.T @ k
        np.fill_diagonal(between, 1)
        if (gap := max(np.abs(k.T @ k - gram).max(), np.abs(between - gram).max())) > _EXACT:
            raise SpofeError(
                f"{self._function.name} returned knockoffs whose correlations miss the terms' by "
                f"{gap:.2g}, so they are not fixed-X knockoffs. Drop near copies of columns, or "
                "use construction='second_order'."
            )
        return self._mean + self._length * _reflect(np.vstack([np.zeros(len(gram)), k]))


def _reflect(columns: Array) -> Array:
    """Exchange the constant direction with the first row's axis. This is its own inverse."""
    normal = np.full(len(columns), len(columns) ** -0.5)
    normal[0] += 1
    return columns - np.outer(normal, normal @ columns) / normal[0]
