"""The test of a planted product in the correct model, for the families of `SCALE_CASES`."""

import warnings

import numpy as np
import patsy
import statsmodels.api as sm
from scipy import stats

_LINKS = sm.families.links
#: Each family's mean and variance, up to a dispersion that is estimated.
FAMILIES = {
    "share": sm.families.Binomial(),
    "beta-binomial": sm.families.Binomial(),
    "poisson rate": sm.families.Poisson(),
    "negative binomial rate": sm.families.NegativeBinomial(alpha=0.5),
    "gaussian, log link": sm.families.Gaussian(_LINKS.Log()),
}
with warnings.catch_warnings(action="ignore"):  # statsmodels warns that means could be negative.
    FAMILIES["gamma, identity link"] = sm.families.Gamma(_LINKS.Identity())


def product_test(case, table):
    """Return the chi-square, its degrees of freedom and its p-value, as `oracle` does."""
    y, given = table.y, {"exposure": table[case.offset]} if case.offset else {}
    if case.family == "beta-binomial":
        # A precision of 9 gives the trials of one row a correlation of 0.1.
        y, given = y / table.trials, {"var_weights": table.trials / (1 + 0.1 * (table.trials - 1))}
    x = patsy.dmatrix(f"{case.terms} + {':'.join(case.pair)}", table, return_type="dataframe")
    with warnings.catch_warnings(action="ignore"):
        model = sm.GLM(y, x, FAMILIES[case.family], **given)
        start = np.eye(x.shape[1])[0] * model.family.link(y.mean())
        chi2 = model.fit(start, scale="X2").tvalues.iloc[-1] ** 2
    return chi2, 1, stats.chi2.sf(chi2, 1)
