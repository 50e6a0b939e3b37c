"""Every method that is compared: spofe's variants and the baselines."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from . import baselines, variants
from .splits import Split

KERNELS = {"rbf": "RBF", "cosine": "cosine", "sigmoid": "sigmoid", "rff": "RFF"}


@dataclass(frozen=True)
class Method:
    """A way to make features. One that `ranks` them is tried at each size, on its first ones."""

    title: str
    features: Callable[[Split], tuple[np.ndarray, np.ndarray]]
    ranks: bool = True


def _spofe(title, rule, **options):
    return Method(f"spofe {title}", partial(variants.terms, rule=rule, **options))


METHODS = {
    **{
        f"{rule}_{kernel}": _spofe(f"{rule}, {title}", rule, kernel=kernel)
        for rule in ("greedy", "top")
        for kernel, title in KERNELS.items()
    },
    **{f"top_m{m}": _spofe(f"top, RBF, m = {m}", "top", n_components=m) for m in (1, 2, 3)},
    "top_squared": _spofe("top, RBF, lasso_squared", "top", statistic="lasso_squared"),
    "fitted_components": Method(
        "RBF components fitted by all terms", partial(variants.fitted_components, kernel="rbf")
    ),
    "random": Method("Random terms", baselines.random_terms),
    "columns_random": Method("Columns, then random products", baselines.columns_then_random),
    "kpca_rbf": Method("KPCA, RBF", baselines.kpca_rbf),
    "kpca_cosine": Method("KPCA, cosine", baselines.kpca_cosine),
    "kpca_sigmoid": Method("KPCA, sigmoid", baselines.kpca_sigmoid),
    **{
        f"sparse_kpca_{kernel}": Method(
            f"Sparse KPCA, {KERNELS[kernel]}", partial(baselines.sparse_kpca, kernel=kernel)
        )
        for kernel in ("rbf", "cosine", "sigmoid")
    },
    "rfe_terms": Method("RFE on terms", baselines.rfe_terms),
    "constant": Method("No features", baselines.no_features, ranks=False),
    "columns": Method("Original columns", baselines.columns, ranks=False),
    "pca": Method("PCA", baselines.pca, ranks=False),
    "ica": Method("ICA", baselines.ica, ranks=False),
    "svd": Method("SVD", baselines.svd, ranks=False),
    "rfe_columns": Method("RFE on columns", baselines.rfe_columns, ranks=False),
    "lasso": Method("Lasso", baselines.lasso, ranks=False),
    "spore_lasso": Method("SPORE-Lasso", baselines.spore_lasso, ranks=False),
}
