"""A statistic: for each signal, how much more each term matters than its knockoff."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import ClassVar

import numpy as np

from spofe import SpofeError
from spofe.contracts import Array, StatisticResult


@dataclass(frozen=True)
class ElasticNet:
    """The difference of elastic-net coefficients, which shares credit among correlated terms."""

    #: The strength of the penalty, as in scikit-learn.
    alpha: float = 0.02
    #: The share of the penalty that is the lasso's.
    l1_ratio: float = 0.5
    max_iter: int = 20_000

    # The penalty is fixed, so only cross-products matter and fixed-X knockoffs stay exact.
    sufficient: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not (isinstance(self.alpha, Real) and 0 < self.alpha < np.inf):
            raise SpofeError(f"alpha must be a number above 0, not {self.alpha!r}.")
        if not (isinstance(self.l1_ratio, Real) and 0 < self.l1_ratio < 1):
            raise SpofeError(f"l1_ratio must lie between 0 and 1, not {self.l1_ratio!r}.")
        if not (isinstance(self.max_iter, Integral) and self.max_iter > 0):
            raise SpofeError(f"max_iter must be a whole number above 0, not {self.max_iter!r}.")

    def compute(
        self, terms: Array, knockoffs: Array, signals: Array, rng: np.random.Generator
    ) -> StatisticResult:
        from sklearn import linear_model

        model = linear_model.ElasticNet(
            self.alpha,
            l1_ratio=self.l1_ratio,
            fit_intercept=False,
            precompute=True,
            max_iter=self.max_iter,
            tol=1e-7,  # A solver that stops early favours the columns that come first.
            random_state=0,  # None would advance NumPy's global stream, even though it goes unused.
        ).fit(np.hstack([terms, knockoffs]), signals)
        size = np.abs(model.coef_).reshape(signals.shape[1], -1).T
        of_terms, of_knockoffs = np.split(size, 2)
        iterations = int(np.max(model.n_iter_))
        return StatisticResult(of_terms - of_knockoffs, iterations < self.max_iter, iterations)
