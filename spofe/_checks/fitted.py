"""What results keep of a table and its terms, and the evaluation of those on any rows."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._errors import SpofeError
from .._messages import mention
from .._numerics.rows import Indices
from .._numerics.terms import Design, Expansion
from .._table.encoding import Encoding
from .._table.names import term_name
from .._table.reading import Requested, TableOptions
from .._table.table import EncodedTable, open_source
from ..contracts import Array
from .candidates import Candidates
from .checked import CheckedTable
from .trusted import trusted_rows


@dataclass(frozen=True)
class TableFacts:
    """A field here is saved, and shown in `SpofeResults.info`, under its own name."""

    n_rows: int
    n_rows_dropped: int
    n_columns: int
    n_terms: int
    #: The complete cases, and the encoded columns that they do without.
    n_rows_trusted: int
    set_aside: list[str]
    #: Whether the rows are in clusters, and in order of time, as declared or noticed.
    clustered: bool
    timed: bool
    dropped_columns: list[str]
    aliased_terms: list[str]
    screened_out: list[str]
    n_terms_screened_out: int


@dataclass(frozen=True, eq=False)
class FittedTable:
    options: TableOptions
    requested: Requested
    facts: TableFacts
    encoding: Encoding
    design: Design
    #: The fitted rows, unless the results were saved without them.
    table: EncodedTable | None

    @classmethod
    def of(cls, checked: CheckedTable, candidates: Candidates) -> Self:
        table, cases, screened = checked.table, checked.cases, checked.screened
        reading, encoding = checked.reading, table.encoding
        used = {variable.name for variable in encoding.variables} | set(screened.names)
        facts = TableFacts(
            n_rows=table.rows.n,
            n_rows_dropped=table.n_dropped,
            n_columns=len(encoding.variables),
            n_terms=len(candidates.design.terms),
            n_rows_trusted=cases.rows.n,
            set_aside=[name for j, name in enumerate(encoding.names) if j not in cases.columns],
            clustered=False,
            timed=False,
            dropped_columns=[name for name in encoding.table_names if name not in used],
            aliased_terms=candidates.aliased,
            screened_out=list(screened.names),
            n_terms_screened_out=screened.n_terms,
        )
        marked = replace(table, trusted=trusted_rows(table, cases))
        return cls(reading.options, reading.requested, facts, encoding, candidates.design, marked)

    def with_dependence(self, tagged: EncodedTable, clustered: bool, timed: bool) -> Self:
        """Record how the rows depend on each other. `tagged` is the table with their tags."""
        facts = replace(self.facts, clustered=clustered, timed=timed)
        return replace(self, table=tagged, facts=facts)

    def info(self) -> dict[str, Any]:
        return asdict(self.options) | asdict(self.requested) | asdict(self.facts)

    @cached_property
    def names(self) -> list[str]:
        return [term_name(term, self.encoding.names) for term in self.design.terms]

    def require_rows(self) -> EncodedTable:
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
            return self.require_rows().apply(function, names, columns)
        return self.encoding.subset(columns).apply(
            open_source(new_data, "new_data"), function, names
        )

    def expansion(self, chosen: Indices) -> tuple[Expansion, Indices]:
        """Return a way to evaluate some terms, and the only columns that it is to be given."""
        terms = [self.design.terms[k] for k in chosen]
        columns = sorted({j for term in terms for j in term})
        renumbered = [tuple(map(columns.index, term)) for term in terms]
        return Expansion(renumbered), np.array(columns, dtype=np.intp)
