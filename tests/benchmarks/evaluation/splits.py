"""Seeded splits into training and test rows, screened and scaled on the training rows alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.preprocessing import StandardScaler

import spofe

MOST_TRAINING_ROWS = 15_000
MOST_TEST_ROWS = 5_000
MOST_COLUMNS = 25


@dataclass(frozen=True, eq=False)
class Split:
    """What a method may see: standardised columns, and the training rows' target."""

    train: np.ndarray
    test: np.ndarray
    y: np.ndarray
    seed: int


def rows(n_rows: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Deal three quarters of the rows to training and the rest to testing."""
    order = np.random.default_rng(seed).permutation(n_rows)
    cut = n_rows * 3 // 4
    return order[:cut][:MOST_TRAINING_ROWS], order[cut:][:MOST_TEST_ROWS]


def screened(X: pd.DataFrame, y: pd.Series, seed: int) -> list[str]:
    """Name the columns that spofe's screening keeps of a wide table, given the target."""
    if X.shape[1] <= MOST_COLUMNS:
        return list(X.columns)
    # Screening precedes the kernel and the terms, so the cheapest of each will do.
    model = spofe.Spofe(
        X, degree=1, kernel="linear", screen=MOST_COLUMNS, screen_target=y.to_numpy(float)
    )
    return list(
        model.fit(random_state=seed, confirm=False, progress=False, interactions=False).encoding[
            "source"
        ]
    )


def standardised(train, test) -> tuple[np.ndarray, np.ndarray]:
    """Give both parts the scale on which the training columns have mean 0 and variance 1."""
    scaler = StandardScaler().fit(train)
    return scaler.transform(train), scaler.transform(test)


def clipped(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Rein in wild test values as `SpofeTransformer` does, so that every method has that help."""
    width = np.ptp(train, axis=0)
    return np.clip(test, train.min(axis=0) - width, train.max(axis=0) + width)
