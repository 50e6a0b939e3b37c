"""Predictions with one or two columns set, averaged over the rows' other columns."""

from collections.abc import Sequence

import numpy as np

from ...contracts import Array
from .fitting import Derived, Fitted

# Cases are taken a few at a time, so that their predictions in every row hold this many numbers.
_MOST_CELLS = 200_000


class Averaging:
    """Least squares is averaged on its own scale, and a likelihood on that of the outcome."""

    def __init__(self, fitted: Fitted, names: Sequence[str]) -> None:
        self.fitted, self._names = fitted, names
        others = {name: x for name, x in fitted.design.values.items() if name not in names}
        self._rest = fitted.design.matrix(others, fitted.specification.n)
        self._shares = fitted.weights / fitted.weights.sum()
        if fitted.response.linear or not others:
            self._rest, self._shares = (self._rest @ self._shares)[:, None], np.ones(1)

    def __call__(self, *values: Array) -> Derived:
        """Predict in the outcome's units, with a row for each class and a column for each case."""
        fitted, response = self.fitted, self.fitted.response
        cases = fitted.design.matrix(dict(zip(self._names, values, strict=False)), len(values[0])).T
        if response.linear:
            cases = (cases * self._rest.T)[None]
            eta = cases @ fitted.coef[:, 0]
            return Derived(response.link.back(eta), cases * response.link.slope(eta)[..., None])
        cells = len(cases) * len(self._shares) * fitted.coef.shape[1] ** 2
        count = min(cells // _MOST_CELLS + 1, len(cases))
        parts = zip(*map(self._averaged, np.array_split(cases, count)), strict=True)
        return Derived(*(np.concatenate(each, axis=1) for each in parts))

    def _averaged(self, cases: Array) -> tuple[Array, Array]:
        response = self.fitted.response
        means = response.means((self.fitted.coef.T[:, None] * cases) @ self._rest)
        gradients = (response.gradients(means) * self._shares) @ self._rest.T * cases
        jacobian = np.moveaxis(gradients, 1, -1).reshape(len(means), len(cases), -1)
        return means @ self._shares, jacobian
