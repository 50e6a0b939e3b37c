"""The built-in knockoff statistics. A large positive value favours a term over its knockoff."""

from collections.abc import Callable
from typing import Any

from ..plugins import hookimpl
from ._forest import RandomForest
from ._lasso import Lasso, LassoCV, LassoPath, LassoSquared
from ._linear import OLS, Marginal, Ridge

__all__ = [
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
        "ridge": Ridge,
        "ols": OLS,
        "marginal": Marginal,
        "random_forest": RandomForest,
    }
