"""Words among numbers: when they are strays, and when they stand for a number.

Files and data frames go by the same rules. A column with strays is a factor if it has few values,
and otherwise numbers with gaps.
"""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..contracts import Array

CENSORED = re.compile(
    r"[<>≤≥]=? ?([-+]?[\d.,]+(e[-+]?\d+)?|[A-Z]{2,4})|n\.?d\.?|bdl|bl?[oq][dql]|l?lo[dq]|trace",
    re.IGNORECASE,
)
_ORNATE = re.compile(r"\W*\d+([., '’]\d{3})*([.,]\d+)?\W*")
#: Words in up to this many spellings are codes, such as "refused", however many rows hold them.
MOST_SPELLINGS = 3


def hides_a_number(word: str) -> bool:
    """Recognise such as <0.01, 5+ or 1,200. These are not missing at random, so are never gaps."""
    return bool(CENSORED.fullmatch(word.strip()) or _ORNATE.fullmatch(word))


def are_rare(n_words: int, n_numbers: int) -> bool:
    """Say whether words are the exception: one or two cells, or up to a tenth."""
    return n_numbers > n_words and (n_words <= 2 or 9 * n_words <= n_numbers)


def are_levels(n_values: int, n_cells: int, max_levels: int) -> bool:
    """Say whether a column's values are few enough, and repeat enough, for a factor."""
    return n_values <= min(max_levels, n_cells / 2)


def parsed(column: pd.Series) -> tuple[Array, NDArray[np.bool_]]:
    """Return the numbers that cells spell, with NaN for the others, and which cells are words."""
    codes, spellings = pd.factorize(column)
    cells = np.asarray(spellings, dtype=object)
    values = np.append(np.asarray(pd.to_numeric(cells, errors="coerce"), dtype=float), np.nan)
    reads = np.flatnonzero(~np.isnan(values))
    # pandas says what is a number, but can be wrong in its last digit.
    values[reads] = [_exactly(cells[k], values[k]) for k in reads]
    return values[codes], np.isnan(values[codes]) & (codes >= 0)


def _exactly(cell: str, roughly: float) -> float:
    try:
        return float(cell)
    except ValueError:
        return roughly


@dataclass(frozen=True)
class Words:
    """The cells of a column that are not numbers."""

    count: int = 0
    #: The position and text of the first cell of the first few spellings.
    first: tuple[tuple[int, str], ...] = ()
    #: The first that hides a number.
    hiding: tuple[int, str] | None = None

    @classmethod
    def of(cls, column: pd.Series, is_word: NDArray[np.bool_]) -> Self:
        positions = np.flatnonzero(is_word)
        new = positions[~column.iloc[positions].duplicated().to_numpy()]
        # Free text is known by its first thousand spellings.
        cells = list(zip(new.tolist(), map(str, column.iloc[new[:1000]]), strict=False))
        hiding = next((cell for cell in cells if hides_a_number(cell[1])), None)
        return cls(len(positions), tuple(cells[: MOST_SPELLINGS + 1]), hiding)

    def then(self, rows: int, later: "Words") -> "Words":
        """Add those of the part that starts after so many `rows`."""
        known = {word for _, word in self.first}
        more = tuple((rows + at, word) for at, word in later.first if word not in known)
        hiding = self.hiding or (later.hiding and (rows + later.hiding[0], later.hiding[1]))
        return Words(self.count + later.count, (self.first + more)[: MOST_SPELLINGS + 1], hiding)

    def __str__(self) -> str:
        position, word = self.hiding or self.first[0]
        more = f", and {self.count - 1:,} more cells that are not numbers" * (self.count > 2)
        more += ", and one more cell that is not a number" * (self.count == 2)
        return f"{word[:40]!r} in row {position + 1:,}, counting from 1{more}"
