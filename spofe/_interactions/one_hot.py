"""Putting a factor together again from its one-hot columns.

Taken one at a time, they would be tested against each other's sum, and a prediction would switch
one on without switching another off.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._errors import Notes, listing
from .._table.variables import BOOLEAN
from ..contracts import Array
from .sample import Observed, Sample
from .scope import FEWEST_ROWS

# A set that lacks its reference shows itself only by never having two 1s in a row. Independent
# columns would have had this many such rows, so the chance of none is under one in a thousand.
_EXPECTED_OVERLAPS = 7
# The search for a set whose names say nothing tries at most this many columns from each start.
_MOST_STEPS = 500
# A prefix ends at a separator, as in region_west, or at a capital or a number: regionWest, year84.
_SEPARATORS = "_.:=-/[( "
_BOUNDARY = re.compile(
    rf"(?<=[{re.escape(_SEPARATORS)}])(?=.)|(?<=[a-z])(?=[A-Z])|(?<=[^\W\d_])(?=\d)"
)
# These prefixes, and any of one or two letters, do not name what the levels are of.
_FILLER = re.compile(r"(?i:.{0,2}|has|was|are|dum|dummy|flag|ind)")
# A name that is made of the columns' own lists at most this many.
_MOST_LISTED = 4


def with_factors(
    sample: Sample,
    outcomes: Collection[str],
    adjust: Collection[str],
    taken: Collection[str],
    notes: Notes,
) -> Sample:
    """Replace each one-hot set by a factor, under a name that is not `taken`.

    A set stays apart if it holds an outcome, or if only some of it is adjusted for.
    """
    binary = {each.name: each.values for each in sample.variables if _is_binary(each)}
    if len(binary) < 2 or sample.n < FEWEST_ROWS:
        return sample
    variables, used = {each.name: each for each in sample.variables}, set(taken)
    for names in _Indicators(binary).sets():
        if any(name in outcomes for name in names) or len({n in adjust for n in names}) > 1:
            continue
        factor = _factor([variables.pop(name) for name in names], used)
        variables[factor.name] = factor
        used.add(factor.name)
        rest = f", with {factor.levels[0]!r} for the rows that have none" * (not factor.dummies[0])
        notes.add(
            f"The one-hot columns {listing(map(repr, names), 6)} are taken as one factor, "
            f"{factor.name!r}{rest}."
        )
    return replace(sample, variables=tuple(variables[name] for name in sorted(variables)))


def _is_binary(variable: Observed) -> bool:
    values = variable.values
    ones, zeros = values == 1, values == 0
    plain = variable.levels in ((), BOOLEAN, ("0", "1")) and not variable.is_date
    return bool(plain and ones.any() and zeros.any() and (ones | zeros | np.isnan(values)).all())


class _Indicators:
    """Columns of 0 and 1, by their numbers in the order of their names."""

    def __init__(self, columns: dict[str, Array]) -> None:
        self._names = sorted(columns)
        self._on = np.array([columns[name] == 1 for name in self._names])
        self._gaps = np.array([np.isnan(columns[name]) for name in self._names])
        self._counts = self._on.sum(axis=1)
        on = self._on.astype(np.float32)
        self._apart = on @ on.T == 0
        self._free = np.ones(len(on), dtype=bool)

    def sets(self) -> Iterator[list[str]]:
        """Yield the sets that a prefix shows, whole or not, and then any other whole ones."""
        for own in filter(self._exclusive, self._by_prefix()):
            if (cover := self._cover(own)) or self._beyond_chance(own):
                yield self._take(cover or own)
        # From the rarest, so that a level is not passed over for a column that groups several.
        for first in np.argsort(self._counts, kind="stable").tolist():
            if self._free[first] and (cover := self._cover([first])):
                yield self._take(cover)

    def _take(self, own: Sequence[int]) -> list[str]:
        self._free[list(own)] = False
        return [self._names[j] for j in sorted(own)]

    def _by_prefix(self) -> list[list[int]]:
        """Group the columns by each prefix that several share, the largest group first."""
        groups = defaultdict(list)
        for j, name in enumerate(self._names):
            for prefix in _prefixes(name):
                groups[prefix].append(j)
        return sorted((own for own in groups.values() if len(own) > 1), key=len, reverse=True)

    def _exclusive(self, own: list[int]) -> bool:
        pairs = self._apart[np.ix_(own, own)].sum()
        return bool(self._free[own].all() and pairs == len(own) * (len(own) - 1))

    def _complete(self, own: list[int]) -> NDArray[np.bool_]:
        return np.asarray(~self._gaps[own].any(axis=0))

    def _beyond_chance(self, own: list[int]) -> bool:
        complete = self._complete(own)
        counts = self._on[own][:, complete].sum(axis=1).astype(float)
        pairs = (counts.sum() ** 2 - counts @ counts) / 2
        return bool(pairs > _EXPECTED_OVERLAPS * complete.sum())

    def _cover(self, start: list[int]) -> list[int] | None:
        """Complete a set, by giving each row that has neither a 1 nor a gap a column with a 1."""
        left = np.flatnonzero(self._complete(start) & ~self._on[start].any(axis=0))
        stack = [(start, self._free & self._apart[start].all(axis=0), left)]
        for _ in range(_MOST_STEPS):
            if not stack:
                break
            own, allowed, left = stack.pop()
            left = left[~(self._on[own[-1], left] | self._gaps[own[-1], left])]
            if not len(left) and self._is_telling(own):
                return own
            if len(left) and self._counts[allowed].sum() >= len(left):
                options = np.flatnonzero(allowed & self._on[:, left[0]])
                for j in options[np.argsort(-self._counts[options], kind="stable")].tolist():
                    stack.append(([*own, j], allowed & self._apart[j], left))
        return None

    def _is_telling(self, own: list[int]) -> bool:
        """Say whether enough rows have no gap, and every column a 1 there, for a cover to tell."""
        complete = self._complete(own)
        return bool(complete.sum() >= FEWEST_ROWS and self._on[own][:, complete].any(axis=1).all())


def _prefixes(name: str) -> list[str]:
    return [name[: found.start()] for found in _BOUNDARY.finditer(name)]


def _factor(columns: Sequence[Observed], taken: Collection[str]) -> Observed:
    dummies = [each.name for each in columns]
    shared = set.intersection(*(set(_prefixes(name)) for name in dummies))
    prefix = max(shared, key=len, default="")
    levels = [name[len(prefix) :] for name in dummies]
    if prefix.endswith(("[", "(")) and all(level.endswith(("]", ")")) for level in levels):
        levels = [level[:-1] for level in levels]
    cells = np.array([each.values for each in columns])
    on, gaps = (cells == 1).any(axis=0), np.isnan(cells).any(axis=0)
    values = np.where(on, (cells == 1).argmax(axis=0), np.where(gaps, np.nan, -1))
    name = _name(prefix, dummies, taken)
    if (values < 0).any():
        values, levels, dummies = values + 1, [_unused("other", levels), *levels], ["", *dummies]
    return Observed(name, values, tuple(levels), dummies=tuple(dummies))


def _name(prefix: str, columns: Sequence[str], taken: Collection[str]) -> str:
    stem = prefix.rstrip(_SEPARATORS)
    if not _FILLER.fullmatch(stem) and stem not in taken:
        return stem
    more = "/..." * (len(columns) > _MOST_LISTED)
    return _unused(f"{prefix}*" if prefix else "/".join(columns[:_MOST_LISTED]) + more, taken)


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "*"
    return name
