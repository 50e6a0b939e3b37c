"""The encoded rows, as something to take sums over. Every pass over a table goes through here."""

import abc
import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..contracts import Array
from .linalg import read_only
from .threads import in_order, sharing_cores

BLOCK = 1024
#: For passes that do little with each row, or whose sums are large.
LONG_BLOCK = 32 * BLOCK
Indices: TypeAlias = NDArray[np.intp]
#: Maps a block's first row number and its rows to a tuple of things that add up across blocks.
Summand: TypeAlias = Callable[[int, Array], tuple[Any, ...]]
#: Told how much of a stage is done, and its total.
Tick: TypeAlias = Callable[[int, int], object]


def silent(done: int, total: int) -> None:
    """Report no progress."""


def add(left: tuple[Any, ...], right: tuple[Any, ...]) -> tuple[Any, ...]:
    """Add two partial sums. An empty tuple, from a part with no rows, counts as zero."""
    return tuple(map(operator.add, left, right)) if left and right else left or right


def blocks(start: int, x: Array, size: int) -> Iterator[tuple[int, Array]]:
    for offset in range(0, len(x), size):
        yield start + offset, read_only(x[offset : offset + size])


def total(summand: Summand, pieces: Iterable[tuple[int, Array]]) -> tuple[Any, ...]:
    return reduce(add, (summand(start, x) for start, x in pieces), ())


class Rows(abc.ABC):
    """A table of numbers, read block by block. Rows are numbered across the whole table."""

    n: int
    width: int
    #: False when the rows are spread over workers, and must never be gathered.
    local: bool = True

    @abc.abstractmethod
    def sum(self, summand: Summand, tick: Tick = silent, size: int = BLOCK) -> tuple[Any, ...]:
        """Add up a function of the blocks, in order. A block has at most `size` rows."""

    def subset(self, columns: Indices) -> "Rows":
        """Return the same rows with some of the columns."""
        return Mapped(self, partial(np.take, indices=columns, axis=1), self.n, len(columns))

    def _total(
        self, summand: Summand, pieces: Iterable[tuple[int, Array]], tick: Tick
    ) -> tuple[Any, ...]:
        """Take the blocks on threads, and add their sums in order."""

        def counted() -> Iterator[tuple[int, Array]]:
            for start, x in pieces:
                tick(start, self.n)
                yield start, x

        with (
            sharing_cores() if self.n > BLOCK else nullcontext(),
            closing(in_order(lambda piece: summand(*piece), counted())) as sums,
        ):
            result = reduce(add, sums, ())
        tick(self.n, self.n)
        return result

    def take(self, positions: Indices) -> Array:
        """Fetch a few rows, given their numbers in rising order."""
        return np.vstack(self.sum(partial(_pick, positions))[0])

    def gather(self, function: Callable[[Array], Array], width: int) -> Array:
        """Apply a function to every block, and return all the results as one array."""
        result = np.empty((self.n, width))

        def store(start: int, x: Array) -> tuple[Any, ...]:
            result[start : start + len(x)] = function(x)
            return ()

        self.sum(store)
        return result


def _pick(positions: Indices, start: int, x: Array) -> tuple[list[Array]]:
    first, last = np.searchsorted(positions, [start, start + len(x)])
    return ([x[positions[first:last] - start]],)


@dataclass(eq=False)
class ArrayRows(Rows):
    """Rows held in one array."""

    array: Array

    def __post_init__(self) -> None:
        self.n, self.width = self.array.shape

    def sum(self, summand: Summand, tick: Tick = silent, size: int = BLOCK) -> tuple[Any, ...]:
        return self._total(summand, blocks(0, self.array, size), tick)

    def subset(self, columns: Indices) -> Rows:
        return ArrayRows(np.ascontiguousarray(self.array[:, columns]))


@dataclass(eq=False)
class Mapped(Rows):
    """A function of other rows. If it drops some, the rest are not numbered consecutively."""

    base: Rows
    function: Callable[[Array], Array]
    n: int
    width: int

    def __post_init__(self) -> None:
        self.local = self.base.local

    def sum(self, summand: Summand, tick: Tick = silent, size: int = BLOCK) -> tuple[Any, ...]:
        return self.base.sum(partial(_after, self.function, summand), tick, size)


def _after(
    function: Callable[[Array], Array], summand: Summand, start: int, x: Array
) -> tuple[Any, ...]:
    mapped = function(x)
    return summand(start, mapped) if len(mapped) else ()


@dataclass(eq=False)
class Beside(Rows):
    """Local rows, followed by the columns of an array."""

    base: Rows
    array: Array

    def __post_init__(self) -> None:
        self.n, self.width = self.base.n, self.base.width + self.array.shape[1]

    def sum(self, summand: Summand, tick: Tick = silent, size: int = BLOCK) -> tuple[Any, ...]:
        def joined(start: int, x: Array) -> tuple[Any, ...]:
            return summand(start, np.hstack([x, self.array[start : start + len(x)]]))

        return self.base.sum(joined, tick, size)


def _listed(start: int, x: Array) -> tuple[list[Array]]:
    return ([x.copy()],)


def stacked(rows: Rows) -> Array:
    """Return all the rows as one array, however they are numbered."""
    (pieces,) = rows.sum(_listed, size=LONG_BLOCK) or ([np.empty((0, rows.width))],)
    return np.vstack(pieces)
