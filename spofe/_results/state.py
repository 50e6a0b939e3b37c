"""All that results know. It is plain data, apart from the rows and the kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._confirmation.tests import TermTests
from .._equations.answer import Equations
from .._errors import SpofeError
from .._messages import Message, mention
from .._numerics.rows import Indices
from .._numerics.terms import Design, Expansion
from .._ranking.scoring import Draws
from .._ranking.signals import Signals
from .._table.encoding import Encoding
from .._table.names import term_name
from .._table.table import EncodedTable, open_source
from ..contracts import Array
from .info import Info


@dataclass(frozen=True, eq=False)
class State:
    info: Info
    notes: tuple[Message, ...]
    #: The notes that are about the table itself.
    problems: tuple[Message, ...]
    encoding: Encoding
    design: Design
    #: The terms' correlations with the signals.
    cross: Array
    signals: Signals
    draws: Draws
    pvalues: Array
    confirmation: TermTests
    equations: Equations
    #: The fitted rows, unless saved without them, and their signals, unless on Dask too.
    table: EncodedTable | None
    signal_values: Array | None

    @cached_property
    def names(self) -> list[str]:
        return [term_name(term, self.encoding.names) for term in self.design.terms]

    @property
    def eigenvalues(self) -> Array:
        return self.signals.projection.eigenvalues

    @property
    def weights(self) -> Array:
        return self.signals.projection.weights

    @property
    def signal_scale(self) -> Array:
        return np.sqrt(self.eigenvalues / self.info.n_rows)

    @property
    def signal_names(self) -> list[str]:
        return [f"KPC{j + 1}" for j in range(len(self.eigenvalues))]

    @cached_property
    def scores(self) -> Array:
        return self.draws.scores(self.weights).mean(axis=0)

    @cached_property
    def ranking(self) -> Indices:
        """The terms' positions, best first. Ties keep the order of degree and column."""
        return np.argsort(-self.scores, kind="stable")

    def fitted_table(self) -> EncodedTable:
        if self.table is None:
            raise SpofeError(
                "These results were saved without their rows. Pass the table as "
                f"{mention('new_data')} where that is offered, or fit again."
            )
        return self.table

    def evaluate(
        self,
        new_data: Any,
        function: Callable[[Array], Array],
        names: list[str],
        columns: Indices | None = None,
    ) -> Any:
        """Return a frame of a function of the encoded rows, or of some of their columns."""
        columns = np.arange(len(self.encoding.columns)) if columns is None else columns
        if new_data is None:
            return self.fitted_table().apply(function, names, columns)
        return self.encoding.subset(columns).apply(
            open_source(new_data, "new_data"), function, names
        )

    def expansion(self, chosen: Indices) -> tuple[Expansion, Indices]:
        """Return a way to evaluate some terms, and the only columns that it is to be given."""
        terms = [self.design.terms[k] for k in chosen]
        columns = sorted({j for term in terms for j in term})
        renumbered = [tuple(map(columns.index, term)) for term in terms]
        return Expansion(renumbered), np.array(columns, dtype=np.intp)

    def series(self, values: Any, name: str) -> pd.Series:
        """Label one value for each term, best first."""
        return pd.Series(values, pd.Index(self.names, name="term"), name=name).iloc[self.ranking]
