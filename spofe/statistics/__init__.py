"""The built-in knockoff statistics. A large positive value favours a term over its knockoff.

Each returns W, with a row for each term and a column for each signal.

Examples
--------
>>> import numpy as np, spofe
>>> rng = np.random.default_rng(0)
>>> X = rng.normal(size=(200, 5))
>>> y = X[:, 3] + rng.normal(size=200)
>>> found = spofe.weighted_knockoffs(X, y, statistic=spofe.statistics.Lasso(alpha=0.1))
>>> int(found.scores.argmax())
3
"""

from collections.abc import Callable
from typing import Any

from ..plugins import hookimpl
from ._forest import RandomForest
from ._lasso import Lasso, LassoCV, LassoPath, LassoSquared
from ._linear import OLS, Marginal, Ridge
from ._mlr import MLR

__all__ = [
    "MLR",
    "OLS",
    "Lasso",
    "LassoCV",
    "LassoPath",
    "LassoSquared",
    "Marginal",
    "RandomForest",
    "Ridge",
]


@hookimpl(specname="spofe_statistics")
def _offer() -> dict[str, Callable[..., Any]]:
    return {
        "lasso": Lasso,
        "lasso_squared": LassoSquared,
        "lasso_cv": LassoCV,
        "lasso_path": LassoPath,
        "mlr": MLR,
        "ridge": Ridge,
        "ols": OLS,
        "marginal": Marginal,
        "random_forest": RandomForest,
    }
