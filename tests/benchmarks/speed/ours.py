"""Timed fits of spofe. This module imports no peer, so they cost it no memory."""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from spofe import Spofe
from spofe.statistics import LassoCV

from .measuring import timed


def fit(x, options=None, fit_options=None):
    """Time the first fit of a process, with its lazy imports. Give each stage's seconds too."""
    starts = {}
    warnings.simplefilter("ignore")

    def mark(stage, done, total):
        starts.setdefault(stage, time.perf_counter())

    # The interactions have a study of their own, and a baseline may be from before them.
    without = {"interactions": False} if "outcome" in Spofe.__dataclass_fields__ else {}
    start = time.perf_counter()
    result = Spofe(x, **options or {}).fit(0, progress=mark, **without | (fit_options or {}))
    seconds = time.perf_counter() - start
    stages = dict(zip(starts, np.diff([*starts.values(), start + seconds]), strict=True))
    return seconds, stages, result.diagnostics.iterations


def fit_after_imports(x):
    """The same once a tiny fit has loaded SciPy and found the plugins."""
    fit(x[:50, :3])
    return fit(x)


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


def bare_scaling():
    """Return how much more two threads get done than one, on matrix products alone."""
    matrix = np.ones((1000, 1000))

    def work(count):
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda _: [(matrix @ matrix).size for _ in range(40)], range(count)))

    with threadpool_limits(1):
        return np.median([2 * timed(work, 1)[0] / timed(work, 2)[0] for _ in range(3)])


def bare_products(n, p, iterations, landmarks=1000, m=50):
    """Time matrix products of the shapes that dominate a default fit, and nothing else."""
    d, rng = p * (p + 3) // 2, np.random.default_rng(0)
    x, kernel, terms = (rng.random((n, width)) for width in (p + 1, landmarks, d))
    joint = rng.random((2 * d, 2 * d))
    products = [
        (2, x, kernel[: p + 1]),  # The kernel at the landmarks, on two passes.
        (1, kernel.T, kernel),
        (1, kernel, kernel[:landmarks, :m]),
        (1, terms.T, terms),
        (1, terms.T, kernel[:, :m]),
        (2, terms, terms[:d]),  # Confirmation: whitening, then one downdate for each column.
        (p, x, terms[: p + 1]),
        (iterations, joint, joint[:, :m].copy()),
    ]
    seconds = 0
    for count, left, right in products:
        out = left @ right
        seconds += count * min(timed(np.matmul, left, right, out=out)[0] for _ in range(3))
    return seconds


def lasso_cv(path):
    arrays = np.load(path)
    inputs = (arrays[name] for name in ("terms", "knockoffs", "signals"))
    seconds, result = timed(LassoCV().compute, *inputs, np.random.default_rng(0))
    return seconds, np.corrcoef(result.W.ravel(), arrays["W"].ravel())[0, 1]
