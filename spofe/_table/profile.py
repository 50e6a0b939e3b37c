"""The first pass over a table: what each column holds."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd
from pandas.api import types

from ..contracts import Array
from .names import level_text
from .strays import MOST_SPELLINGS, Words, are_levels, are_rare, parsed

MAX_LEVELS = 20
# A column's labels are told apart up to this many, which is more than any model can afford.
_MOST_LABELS = 1000
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
# Such as 02134, a label. A column of labels shows one among its first cells.
_PADDED, _SPELLINGS_SEEN = re.compile(r"0\d"), 1000
_TIMES = (datetime.date, datetime.time, datetime.timedelta, pd.Period, np.datetime64)


@dataclass
class Profile:
    """One column, in one part or in several added together."""

    #: Of "number", "boolean", "category", "text", "date" and "other". Empty if all is missing.
    kinds: set[str] = field(default_factory=set)
    rows: int = 0
    missing: int = 0
    infinite: int = 0
    low: float = np.inf
    high: float = -np.inf
    whole: bool = True
    #: A factor's levels and their counts, complete up to `max_levels`.
    levels: Counter[str] = field(default_factory=Counter)
    max_levels: int = MAX_LEVELS
    #: Its labels beyond `max_levels` too, so that advice can say how many there are.
    labels: frozenset[str] = frozenset()
    #: How many cells repeat an earlier one of their part. Not counted for most numbers.
    repeats: int = 0
    #: The order of a categorical's levels, in each of the parts.
    orders: frozenset[tuple[str, ...]] = frozenset()
    #: Whether a categorical says that its levels are in order.
    ordered: bool = False
    #: The cells of a column of text that are not numbers, and whether any number starts with 0.
    words: Words = field(default_factory=Words)
    padded: bool = False

    @property
    def present(self) -> int:
        return self.rows - self.missing

    @property
    def n_levels(self) -> int:
        """The number of a factor's levels, or for very many a number that is no smaller."""
        return len(self.labels) if len(self.labels) < _MOST_LABELS else self.present - self.repeats

    @property
    def has_strays(self) -> bool:
        return self.words.count > 0 and are_rare(self.words.count, self.present - self.words.count)

    @property
    def spells_numbers(self) -> bool:
        """Say whether this is text that is no factor, but numbers with at most some words."""
        if self.kinds - {"number"} != {"text"} or (self.padded and not self.words.count):
            return False
        if "number" in self.kinds:
            return len(self.words.first) <= MOST_SPELLINGS or self.has_strays
        if are_levels(len(self.levels), self.present, self.max_levels):
            return False
        coded = len(self.words.first) <= MOST_SPELLINGS and len(self.levels) > self.max_levels
        return coded or self.has_strays or not self.words.count

    def as_numbers(self) -> "Profile":
        """Take the words as gaps."""
        missing = self.missing + self.words.count
        return replace(self, kinds={"number"}, missing=missing, levels=Counter(), words=Words())

    def __add__(self, later: "Profile") -> "Profile":
        return Profile(
            kinds=self.kinds | later.kinds,
            rows=self.rows + later.rows,
            missing=self.missing + later.missing,
            infinite=self.infinite + later.infinite,
            low=min(self.low, later.low),
            high=max(self.high, later.high),
            whole=self.whole and later.whole,
            levels=Counter(dict((self.levels + later.levels).most_common(self.max_levels + 1))),
            max_levels=self.max_levels,
            labels=frozenset(islice(self.labels | later.labels, _MOST_LABELS)),
            repeats=self.repeats + later.repeats,
            orders=self.orders | later.orders,
            ordered=self.ordered or later.ordered,
            words=self.words.then(self.rows, later.words),
            padded=self.padded or later.padded,
        )


def kind_of(column: pd.Series) -> str:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype) or str(dtype).startswith("dictionary"):
        return "category"
    if types.is_bool_dtype(dtype):
        return "boolean"
    if types.is_numeric_dtype(dtype):
        return "other" if types.is_complex_dtype(dtype) else "number"
    present = column.dropna().to_numpy(dtype=object)
    held = types.infer_dtype(present)
    if held in _NUMBERS:
        return "number"
    if held in ("boolean", "string"):
        return "text" if held == "string" else held
    if isinstance(present[0], _TIMES):
        return "date"
    scalars = str | bool | int | float | np.number
    return "text" if all(isinstance(value, scalars) for value in present) else "other"


def numbers(column: pd.Series) -> Array:
    """Return a column's numbers, with NaN for a gap or a word."""
    if isinstance(column.dtype, np.dtype) and column.dtype != object:
        return np.asarray(column.to_numpy(), dtype=float)
    if kind_of(column) in ("text", "category"):
        return parsed(column)[0]
    present, values = column.notna().to_numpy(), np.full(len(column), np.nan)
    values[present] = column[present].to_numpy(dtype=float)
    return values


def holds_numbers(column: pd.Series) -> bool:
    """Say whether a column has numbers, with perhaps some stray words, or else nothing."""
    kind = kind_of(column)
    if kind in ("text", "category"):
        values, is_word = parsed(column)
        return not is_word.any() or not (np.isnan(values).all() or Words.of(column, is_word).hiding)
    return kind in ("number", "boolean")


def profile_part(positions: Sequence[int], number: int, part: pd.DataFrame) -> tuple[Profile, ...]:
    return tuple(profile_column(part.iloc[:, position]) for position in positions)


def profile_column(
    column: pd.Series, max_levels: int = MAX_LEVELS, count_repeats: bool = False
) -> Profile:
    kind = kind_of(column)
    profile = Profile(rows=len(column), max_levels=max_levels)
    if kind in ("number", "text"):
        values, is_word = parsed(column) if kind == "text" else (numbers(column), None)
        finite = values[np.isfinite(values)]
        if is_word is not None:
            profile.words = Words.of(column, is_word)
            spelt = column.iloc[np.flatnonzero(np.isfinite(values))[:_SPELLINGS_SEEN]]
            profile.padded = any(_PADDED.match(str(cell)) for cell in spelt)
        profile.missing = int(np.isnan(values).sum()) - profile.words.count
        profile.infinite = int(np.isinf(values).sum())
        profile.low, profile.high = finite.min(initial=np.inf), finite.max(initial=-np.inf)
        profile.whole = bool((finite == np.rint(finite)).all())
        profile.repeats = len(finite) - len(np.unique(finite)) if count_repeats else 0
    else:
        profile.missing = int(column.isna().sum())
    if kind in ("boolean", "category", "text"):
        counts = column.value_counts()
        profile.repeats = int(counts.sum() - (counts > 0).sum())
        profile.labels = frozenset(map(level_text, counts[counts > 0].index[:_MOST_LABELS]))
        for level, count in counts.head(max_levels + 1).items():
            if count:
                profile.levels[level_text(level)] += int(count)
    if isinstance(column.dtype, pd.CategoricalDtype) and len(profile.levels):
        profile.orders = frozenset([tuple(map(level_text, column.cat.categories))])
        profile.ordered = bool(column.dtype.ordered)
    if profile.missing < profile.rows:
        profile.kinds = {kind}
    return profile
