"""Whether one model's residuals are a series, and the blocks of time that then allow for it."""

import numpy as np

from .._numerics.normal_scores import mid_ranks
from .._numerics.rows import Indices
from ..contracts import Array
from .serial import autocorrelations, last_lags

_MOST_LAGS = 400
# A smaller autocorrelation changes a variance too little to matter, unless it lasts.
_LEAST_AUTOCORRELATION = 0.1
#: Ten blocks are valid even on random walks, and more than fifty gain next to nothing.
FEWEST_BLOCKS, MOST_BLOCKS = 10, 50
#: A block is at least this many times as long as the residuals remember.
MEMORIES_A_BLOCK = 4
#: Memory and drift are judged on the means over at most this many steps of time.
STEPS = 4096


def persistence(residuals: Array, level: float) -> float:
    """Return the autocorrelation that shows residuals to be a series, or 0.

    Independent rows show one with a chance of about `level`. Only positive ones count: fitting
    blocks makes neighbours' negative, and a series that alternates has a positive one at lag 2.
    """
    from scipy.special import ndtri

    n = len(residuals)
    r = autocorrelations(mid_ranks(residuals[:, None]), int(np.clip(n // 10, 1, _MOST_LAGS)))[:, 0]
    share = 1 / np.arange(1, len(r) + 1) ** 2  # Of the level: most goes to the nearest lags.
    chance = -ndtri(level * share / share.sum()) / np.sqrt(n)
    clear = r[r > chance]
    return float(clear.max()) if clear.sum() > _LEAST_AUTOCORRELATION else 0.0


def blocks_of(times: Array, residuals: Array) -> Indices:
    """Cut time into blocks of about equal size, each longer than the residuals remember."""
    _, step, counts = np.unique(times, return_inverse=True, return_counts=True)
    means = np.bincount(step, residuals) / counts
    n = len(means)
    memory = max(last_lags(mid_ranks(means[:, None]))[0], 1)
    count = int(np.clip(n / (MEMORIES_A_BLOCK * memory), FEWEST_BLOCKS, MOST_BLOCKS))
    return step if n <= count else ((np.cumsum(counts) - counts) * count // len(times))[step]
