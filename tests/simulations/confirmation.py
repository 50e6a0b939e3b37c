"""Confirmation on tables whose truth is known. Each case returns one run's figures."""

import warnings

import numpy as np
import pandas as pd

import spofe

COLUMNS = list("abcdefghij")
NOISE = {
    "Gaussian": lambda rng, shape: rng.standard_normal(shape),
    "log-normal": lambda rng, shape: rng.lognormal(size=shape),
    "t(3)": lambda rng, shape: rng.standard_t(3, shape),
    "binary, 50% ones": lambda rng, shape: rng.random(shape) < 0.5,
    "binary, 10% ones": lambda rng, shape: rng.random(shape) < 0.1,
    "binary, 5% ones": lambda rng, shape: rng.random(shape) < 0.05,
    "zero-inflated, 70% zeros": lambda rng, shape: _zero_inflated(rng, shape, 0.7),
    "zero-inflated, 95% zeros": lambda rng, shape: _zero_inflated(rng, shape, 0.95),
}
# Confirmation does not use the signals or the scores, so the cheapest will do.
CHEAP = {"kernel": "linear", "n_components": 1, "statistic": "marginal"}


def _zero_inflated(rng, shape, zeros):
    return rng.exponential(size=shape) * (rng.random(shape) > zeros)


def fit(table, seed, **options):
    with warnings.catch_warnings(action="ignore", category=spofe.SpofeWarning):
        result = spofe.Spofe(table, **options).fit(
            seed, progress=False, equations=False, interactions=False
        )
    if not result.info["confirmation_run"]:
        raise RuntimeError("A run without confirmation would pass for a clean one.")
    return result


def independent(seed, law, n):
    """Whether anything is confirmed among ten independent columns."""
    table = NOISE[law](np.random.default_rng(seed), (n, 10)).astype(float)
    return bool(fit(table, seed, **CHEAP).confirmed)


def screened_noise(seed, n=1000):
    """The same, after screening 40 Gaussian columns down to 10."""
    table = np.random.default_rng(seed).standard_normal((n, 40))
    return bool(fit(table, seed, screen=10, kernel="linear", n_components=5).confirmed)


def correlated(seed, n, rho=0.6):
    """The share of squares and products among the confirmed terms, and whether there is any."""
    covariance = rho ** np.abs(np.subtract.outer(np.arange(10), np.arange(10)))
    table = np.random.default_rng(seed).multivariate_normal(np.zeros(10), covariance, n)
    degrees = fit(table, seed, **CHEAP).table.query("confirmed")["degree"]
    return (degrees > 1).sum() / max(len(degrees), 1), (degrees > 1).any()


def shuffled(seed, table, **options):
    """The share of confirmed terms that hold a shuffled column, and the number confirmed."""
    rng, table = np.random.default_rng(seed), table.copy()
    broken = rng.choice(table.columns, table.shape[1] // 3, replace=False)
    for name in broken:
        table[name] = rng.permutation(table[name].to_numpy())
    result = fit(table, seed, **CHEAP | options)
    columns = result.encoding.index[result.encoding["source"].isin(broken)]
    false = result.powers.loc[result.confirmed, columns].any(axis=1)
    return false.sum() / max(len(false), 1), len(false)


def planted_table(seed, n=2000):
    table = pd.DataFrame(np.random.default_rng(seed).standard_normal((n, 10)), columns=COLUMNS)
    table["c"] += 0.3 * table["a"] * table["b"]
    table["e"] += 0.3 * table["d"] ** 2
    return table


def planted(seed):
    """Whether a*b is confirmed as predicting c, and d^2 as predicting e."""
    found = fit(planted_table(seed), seed, **CHEAP).table.query("confirmed")["explains"]
    return found.get("a*b") == "c", found.get("d^2") == "e"


def paper_on_noise(seed):
    """How many of 119 terms of pure noise each rule selects, in a default fit."""
    result = fit(np.random.default_rng(seed).standard_normal((3000, 14)), seed)
    return len(result.selected), len(result.select("knockoff").selected), len(result.confirmed)


def wide_table(seed, width, planted=5, skewed=False, n=3000):
    """Independent columns but for c += 0.3ab in some triples, which are returned too."""
    rng = np.random.default_rng(seed)
    x = rng.exponential(size=(n, width)) - 1 if skewed else rng.standard_normal((n, width))
    triples = rng.permutation(width)[: 3 * planted].reshape(-1, 3)
    for a, b, c in triples:
        x[:, c] += 0.3 * x[:, a] * x[:, b]
    return x, [{f"x{j}" for j in triple} for triple in triples]


def wide(seed, width, planted, skewed):
    """After `screen=25`: the share of triples found, and the false share of confirmed terms."""
    x, triples = wide_table(seed, width, planted, skewed)
    result = fit(x, seed, screen=25, kernel="linear", n_components=5)
    found = [
        {*result.powers.columns[result.powers.loc[term] > 0], explains}
        for term, explains in result.table.query("confirmed")["explains"].items()
    ]
    false = sum(not any(columns <= triple for triple in triples) for columns in found)
    return sum(triple in found for triple in triples) / max(planted, 1), false / max(len(found), 1)
