"""From a fitted model to the record of one of its effects."""

import numpy as np

from ..._errors import listing
from ...contracts import Array
from . import shown
from .estimating import Estimator
from .formulas import Patsy, r_formula
from .record import ESTIMATE, SE, Axis, Described
from .response import LINKS, Response
from .specification import Specification

_EMPTY = (
    "Some estimates are missing, as the rows cannot give them: a cell is empty, or a column is "
    "determined by the others."
)
_NO_INTERVAL = (
    "Some estimates have no interval, as they rest on a single {unit}, or on rows that all have "
    "the same outcome."
)
_SIMPLIFIED = (
    "The test's model also had terms for a season, or for rows lost according to their outcome. "
    "They are not columns, and this model lacks them."
)
_LEAST_SQUARES = "The test used an ordinal model. The effect is by least squares on the {}."


def describe(estimator: Estimator, term: tuple[str, ...], patsy: Patsy) -> Described:
    fitted = estimator.fitted
    specification, response = fitted.specification, fitted.response
    a, *b = (Axis(name, specification.terms[name].variable.levels) for name in term)
    slopes, predictions = estimator.slopes(), estimator.predictions()
    return Described(
        outcome=_outcome(specification, response),
        a=a,
        b=b[0] if b else None,
        scale=specification.scale,
        family=response.family,
        transform=response.transform,
        n=specification.n,
        df=fitted.df,
        variance=_variance(specification),
        adjusted_for=tuple(name for name in specification.terms if name not in term),
        formula=patsy.formula(specification, response),
        r_formula=r_formula(specification, response),
        slopes=slopes,
        predictions=predictions,
        means=shown.means(estimator),
        reference=a.levels[int(estimator.x.min())] if a.levels else None,
        steps=tuple(estimator.steps.tolist()),
        turns=estimator.turns,
        notes=_averaged(estimator) + _notes(specification, np.concatenate([slopes, predictions])),
    )


def _outcome(specification: Specification, response: Response) -> Axis:
    outcome = specification.outcome
    if not len(response.classes):
        return Axis(outcome.name, outcome.levels)
    classes = response.classes[-len(response.values) :]
    levels = (outcome.levels[int(v)] if outcome.levels else f"{v:g}" for v in classes)
    return Axis(outcome.name, tuple(levels))


def _variance(specification: Specification) -> str:
    groups = [f"{len(np.unique(v)):,} {kind}" for kind, v in specification.groups.items()]
    method = f"jackknife over {' and '.join(groups)}" if groups else "HC3"
    return method + ", with sampling weights" * (specification.weights is not None)


def _averaged(estimator: Estimator) -> tuple[str, ...]:
    straight = not estimator.a.knots and estimator.fitted.response.link is LINKS["identity"]
    if straight or estimator.is_curve or estimator.a.is_factor:
        return ()
    return (
        f"Each slope is that of a straight line through a curve in {estimator.a.variable.name}.",
    )


def _notes(specification: Specification, table: Array) -> tuple[str, ...]:
    empty, notes = np.isnan(table[:, ESTIMATE]), []
    if empty.any():
        notes.append(_EMPTY)
    if np.isnan(table[~empty, SE]).any():
        notes.append(_NO_INTERVAL.format(unit="group of rows" if specification.groups else "row"))
    if specification.scale == "ordinal":
        values = "numbers of its levels" if specification.outcome.levels else "outcome's values"
        notes.append(_LEAST_SQUARES.format(values))
    if specification.left_out:
        pairs = listing((" x ".join(pair) for pair in specification.left_out), 3)
        notes.append(f"For want of complete rows, the model leaves out {pairs}.")
    notes += [
        f"The shape of the curve in {name} varies with {other} too, but some group has too few "
        "rows along it to show how. Trust the lines only where the dots follow them."
        for name, other in specification.misshapen
    ]
    if specification.simplified:
        notes.append(_SIMPLIFIED)
    return tuple(notes)
