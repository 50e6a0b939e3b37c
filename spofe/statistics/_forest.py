"""The random forest statistic."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import _validation
from .._numerics.seeds import draw_seed
from ..contracts import Array
from ._base import contrast


@dataclass(frozen=True)
class RandomForest:
    """The difference in impurity importance, from one scikit-learn forest for each signal.

    It needs the rows, and is by far the slowest statistic. Parameters go to
    ``RandomForestRegressor``.
    """

    n_estimators: int = 100
    max_depth: int | None = None
    min_samples_leaf: int = 5
    max_features: str | float = "sqrt"
    n_jobs: int | None = None

    sufficient: ClassVar[bool] = False

    def __post_init__(self) -> None:
        _validation.whole("n_estimators", self.n_estimators)
        _validation.whole("min_samples_leaf", self.min_samples_leaf)
        if self.max_depth is not None:
            _validation.whole("max_depth", self.max_depth)
        if isinstance(self.max_features, str):
            _validation.choice("max_features", self.max_features, ("sqrt", "log2"))
        else:
            _validation.positive("max_features", self.max_features)

    def compute(
        self, terms: Array, knockoffs: Array, signals: Array, rng: np.random.Generator
    ) -> Array:
        from sklearn.ensemble import RandomForestRegressor

        # A forest depends on column order. Ordering each pair by its values gives it the same
        # matrix after a swap, so the sign flips exactly and not just in distribution.
        order = np.sign(rng.standard_normal(len(terms)) @ (terms - knockoffs))
        pairs = [np.where(order > 0, terms, knockoffs), np.where(order > 0, knockoffs, terms)]
        both = np.hstack(pairs, dtype=np.float32)
        importance = [
            RandomForestRegressor(**vars(self), random_state=draw_seed(rng))
            .fit(both, signal)
            .feature_importances_
            for signal in signals.T
        ]
        return contrast(np.column_stack(importance)) * order[:, None]
