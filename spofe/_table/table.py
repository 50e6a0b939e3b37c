"""A prepared table: its encoded rows, and the raw cells that its checks look at."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import SpofeError
from .._messages import mention
from .._numerics.rows import Beside, Indices, Rows
from .._numerics.tags import N_TAGS
from ..contracts import Array
from .encoding import Encoding
from .source_rows import SourceRows
from .sources import Source, is_dask, local_source
from .survey import Survey
from .tagging import Tagger
from .vectors import as_series, check_order, match_rows


def open_source(data: Any, argument: str) -> Source:
    if isinstance(data, Source):
        return data
    if is_dask(data):
        from .dask_source import DaskSource

        return DaskSource(data)
    return local_source(data, argument)


@dataclass(frozen=True, eq=False)
class EncodedTable:
    """Encoded rows, with their labels. Dask tables have neither `index` nor `kept`."""

    rows: Rows
    encoding: Encoding
    n_dropped: int
    #: The labels of the rows that are used, and which of the table's rows those are.
    index: pd.Index | None
    kept: NDArray[np.bool_] | None
    #: The rows with their tags, if they are in clusters or in order of time.
    tagged: Rows | None = None
    #: Which of the rows confirmation could use. None for all of them, and on Dask.
    trusted: NDArray[np.bool_] | None = None

    @property
    def tags(self) -> Array | None:
        """The tags of a local table's rows."""
        return self.tagged.array if isinstance(self.tagged, Beside) else None

    def subset(self, columns: Indices) -> "EncodedTable":
        return replace(self, rows=self.rows.subset(columns), encoding=self.encoding.subset(columns))

    def apply(self, function: Callable[[Array], Array], names: list[str], columns: Indices) -> Any:
        """Return a frame of a function of some encoded columns, lazily for a Dask table."""
        if isinstance(self.rows, SourceRows) and not self.rows.local:
            reader = self.rows.subset(columns).reader
            return self.rows.source.frame(partial(reader.frame, function, names), names)
        values = self.rows.gather(lambda x: function(x[:, columns]), len(names))
        return pd.DataFrame(values, index=self.index, columns=names, copy=False)

    def aligned(self, argument: str, values: Any) -> pd.Series:
        """Match a vector, for all the table's rows or for those used, to the latter by position."""
        if self.kept is None or self.index is None:
            raise SpofeError(f"{mention(argument)} cannot be matched to the rows of a Dask table.")
        given = series = as_series(argument, values)
        if len(given) != self.rows.n:
            match_rows(argument, given, len(self.kept), None)
            series = given[self.kept]
        check_order(argument, series.index, self.index, given.index)
        if series.isna().any():
            raise SpofeError(f"{mention(argument)} has missing values. Drop those rows first.")
        return series


@dataclass(frozen=True, eq=False)
class RawCells:
    """Every row of a table, tagged and in its own units, with NaN in the gaps."""

    rows: Rows
    survey: Survey
    encoding: Encoding
    tagger: Tagger
    #: The labels of all the rows. None on Dask.
    index: pd.Index | None
    #: Whether any row that the fit keeps lacks a value, a cluster or a time.
    unfilled: bool

    def places(self, table: EncodedTable) -> Indices:
        """Find the columns that a table still has."""
        number = {name: j for j, name in enumerate(self.encoding.names)}
        return np.array([number[name] for name in table.encoding.names])

    def of(self, table: EncodedTable) -> "RawCells":
        columns = self.places(table)
        if len(columns) == len(self.encoding.columns):
            return replace(self, encoding=table.encoding)
        tagged = np.append(columns, np.arange(self.rows.width - N_TAGS, self.rows.width))
        return replace(
            self,
            rows=self.rows.subset(tagged),
            survey=self.survey.subset(columns),
            encoding=table.encoding,
        )

    def row_name(self, position: int) -> str:
        if self.index is None:
            return f"row {position:,}, counting from 0"
        label = self.index[position : position + 1].tolist()[0]
        return f"row {label!r}" if isinstance(label, str) else f"row {label}"
