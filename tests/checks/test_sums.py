"""Linear equations that hold to the precision of the columns."""

import numpy as np
import pytest

from spofe._numerics.relations.sums import exact_sums


def normal(n=1000, p=8, rho=0.0, seed=0):
    rng = np.random.default_rng(seed)
    return np.sqrt(1 - rho) * rng.normal(size=(n, p)) + np.sqrt(rho) * rng.normal(size=(n, 1))


def likert(x):
    return np.clip(np.rint(3 + 1.2 * x), 1, 5)


def dummies(levels, n=1000):
    weights = np.arange(1, levels + 1)
    return np.eye(levels)[np.random.default_rng(1).choice(levels, n, p=weights / weights.sum())]


def with_total(parts, decimals=12):
    return np.column_stack([parts, parts.sum(axis=1).round(decimals)])


def shares(x, whole, decimals):
    return (whole * np.exp(x) / np.exp(x).sum(axis=1, keepdims=True)).round(decimals)


SUMS = {
    "exact total": lambda: with_total(normal(p=3)),
    "rounded total": lambda: with_total(normal(p=3), 2),
    "all rounded": lambda: with_total(normal(p=4, rho=0.5)).round(2),
    "many parts": lambda: with_total(normal(p=40), 2),
    "unequal parts": lambda: with_total(np.exp(normal(p=3)) * [1000, 30, 1], 2),
    "ratings": lambda: with_total(likert(normal(p=5, rho=0.5))),
    "mostly zero parts": lambda: with_total(np.maximum(normal(p=3) - [-3, 0, 1.6], 0), 2),
    "shares": lambda: shares(normal(p=4), 1, 3),
    "percentages": lambda: shares(normal(p=6), 100, 1),
    "two dummies": lambda: dummies(2),
    "twenty dummies": lambda: dummies(20),
    "other units": lambda: (normal(p=1) * [8, 14.4] + [15, 59]).round(1),
    "large offset": lambda: with_total(np.rint(normal(p=2) * [1e4, 50] + [1.7e9, 500])),
    "single precision": lambda: with_total(normal(p=3)).astype(np.float32).astype(float),
}


@pytest.mark.parametrize("name", SUMS)
@pytest.mark.parametrize("damage", ["none", "standardised", "strays", "gaps"])
def test_finds_the_sum_and_no_other_column(name, damage):
    tied = SUMS[name]()
    x, rng = np.column_stack([tied, normal(p=5, seed=9)]), np.random.default_rng(2)
    if damage == "standardised":
        x = (x - x.mean(axis=0)) / x.std(axis=0) * x.std(axis=0) + x.mean(axis=0)
    elif damage == "strays" and name != "two dummies":
        x[:30, tied.shape[1] - 1] = rng.permutation(tied[:, -1])[:30]
        x[30, 0] = 99999
    elif damage == "gaps":
        x[rng.random(x.shape) < 0.03] = np.nan
    (found,) = exact_sums(x)
    assert found.columns == tuple(range(tied.shape[1]))
    assert found.share > 0.95
    residuals = tied @ found.coefficients + found.constant
    assert np.abs(residuals).max() < 0.1 * (tied * found.coefficients).std(axis=0).max()


NOTHING = {
    "independent": lambda x: x,
    "whole numbers": lambda x: np.rint(3 * x),
    "likert": likert,
    "binary": lambda x: 1.0 * (x > 0),
    "rare dummies": lambda x: 1.0 * (x > 2),
    "mostly zero": lambda x: np.maximum(x - 1.5, 0).round(2),
    "nearly constant": lambda x: (100 + 0.004 * x).round(2),
}


@pytest.mark.parametrize("name", NOTHING)
@pytest.mark.parametrize(("n", "rho"), [(30, 0), (30, 0.9), (1000, 0), (1000, 0.9), (1000, 0.99)])
def test_correlation_is_no_sum(name, n, rho):
    assert exact_sums(NOTHING[name](normal(n, rho=rho))) == []


def test_overlapping_sums_do_not_depend_on_column_order():
    a, b, c, d = normal(p=4).round(2).T
    x = np.column_stack([a, b, c, d, a + b, c + d, a + b + c + d, 2.54 * a])
    found = [set(each.columns) for each in exact_sums(x)]
    assert sorted(map(len, found)) == [2, 3, 3, 3]
    order = np.random.default_rng(0).permutation(8)
    assert [set(order[list(each.columns)]) for each in exact_sums(x[:, order])] == found


@pytest.mark.parametrize("shape", [(0, 3), (1, 3), (4, 3), (50, 0), (50, 1), (12, 40)])
def test_too_little_to_tell(shape):
    assert exact_sums(normal(*shape)) == []
