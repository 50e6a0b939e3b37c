"""The built-in calibrators.

Each compares a score with the other terms' scores, so its p-value is a relative rank and tests no
null hypothesis. Scores that are all equal get 1.

Examples
--------
>>> import numpy as np, spofe
>>> spofe.calibrators.Empirical().pvalues(np.array([0.9, 0.1, 0.4, -0.2]))
array([0.25, 0.75, 0.5 , 1.  ])
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ._errors import SpofeError
from ._numerics.filters import bh_adjust
from .contracts import Array, Calibrator
from .plugins import hookimpl
from .plugins._resolve import resolve

__all__ = ["BH", "KDE", "Empirical", "Exponential", "LogNormal", "Normal"]

_STANDING = (
    "They rank the terms, control no error rate, and are small for some terms of pure noise."
)


def _upper_tail(z: Array) -> Array:
    from scipy.special import ndtr

    return ndtr(-z)


def _varies(scores: Array) -> bool:
    return len(scores) > 1 and bool(np.ptp(scores) > 0)


def _normal_tail(scores: Array) -> Array:
    if not _varies(scores):
        return np.ones(len(scores))
    unit = scores / np.abs(scores).max()
    return _upper_tail((unit - unit.mean()) / unit.std(ddof=1))


@dataclass(frozen=True)
class Empirical:
    """The share of terms that score at least as high."""

    guarantee: ClassVar[str] = (
        "P-values are the share of terms that score at least as high. They rank the terms and "
        "control no error rate: p <= 0.05 picks the top 5% of any table, pure noise included."
    )

    def pvalues(self, scores: Array) -> Array:
        return (len(scores) - np.searchsorted(np.sort(scores), scores)) / len(scores)


@dataclass(frozen=True)
class Normal:
    """The upper tail of a normal distribution fitted to the scores."""

    guarantee: ClassVar[str] = f"P-values are tails of a normal fitted to the scores. {_STANDING}"

    def pvalues(self, scores: Array) -> Array:
        return _normal_tail(scores)


@dataclass(frozen=True)
class LogNormal:
    """The upper tail of a log-normal fitted to the positive scores. The others get 1."""

    guarantee: ClassVar[str] = (
        f"P-values are tails of a log-normal fitted to the positive scores, else 1. {_STANDING}"
    )

    def pvalues(self, scores: Array) -> Array:
        p = np.ones(len(scores))
        p[scores > 0] = _normal_tail(np.log(scores[scores > 0]))
        return p


@dataclass(frozen=True)
class Exponential:
    """The upper tail of an exponential fitted to the positive scores. The others get 1."""

    guarantee: ClassVar[str] = (
        f"P-values are tails of an exponential fitted to the positive scores, else 1. {_STANDING}"
    )

    def pvalues(self, scores: Array) -> Array:
        p, positive = np.ones(len(scores)), scores[scores > 0]
        if _varies(scores) and len(positive):
            p[scores > 0] = np.exp(-positive / positive.mean())
        return p


@dataclass(frozen=True)
class KDE:
    """The upper tail of a Gaussian kernel density estimate with Scott's bandwidth."""

    guarantee: ClassVar[str] = (
        f"P-values are tails of a kernel density estimate of the scores. {_STANDING}"
    )

    def pvalues(self, scores: Array) -> Array:
        if not _varies(scores):
            return np.ones(len(scores))
        unit = scores / np.abs(scores).max()
        bandwidth = unit.std(ddof=1) * len(unit) ** -0.2
        return np.array([_upper_tail((score - unit) / bandwidth).mean() for score in unit])


@dataclass(frozen=True)
class BH:
    """Another calibrator's p-values, adjusted by Benjamini-Hochberg."""

    #: The calibrator to adjust, by name or as an object.
    base: str | Calibrator = "lognormal"

    guarantee: ClassVar[str] = (
        "P-values are a base calibrator's, adjusted by Benjamini-Hochberg. The base describes "
        "standing among the terms, so the adjustment controls no false discovery rate."
    )

    def __post_init__(self) -> None:
        if isinstance(resolve("calibrator", self.base).component, Empirical):
            raise SpofeError(
                "The calibrator 'bh' can never reject on the base 'empirical': adjusting "
                "rank / d gives 1 for every term. Choose another base, such as 'lognormal'."
            )

    def pvalues(self, scores: Array) -> Array:
        return bh_adjust(resolve("calibrator", self.base).component.pvalues(scores))


@hookimpl(specname="spofe_calibrators")
def _offer() -> dict[str, Callable[..., Any]]:
    return {
        "empirical": Empirical,
        "lognormal": LogNormal,
        "normal": Normal,
        "exponential": Exponential,
        "kde": KDE,
        "bh": BH,
    }
