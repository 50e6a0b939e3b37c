"""The built-in kernels. Parameters are named as in scikit-learn.

Wherever ``gamma`` is None it is one over the number of encoded columns. Each kernel is defined
at ``any_point``, so its landmarks need not be rows of the table.

Examples
--------
>>> import numpy as np, spofe
>>> X = np.array([[0.0, 0.0], [1.0, 1.0]])
>>> spofe.kernels.RBF(gamma=0.5)(X, X).round(3)
array([[1.   , 0.368],
       [0.368, 1.   ]])
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from . import _validation
from .contracts import Array
from .plugins import hookimpl

__all__ = ["RBF", "RFF", "Cosine", "Laplacian", "Linear", "Polynomial", "Sigmoid"]


@dataclass(frozen=True)
class _WithGamma:
    gamma: float | None = None

    def __post_init__(self) -> None:
        if self.gamma is not None:
            _validation.positive("gamma", self.gamma)

    def _gamma(self, X: Array) -> float:
        return 1 / X.shape[1] if self.gamma is None else self.gamma


@dataclass(frozen=True)
class RBF(_WithGamma):
    """``exp(-gamma * |x - y|^2)``."""

    any_point: ClassVar[bool] = True
    thread_safe: ClassVar[bool] = True

    def __call__(self, X: Array, Y: Array) -> Array:
        # Moving the origin into the data keeps the expanded square accurate under large offsets.
        origin = Y.mean(axis=0)
        root = np.sqrt(2 * self._gamma(X))
        X, Y = (X - origin) * root, (Y - origin) * root
        # Two more columns make one product give the whole exponent.
        left = np.column_stack([X, -0.5 * np.einsum("ij,ij->i", X, X), np.ones(len(X))])
        right = np.column_stack([Y, np.ones(len(Y)), -0.5 * np.einsum("ij,ij->i", Y, Y)])
        block = left @ right.T
        # The lower bound stands for 0 and keeps denormal numbers, which are slow, out of the sums.
        return np.exp(np.clip(block, -300, 0, out=block), out=block)


@dataclass(frozen=True)
class Laplacian(_WithGamma):
    """``exp(-gamma * sum(|x - y|))``."""

    any_point: ClassVar[bool] = True
    thread_safe: ClassVar[bool] = True

    def __call__(self, X: Array, Y: Array) -> Array:
        from scipy.spatial.distance import cdist

        block = cdist(X, Y, "cityblock")
        block *= -self._gamma(X)
        return np.exp(np.maximum(block, -300, out=block), out=block)


@dataclass(frozen=True)
class Sigmoid(_WithGamma):
    """``tanh(gamma * x.y + coef0)``, which is not positive definite."""

    coef0: float = 1.0

    any_point: ClassVar[bool] = True
    thread_safe: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        _validation.number("coef0", self.coef0)

    def __call__(self, X: Array, Y: Array) -> Array:
        block = (self._gamma(X) * X) @ Y.T
        block += self.coef0
        return np.tanh(block, out=block)


@dataclass(frozen=True)
class Polynomial(_WithGamma):
    """``(gamma * x.y + coef0)^degree``."""

    coef0: float = 1.0
    degree: int = 3

    any_point: ClassVar[bool] = True
    thread_safe: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        _validation.number("coef0", self.coef0)
        _validation.whole("degree", self.degree)

    def __call__(self, X: Array, Y: Array) -> Array:
        base = (self._gamma(X) * X) @ Y.T + self.coef0
        block = base.copy()
        for _ in range(self.degree - 1):  # Far quicker than pow().
            block *= base
        return block


@dataclass(frozen=True)
class Linear:
    """``x.y``, which gives ordinary principal components."""

    any_point: ClassVar[bool] = True
    thread_safe: ClassVar[bool] = True

    def features(self, X: Array, seed: int) -> Array:
        return X

    def __call__(self, X: Array, Y: Array) -> Array:
        return X @ Y.T


@dataclass(frozen=True)
class Cosine:
    """``x.y / (|x| |y|)``, and 0 for a row of zeros."""

    any_point: ClassVar[bool] = True
    thread_safe: ClassVar[bool] = True

    def features(self, X: Array, seed: int) -> Array:
        length = np.linalg.norm(X, axis=1, keepdims=True)
        # A row at the centre of the table has no direction but that of its rounding error.
        return X / np.where(length > 1e-12, length, np.inf)

    def __call__(self, X: Array, Y: Array) -> Array:
        return self.features(X, 0) @ self.features(Y, 0).T


@dataclass(frozen=True)
class RFF(_WithGamma):
    """Random Fourier features of the RBF kernel, the same as scikit-learn's ``RBFSampler`` draws.

    The default ``gamma`` is that of `RBF`, since the sampler's own, 1, leaves no two standardised
    rows alike; and its 100 features would be too few for 50 components. With ``random_state=None``
    the fit's seed decides the features, and a direct call uses 0.

    References
    ----------
    Rahimi and Recht, "Random features for large-scale kernel machines", 2007.
    """

    n_components: int = 1000
    random_state: int | None = None

    any_point: ClassVar[bool] = True
    thread_safe: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        _validation.whole("n_components", self.n_components)
        if self.random_state is not None:
            _validation.whole("random_state", self.random_state, least=0)

    @property
    def note(self) -> str:
        return f"The RBF kernel is approximated by {self.n_components:,} random Fourier features."

    def features(self, X: Array, seed: int) -> Array:
        rng = np.random.RandomState(seed if self.random_state is None else self.random_state)
        frequencies = rng.normal(size=(X.shape[1], self.n_components))
        angles = (np.sqrt(2 * self._gamma(X)) * X) @ frequencies
        angles += rng.uniform(0, 2 * np.pi, size=self.n_components)
        return np.sqrt(2 / self.n_components) * np.cos(angles, out=angles)

    def __call__(self, X: Array, Y: Array) -> Array:
        return self.features(X, 0) @ self.features(Y, 0).T


@hookimpl(specname="spofe_kernels")
def _offer() -> dict[str, Callable[..., Any]]:
    return {
        "rbf": RBF,
        "cosine": Cosine,
        "sigmoid": Sigmoid,
        "rff": RFF,
        "linear": Linear,
        "polynomial": Polynomial,
        "laplacian": Laplacian,
    }
