"""From a fitted model to the record of one of its effects."""

import numpy as np

from ..._errors import listing
from ...contracts import Array
from . import shown
from .estimating import Estimator
from .fitting import Fitted
from .formulas import Patsy, r_formula
from .gaps import widest_gap
from .record import ESTIMATE, SE, Axis, Described
from .refit import refit_of

_EMPTY = (
    "Some estimates are missing, as the rows cannot give them: a cell is empty, or a column is "
    "determined by the others."
)
_NO_INTERVAL = (
    "Some estimates have no interval, as they rest on a single {unit}, or on rows that all have "
    "the same outcome."
)
_FIXED = (
    "The model also has terms for a season, or for rows lost according to their outcome. They are "
    "not columns, so the formula lacks them."
)
_EXPANDED = "The formula is for a table with one row for each of the counts or trials."


def describe(estimator: Estimator, changes_shape: bool, patsy: Patsy) -> Described:
    fitted, term = estimator.fitted, estimator.term
    family, variables, refit = fitted.family, fitted.sample.variables, refit_of(fitted)
    a, *b = (Axis(v.name, v.levels, v.is_date) for v in map(variables.__getitem__, term))
    slopes, predictions = estimator.slopes(), estimator.predictions()
    return Described(
        outcome=_outcome(fitted),
        a=a,
        b=b[0] if b else None,
        scale=family.scale,
        predicts=family.predicts,
        per=None if refit.has_trials else refit.size,
        family=refit.family.refit,
        link="identity" if family.transform != "identity" else refit.family.link,
        transform=family.transform,
        n=fitted.sample.n,
        df=fitted.covariance.df,
        variance=_variance(fitted),
        adjusted_for=tuple(variables[j].name for j in fitted.columns if j not in term),
        formula=patsy.formula(refit),
        r_formula=r_formula(refit),
        slopes=slopes,
        predictions=predictions,
        means=shown.means(estimator),
        reference=a.levels[int(estimator.x.min())] if a.levels else None,
        steps=tuple(estimator.steps.tolist()),
        turns=estimator.turns,
        gap=widest_gap(estimator) if changes_shape else None,
        notes=_notes(estimator, np.concatenate([slopes, predictions])),
    )


def _outcome(fitted: Fitted) -> Axis:
    outcome = fitted.outcome
    if not fitted.family.predicts.startswith("probabilit"):
        return Axis(outcome.name, outcome.levels if fitted.response.is_factor else ())
    classes = np.unique(outcome.values)[-len(fitted.fit.likelihood.observed) :]
    levels = (outcome.levels[int(v)] if outcome.levels else f"{v:g}" for v in classes)
    return Axis(outcome.name, tuple(levels))


def _variance(fitted: Fitted) -> str:
    groups = [f"{len(np.unique(v)):,} {kind}" for kind, v in fitted.model.groups.items()]
    method = f"jackknife over {' and '.join(groups)}" if groups else "HC3"
    method += ", with sampling weights" * (fitted.sample.weights is not None)
    return method + ", with rows weighted by their precision" * fitted.model.by_precision


def _notes(estimator: Estimator, table: Array) -> tuple[str, ...]:
    fitted, name = estimator.fitted, estimator.a.name
    empty, notes = np.isnan(table[:, ESTIMATE]), []
    if not (estimator.is_curve or estimator.is_factor) and len(np.unique(estimator.x)) > 2:
        notes.append(f"Each slope is that of a straight line through a curve in {name}.")
    if empty.any():
        notes.append(_EMPTY)
    if np.isnan(table[~empty, SE]).any():
        notes.append(_NO_INTERVAL.format(unit="group of rows" if fitted.model.groups else "row"))
    if gapped := listing(fitted.sample.variables[j].name for j in estimator.predict.gapped):
        notes.append(
            f"The averages are over {estimator.predict.rows.sum():,} rows. In the others' levels "
            f"of {gapped}, some combinations never occur."
        )
    if len(fitted.fit.design.places[()]) > 1:
        notes.append(_FIXED)
    if fitted.question.expanded:
        notes.append(_EXPANDED)
    return tuple(notes)
