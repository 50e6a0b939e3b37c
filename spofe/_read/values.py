"""From a column of cells to numbers, truth values, dates, a factor or text."""

import contextlib
import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from .._errors import SpofeError
from .._messages import arg
from .cells import TRUTH, Missing, any_number, is_decorated, number, tidy

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
# With more different numbers than this, a column is measurements whatever else it holds.
_FEW_NUMBERS = 20


def infer(
    name: str, cells: list[str], lines: Sequence[int], decimal: str, missing: Missing
) -> pd.Series:
    """Give a column the type that its cells spell, or refuse numbers with words among them."""
    numbers = _plain_numbers(cells, decimal, missing)
    if numbers is None:
        counts = Counter(cells)
        present = [cell for cell in counts if not missing.among_numbers(cell)]
        if present and all(cell.lower() in TRUTH for cell in present):
            truths = {cell: TRUTH[cell.lower()] for cell in present}
            dtype = bool if len(present) == len(counts) else "boolean"
            return pd.Series(map(truths.get, cells), dtype=dtype)
        if present and all(map(_ISO_DATE.fullmatch, present)):
            dates = pd.Series(cells, dtype=object)
            with contextlib.suppress(ValueError):  # Such as 30 February, which stays text.
                return pd.to_datetime(dates.where(dates.isin(present)), format="ISO8601")
        if words := {cell for cell in present if number(cell, decimal) is None}:
            if _are_strays(words, Counter({cell: counts[cell] for cell in present})):
                raise _stray_error(name, cells, lines, words)
            return pd.Series(_levels(cells, missing))
        # Cell by cell, as a workbook's stored 1.234 and its text "1.234" may differ.
        known = set(present)
        numbers = np.array([number(c, decimal) if c in known else None for c in cells], dtype=float)
        if len(known) == len(counts) and np.all(np.abs(numbers) < 2**53) and _whole(numbers):
            numbers = numbers.astype(np.int64)
    coded = np.isin(numbers, missing.numbers)
    return pd.Series(np.where(coded, np.nan, numbers) if coded.any() else numbers)


def factor(cells: list[str], missing: Missing, known: Collection[str] = ()) -> pd.Series:
    """Read cells as levels, spelt as in the file or as in the `known` levels that they match."""
    levels = _levels(cells, missing, known)
    distinct = sorted({level for level in levels if level is not None})
    if all(any_number(level) is not None for level in distinct):
        distinct.sort(key=lambda level: any_number(level) or 0)
    return pd.Series(pd.Categorical(levels, categories=distinct))


def _plain_numbers(cells: list[str], decimal: str, missing: Missing) -> np.ndarray | None:
    """Convert the usual column of numbers at NumPy's speed, or return None."""
    joined = "\0".join(cells)
    # Python reads 1_000 as a number, and a point is not decimal in a file of decimal commas.
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    if decimal == ",":
        cells = joined.replace(",", ".").split("\0")
    with contextlib.suppress(ValueError, OverflowError):
        return np.array(cells, dtype=np.int64)
    with contextlib.suppress(ValueError):
        return np.array(cells, dtype=float)
    with contextlib.suppress(ValueError):
        return np.array(["nan" if missing.among_words(c) else c for c in cells], dtype=float)
    return None


def _whole(numbers: np.ndarray) -> bool:
    return bool(np.all(numbers == np.round(numbers)))


def _levels(cells: list[str], missing: Missing, known: Collection[str] = ()) -> list[str | None]:
    by_text = {tidy(level): level for level in known}
    by_value = {_value(level): level for level in known}
    by_value.pop(None, None)

    def level(cell: str) -> str | None:
        text = str(tidy(cell))
        if text in by_text:
            return by_text[text]
        if missing.among_words(text) or (missing.numbers and any_number(text) in missing.numbers):
            return None
        return by_value.get(_value(text), text) if by_value else text

    levels = {cell: level(cell) for cell in set(cells)}
    return [levels[cell] for cell in cells]


def _value(text: str) -> float | str | None:
    """Reduce the spellings that a spreadsheet changes, such as 01 and 1.0, or TRUE and True."""
    return text.lower() if text.lower() in TRUTH else any_number(text)


def _are_strays(words: set[str], counts: Counter[str]) -> bool:
    """Tell numbers with words among them from text in which some cells are numbers."""
    n_words = sum(counts[word] for word in words)
    n_numbers = counts.total() - n_words
    if n_numbers > n_words and (n_words <= 2 or 9 * n_words <= n_numbers):
        return True
    plain_words = [word for word in words if not is_decorated(word)]
    return len(counts) - len(plain_words) > _FEW_NUMBERS and len(plain_words) <= 3


def _stray_error(name: str, cells: list[str], lines: Sequence[int], words: set[str]) -> SpofeError:
    rows = [row for row, cell in enumerate(cells) if cell in words]
    word = cells[rows[0]]
    others = f", and {len(rows) - 1:,} more cells are not numbers" if len(rows) > 2 else ""
    if len(rows) == 2:
        others = f", and line {lines[rows[1]]} has {cells[rows[1]][:40]!r}"
    mend = "Write plain numbers there" if is_decorated(word) else "Correct it"
    return SpofeError(
        f"Column {name!r} holds numbers, but line {lines[rows[0]]} (row {rows[0] + 1} of the "
        f"data) has {word[:40]!r}{others}. {mend}, mark it as missing with {arg('na_values')}, or "
        f"name the column in {arg('exclude')} or {arg('factors')}."
    )
