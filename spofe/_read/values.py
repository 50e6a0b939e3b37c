"""From a column of cells to numbers, truth values, dates, a factor or text."""

import contextlib
import itertools
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import Notes, SpofeError
from .._messages import arg
from .._table.profile import MAX_LEVELS
from .._table.strays import CENSORED, MOST_SPELLINGS, are_levels, are_rare, hides_a_number
from .cells import (
    TRUTH,
    MissingCodes,
    TextColumn,
    any_number,
    is_decorated,
    number,
    split_unit,
    tidy,
)
from .footer import TOTAL
from .marks import are_choices

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")


@dataclass
class ColumnParser:
    """Gives columns the types that their cells spell, and says what becomes of stray words."""

    missing: MissingCodes
    decimal: str
    #: Whether the caller gave the decimal mark.
    told: bool
    #: The line of each row, and how many rows came before these.
    lines: NDArray[np.intp]
    offset: int
    notes: Notes
    #: Whether these rows are the whole table.
    whole: bool = True
    #: The unit that was taken off each column that had one.
    units: dict[str, str] = field(default_factory=dict)

    def infer(self, name: str, cells: TextColumn, numeric: bool = False) -> pd.Series:
        """Read a column. One that is known to be `numeric` is never text."""
        if not numeric and not (self.told and self.decimal == ",") and are_choices(cells):
            self.notes.warn(
                f"Column {name!r} was read as text, as its cells look like lists of answers. If "
                f"its commas are decimal, pass {arg('decimal', ',')}."
            )
            return self.text(name, cells)
        if not numeric and _is_free_text(cells):
            return self.text(name, cells)
        spellings = cells.spellings
        values = self._plain_numbers(spellings)
        if values is None:
            gaps = set(filter(self.missing.among_numbers, spellings))
            present = [cell for cell in spellings if cell not in gaps]
            if present and not numeric and all(cell.lower() in TRUTH for cell in present):
                truths = [None if cell in gaps else TRUTH[cell.lower()] for cell in spellings]
                return _spread(pd.Series(truths, dtype="boolean" if gaps else bool), cells)
            if present and not numeric and all(map(_ISO_DATE.fullmatch, present)):
                dates = pd.Series([None if c in gaps else c for c in spellings], dtype=object)
                with contextlib.suppress(ValueError):  # Such as 30 February, which stays text.
                    return _spread(pd.to_datetime(dates, format="ISO8601"), cells)
            digits = self._without_unit(name, present)
            found = [
                None if c in gaps else number(digits.get(c, c), self.decimal) for c in spellings
            ]
            words = {c for c, v in zip(spellings, found, strict=True) if v is None} - gaps
            if words and (numeric or _are_strays(words, gaps, cells)):
                where, n_values = self._strays(name, cells, words), len(set(present))
                n_cells = sum(count for cell, count in cells.counted() if cell not in gaps)
                if not numeric and are_levels(n_values, n_cells, MAX_LEVELS):
                    return self._as_factor(name, cells, gaps, where)
                self._refuse_hidden_numbers(name, cells, words)
                self.notes.warn(
                    f"{where} Such a cell was read as missing. If that is right, say so with "
                    f"{arg('na_values')}. If not, correct it, or name the column in "
                    f"{arg('factors')}."
                )
            elif words or (not present and not numeric and "Na" in gaps):
                return self.text(name, cells)
            values = np.array(found, dtype=float)
            if np.all(np.abs(values) < 2**53) and np.all(values == np.round(values)):
                values = values.astype(np.int64)
        return without_codes(pd.Series(values[cells.codes]), self.missing)

    def text(self, name: str, cells: TextColumn) -> pd.Series:
        levels = _levels(cells.spellings, self.missing)
        if len(levels) <= 1000:
            self._doubt(name, cells, [level for level in levels if level])
        return _spread(pd.Series(levels), cells)

    def _doubt(self, name: str, cells: TextColumn, levels: list[str]) -> None:
        """Warn of a gap that could be a level, and of a level that could be a total."""
        for k, cell in enumerate(cells.spellings):
            if self.missing.by_default(cell) and cell.isalpha():
                alike = [len(level) == 2 and level.isupper() == cell.isupper() for level in levels]
                if cell == "Null" or (len(cell) == 2 and 2 * sum(alike) > len(alike) > 1):
                    self.notes.warn(
                        f"{cell!r} in column {name!r} was read as missing. If it is a level, pass "
                        f"{arg('default_na', False)}."
                    )
            elif "total" in cell.lower() and TOTAL.fullmatch(cell):
                lines = self.lines[cells.codes == k].tolist()
                if 4 * len(lines) <= len(self.lines):
                    self.notes.warn(
                        f"Column {name!r} has {cell!r} on line {lines[0]}. If such rows add up "
                        f"others, leave them out with {arg('skip_lines', lines[:50])}."
                    )

    def _plain_numbers(self, cells: list[str]) -> np.ndarray | None:
        """Convert the usual column of numbers at NumPy's speed, or return None."""
        joined = "\0".join(cells)
        # Python reads 1_000 as a number, and a point is not decimal in a file of decimal commas.
        if "_" in joined or (self.decimal == "," and "." in joined):
            return None
        plain = joined.replace(",", ".").split("\0") if self.decimal == "," else cells
        with contextlib.suppress(ValueError, OverflowError):
            return np.array(plain, dtype=np.int64)
        with contextlib.suppress(ValueError):
            gaps = map(self.missing.among_words, cells)
            return np.fromiter(
                (np.nan if g else float(c) for g, c in zip(gaps, plain, strict=True)), float
            )
        return None

    def _without_unit(self, name: str, present: list[str]) -> dict[str, str]:
        """Map cells to their digits, if all but zeros and missing codes share one unit."""
        digits, units = {}, set()
        for cell in present:
            digits[cell], unit = split_unit(cell)
            value = number(digits[cell], self.decimal)
            if value is not None and (unit or value not in (0, *self.missing.numbers)):
                units.add(unit)
            if "" in units or len(units) > 1 or (value is None and len(digits) > 50 and not units):
                return {}
        if not units or self.units.setdefault(name, *units) not in units:
            return {}
        return digits

    def _as_factor(self, name: str, cells: TextColumn, gaps: set[str], where: str) -> pd.Series:
        cells = TextColumn(["" if cell in gaps else cell for cell in cells.spellings], cells.codes)
        if not self.whole:  # Later parts may hold other levels. A fit warns of such text itself.
            return self.text(name, cells)
        self.notes.warn(
            f"{where} It has few values, so it was read as a factor. If it is a measurement, "
            f"correct that or mark it as missing with {arg('na_values')}."
        )
        return factor(cells, self.missing)

    def _strays(self, name: str, cells: TextColumn, words: set[str]) -> str:
        rows = np.flatnonzero(np.array([c in words for c in cells.spellings])[cells.codes])
        word, *more = (cells.spellings[code] for code in cells.codes[rows[:2]])
        others = f", and {len(rows) - 1:,} more cells are not numbers" if len(rows) > 2 else ""
        if len(rows) == 2:
            others = f", and line {self.lines[rows[1]]} has {more[0][:40]!r}"
        return (
            f"Column {name!r} holds numbers, but line {self.lines[rows[0]]} (row "
            f"{self.offset + rows[0] + 1} of the data) has {word[:40]!r}{others}."
        )

    def _refuse_hidden_numbers(self, name: str, cells: TextColumn, words: set[str]) -> None:
        if not (hiding := {word for word in words if hides_a_number(word) or is_decorated(word)}):
            return
        found = self._strays(name, cells, hiding)
        if CENSORED.fullmatch(next(cell for cell in cells.spellings if cell in hiding)):
            raise SpofeError(
                f"{found} Such values are censored: they lie beyond a limit, so dropping them or "
                "filling in the mean would bias the results. If they are few, write a number in "
                "their place, such as half of a lower limit. Otherwise recode the column as "
                f"detected or not, or leave it out with {arg('exclude', [name])}."
            )
        raise SpofeError(
            f"{found} Write plain numbers there, mark it as missing with {arg('na_values')}, or "
            f"name the column in {arg('exclude')} or {arg('factors')}."
        )


def without_codes(column: pd.Series, missing: MissingCodes) -> pd.Series:
    coded = np.isin(column.to_numpy(), missing.numbers)
    return column.mask(coded) if coded.any() else column


def factor(cells: TextColumn, missing: MissingCodes, known: Collection[str] = ()) -> pd.Series:
    """Read cells as levels, spelt as in the file or as in the `known` levels that they match."""
    levels = _levels(cells.spellings, missing, known)
    distinct = in_order({level for level in levels if level is not None})
    return _spread(pd.Series(pd.Categorical(levels, categories=distinct)), cells)


def in_order(levels: Collection[str]) -> list[str]:
    """Sort levels, by value if all are numbers."""
    numeric = all(any_number(level) is not None for level in levels)
    return sorted(levels, key=lambda level: (numeric and any_number(level), level))


def _spread(values: pd.Series, cells: TextColumn) -> pd.Series:
    return pd.Series(values.array.take(cells.codes))


def _levels(
    cells: list[str], missing: MissingCodes, known: Collection[str] = ()
) -> list[str | None]:
    if not known and not missing.numbers and "".join(cells).isascii():  # Nothing to tidy or match.
        return [None if missing.among_words(cell) else str(cell) for cell in map(str.strip, cells)]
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

    return list(map(level, cells))


def _value(text: str) -> float | str | None:
    """Reduce the spellings that a spreadsheet changes, such as 01 and 1.0, or TRUE and True."""
    return text.lower() if text.lower() in TRUTH else any_number(text)


def _is_free_text(cells: TextColumn) -> bool:
    """Recognise at a glance names and identifiers: too many words to be strays among numbers."""
    lettered = [cell for cell in cells.spellings if cell[:1].isalpha()]
    many = len(lettered) > max(1000, len(cells.codes) / 2)
    return many and not any(map(is_decorated, lettered[:50]))


def _are_strays(words: set[str], gaps: set[str], cells: TextColumn) -> bool:
    """Tell numbers with words among them from text in which some cells are numbers."""
    rows: Counter[bool] = Counter()
    for cell, count in cells.counted():
        rows[cell in words] += 0 if cell in gaps else count
    if are_rare(rows[True], rows[False]):
        return True
    plain = itertools.islice(itertools.filterfalse(is_decorated, words), MOST_SPELLINGS + 1)
    count = len(list(plain))
    return count <= MOST_SPELLINGS and len(set(cells.spellings) - gaps) - count > MAX_LEVELS
