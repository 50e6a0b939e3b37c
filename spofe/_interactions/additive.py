"""Fitting an outcome's additive model, with as many curves as its rows can bear."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .basis import Basis
from .model import Fit, Model, Scale
from .scales import fit_on_own_scale
from .scope import FEWEST_ROWS
from .screening import bend_pvalues
from .wald import FEWEST_RESIDUAL_DF

#: An outcome's level with fewer rows than this cannot be modelled, and its rows are left out.
FEWEST_EVENTS = 5
# A model that leaves less than this share of an outcome's variance only restates a rule.
_DETERMINED = 1e-7
# A model holds every curve if it then has this many rows for each regressor. A rare outcome counts
# as having this many rows for each event.
_ROWS_A_REGRESSOR = _ROWS_AN_EVENT = 3
# Otherwise it takes in a curve below this p-value at most, and below one over its predictors.
_CLEAR_CURVE = 0.1


def fit_additive(basis: Basis, variable: int, predictors: Sequence[int]) -> Fit | str:
    """Return the fit, or else the key of the reason why nothing can be tested in it."""
    outcome = basis.sample.variables[variable]
    events = basis.n - np.unique(outcome.values, return_counts=True)[1].max()
    if basis.n < FEWEST_ROWS or events < FEWEST_EVENTS:
        return "rows" if basis.n < FEWEST_ROWS else "events"
    model = Model(basis, Scale("raw", outcome.values), predictors, set(predictors))
    room = min(basis.n, _ROWS_AN_EVENT * events) / _ROWS_A_REGRESSOR
    roomy = basis.roomy and len(model.used) <= room
    model = model if roomy else replace(model, curved=())
    if len(model.used) > basis.n - FEWEST_RESIDUAL_DF:
        return "rows"
    fit = fit_on_own_scale(model, outcome)
    if not roomy:
        fit = _with_clear_curves(fit)
        if fit.model.curved and not fit.model.scale.known_dispersion:
            fit = _with_clear_curves(fit_on_own_scale(fit.model, outcome))
    return "determined" if _determined(fit) else fit


def _with_clear_curves(fit: Fit) -> Fit:
    """Add the curves that show themselves, twice over, since a strong one hides the weaker."""
    basis = fit.model.basis
    for _ in range(2):
        model = fit.model
        numbers = [j for j in model.predictors if len(basis.bends[j]) and j not in model.curved]
        if not numbers:
            break
        pvalues, chosen = bend_pvalues(fit, numbers), []
        spare = (basis.n - len(model.used)) / _ROWS_A_REGRESSOR - FEWEST_RESIDUAL_DF
        for k in np.argsort(pvalues, kind="stable"):
            spare -= len(basis.bends[numbers[k]])
            if pvalues[k] < min(_CLEAR_CURVE, 1 / len(model.predictors)) and spare >= 0:
                chosen.append(numbers[k])
        if not chosen:
            break
        fit = replace(model, curved={*model.curved, *chosen}).fit(near=fit)
    return fit


def _determined(fit: Fit) -> bool:
    if fit.maximum and fit.model.scale.known_dispersion:
        return fit.maximum.step.loglik > -1
    explained = fit.whiten(fit.eta - fit.eta.mean())
    return bool((fit.squares.residuals**2).sum() <= _DETERMINED * (explained**2).sum())


def is_logit(fit: Fit) -> bool:
    return fit.model.scale.name in ("logit", "multinomial")


def separated(fit: Fit) -> bool:
    """Say whether some rows' outcomes are predicted with odds of a million to one."""
    return is_logit(fit) and bool(np.abs(fit.eta).max() > 14)
