"""One kernel component as a sparse polynomial (the paper's Theorems 1 and 2)."""

import re
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._errors import SpofeError, listing
from .._messages import Message
from . import reconstruction
from .answer import Ranking
from .polynomials import errors_on, fit_polynomials
from .selection import knockoff_remark, knockoff_terms


class Component:
    """The terms that knockoffs select for one signal, refitted by least squares.

    `SpofeResults.component` makes one. Coefficients apply to terms as `SpofeResults.transform`
    gives them, and yield the signal as `SpofeResults.signals` does.

    Attributes
    ----------
    number : int
        Which component this is, counting from 1.
    selected : list of str
        The terms, with the highest statistic first. A group's terms come together.
    groups : dict or None
        With group knockoffs, the terms of each selected group, under its label.
    params : pandas.Series
        Their coefficients, after the intercept ``"const"``.
    r2, rmse : float
        The fit on the fitted rows. `evaluate` gives both for other rows.
    note : str
        What the selection guarantees, and why it is empty if it is.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> table = np.random.default_rng(0).normal(size=(200, 5))
    >>> first = spofe.Spofe(table, n_components=3).fit(0).component(1, fdr=0.3)
    >>> first.r2 > 0.8
    True
    """

    def __init__(self, ranking: Ranking, number: int, fdr: float) -> None:
        self._ranking, self._signal = ranking, np.array([number - 1])
        draws = ranking.draws
        self._chosen = knockoff_terms(draws, draws.W[:, :, number - 1], fdr)
        self._fit = fit_polynomials(ranking, self._chosen, self._signal)
        self._name = ranking.signal_names[number - 1]

        self.number = number
        self.selected = [ranking.names[k] for k in self._chosen]
        self.groups: dict[int, list[str]] | None = None
        if draws.groups is not None:
            self.groups = {}
            for k in self._chosen:
                self.groups.setdefault(int(draws.groups[k]), []).append(ranking.names[k])
        coefficients = np.append(self._fit.intercept, self._fit.slopes)
        self.params = pd.Series(coefficients, ["const", *self.selected], name=self._name)
        cross = ranking.cross[:, self._signal]
        self.r2 = float(
            reconstruction.explained(ranking.fitted.design.corr, cross, self._chosen)[0]
        )
        self.rmse = float(ranking.signal_scale[number - 1] * np.sqrt(1 - self.r2))
        empty = "" if self.selected else f"{knockoff_remark(draws, fdr)} Try a higher fdr. "
        self.note: str = Message(empty, draws.guarantee)

    @property
    def formula(self) -> str:
        """The polynomial as text, to three digits. Names stand for the encoded columns."""
        text = f"{self._name} = {round(self.params.iloc[0], 14) + 0:.3g}"
        for term, value in self.params.iloc[1:].items():
            shown = f"({term})" if re.search(r"[-+=\s]", term) else term
            text += f" {'-' if value < 0 else '+'} {abs(value):.3g}*{shown}"
        return text

    @property
    def fitted(self) -> pd.Series:
        """The polynomial's values on the fitted rows."""
        return self.predict(None)

    def predict(self, new_data: Any) -> pd.Series:
        """Evaluate the polynomial on a table, which needs only the columns of its terms.

        Returns
        -------
        pandas.Series
            One value for each row, on the table's index.
        """
        return self._ranking.fitted.evaluate(new_data, self._fit, [self._name], self._fit.columns)[
            self._name
        ]

    def evaluate(self, new_data: Any) -> dict[str, float]:
        """Return ``r2`` and ``rmse`` against the projection of a table's complete rows."""
        error, r2 = errors_on(self._ranking, new_data, self._chosen, self._signal)
        return {"r2": float(r2[0]), "rmse": float(np.sqrt(error[0]))}

    @cached_property
    def ols(self) -> Any:
        """The fit as statsmodels results. Its tests ignore the selection, so are too liberal."""
        from statsmodels.regression.linear_model import OLS

        ranking = self._ranking
        if not ranking.fitted.require_rows().rows.local or ranking.signal_values is None:
            raise SpofeError("ols would gather a Dask table's rows. Use params, r2 and rmse.")
        design = ranking.fitted.evaluate(None, self._fit.expand, self.selected, self._fit.columns)
        design.insert(0, "const", 1.0)
        signal = ranking.signal_values[:, self.number - 1].copy()
        return OLS(pd.Series(signal, design.index, name=self._name), design).fit()

    def __repr__(self) -> str:
        fit = f"{len(self.selected)} terms, R2 {self.r2:.3f}, RMSE {self.rmse:.3g}."
        groups = (self.groups or {}).values()
        if together := [f"({listing(terms, 4)})" for terms in groups if len(terms) > 1]:
            fit += f" Selected together: {listing(together, 4)}."
        return f"{self.formula}\n{fit} {self.note}"
