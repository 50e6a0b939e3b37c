"""A Dask table. Workers run the same tasks as a local table does, and return only their results."""

from collections.abc import Callable, Hashable
from functools import partial, reduce
from typing import Any

import dask
import numpy as np
import pandas as pd

from .._errors import SpofeError, listing
from .._numerics.rows import Tick, add, silent
from .sources import Source, Task

_FAN_IN = 8


class DaskSource(Source):
    local = False

    def __init__(self, data: Any) -> None:
        is_frame = hasattr(data, "columns")
        if not is_frame:
            if data.ndim != 2 or np.isnan(data.shape[1]):
                raise SpofeError(
                    f"A Dask array must have rows and a known number of columns, not the shape "
                    f"{data.shape}. Reshape it, or call compute_chunk_sizes()."
                )
            data = data.rechunk({1: -1})
        super().__init__(data.columns if is_frame else None, data.shape[1])
        self._data = data
        self.index = data._meta.index if is_frame else pd.RangeIndex(0)

    def _tasks(self, task: Task) -> list[Any]:
        # The task is data that all parts depend on, so a worker holds its arrays once. As their
        # function it would be sent with each part, and kept until the whole pass is over.
        shared = dask.delayed(
            _Shared(self.labels if self.named else None, task), traverse=False, pure=False
        )
        parts, run = self._data.to_delayed(), dask.delayed(_run, pure=False)
        return [run(shared, *each) for each in enumerate(parts if self.named else parts.ravel())]

    def map(self, task: Task, tick: Tick = silent) -> list[Any]:
        return list(_compute(self._tasks(task), tick))

    def sum(self, task: Task, tick: Tick = silent) -> tuple[Any, ...]:
        level = self._tasks(task)
        while len(level) > 1:
            groups = (level[k : k + _FAN_IN] for k in range(0, len(level), _FAN_IN))
            level = [dask.delayed(_add_all)(*group) for group in groups]
        return tuple(_compute(level, tick)[0])

    def head(self, parts: int) -> "DaskSource":
        return DaskSource(self._data.partitions[:parts])

    def frame(self, function: Callable[[pd.DataFrame], pd.DataFrame], columns: list[str]) -> Any:
        import dask.dataframe as dd

        frame = self._data if self.named else dd.from_dask_array(self._data, columns=self.labels)
        empty = pd.DataFrame(columns=columns, index=frame._meta.index, dtype=float)
        return frame.map_partitions(partial(_apply, self.labels, function), meta=empty)


def _in_order(labels: list[Hashable], part: pd.DataFrame) -> pd.DataFrame:
    """Dask does not check that a partition has the columns that the table declares."""
    if list(part.columns) == labels:
        return part
    if part.columns.is_unique and set(labels) <= set(part.columns):
        return part[labels]
    raise SpofeError(
        f"A partition has the columns {listing(map(repr, part.columns))}, but the Dask table "
        f"declares {listing(map(repr, labels))}. Give all partitions the same columns."
    )


class _Shared:
    """Not a tuple, dataclass or function, all of which Dask would look into."""

    def __init__(self, labels: list[Hashable] | None, task: Task) -> None:
        self.labels, self.task = labels, task


def _run(shared: _Shared, number: int, part: Any) -> Any:
    frame = pd.DataFrame(part, copy=False)
    return shared.task(number, frame if shared.labels is None else _in_order(shared.labels, frame))


def _apply(
    labels: list[Hashable], function: Callable[[pd.DataFrame], pd.DataFrame], part: pd.DataFrame
) -> pd.DataFrame:
    return function(_in_order(labels, part))


def _add_all(*sums: tuple[Any, ...]) -> tuple[Any, ...]:
    return reduce(add, sums)


def _compute(tasks: list[Any], tick: Tick) -> tuple[Any, ...]:
    tick(0, 1)
    results = dask.compute(*tasks)
    tick(1, 1)
    return tuple(results)
