"""A kernel: two matrices of rows in, one block of similarities out."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from spofe import SpofeError
from spofe.contracts import Array


@dataclass(frozen=True)
class Matern:
    """The Matérn kernel, whose tails are heavier than those of the RBF kernel."""

    #: Smoothness: 0.5, 1.5 or 2.5.
    nu: float = 1.5
    #: None is the root of the number of columns, which suits standardised tables.
    length_scale: float | None = None

    def __post_init__(self) -> None:
        if self.nu not in (0.5, 1.5, 2.5):
            raise SpofeError(f"nu must be 0.5, 1.5 or 2.5, not {self.nu!r}.")
        length = self.length_scale
        if length is not None and not (isinstance(length, Real) and 0 < length < np.inf):
            raise SpofeError(f"length_scale must be a number above 0, not {length!r}.")

    def __call__(self, X: Array, Y: Array) -> Array:
        from scipy.spatial.distance import cdist

        # The default may depend on the number of columns, but never on the rows of this block.
        length = self.length_scale or np.sqrt(X.shape[1])
        r = cdist(X, Y) * (np.sqrt(2 * self.nu) / length)
        if self.nu == 0.5:
            return np.exp(-r)
        return (1 + r if self.nu == 1.5 else 1 + r + r**2 / 3) * np.exp(-r)
