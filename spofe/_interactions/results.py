"""The interactions and curves of a table, as users see them."""

import os
from dataclasses import asdict, fields
from typing import Any, get_type_hints

import pandas as pd

from .. import _validation
from .._errors import SpofeError, counted
from .._messages import quote
from .._rendering import Summary
from .._table.names import label_text
from . import pickling, saved
from .answer import SAVED, InteractionAnswer, TestRow
from .effects.effect import Effect
from .summary import summarize


class Interactions:
    """What `find_interactions` returns, and `SpofeResults.interactions` holds.

    It never changes, and every table is a copy.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> dose, age, noise = np.random.default_rng(0).normal(size=(3, 300))
    >>> trial = {"dose": dose, "age": age, "response": dose * (2 + age) + noise}
    >>> spofe.find_interactions(trial, "response").table[["outcome", "a", "b", "scale"]]
        outcome    a     b scale
    0  response  age  dose   raw
    """

    def __init__(self, answer: InteractionAnswer) -> None:
        self._answer = answer

    @property
    def table(self) -> pd.DataFrame:
        """The interactions that are reported, strongest first.

        The effect of ``a`` on ``outcome`` depends on ``b``, and so the other way round, on the
        outcome's ``scale``. The test has ``df`` degrees of freedom and used ``n`` rows. ``pvalue``
        is its own, and ``qvalue`` allows for the search. ``partial_r2`` is the share that it
        explains of what the rest of the model leaves. It is ``removable`` if another scale for the
        outcome could explain it. Its ``kind`` is "slope" if a product describes it, and "shape" if
        the rows show more than that.
        """
        return self._reported(curves=False)

    @property
    def curves(self) -> pd.DataFrame:
        """The effects of a number ``a`` that are not straight, with the columns of `table`."""
        return self._reported(curves=True).drop(columns=["b", "removable", "kind"])

    @property
    def tests(self) -> pd.DataFrame:
        """Every test that was run, and whether it is ``reported``. A curve has no ``b``.

        Where no outcome was named, the tests of one set of columns share a hypothesis, each with
        its ``weight``. The best of them has the set's q-value, and the others have 1.
        """
        hints, tests = get_type_hints(TestRow), self._answer.tests
        columns = {
            name: pd.Series(
                [getattr(test, name) for test in tests],
                dtype=hints[name] if hints[name] in (int, float, bool) else object,
            )
            for name in (field.name for field in fields(TestRow))
        }
        return pd.DataFrame(columns)

    @property
    def notes(self) -> list[str]:
        """What the search left out, approximated or allowed for."""
        return list(self._answer.notes)

    def effect(self, outcome: Any, a: Any, b: Any = None) -> Effect:
        """Describe how `outcome` varies with `a`: at each level or quartile of `b`, or as a curve.

        It need not have been reported, unless the results were saved without their rows. Swapping
        `a` and `b` gives the same interaction from its other side.

        Returns
        -------
        Effect
        """
        if self._answer.skipped:
            raise SpofeError(
                f"There are no effects without a search: {quote(self._answer.skipped)}."
            )
        key = tuple(map(label_text, (outcome, a) if pd.isna(b) is True else (outcome, a, b)))
        catalogue = self._answer.effects
        return Effect(catalogue.described(key), catalogue if catalogue.question else None)

    @property
    def info(self) -> dict[str, Any]:
        """What was searched, the ``fdr`` and ``seed``, and why it was ``skipped``, if it was."""
        options = self._answer.options
        run = {"fdr": options.fdr, "seed": options.seed, "skipped": self._answer.skipped}
        return asdict(self._answer.facts) | run

    def _reported(self, curves: bool) -> pd.DataFrame:
        tests = self.tests
        own = tests[tests["reported"] & (tests["b"].isna() == curves)]
        return own.drop(columns=["weight", "reported"]).reset_index(drop=True)

    def summary(self, max_terms: int = 20) -> Summary:
        """Return a summary, listing up to `max_terms` interactions and as many curves.

        Returns
        -------
        Summary
        """
        return summarize(self._answer, _validation.whole("max_terms", max_terms))

    def report(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the summary and plots as one HTML page, as `spofe.plots.report` does."""
        from ..plots import report

        return report(self, path)

    def __getstate__(self) -> dict[str, Any]:
        return pickling.stamped(SAVED.pack(self._answer))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._answer = SAVED.unpack(pickling.current(state))

    def save(self, path: str | os.PathLike[str], rows: bool = True) -> None:
        """Write a file that `load` opens, in this version of spofe or any later one.

        It holds the rows that were searched, unless `rows` is false.
        """
        saved.FILE.write(path, saved.pack(self._answer, _validation.flag("rows", rows)))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Interactions":
        """Open a file that `save` wrote. No code in the file is run.

        Returns
        -------
        Interactions
        """
        return cls(saved.FILE.read(path))

    def __repr__(self) -> str:
        if self._answer.skipped:
            return f"<Interactions: not run ({self._answer.skipped})>"
        found = counted(len(self.table), "interaction"), counted(len(self.curves), "curve")
        return f"<Interactions: {' and '.join(found)} at FDR {self._answer.options.fdr:g}>"
