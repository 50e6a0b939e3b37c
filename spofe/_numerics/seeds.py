"""The independent random streams that one seed gives."""

import enum

import numpy as np


class Stream(enum.IntEnum):
    """The numbers decide seeded results, so they must not change."""

    KERNEL = 1
    KNOCKOFFS = 2
    STATISTIC = 3
    SCREENING = 4
    FOLDS = 5
    SAMPLE = 6
    EQUATIONS = 7
    INTERACTIONS = 8


def generator(seed: int, stream: Stream, draw: int = 0) -> np.random.Generator:
    """Return a stream that is also independent of data made by ``default_rng(seed)``."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), draw)))


def draw_seed(rng: np.random.Generator) -> int:
    """Draw a seed for code that takes a whole number, such as scikit-learn."""
    return int(rng.integers(2**31 - 1))
