"""Tables whose rows depend on each other. Each maker gives a table and its options, from an rng."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

COLUMNS = list("abcdefgh")


def frame(values):
    return pd.DataFrame(values, columns=COLUMNS)


def series(rng, n, phi, lag=1):
    """Independent stationary series of unit variance, each with x[t] = phi x[t - lag] + noise."""
    noise = rng.standard_normal((n + 1000, 8)) * np.sqrt(1 - phi**2)
    return frame(lfilter([1], [1, *[0] * (lag - 1), -phi], noise, axis=0)[1000:])


def walks(rng, n, count=8):
    """Random walks, and then AR(0.5) series."""
    table = series(rng, n, 0.5)
    table.iloc[:, :count] = rng.standard_normal((n, count)).cumsum(axis=0)
    return table


def trends(rng, n=1000):
    """AR(0.5) series, each about a straight line of its own slope."""
    return series(rng, n, 0.5) + np.outer(np.linspace(0, 3, n), rng.standard_normal(8))


def cycles(rng, n, shared=False):
    """A wave in each column, of its own period or of one for all, under AR(0.5) noise."""
    periods = np.full(8, 24) if shared else rng.uniform(7, 200, 8)
    phase = 2 * np.pi * (np.arange(n)[:, None] / periods + rng.random(8))
    return series(rng, n, 0.5) + np.sqrt(2) * np.sin(phase)


def clusters(rng, count, size, unequal=False, skewed=False):
    """Half of each column's variance lies between the clusters, which `unit` names."""
    sizes = np.ceil(size * rng.lognormal(-0.5, 1, count)) if unequal else np.full(count, size)
    unit = np.repeat(np.arange(count), sizes.astype(int))
    values = rng.standard_normal((count, 8))[unit] + rng.standard_normal((len(unit), 8))
    values /= np.sqrt(2)
    return frame(np.exp(values) if skewed else values).assign(unit=unit)


def panel(rng, units=30, dates=100, phi=0.0):
    """A third of the variance is each unit's, and a third each date's."""
    unit, date = np.indices((units, dates)).reshape(2, -1)
    values = rng.standard_normal((units, 8))[unit] + series(rng, dates, phi).to_numpy()[date]
    values += rng.standard_normal(values.shape)
    return frame(values / np.sqrt(3)).assign(unit=unit, date=date)


def twice(rng, n=1000, law="Gaussian"):
    values = rng.integers(1, 6, (n, 8)) if law == "Likert" else rng.standard_normal((n, 8))
    return frame(values[rng.permutation(np.repeat(np.arange(n), 2))])


def with_product(table, size=0.3):
    return table.assign(c=table["c"] + size * table["a"] * table["b"])


def swapped_among(rng, table, unit, names):
    """Give each unit another's whole course in each named column, which keeps its dependence."""
    table, rows = table.copy(), list(table.groupby(unit).indices.values())
    for name in names:
        values, swapped = table[name].to_numpy(), np.empty(len(table))
        for own, donor in zip(rows, rng.permutation(len(rows)), strict=True):
            swapped[own] = values[np.resize(rows[donor], len(own))]
        table[name] = swapped
    return table


def shifted(rng, table, names):
    """Move each named column in time, in a circle, by at least a tenth of the whole."""
    n = len(table)
    return table.assign(**{k: np.roll(table[k], rng.integers(n // 10, n - n // 10)) for k in names})
