"""Knockoff selection of planted signals on real term matrices, beside knockpy's default."""

import warnings

import numpy as np
from sklearn.preprocessing import PolynomialFeatures, scale

import spofe

GENERATORS = ("second_order", "gaussian", "fixed_x")
WEIGHTS = np.array([0.5, 0.3, 0.2])


def term_matrix(table, n_columns=12, n_rows=1000):
    """Expand evenly spaced columns of a random sample of rows into standardised terms."""
    rows = np.random.default_rng(0).permutation(len(table))[:n_rows]
    columns = np.linspace(0, table.shape[1] - 1, n_columns).round().astype(int)
    x = scale(table.to_numpy()[np.ix_(rows, columns)])
    return scale(PolynomialFeatures(2, include_bias=False).fit_transform(x))


def plant(terms, seed, size=10):
    """Give three signals 20 terms each from a pool of 30, of `size` / sqrt(n), and unit noise."""
    rng = np.random.default_rng(seed)
    n, d = terms.shape
    pool, beta = rng.choice(d, 30, replace=False), np.zeros((d, 3))
    for column in beta.T:
        column[rng.choice(pool, 20, replace=False)] = rng.choice([-size, size], 20) / np.sqrt(n)
    return terms @ beta + rng.standard_normal((n, 3)), beta != 0


def rates(selected, truth, groups=None):
    """Return the false discovery proportion, over groups if any, and the power over terms."""
    groups = np.arange(len(truth)) if groups is None else groups
    found = set(groups[selected])
    return len(found - set(groups[truth])) / max(len(found), 1), selected[truth].mean()


def ours(terms, seed, generator, size=10, fdr=0.1):
    """Return the rates for the first signal alone, then for the three weighted."""
    signals, truth = plant(terms, seed, size)
    options = {"knockoffs": generator, "fdr": fdr, "random_state": seed}
    with warnings.catch_warnings(action="ignore", category=spofe.SpofeWarning):
        one = spofe.weighted_knockoffs(terms, signals[:, 0], **options)
        three = spofe.weighted_knockoffs(terms, signals, WEIGHTS, **options)
    return (
        rates(one.selected, truth[:, 0], one.groups),
        rates(three.selected, truth.any(axis=1), three.groups),
    )


def knockpy(terms, seeds, covariance=None, size=10, fdr=0.1):
    """Do the same with `KnockoffFilter`, all at its defaults unless given a covariance."""
    from knockpy import KnockoffFilter, knockoff_stats

    S, results = {}, []
    for seed in seeds:
        signals, truth = plant(terms, seed, size)
        np.random.seed(seed)  # noqa: NPY002 (knockpy has no other way to be seeded)
        first = KnockoffFilter(ksampler="gaussian", fstat="lasso")
        one = first.forward(terms, signals[:, 0], Sigma=covariance, fdr=fdr, knockoff_kwargs=S)
        S = {"S": first.S}  # It depends on the terms alone, so it is solved once.
        others = [knockoff_stats.LassoStatistic().fit(terms, first.Xk, y) for y in signals.T[1:]]
        three = first.make_selections(WEIGHTS @ [first.W, *others], fdr)
        results.append((rates(one > 0, truth[:, 0]), rates(three > 0, truth.any(axis=1))))
    return results
