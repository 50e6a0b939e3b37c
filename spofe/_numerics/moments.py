"""The moments of terms and signals, from whole arrays or in one pass over blocks of rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..contracts import Array, JointMoments, Moments
from .linalg import standardized
from .rows import Rows, Tick, silent
from .terms import Design

#: Maps a block's first row number and its rows to their signals.
Signal = Callable[[int, Array], Array]


def stored(values: Array, start: int, x: Array) -> Array:
    """Look a block's signals up. With `values` bound, this is a `Signal`."""
    return values[start : start + len(x)]


def moments_of(terms: Array, signals: Array) -> Moments:
    n = len(terms)
    x, z = standardized(terms), standardized(signals)
    mean = terms.mean(axis=0)
    return Moments(
        n_rows=n,
        mean=mean,
        scale=np.einsum("ij,ij->j", terms - mean, x) / n,
        terms=x.T @ x / n,
        cross=x.T @ z / n,
        signals=z.T @ z / n,
        fourth=float(np.mean(np.einsum("ij,ij->i", x, x) ** 2)),
    )


def joint_moments_of(terms: Array, knockoffs: Array, signals: Array) -> JointMoments:
    """Reduce three arrays of standardised columns to their correlations."""
    n, both = len(terms), np.hstack([terms, knockoffs])
    return JointMoments(n, both.T @ both / n, both.T @ signals / n)


@dataclass(frozen=True, eq=False)
class _Range:
    low: Array
    high: Array

    def __add__(self, other: "_Range") -> "_Range":
        return _Range(np.minimum(self.low, other.low), np.maximum(self.high, other.high))


def _cross_sums(
    terms: Callable[[Array], Array], signals: Signal, store: Array | None, start: int, x: Array
) -> tuple[Any, ...]:
    values, z = terms(x), signals(start, x)
    if store is not None:
        store[start : start + len(x)] = z
    fourth = (np.einsum("ij,ij->i", values, values) ** 2).sum()
    return values.T @ z, z.T @ z, z.sum(axis=0), fourth, _Range(z.min(axis=0), z.max(axis=0))


def moments_by_blocks(
    rows: Rows, design: Design, signals: Signal, store: Array | None = None, tick: Tick = silent
) -> tuple[Moments, Array]:
    """Take one pass for the moments of roughly centred signals, writing them to `store` if given.

    Each signal is turned so that its value of largest size is positive. The signs that do so are
    returned, and are already applied to the moments and to `store`.
    """
    n, summand = rows.n, partial(_cross_sums, design.standardizer(), signals, store)
    cross, products, sums, fourth, extent = rows.sum(summand, tick)
    signs = np.where(extent.high >= -extent.low * (1 - 1e-9), 1.0, -1.0)
    if store is not None:
        store *= signs
    covariance = products / n - np.outer(sums, sums) / n**2
    unit = signs / np.sqrt(np.diag(covariance))
    among = covariance * unit * unit[:, None]
    return Moments(
        n, design.mean, design.scale, design.corr, cross * unit / n, among, fourth / n
    ), signs
