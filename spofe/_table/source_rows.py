"""Rows that are encoded afresh from their table on every pass, and so are never copied whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import SpofeError
from .._method.rows import ArrayRows, Indices, Rows, Summand, Tick, blocks, silent, total
from ..contracts import Array
from .encoding import Encoding
from .sources import LocalSource, Source


def checksum(raw: Array) -> int:
    """Add up the values' bit patterns, which is exact in any order."""
    return int(raw.view(np.uint64).sum())


@dataclass(frozen=True, eq=False)
class Reader:
    """Encodes one part. It is all that a worker needs, and holds no rows."""

    encoding: Encoding
    positions: list[int]
    #: The encoded columns to hand on. The others still decide which rows are complete.
    columns: Indices
    #: For each part, the number of its first kept row, and the checksum it had on the first pass.
    starts: list[int]
    checksums: list[int]

    def blocks(self, number: int, part: pd.DataFrame) -> Iterator[tuple[int, Array]]:
        raw = self.encoding.raw(part, self.positions)
        if checksum(raw) != self.checksums[number]:
            raise SpofeError(
                "The table has changed since it was first read. Large tables are not copied, so "
                "leave it as it is, or fit again."
            )
        return blocks(self.starts[number], self._encoded(raw)[0])

    def _encoded(self, raw: Array) -> tuple[Array, Any]:
        """Return the rows that are used, encoded, and an index of them."""
        kept = ~np.isnan(raw).any(axis=1) if self.encoding.missing == "drop" else slice(None)
        x = self.encoding.scaled(raw[kept])
        return x if len(self.columns) == x.shape[1] else x.take(self.columns, axis=1), kept

    def frame(
        self, function: Callable[[Array], Array], names: list[str], part: pd.DataFrame
    ) -> pd.DataFrame:
        x, kept = self._encoded(self.encoding.raw(part, self.positions))
        values = ArrayRows(x).gather(function, len(names))
        return pd.DataFrame(values, index=part.index[kept], columns=names, copy=False)

    def sum(self, summand: Summand, number: int, part: pd.DataFrame) -> tuple[Any, ...]:
        return total(summand, self.blocks(number, part))


@dataclass(eq=False)
class SourceRows(Rows):
    source: Source
    reader: Reader

    def __post_init__(self) -> None:
        self.n, self.width = self.reader.starts[-1], len(self.reader.columns)
        self.local = self.source.local

    def blocks(self) -> Iterator[tuple[int, Array]]:
        assert isinstance(self.source, LocalSource)
        for number, part in enumerate(self.source.parts()):
            yield from self.reader.blocks(number, part)

    def sum(self, summand: Summand, tick: Tick = silent) -> tuple[Any, ...]:
        if self.local:
            return super().sum(summand, tick)
        return self.source.sum(partial(self.reader.sum, summand), tick)

    def subset(self, columns: Indices) -> "SourceRows":
        return SourceRows(self.source, replace(self.reader, columns=self.reader.columns[columns]))
