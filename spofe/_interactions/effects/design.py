"""The regressors of an effect's model. Matrices have a row for each, and a column for each case."""

from collections.abc import Mapping

import numpy as np

from ...contracts import Array
from ..basis import natural_spline
from .specification import Specification, Term


class Coding:
    """One predictor's regressors at any of its values: its line or its dummies, and its bends."""

    def __init__(self, term: Term) -> None:
        x, self._knots = term.variable.values, np.array(term.knots)
        self._levels = np.unique(x)[1:, None] if term.is_factor else None
        self._centre, self._spread = x.mean(), x.std()
        self.widths = term.width, max(len(term.knots) - 2, 0)
        if term.knots:
            # Truncated powers are nearly collinear until they are made orthogonal in the rows.
            self._turn = np.linalg.pinv(np.linalg.qr(self._powers(x).T, "r")).T[2:] * len(x) ** 0.5

    def _powers(self, x: Array) -> Array:
        return np.vstack([np.ones(len(x)), natural_spline(x, self._knots)])

    def __call__(self, x: Array) -> tuple[Array, Array]:
        if self._levels is None:
            straight = (x[None] - self._centre) / self._spread
        else:
            straight = (x == self._levels).astype(float)
        return straight, self._turn @ self._powers(x) if len(self._knots) else straight[:0]


def multiplied(left: Array, right: Array) -> Array:
    return (left[:, None] * right).reshape(-1, left.shape[1])


class Design:
    def __init__(self, specification: Specification) -> None:
        self.values = {name: term.variable.values for name, term in specification.terms.items()}
        self._codings = {name: Coding(term) for name, term in specification.terms.items()}
        self._products, self._reshaped = specification.products, specification.reshaped

    def matrix(self, values: Mapping[str, Array], n: int) -> Array:
        """Return the regressors of n cases, with ones for the variables that are not given.

        Every regressor is a product, so the matrices of two halves of the variables multiply, cell
        by cell, to that of them all.
        """
        parts = {
            name: coding(values[name])
            if name in values
            else tuple(np.ones((width, n)) for width in coding.widths)
            for name, coding in self._codings.items()
        }
        main = [piece for part in parts.values() for piece in part]
        products = [multiplied(parts[a][0], parts[b][0]) for a, b in self._products]
        shapes = [multiplied(parts[a][1], parts[b][0]) for a, b in self._reshaped]
        return np.vstack([np.ones((1, n)), *main, *products, *shapes])
