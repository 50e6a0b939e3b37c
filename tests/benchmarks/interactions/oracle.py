"""The test of a planted product in the correctly specified model."""

from functools import cache

import numpy as np
import pandas as pd
import patsy
import statsmodels.api as sm
from scipy import optimize, special, stats

from spofe._regression.design import Basis, Design, Run
from spofe._regression.families import Response, family
from spofe._regression.fit import fit

from . import quasi

_FAMILIES = {
    "logit": sm.families.Binomial(),
    "poisson": sm.families.Poisson(),
    "negative binomial": sm.families.NegativeBinomial(alpha=0.5),
    "gamma": sm.families.Gamma(sm.families.links.Log()),
}


def _tobit(y, x):
    """Return the log-likelihood, in Olsen's parameters, in which it is concave."""
    z, floored = np.column_stack([-x, y]), y == 0

    def loss(theta):
        t = z @ theta
        tail = special.log_ndtr(t[floored])
        slope = -t
        slope[floored] = np.exp(stats.norm.logpdf(t[floored]) - tail)
        value = tail.sum() - (t[~floored] ** 2).sum() / 2 + (~floored).sum() * np.log(theta[-1])
        return -value, -(slope @ z + np.eye(len(theta))[-1] * (~floored).sum() / theta[-1])

    bounds = [(None, None)] * x.shape[1] + [(1e-3, None)]
    return -optimize.minimize(loss, np.eye(z.shape[1])[-1], jac=True, bounds=bounds).fun


def _loglik(name, table, x):
    y, codes = table.y.to_numpy(), pd.factorize(table.y, sort=True)[0]
    # statsmodels takes seconds over these two. The tests check that ours give the same.
    if name in ("ordinal", "multinomial"):
        likelihood = family(name).likelihood(Response(codes, np.ones(len(y))))
        return fit(Design(Basis({0: codes}, [0]), (Run.of_fixed(x.T),)), likelihood).step.loglik
    if name == "tobit":
        return _tobit(y, x)
    own = sm.GLM(codes if name == "logit" else y, x, _FAMILIES[name]).fit()
    return -own.deviance / 2 * (3 if name == "gamma" else 1)


def product_test(case, table):
    """Return the chi-square, its degrees of freedom and its p-value."""
    if case.family in quasi.FAMILIES:
        return quasi.product_test(case, table)
    small = np.asarray(patsy.dmatrix(case.terms, table))
    large = np.asarray(patsy.dmatrix(f"{case.terms} + {':'.join(case.pair)}", table))
    df = (large.shape[1] - small.shape[1]) * (1 + (case.family == "multinomial"))
    if case.family in ("gaussian", "log", "unequal"):
        y = np.log(table.y) if case.family == "log" else table.y
        weights = np.exp(-table.a) if case.family == "unequal" else 1.0
        fits = [sm.WLS(y, x, weights).fit() for x in (large, small)]
        ratio, pvalue, _ = fits[0].compare_f_test(fits[1])
        return ratio * df, df, pvalue
    chi2 = 2 * (_loglik(case.family, table, large) - _loglik(case.family, table, small))
    return chi2, df, stats.chi2.sf(chi2, df)


@cache
def size_for(case, n, level, power=0.8):
    """Return the size of the product at which the correct model's test has about this power."""
    pilot, size = 50_000, 0.1
    for _ in range(2):
        chi2, df, _ = product_test(case, case(np.random.default_rng(0), pilot, size))
        critical = stats.chi2.isf(level, df)
        wanted = special.chndtrinc(critical, df, 1 - power)
        found = size * np.sqrt(wanted / n * pilot / chi2)
        size = max(found, size)
    return found
