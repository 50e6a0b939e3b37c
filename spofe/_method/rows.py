"""The encoded rows, as something to take sums over. Every pass over a table goes through here."""

import abc
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..contracts import Array
from .linalg import read_only

BLOCK = 1024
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


def blocks(start: int, x: Array) -> Iterator[tuple[int, Array]]:
    for offset in range(0, len(x), BLOCK):
        yield start + offset, read_only(x[offset : offset + BLOCK])


def total(summand: Summand, pieces: Iterable[tuple[int, Array]]) -> tuple[Any, ...]:
    return reduce(add, (summand(start, x) for start, x in pieces), ())


class Rows(abc.ABC):
    """A table of numbers, read block by block. Rows are numbered across the whole table."""

    n: int
    width: int
    #: False when the rows are spread over workers, and must never be gathered.
    local: bool = True

    @abc.abstractmethod
    def blocks(self) -> Iterator[tuple[int, Array]]:
        """Yield the blocks in order, each with its first row number. For local rows only."""

    @abc.abstractmethod
    def subset(self, columns: Indices) -> "Rows":
        """Return the same rows with some of the columns."""

    def sum(self, summand: Summand, tick: Tick = silent) -> tuple[Any, ...]:
        def counted() -> Iterator[tuple[int, Array]]:
            for start, x in self.blocks():
                tick(start, self.n)
                yield start, x
            tick(self.n, self.n)

        return total(summand, counted())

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

    def blocks(self) -> Iterator[tuple[int, Array]]:
        return blocks(0, self.array)

    def subset(self, columns: Indices) -> Rows:
        return ArrayRows(np.ascontiguousarray(self.array[:, columns]))
