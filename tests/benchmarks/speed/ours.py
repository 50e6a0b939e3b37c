"""Timed fits of spofe. This module imports no peer, so they cost it no memory."""

import warnings

import numpy as np

from spofe import Spofe
from spofe.statistics import LassoCV

from .measuring import timed

RANKING_ALONE = {"confirm": False, "equations": False, "interactions": False}


def fit(x, options=None, fit_options=None):
    """Time the first fit of a process, with its lazy imports."""
    warnings.simplefilter("ignore")
    return timed(Spofe(x, **options or {}).fit, 0, progress=False, **fit_options or {})[0]


def fit_after_imports(x, *options):
    """The same once a tiny fit has loaded SciPy and found the plugins."""
    fit(x[:50, :3], *options)
    return fit(x, *options)


def synthetic(n, p):
    """Columns with five shared factors, made in blocks so that making them sets no peak."""
    rng, x = np.random.default_rng(0), np.empty((n, p))
    loadings = rng.normal(0, 0.4, (5, p))
    for block in np.array_split(x, 100):
        block[:] = rng.normal(size=block.shape) + rng.normal(size=(len(block), 5)) @ loadings
    return x


def structured(n, p, structure):
    """Five factors in all columns or in 25 of them, or else two large blocks and ten pairs."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, p))
    if structure == "blocks":
        x[:, :220] += 2 * np.repeat(rng.normal(size=(n, 12)), [100] * 2 + [2] * 10, axis=1)
    else:
        width, loading = {"dense": (p, 0.4), "sparse": (25, 0.7)}[structure]
        x[:, :width] += rng.normal(size=(n, 5)) @ rng.normal(0, loading, (5, width))
    return x


def fit_synthetic(n, p, options=None):
    return fit(synthetic(n, p), options)


def lasso_cv(path):
    arrays = np.load(path)
    inputs = (arrays[name] for name in ("terms", "knockoffs", "signals"))
    seconds, result = timed(LassoCV().compute, *inputs, np.random.default_rng(0))
    return seconds, np.corrcoef(result.W.ravel(), arrays["W"].ravel())[0, 1]
