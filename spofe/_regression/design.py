"""The regressors of a model: functions of single columns, and their products in pairs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .terms import Levels, Smooth, Term, moderator

#: The columns of a curve or of a surface. The intercept and other fixed regressors have none.
Key: TypeAlias = tuple[int, ...]

# A spline has as many pieces as this power of the rows, within these bounds. The upper one gives
# each hour of a day its own. The splines together have at most the last number, to bound memory.
_PIECES_POWER, _PIECES, _ALL_PIECES = 0.4, (6, 26), 400
# A test's splines have at most this many, as it has little power for anything rougher.
_TESTED_PIECES = 10
# A curve starts with as many bends as this power of the rows, and the curves together with at most
# this many, since time goes with their square. They get more if the rows ask for them.
_BENDS_POWER, _ALL_BENDS = 0.3, 120
# Each of those bends has this many spare rows. With fewer, the smoothing fits so much noise that
# the dispersion comes out too small, and straight lines are reported as curves.
_ROWS_A_BEND = 4


class Basis:
    """Some columns' terms in their complete rows, which the models of several outcomes share."""

    def __init__(self, values: Mapping[int, Array], factors: Collection[int]) -> None:
        self.values, self.n = values, len(next(iter(values.values())))
        pieces = int(np.clip(min(self.n**_PIECES_POWER, _ALL_PIECES / len(values)), *_PIECES))
        self.terms: dict[int, Term] = {
            j: Levels.of(x) if j in factors or not np.ptp(x) else Smooth.of(x, pieces)
            for j, x in values.items()
        }
        self.functions = {j: term(values[j]) for j, term in self.terms.items()}
        #: How many of each column's functions are free: a number's line, or a factor's contrasts.
        self.free = {j: int((term.roughness == 0).sum()) for j, term in self.terms.items()}
        self._tested_pieces = min(pieces, _TESTED_PIECES)

    def first_bends(self, width: int = 1) -> int:
        """Return the bends with which each curve starts, given so many linear predictors."""
        curves = max(sum(term.roughness.any() for term in self.terms.values()) - 1, 1)
        spare = max(self.n - sum(self.free.values()), 0) / _ROWS_A_BEND / curves
        affordable = _ALL_BENDS / width / max(len(self.values) - 1, 1)
        return int(min(self.n**_BENDS_POWER, affordable, spare))

    def is_factor(self, column: int) -> bool:
        return isinstance(self.terms[column], Levels)

    def curve(self, column: int, bends: int) -> "Run":
        roughness = self.terms[column].roughness[: self.free[column] + bends]
        return Run((column,), np.arange(len(roughness))[None], roughness)

    def all_of(self, key: Key) -> "Run":
        """Return every function of a term, smoothest first. A surface's roughness is the sum of
        its two margins', so the product of two straight lines or of two factors is free.
        """
        margins = np.meshgrid(*(self.terms[j].roughness for j in key), indexing="ij", sparse=True)
        roughness = np.asarray(sum(margins))
        order = np.argsort(roughness, axis=None, kind="stable")
        return Run(key, np.array(np.unravel_index(order, roughness.shape)), roughness.flat[order])

    @cached_property
    def moderators(self) -> dict[int, Array]:
        """Each column's functions as the test of a pair multiplies them."""
        own = ((j, x, self.terms[j]) for j, x in self.values.items())
        return {j: moderator(x, term, self._tested_pieces)(x) for j, x, term in own}

    def plain(self, column: int) -> Array:
        """Return the moderator's free functions, whose products are changes of slope."""
        return self.moderators[column][: self.free[column]]


@dataclass(frozen=True, eq=False)
class Run:
    """Some regressors of one term."""

    key: Key
    #: For each of its columns, which function of that column each regressor has as a factor.
    orders: Indices
    roughness: Array
    #: The regressors themselves, if they belong to no column.
    fixed: Array | None = None

    @classmethod
    def of_fixed(cls, regressors: Array) -> "Run":
        count = len(regressors)
        return cls((), np.empty((0, count), dtype=np.intp), np.zeros(count), regressors)

    def __len__(self) -> int:
        return len(self.roughness)

    def __getitem__(self, part: slice) -> "Run":
        return Run(self.key, self.orders[:, part], self.roughness[part])

    def at(self, functions: Mapping[int, Array], out: Array, with_fixed: bool = True) -> None:
        """Write the regressors, with ones in place of the columns that are not given."""
        out[:] = self.fixed if self.fixed is not None and with_fixed else 1
        for j, orders in zip(self.key, self.orders, strict=True):
            if j in functions:
                for row, order in zip(out, orders.tolist(), strict=True):
                    row *= functions[j][order]


def _evaluated(
    runs: Sequence[Run], functions: Mapping[int, Array], n: int, with_fixed: bool = True
) -> Array:
    matrix, start = np.empty((sum(map(len, runs)), n)), 0
    for run in runs:
        run.at(functions, matrix[start : start + len(run)], with_fixed)
        start += len(run)
    return matrix


@dataclass(frozen=True, eq=False)
class Design:
    """A model grows only at its end, so that a fit can start from the one before."""

    basis: Basis
    runs: tuple[Run, ...]
    #: The pieces of the matrix that an earlier design has made already.
    made: tuple[Array, ...] = field(default=(), repr=False)

    @classmethod
    def additive(cls, basis: Basis, columns: Sequence[int], bends: int) -> "Design":
        intercept = Run.of_fixed(np.ones((1, basis.n)))
        return cls(basis, (intercept, *(basis.curve(j, bends) for j in columns)))

    def extended(self, runs: Sequence[Run]) -> "Design":
        return Design(self.basis, (*self.runs, *runs), self.pieces)

    def without(self, keys: Collection[Key]) -> "Design":
        return Design(self.basis, tuple(run for run in self.runs if run.key not in keys))

    @cached_property
    def pieces(self) -> tuple[Array, ...]:
        starts = np.cumsum([0, *map(len, self.runs)])
        new = self.runs[np.searchsorted(starts, sum(map(len, self.made))) :]
        piece = _evaluated(new, self.basis.functions, self.basis.n)
        return (*self.made, piece) if len(piece) else self.made

    @property
    def matrix(self) -> Array:
        return np.concatenate(self.pieces) if len(self.pieces) > 1 else self.pieces[0]

    def at(self, values: Mapping[int, Array]) -> Array:
        """Return the factors that some columns bring to each regressor, at any of their values.

        Every regressor is a product. So this times `rest`, cell by cell, gives the regressors of
        a row that has those columns set.
        """
        functions = {j: self.basis.terms[j](x) for j, x in values.items()}
        return _evaluated(self.runs, functions, len(next(iter(values.values()))), with_fixed=False)

    def rest(self, columns: Collection[int]) -> Array:
        functions = {j: own for j, own in self.basis.functions.items() if j not in columns}
        return _evaluated(self.runs, functions, self.basis.n)

    @cached_property
    def roughness(self) -> Array:
        return np.concatenate([run.roughness for run in self.runs])

    @cached_property
    def places(self) -> dict[Key, Indices]:
        """The regressors of each term, smoothest first."""
        found, start = dict[Key, list[int]](), 0
        for run in self.runs:
            found.setdefault(run.key, []).extend(range(start, start + len(run)))
            start += len(run)
        return {key: np.array(own, dtype=np.intp) for key, own in found.items()}

    def bends(self, column: int) -> Indices:
        return self.places[column,][self.basis.free[column] :]

    @cached_property
    def columns(self) -> list[int]:
        return [key[0] for key in self.places if len(key) == 1]

    @cached_property
    def surfaces(self) -> list[Key]:
        return [key for key in self.places if len(key) == 2]
