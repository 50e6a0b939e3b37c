"""Signals as polynomials in some of the terms, and the error of that on any rows."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._errors import SpofeError
from .._messages import mention
from .._numerics.rows import Indices
from .._numerics.terms import Expansion
from ..contracts import Array
from . import reconstruction
from .answer import Ranking
from .signals import Signals


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Least-squares fits of some signals, as a function of the encoded columns that they need."""

    expand: Expansion
    columns: Indices
    intercept: Array
    slopes: Array

    def __call__(self, x: Array) -> Array:
        return self.expand(x) @ self.slopes + self.intercept


def fit_polynomials(ranking: Ranking, chosen: Indices, signals: Indices) -> Polynomials:
    unit = reconstruction.coefficients(
        ranking.fitted.design.corr, ranking.cross[:, signals], chosen
    )
    slopes = unit * ranking.signal_scale[signals] / ranking.fitted.design.scale[chosen, None]
    return Polynomials(
        *ranking.fitted.expansion(chosen), -ranking.fitted.design.mean[chosen] @ slopes, slopes
    )


def reconstructed(ranking: Ranking, chosen: Indices, new_data: Any = None) -> float:
    """Return the weighted R squared of the signals on some terms, in the fitted rows or others."""
    if new_data is None:
        r2 = reconstruction.explained(ranking.fitted.design.corr, ranking.cross, chosen)
    else:
        r2 = errors_on(ranking, new_data, chosen, np.arange(len(ranking.weights)))[1]
    return float(r2 @ ranking.weights)


def _parts(fitted: Polynomials, project: Signals, signals: Indices, x: Array) -> Array:
    z = project(x)[:, signals]
    return np.hstack([(z - fitted(x[:, fitted.columns])) ** 2, z, z**2])


def errors_on(
    ranking: Ranking, new_data: Any, chosen: Indices, signals: Indices
) -> tuple[Array, Array]:
    """Return each signal's mean squared error and R squared on the complete rows of a table."""
    parts = partial(_parts, fit_polynomials(ranking, chosen, signals), ranking.signals, signals)
    frame = ranking.fitted.evaluate(new_data, parts, [str(k) for k in range(3 * len(signals))])
    error, mean, square = np.split(np.asarray(frame.mean(), dtype=float), 3)
    variance = square - mean**2
    if not (variance > 1e-14 * square).all():
        raise SpofeError(
            f"{mention('new_data')} needs at least two complete rows that differ. Give more."
        )
    return error, 1 - error / variance
