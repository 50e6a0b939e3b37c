"""Which model is run at which size on which split: the paper's grid, cut to fit two cores."""

from .methods import METHODS

N_SPLITS = 10
SIZES = (10, 20, 50, 100, 150)
XGBOOST_SIZES = (20,)
# XGBoost's time grows with the features, so only these methods get every size.
XGBOOST_IN_FULL = ("greedy_rbf", "top_rbf", "random", "kpca_rbf")
LINEAR_ONLY = ("greedy_cosine", "greedy_sigmoid", "greedy_rff", "fitted_components")
SLOW_MODELS = ("svm", "forest", "mlp")
SLOW_SPLITS = 3
SLOW_ROWS = 2_000
SLOW_SIZE = 20


def sizes(method: str, model: str, seed: int) -> tuple[int | None, ...]:
    """List the numbers of features to try. None stands for all that the method gives."""
    if method in LINEAR_ONLY and model != "linear":
        return ()
    if model in SLOW_MODELS and seed >= SLOW_SPLITS:
        return ()
    if not METHODS[method].ranks:
        return (None,)
    if model in SLOW_MODELS:
        return (SLOW_SIZE,)
    return XGBOOST_SIZES if model == "xgboost" and method not in XGBOOST_IN_FULL else SIZES


def training_rows(model: str) -> slice:
    """Choose the rows that a model learns from. Features are always made from all of them."""
    return slice(SLOW_ROWS if model in SLOW_MODELS else None)
