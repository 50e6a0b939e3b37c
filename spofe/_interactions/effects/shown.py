"""The data that a plot shows behind an effect's lines: partial residuals, or their binned means.

A row's partial residual is the prediction at its a and its group of b, plus what the model leaves
of its outcome. Where the model has no other column and b has few values, that is the outcome.
"""

import numpy as np

from ..._regression.families import CHANCES
from ..._regression.links import LINKS
from ...contracts import Array
from .estimating import Estimator, by_class, table
from .record import ESTIMATE

# Rows are drawn one by one up to this many, if the outcome has more than this many values.
_MOST_POINTS, _FEW_OUTCOMES = 1500, 10
# A group has at most this many bins, with about this many rows at least.
_MOST_BINS, _ROWS_A_BIN = 12, 20
# A mean of fewer rows is not kept, since it would all but give a row away.
_FEWEST_ROWS = 3


def _adjusted(estimator: Estimator, predicted: Array, observed: Array, fitted: Array) -> Array:
    family = estimator.fitted.family
    if family.link == "log" and not estimator.fitted.fit.likelihood.linear:
        return predicted * observed / np.maximum(fitted, 1e-300)
    link = LINKS[family.transform]
    values = link.back(link.forward(predicted) + observed - fitted)
    return np.clip(values, 0, 1) if family.predicts in CHANCES else values


def _predicted(estimator: Estimator, points: Array, group: float) -> Array:
    return estimator.fitted.covariance.estimates(estimator.at(points, group))[0]


def _observed_and_fitted(estimator: Estimator) -> tuple[Array, Array]:
    fit = estimator.fitted.fit
    return fit.likelihood.observed, fit.likelihood.means(fit.eta, fit.thresholds)


def points(estimator: Estimator) -> Array | None:
    """Return a table of the rows, or None where means make the better picture."""
    x, (observed, fitted), tables = estimator.x, _observed_and_fitted(estimator), []
    if len(x) > _MOST_POINTS or len(np.unique(observed)) <= _FEW_OUTCOMES:
        return None
    for group in estimator.groups:
        own = estimator.group_of == group
        predicted = _predicted(estimator, x[own], group)
        values = _adjusted(estimator, predicted, observed[:, own], fitted[:, own])
        tables.append(table(x[own], group, values, np.ones(1)))
    return _known(tables)


def means(estimator: Estimator) -> Array:
    (outcomes, fitted), tables = _observed_and_fitted(estimator), []
    response = estimator.fitted.response
    by_row = response.weights * (1 if response.sizes is None else response.sizes)
    for group in estimator.groups:
        own = estimator.group_of == group
        x, weights = estimator.x[own], by_row[own]
        bins = _bins(x, estimator.is_factor)
        members = (bins == np.unique(bins)[:, None]) * weights
        counts, shares = (members > 0).sum(axis=1), members.T / members.sum(axis=1)
        places = np.unique(x) if estimator.is_factor else x @ shares
        observed, expected = outcomes[:, own] @ shares, fitted[:, own] @ shares
        values = _adjusted(estimator, _predicted(estimator, places, group), observed, expected)
        values = np.where(counts < _FEWEST_ROWS, np.nan, values)
        tables.append(table(places, group, values, counts))
    return _known(tables)


def _bins(x: Array, is_factor: bool) -> Array:
    values, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    if is_factor or len(values) <= _MOST_BINS:
        return x
    count = np.clip(len(x) // _ROWS_A_BIN, 3, _MOST_BINS)
    return np.asarray(((np.cumsum(counts) - counts / 2) * count // len(x))[which])


def _known(tables: list[Array]) -> Array:
    whole = by_class(tables)
    return whole[np.isfinite(whole[:, ESTIMATE])]
