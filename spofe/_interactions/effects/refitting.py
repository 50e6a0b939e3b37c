"""An effect's unpenalised refit as statsmodels' own results, with a robust covariance."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import SpofeError
from ..._messages import mention
from ..._regression.covariance import Covariance
from ..._regression.design import Design, Run
from ..._regression.fit import Fit, fit
from ...contracts import Array
from ..sample import Observed
from .fitting import Fitted
from .formulas import Patsy
from .record import as_dates
from .refit import Refit, refit_of

# A direction of the formula's regressors is aliased below this share of the largest one's length.
_ALIASED = 1e-9
_LINK_CLASSES = {"cloglog": "CLogLog"}


def _columns(variable: Observed) -> dict[str, Any]:
    if variable.dummies:
        named = enumerate(variable.dummies)
        return {name: (variable.values == k).astype(int) for k, name in named if name}
    if not variable.levels:
        return {variable.name: (as_dates if variable.is_date else np.copy)(variable.values)}
    factor = pd.Categorical.from_codes(variable.values.astype(int), list(variable.levels))
    return {variable.name: factor.remove_unused_categories()}


def statsmodels_fit(fitted: Fitted, patsy: Patsy) -> Any:
    refit = refit_of(fitted)
    likelihood = refit.family.likelihood(fitted.response)
    model = _model(fitted, refit, patsy, likelihood.linear, likelihood.weights)

    # Our own fit of the same regressors gives the covariance, and a start that statsmodels keeps.
    regressors, turn = _orthonormal(model.exog)
    own = fit(Design(fitted.fit.design.basis, (Run.of_fixed(regressors),)), likelihood)
    covariance, classes = Covariance(own, list(fitted.model.groups.values())), _against_first(own)
    params = turn @ own.coef @ classes.T
    results = _results(model, own, params)

    # statsmodels lists the coefficients of a multinomial model class by class.
    whole = np.einsum("kl,ij->kijl", classes, turn).reshape(params.size, own.coef.size)
    held = results._results
    held.cov_params_default = whole @ covariance.matrix @ whole.T
    held.cov_type = "jackknife" if fitted.model.groups else "HC3"
    held.cov_kwds = {"description": f"Standard errors are robust ({held.cov_type}).", "use_t": True}
    held.use_t, held.df_resid_inference = True, covariance.df
    for stale in ("bse", "tvalues", "pvalues"):
        held._cache.pop(stale, None)
    return results


def _results(model: Any, own: Fit, params: Array) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            if own.likelihood.linear:
                return model.fit()
            if len(own.likelihood.observed) == 1:
                return model.fit(start_params=params[:, 0])
            # statsmodels has no weights for classes, so they are held at the known estimates.
            return model.fit(params.ravel("F"), method="bfgs", maxiter=0, disp=False)
    except ValueError as error:
        raise SpofeError(
            "Without the penalty, some fitted means run to the edge of their range, and "
            f"statsmodels cannot fit the model. Take terms out of its {mention('formula')}, and "
            "fit that to the table."
        ) from error


def _model(fitted: Fitted, refit: Refit, patsy: Patsy, linear: bool, prior: Array) -> Any:
    import statsmodels.formula.api as smf
    from statsmodels.genmod import families

    columns = {refit.size: fitted.sample.sizes} if refit.size else {}
    for variable in (refit.outcome, *(piece.variable for piece in refit.lines)):
        columns |= _columns(variable)
    data = pd.DataFrame({patsy.label(name): values for name, values in columns.items()})
    formula, own = patsy.formula(refit), refit.family
    # Trials and an offset are statsmodels' to allow for, and a rate has the likelihood's weights.
    weights = fitted.response.weights if refit.has_trials or refit.has_offset else prior
    given = weights if np.ptp(weights) else None
    if linear:
        return smf.ols(formula, data) if given is None else smf.wls(formula, data, weights=given)
    if own.predicts == "probabilities":
        return smf.mnlogit(formula, data)
    link = getattr(families.links, _LINK_CLASSES.get(own.link, own.link.title()))()
    with warnings.catch_warnings(action="ignore"):  # It warns of any link that can leave the range.
        kind = getattr(families, own.refit.removeprefix("quasi").title())(link)
        exposure = fitted.sample.sizes if refit.has_offset else None
        return smf.glm(formula, data, family=kind, var_weights=given, exposure=exposure)


def _orthonormal(exog: Array) -> tuple[Array, Array]:
    """Return an intercept and orthonormal regressors that span some columns, of which the first is
    the intercept, and the matrix that takes their coefficients to the columns'.
    """
    means, spreads = exog[:, 1:].mean(axis=0), exog[:, 1:].std(axis=0)
    spreads[spreads == 0] = np.inf
    left, sizes, right = np.linalg.svd((exog[:, 1:] - means) / spreads, full_matrices=False)
    kept, root = sizes > _ALIASED * sizes[0], np.sqrt(len(exog))
    slopes = right[kept].T * root / sizes[kept] / spreads[:, None]
    turn = np.block([[1, -means @ slopes], [np.zeros((len(slopes), 1)), slopes]])
    return np.vstack([np.ones(len(exog)), left[:, kept].T * root]), turn


def _against_first(own: Fit) -> Array:
    """Return what takes the linear predictors to each later class's log-odds against the first."""
    width = own.likelihood.width
    if len(own.likelihood.observed) == 1:
        return np.eye(1)
    logs = np.log(own.likelihood.means(np.eye(width), own.thresholds))
    return np.asarray(logs[1:] - logs[0])
