"""Rows that are encoded afresh from their table on every pass, and so are never copied whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import SpofeError
from .._numerics.rows import BLOCK, ArrayRows, Indices, Rows, Summand, Tick, blocks, silent, total
from ..contracts import Array
from .encoding import Encoding
from .sources import LocalSource, Source
from .tagging import Tagger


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

    def blocks(self, number: int, part: pd.DataFrame, size: int) -> Iterator[tuple[int, Array]]:
        raw = self.encoding.raw(part, self.positions)
        if checksum(raw) != self.checksums[number]:
            raise SpofeError(
                "The table has changed since it was first read. Large tables are not copied, so "
                "leave it as it is, or fit again."
            )
        return blocks(self.starts[number], self._rows(number, part, raw), size)

    def _rows(self, number: int, part: pd.DataFrame, raw: Array) -> Array:
        return self._encoded(raw)[0]

    def _chosen(self, x: Array) -> Array:
        return x if len(self.columns) == x.shape[1] else x.take(self.columns, axis=1)

    def _encoded(self, raw: Array) -> tuple[Array, Any]:
        """Return the rows that are used, encoded, and an index of them."""
        keeps = self.encoding.keeps(raw)
        kept = slice(None) if keeps.all() else keeps
        return self._chosen(self.encoding.scaled(raw[kept])), kept

    def frame(
        self, function: Callable[[Array], Array], names: list[str], part: pd.DataFrame
    ) -> pd.DataFrame:
        x, kept = self._encoded(self.encoding.raw(part, self.positions))
        values = ArrayRows(x).gather(function, len(names))
        return pd.DataFrame(values, index=part.index[kept], columns=names, copy=False)

    def sum(self, summand: Summand, size: int, number: int, part: pd.DataFrame) -> tuple[Any, ...]:
        return total(summand, self.blocks(number, part, size))


@dataclass(frozen=True, eq=False)
class CellReader(Reader):
    """Gives all of a part's rows, tagged and in their own units."""

    tagger: Tagger

    def tagged(self, number: int, part: pd.DataFrame, raw: Array) -> Array:
        return np.hstack([raw, self.tagger(part, self.starts[number], self.encoding.keeps(raw))])

    def _rows(self, number: int, part: pd.DataFrame, raw: Array) -> Array:
        return self._chosen(self.tagged(number, part, raw))


@dataclass(eq=False)
class SourceRows(Rows):
    source: Source
    reader: Reader

    def __post_init__(self) -> None:
        self.n, self.width = self.reader.starts[-1], len(self.reader.columns)
        self.local = self.source.local

    def sum(self, summand: Summand, tick: Tick = silent, size: int = BLOCK) -> tuple[Any, ...]:
        if not isinstance(self.source, LocalSource):
            return self.source.sum(partial(self.reader.sum, summand, size), tick)
        parts = enumerate(self.source.parts())
        pieces = (piece for k, part in parts for piece in self.reader.blocks(k, part, size))
        return self._total(summand, pieces, tick)

    def subset(self, columns: Indices) -> "SourceRows":
        return SourceRows(self.source, replace(self.reader, columns=self.reader.columns[columns]))
