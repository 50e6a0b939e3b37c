"""Tables of each supported kind, as a sequence of parts that are small pandas frames."""

import abc
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._errors import SpofeError
from .._messages import mention
from .._numerics.rows import BLOCK, Indices, Tick, add, silent
from .names import label_text, unique_names

#: Maps a part's number and its frame, whose columns go by position, to a result.
Task: TypeAlias = Callable[[int, pd.DataFrame], Any]
_CELLS_IN_A_PART = 1_000_000


class Source(abc.ABC):
    """A table's columns, and a way to run a task on each of its parts."""

    local: bool
    #: The rows' labels. For Dask, an empty index of their type.
    index: pd.Index

    def __init__(self, labels: Sequence[Hashable] | None, width: int) -> None:
        #: Whether the columns have names of their own.
        self.named = labels is not None
        self.labels: list[Hashable] = (
            [f"x{j}" for j in range(width)] if labels is None else list(labels)
        )
        self.names = unique_names(self.labels)

    def is_repeat(self, position: int) -> bool:
        """Say whether a column was renamed because an earlier one has its label."""
        return self.names[position] != label_text(self.labels[position])

    @abc.abstractmethod
    def map(self, task: Task, tick: Tick = silent) -> list[Any]:
        """Return each part's result, in order."""

    @abc.abstractmethod
    def sum(self, task: Task, tick: Tick = silent) -> tuple[Any, ...]:
        """Add up the tuples that the parts give, in order."""

    @abc.abstractmethod
    def head(self, parts: int) -> "Source":
        """Return the table of the first so many parts."""

    @abc.abstractmethod
    def frame(self, function: Callable[[pd.DataFrame], pd.DataFrame], columns: list[str]) -> Any:
        """Join the frames of numbers that a function makes of the parts, lazily for Dask."""

    def starts(self) -> Indices:
        """Return the position of each part's first row, and then the table's length."""
        return np.cumsum([0, *self.map(_length)])


def _length(number: int, part: pd.DataFrame) -> int:
    return len(part)


def within_part(positions: Indices, starts: Indices, number: int) -> Indices:
    """Return where those of some rising `positions` that fall in a part are within it."""
    first, last = np.searchsorted(positions, starts[number : number + 2])
    return np.asarray(positions[first:last] - starts[number])


class LocalSource(Source):
    """A table in this process. Parts are views, or are converted one at a time."""

    local = True

    def __init__(self, data: Any, labels: Sequence[Hashable] | None) -> None:
        super().__init__(labels, data.shape[1])
        self._data = data
        self.index = data.index if isinstance(data, pd.DataFrame) else pd.RangeIndex(len(data))
        self._step = BLOCK * max(1, _CELLS_IN_A_PART // (BLOCK * max(data.shape[1], 1)))

    def parts(self, tick: Tick = silent) -> Iterator[pd.DataFrame]:
        n = len(self.index)
        for start in range(0, max(n, 1), self._step):
            tick(start, n)
            rows = slice(start, start + self._step)
            if isinstance(self._data, pd.DataFrame):
                yield self._data.iloc[rows]
            elif isinstance(self._data, np.ndarray):
                yield pd.DataFrame(self._data[rows], index=self.index[rows], copy=False)
            else:
                columns = dict(enumerate(map(_from_polars, self._data[rows].iter_columns())))
                yield pd.DataFrame(columns, index=self.index[rows])
        tick(n, n)

    def map(self, task: Task, tick: Tick = silent) -> list[Any]:
        return [task(number, part) for number, part in enumerate(self.parts(tick))]

    def sum(self, task: Task, tick: Tick = silent) -> tuple[Any, ...]:
        return reduce(add, (task(number, part) for number, part in enumerate(self.parts(tick))), ())

    def head(self, parts: int) -> "LocalSource":
        rows = self._data.iloc if isinstance(self._data, pd.DataFrame) else self._data
        return LocalSource(rows[: parts * self._step], self.labels if self.named else None)

    def frame(self, function: Callable[[pd.DataFrame], pd.DataFrame], columns: list[str]) -> Any:
        values, start = np.empty((len(self.index), len(columns))), 0
        for part in self.parts():
            values[start : start + len(part)] = function(part)
            start += len(part)
        return pd.DataFrame(values, index=self.index, columns=columns, copy=False)


def _from_polars(column: Any) -> Any:
    """Convert without pyarrow, which Polars' own conversion needs."""
    polars, dtype = sys.modules["polars"], column.dtype
    if dtype == polars.Enum:
        return pd.Categorical(column.to_list(), categories=dtype.categories.to_list())
    if dtype == polars.Categorical:
        return pd.Categorical(column.to_list())
    return (column.cast(polars.Float64) if dtype.is_decimal() else column).to_numpy()


def _is_a(data: Any, module: str, kind: str) -> bool:
    """Test for a type from a library without importing that library."""
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], kind))


def is_polars(data: Any) -> bool:
    return _is_a(data, "polars", "DataFrame")


def is_dask(data: Any) -> bool:
    return _is_a(data, "dask.dataframe", "DataFrame") or _is_a(data, "dask.array", "Array")


def as_frame(data: Any, argument: str) -> Any:
    """Make a pandas frame of an Arrow table or a dict of columns. Leave the rest as it is."""
    if _is_a(data, "pyarrow", "Table") or _is_a(data, "pyarrow", "RecordBatch"):
        return data.to_pandas()
    if not isinstance(data, Mapping) or hasattr(data, "toarray"):
        return data
    try:
        return pd.DataFrame(dict(data))
    except (TypeError, ValueError) as error:
        raise SpofeError(
            f"{mention(argument)} is a dict, so each of its values must be one column, and all of "
            f"one length ({error})."
        ) from None


def local_source(data: Any, argument: str) -> LocalSource:
    data = as_frame(data, argument)
    if isinstance(data, pd.DataFrame):
        return LocalSource(data.copy(deep=False), data.columns)
    if is_polars(data):
        return LocalSource(data.clone(), data.columns)
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        return LocalSource(pd.DataFrame(data), data.dtype.names)
    if isinstance(data, list | tuple) and all(isinstance(row, list | tuple) for row in data):
        return LocalSource(pd.DataFrame(data), None)
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return LocalSource(data, None)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        remedy = f"Read the file with {mention('spofe.read_table()')}."
    elif hasattr(data, "toarray") or hasattr(data, "collect"):
        remedy = f"Call its {'toarray' if hasattr(data, 'toarray') else 'collect'}() first."
    else:
        remedy = "Give it one row for each observation and one column for each variable."
    shape = f" of shape {data.shape}" if hasattr(data, "shape") else ""
    raise SpofeError(
        f"{argument} must be a pandas, Polars, Arrow or Dask table, a dict of columns or a 2-d "
        f"array, not a {type(data).__name__}{shape}. {remedy}"
    )
