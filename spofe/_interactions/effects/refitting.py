"""An effect's model as statsmodels' own results, with the effect's covariance."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..sample import Observed
from .fitting import Fitted
from .formulas import Patsy


def _column(variable: Observed) -> Any:
    if not variable.levels:
        return variable.values.copy()
    codes = variable.values.astype(int)
    return pd.Categorical.from_codes(codes, list(variable.levels)).remove_unused_categories()


def refit(fitted: Fitted, patsy: Patsy) -> Any:
    import statsmodels.formula.api as smf
    from statsmodels.genmod import families

    specification, family = fitted.specification, fitted.response.family
    variables = [specification.outcome, *(term.variable for term in specification.terms.values())]
    data = pd.DataFrame({patsy.label(each.name): _column(each) for each in variables})
    formula, weights = patsy.formula(specification, fitted.response), specification.weights
    if family == "gaussian" and weights is None:
        model = smf.ols(formula, data)
    elif family == "gaussian":
        model = smf.wls(formula, data, weights=weights)
    elif family == "multinomial":
        model = smf.mnlogit(formula, data)
    else:
        kind = families.Binomial() if family == "binomial" else families.Poisson()
        model = smf.glm(formula, data, family=kind, var_weights=weights)

    # Both sets of regressors span the same space, so one matrix takes ours to statsmodels'.
    ours = fitted.design.matrix(fitted.design.values, specification.n).T
    sizes = np.linalg.norm(model.exog, axis=0)[:, None] + np.finfo(float).tiny ** 0.25
    turn = np.linalg.lstsq(model.exog / sizes.T, ours, rcond=1e-11)[0] / sizes
    params, width = turn @ fitted.coef, fitted.coef.shape[1]
    if family == "multinomial":
        results = _multinomial(model, params)
    elif family == "gaussian":
        results = model.fit()
    else:
        results = model.fit(start_params=params[:, 0])

    # statsmodels lists the coefficients of a multinomial model class by class.
    whole = np.einsum("kl,ij->kijl", np.eye(width), turn).reshape(params.size, fitted.coef.size)
    held = results._results
    held.cov_params_default = whole @ fitted.covariance @ whole.T
    held.cov_type = "jackknife" if specification.groups else "HC3"
    held.cov_kwds = {"description": f"Standard errors are robust ({held.cov_type}).", "use_t": True}
    held.use_t, held.df_resid_inference = True, fitted.df
    for stale in ("bse", "tvalues", "pvalues"):
        held._cache.pop(stale, None)
    return results


def _multinomial(model: Any, params: np.ndarray) -> Any:
    """statsmodels has no weights for this model, so it is held at the estimates that are known."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(params.ravel("F"), method="bfgs", maxiter=0, disp=False)
