"""The results of a fit, as users see them."""

import copy
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _validation
from .._equations.equation import Equation
from .._errors import SpofeError, counted
from .._fit import Fit
from .._interactions.results import Interactions
from .._ranking.component import Component
from .._ranking.diagnostics import Diagnostics, diagnose
from .._ranking.polynomials import reconstructed
from .._ranking.saved_kernel import with_kernel
from .._ranking.selection import Selection, rate, stability
from .._ranking.summary import title as selection_title
from .._rendering import Summary
from .._storage import archive, pickles
from .._summary import summarize
from .rules import select


class SpofeResults:
    """A ranking of terms, their confirmation, and one selection of them.

    `Spofe.fit` and `load` make these. They never change: `select` returns new ones, and every
    attribute is a copy. Anything indexed by term has the best term first.

    Methods that take ``new_data`` accept the same kinds of table as `Spofe`, and use the fitted
    rows when it is left out. They match columns by name, keep the row index, and return a Dask
    frame for a Dask table. A missing value is refused, filled or gives NaN, as the model's
    ``missing`` was ``"raise"``, ``"impute"`` or ``"drop"``. ``"auto"`` acts as the one of the
    last two that it chose.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> table = np.random.default_rng(0).normal(size=(200, 3))
    >>> res = spofe.Spofe(table).fit(random_state=0)
    >>> few = res.select("greedy", k=3)
    >>> sorted(few.selected), few.transform(table[:5]).shape
    (['x0', 'x1', 'x2'], (5, 3))
    """

    def __init__(self, fit: Fit, selection: Selection) -> None:
        self._fit, self._selection = fit, selection

    @property
    def table(self) -> pd.DataFrame:
        """One row for each term.

        ``degree``, ``score``, ``rank`` and ``pvalue`` give the ranking, and ``selected`` the
        current rule's choice. ``confirm_qvalue`` and ``confirmed`` give confirmation, ``explains``
        the column that the term predicts best, ``partial_r2`` the effect size there, and ``coef``
        the standardised coefficient. Those three mean little unless the term is confirmed, and are
        missing where it was not tested. With group knockoffs, ``group`` says which terms stand
        together.
        """
        ranking = self._fit.ranking
        columns = {
            "degree": [len(term) for term in ranking.fitted.design.terms],
            "score": ranking.scores,
            "rank": np.argsort(ranking.order) + 1,
            "pvalue": ranking.pvalues,
            "selected": np.isin(np.arange(len(ranking.names)), self._selection.chosen),
            **self._fit.confirmation.columns(self._fit.fitted.encoding),
        }
        if ranking.draws.groups is not None:
            columns["group"] = ranking.draws.groups
        return pd.DataFrame(columns, pd.Index(ranking.names, name="term")).take(ranking.order)

    @property
    def scores(self) -> pd.Series:
        """Each term's knockoff statistics, weighted by the components' eigenvalues."""
        return self._fit.ranking.series(self._fit.ranking.scores, "score")

    @property
    def pvalues(self) -> pd.Series:
        """The calibrator's p-values. The built-in ones compare terms, and test no hypothesis."""
        return self._fit.ranking.series(self._fit.ranking.pvalues, "pvalue")

    @property
    def selected(self) -> list[str]:
        """The current rule's terms, by score or in the order that the rule picked them."""
        return [self._fit.ranking.names[k] for k in self._selection.chosen]

    @property
    def confirmed(self) -> list[str]:
        """The terms that predict a column they do not contain, at the fit's FDR, by effect size."""
        ranking = self._fit.ranking
        return [ranking.names[k] for k in self._fit.confirmation.confirmed(ranking.order)]

    @property
    def findings(self) -> pd.DataFrame:
        """One row for each set of columns with a confirmed square or product, largest effect first.

        If ``a*b`` predicts c, then ``a*c`` usually predicts b too: that is one finding. ``columns``
        is the set, and ``n_terms`` counts its confirmed terms. ``term`` is the one of largest
        ``partial_r2``, with its ``coef`` and ``qvalue`` in the regression of the column
        ``explains``, or of that factor's ``level``. The false discovery rate is over terms.
        ``restates`` is the equation, if any, that accounts for the finding.
        """
        return self._fit.findings()

    @property
    def equations(self) -> list[Equation]:
        """The formulas that the table's columns obey, as `find_equations` gives them."""
        return self._fit.equations.listed()

    @property
    def interactions(self) -> Interactions:
        """The table's interactions and curves, as `find_interactions` gives them."""
        return Interactions(self._fit.interactions)

    @property
    def trusted(self) -> pd.Series:
        """Whether each fitted row is free of gaps, codes and wild cells, as confirmation needs."""
        table = self._fit.fitted.require_rows()
        if table.index is None:
            raise SpofeError(
                "trusted would gather a Dask table's rows. See info['n_rows_trusted']."
            )
        marks = np.ones(len(table.index), dtype=bool) if table.trusted is None else table.trusted
        return pd.Series(marks, table.index, name="trusted", copy=True)

    @property
    def signals(self) -> pd.DataFrame:
        """The fitted rows' kernel components, on the scale of scikit-learn's ``KernelPCA``."""
        ranking = self._fit.ranking
        if ranking.signal_values is None:
            return self.project()
        index = ranking.fitted.require_rows().index
        return pd.DataFrame(ranking.signal_values, index, ranking.signal_names, copy=True)

    @property
    def eigenvalues(self) -> pd.Series:
        """The eigenvalues of the centred kernel matrix, for the components kept."""
        ranking = self._fit.ranking
        return pd.Series(ranking.eigenvalues, ranking.signal_names, name="eigenvalue", copy=True)

    @property
    def weights(self) -> pd.Series:
        """The eigenvalues, scaled to sum to 1."""
        return pd.Series(self._fit.ranking.weights, self._fit.ranking.signal_names, name="weight")

    @property
    def W(self) -> pd.DataFrame:
        """Each term's knockoff statistic for each component, averaged over draws."""
        ranking = self._fit.ranking
        W = ranking.draws.W.mean(axis=0)[ranking.order]
        return pd.DataFrame(W, self.scores.index, ranking.signal_names)

    @property
    def stability(self) -> pd.DataFrame:
        """Each term's ``frequency`` of knockoff+ selection over draws, and its ``evalue``.

        Both are at the level of the rule ``"knockoff"`` if that is current, and else at the fit's.
        """
        ranking = self._fit.ranking
        frequency, evalue = stability(ranking, self._selection)
        return pd.concat(
            [ranking.series(frequency, "frequency"), ranking.series(evalue, "evalue")], axis=1
        )

    @property
    def diagnostics(self) -> Diagnostics:
        """The knockoffs' quality, the terms' conditioning, convergence and tied components."""
        return diagnose(self._fit.ranking)

    @property
    def notes(self) -> list[str]:
        """Everything that was dropped, shrunk or approximated, and why a selection is short."""
        return [*self._fit.notes, *filter(None, [self._selection.remark])]

    @property
    def info(self) -> dict[str, Any]:
        """The fit's options, counts, seed, components and guarantees, as plain JSON values."""
        rule = {"rule": self._selection.rule, "rule_options": self._selection.options}
        return copy.deepcopy(self._fit.info() | rule)

    @property
    def encoding(self) -> pd.DataFrame:
        """One row for each encoded column, whose value is ``(x - center) / scale``.

        x is the number in the column ``source``, or 1 where that holds ``level`` and else 0.
        ``reference`` is the factor's level without a dummy, and ``fill`` the x that is imputed.
        Under ``standardize="rank"`` a number goes through `normal_scores` before it is centred.
        """
        columns = self._fit.fitted.encoding.columns
        labels = {
            "source": [c.variable.name for c in columns],
            "level": [c.level for c in columns],
            "reference": [next(iter(c.variable.levels), None) for c in columns],
        }
        frame = pd.DataFrame(
            labels, pd.Index(self._fit.fitted.encoding.names, name="column"), dtype=object
        )
        for name in ("center", "scale", "fill"):
            frame[name] = [getattr(column, name) for column in columns]
        return frame

    @property
    def normal_scores(self) -> pd.DataFrame:
        """Under ``standardize="rank"``, the ``score`` of each ``value`` of each encoded ``column``.

        Values in between are interpolated linearly, and those beyond get the score at the end.
        """
        parts = [
            pd.DataFrame({"column": c.name, "value": c.ranks.values, "score": c.ranks.scores})
            for c in self._fit.fitted.encoding.columns
            if c.ranks
        ]
        empty = pd.DataFrame({"column": pd.Series(dtype=str), "value": [], "score": []})
        return pd.concat(parts, ignore_index=True) if parts else empty

    @property
    def powers(self) -> pd.DataFrame:
        """The power of each encoded column in each term."""
        ranking, names = self._fit.ranking, self._fit.fitted.encoding.names
        powers = [
            np.bincount(ranking.fitted.design.terms[k], minlength=len(names)) for k in ranking.order
        ]
        return pd.DataFrame(np.array(powers), self.scores.index, names)

    def select(self, rule: str = "threshold", **options: Any) -> "SpofeResults":
        """Return the same fit with another selection. The rules and their options are:

        ``"threshold"``, ``alpha=0.05, adjust=None``
            The default. P-values up to alpha, after any method of ``multipletests`` in
            statsmodels.
        ``"top"``, ``k=20``
            The k highest scores.
        ``"knockoff"``, ``fdr=None``
            Knockoff+ on the scores, or e-BH over several draws. The default level is the fit's.
        ``"confirmed"``, ``fdr=None``
            The terms confirmed at that level.
        ``"greedy"``, ``k=20``
            Forward selection on the weighted error of the signals. It avoids redundant terms.
        ``"cv"``, ``y=None, estimator=None, scoring=None, cv=5, sizes=None, order="score"``
            The first terms by ``"score"`` or in ``"greedy"`` order, as many as cross-validation
            finds best among `sizes`. With a target `y`, it scores a scikit-learn estimator, by
            default ridge, on standardised terms. Without one it uses the signals' held-out error
            and the one-standard-error rule. ``info["rule_options"]`` keeps each size's score.
            A number of folds keeps the fit's clusters together and respects its time. A splitter
            gets the option ``groups``, or else the clusters. Listed folds refer to the table as it
            was given.

        Returns
        -------
        SpofeResults

        References
        ----------
        Ren and Barber, "Derandomised knockoffs: leveraging e-values for false discovery rate
        control", 2024.
        """
        return SpofeResults(self._fit, select(self._fit, rule, options))

    def component(self, number: int, fdr: float | None = None) -> Component:
        """Return a component, counting from 1, as a polynomial in the terms selected for it.

        Returns
        -------
        Component
            With the terms that knockoffs select at `fdr`, which by default is the fit's.
        """
        kept = len(self._fit.ranking.eigenvalues)
        if _validation.whole("The component's number", number) > kept:
            raise SpofeError(f"There is no component {number}. Choose one from 1 to {kept}.")
        return Component(self._fit.ranking, int(number), rate(self._fit.ranking, fdr))

    def encode(self, new_data: Any = None) -> pd.DataFrame:
        """Return the encoded columns, whose products are the terms.

        Returns
        -------
        pandas.DataFrame
            A column for each encoded column, on the table's index.
        """
        return self._fit.fitted.evaluate(new_data, np.asarray, self._fit.fitted.encoding.names)

    def transform(self, new_data: Any = None, terms: Iterable[str] | None = None) -> pd.DataFrame:
        """Return the selected terms' values, or those named. Only their columns are needed.

        Returns
        -------
        pandas.DataFrame
            A column for each term, on the table's index.
        """
        fitted = self._fit.fitted
        names = (
            self.selected if terms is None else [terms] if isinstance(terms, str) else list(terms)
        )
        position = {name: k for k, name in enumerate(fitted.names)}
        if unknown := [name for name in names if name not in position]:
            hint = _validation.suggestion(unknown[0], fitted.names)
            raise SpofeError(f"There is no term {unknown[0]!r}.{hint} See the index of the table.")
        expand, columns = fitted.expansion(
            np.array([position[name] for name in names], dtype=np.intp)
        )
        return fitted.evaluate(new_data, expand, names, columns)

    def project(self, new_data: Any = None) -> pd.DataFrame:
        """Return the kernel components of a table's rows.

        Returns
        -------
        pandas.DataFrame
            A column for each component, on the table's index.
        """
        return self._fit.fitted.evaluate(
            new_data, self._fit.ranking.signals, self._fit.ranking.signal_names
        )

    def reconstruction(self, new_data: Any = None) -> float:
        """Return the weighted R squared of the signals on the selected terms.

        The coefficients come from the fitted rows, so for new rows this is a held-out figure.

        Returns
        -------
        float
            At most 1. For new rows it can be negative.
        """
        return reconstructed(self._fit.ranking, self._selection.chosen, new_data)

    def summary(self, max_terms: int = 20) -> Summary:
        """Return a summary, listing up to `max_terms` terms in each section.

        Returns
        -------
        Summary
            The header, problems in the table, interactions, curves, equations, the ranking and the
            notes. Without a search for interactions, confirmation's findings are listed.
        """
        limit = _validation.whole("max_terms", max_terms)
        return summarize(self._fit, self._selection, limit)

    def report(self, path: str | os.PathLike[str] | None = None, labels: Any = None) -> str:
        """Return the summary and plots as one HTML page, as `spofe.plots.report` does."""
        from ..plots import report

        return report(self, path, labels=labels)

    def save(self, path: str | os.PathLike[str], rows: bool = True) -> None:
        """Write a file that `load` opens, in this version of spofe or any later one.

        The file holds the encoded rows, their labels and their signals, unless `rows` is false or
        the table was on Dask. It always holds the kernel's landmarks, which are the rows
        themselves for a small table, so it is as confidential as the data.
        """
        archive.write(path, self._fit, self._selection, _validation.flag("rows", rows))

    def __getstate__(self) -> dict[str, Any]:
        return pickles.dump(self._fit, self._selection)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._fit, self._selection = pickles.restore(state)

    def __copy__(self) -> "SpofeResults":
        return SpofeResults(self._fit, self._selection)

    def __deepcopy__(self, memo: dict[int, Any]) -> "SpofeResults":
        return self.__copy__()  # Nothing in them ever changes.

    def __repr__(self) -> str:
        rule = selection_title(self._fit.ranking, self._selection)
        confirmed = "not run" if self._fit.confirmation.skipped else len(self.confirmed)
        return (
            f"<SpofeResults: {counted(len(self._fit.ranking.names), 'term')}; selected: "
            f"{len(self.selected)} ({rule}); confirmed: {confirmed}>"
        )


def load(path: str | os.PathLike[str], *, kernel: Any = None) -> SpofeResults:
    """Open results written by `SpofeResults.save`. No code in the file is run.

    Projecting new rows needs the fit's kernel. Give it as `kernel` if `save` warned that it cannot
    be rebuilt from its name and options.

    Returns
    -------
    SpofeResults

    Examples
    --------
    >>> import numpy as np, spofe
    >>> table = np.random.default_rng(0).normal(size=(200, 3))
    >>> res = spofe.Spofe(table).fit(random_state=0)
    >>> res.save("fit.spofe")
    >>> spofe.load("fit.spofe").selected == res.selected
    True
    """
    fit, selection = archive.read(path)
    if kernel is not None:
        fit = replace(fit, ranking=with_kernel(fit.ranking, kernel))
    return SpofeResults(fit, selection)
