"""Where a table starts: titles above it, its header if it has one, and R's row names.

Columns of numbers are the evidence. A header has words above them and a row of data has not.
"""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._errors import SpofeError, counted, warn
from .._messages import arg
from .cells import Missing, any_number, tidy
from .options import Options

#: How many rows the layout is judged from.
SAMPLE_ROWS = 500


class Row(NamedTuple):
    #: Where the row starts, from 1, as an editor or a spreadsheet counts.
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    #: One name for each cell of a row of data, empty where the file gives none.
    names: list[str]
    has_header: bool
    #: The position in the sample of the first row of data.
    start: int


class _Sample:
    """The first rows, and what their columns hold."""

    def __init__(self, rows: list[Row], missing: Missing) -> None:
        self.rows = rows
        self.kinds = [[missing.kind(cell) for cell in row.cells] for row in rows]
        # The later rows, as the first may be titles.
        later = range(len(rows) // 2, len(rows))
        widths = Counter(len(rows[i].cells) for i in later)
        self.width = max(widths, key=lambda width: (widths[width], width))
        body = [i for i in later if len(rows[i].cells) == self.width]
        columns = range(self.width)
        self.used = [j for j in columns if any(rows[i].cells[j] for i in body)]
        counts = {j: Counter(self.kinds[i][j] for i in body) for j in self.used}
        self.numeric = [j for j in self.used if counts[j]["value"] > counts[j]["word"]]

    def cells(self, i: int) -> list[str]:
        return self.rows[i].cells

    def count(self, i: int, kind: str) -> int:
        """Count the cells of one kind that a row has in the columns of numbers."""
        shift = int(self.lacks_corner(i))
        kinds = ["missing"] * shift + self.kinds[i]
        return sum(kinds[j] == kind for j in self.numeric if j < len(kinds))

    def filled(self, i: int) -> int:
        return sum(map(bool, self.cells(i)))

    def lacks_corner(self, i: int) -> bool:
        """Say whether a row is one cell short, as R writes the header above row names."""
        return len(self.cells(i)) == self.width - 1 and self.used[-1] == self.width - 1

    def is_data(self, i: int) -> bool:
        wide = len(self.cells(i)) > self.used[-1]
        return wide and 2 * self.count(i, "value") > len(self.numeric)

    def is_sparse(self, i: int) -> bool:
        return 2 * self.filled(i) <= len(self.used) and not any(self.cells(i)[self.used[-1] :])

    def is_heading(self, i: int) -> bool:
        words, values = self.count(i, "word"), self.count(i, "value")
        return words > values and not self.is_sparse(i)

    def is_units(self, i: int) -> bool:
        """Recognise a row of units, in which a dash stands for no unit."""
        return not self.count(i, "value") and (self.count(i, "word") > 0 or "-" in self.cells(i))

    def is_title(self, i: int) -> bool:
        short = len(self.cells(i)) < self.used[-1]
        return short or (self.is_sparse(i) and not self.count(i, "value"))


def find_layout(rows: list[Row], options: Options, missing: Missing) -> Layout:
    """Work out the layout from a file's first rows, none of which is empty."""
    sample = _Sample(rows, missing)
    top = None if options.header is False else _heading(sample)
    has_header = True
    if top is None:
        top = next((i for i in range(len(rows)) if not sample.is_title(i)), 0)
        has_header = _is_header(sample, top) if options.header is None else options.header
    if top:
        title = next(filter(None, rows[0].cells))
        warn(
            f"Skipped {counted(top, 'line')} above the table, from {title[:40]!r} on. "
            f"To skip without this warning, pass {_skipping(rows[:top])}."
        )
    if not has_header:
        if options.header is None:
            warn(
                f"Line {rows[top].line} holds data, not names, so the columns are named x0, x1 "
                f"and so on. Settle it with {arg('header', False)} or {arg('header', True)}."
            )
        return Layout([""] * sample.width, False, top)
    names = [tidy(cell) for cell in sample.cells(top)]
    if sample.lacks_corner(top):
        _require_row_names(sample, top)
        names.insert(0, "")
    while len(names) > sample.width and not names[-1]:
        names.pop()
    if len(names) <= sample.used[-1]:
        raise _short_header(sample, top)
    return Layout(names + [""] * (sample.width - len(names)), True, top + 1)


def _heading(sample: _Sample) -> int | None:
    """Find the row of words that stands above the numbers."""
    rows, headings = sample.rows, []
    if not sample.numeric:
        return None
    for i in range(len(rows)):
        if sample.is_heading(i):
            headings.append(i)
        elif sample.is_data(i) and (headings or i + 1 == len(rows) or sample.is_data(i + 1)):
            break
    else:
        i = len(rows)
    if not headings:
        return None
    # The fullest row holds the names. Of equals, one after a gap beats a title before that gap.
    top = headings[0]
    for other in headings[1:]:
        gap = rows[other].line > rows[other - 1].line + 1
        if sample.filled(other) + gap > sample.filled(top):
            top = other
    if any(sample.is_data(above) for above in range(top)) and not sample.is_title(0):
        return None  # Words in the second row of a table that has no header.
    if top + 1 < i and sample.is_units(top + 1):
        first, second = rows[top].line, rows[top + 1].line
        raise SpofeError(
            f"Lines {first} and {second} both hold words above the numbers, as titles, names and "
            f"units do. Keep only the names, with {arg('skip_lines', [second])} or "
            f"{arg('skip_lines', [first])}."
        )
    return top


def _is_header(sample: _Sample, top: int) -> bool:
    """Judge a first row that is not plainly a row of words above numbers."""
    cells, below = sample.cells(top), range(top + 1, len(sample.rows))
    if sample.lacks_corner(top) or not below:
        return sample.lacks_corner(top) or "word" in sample.kinds[top]
    repeated = any(
        kind == "word" and any(sample.cells(i)[j : j + 1] == [cells[j]] for i in below)
        for j, kind in enumerate(sample.kinds[top])
    )
    if not sample.numeric or (repeated and not sample.count(top, "word")):
        return not repeated
    numbers = _numbers(sample, top)
    series = _series(numbers) not in (None, _series(_numbers(sample, top + 1)))
    counts_columns = len(numbers) > 1 and numbers == list(range(len(numbers)))
    if series and (not cells[0] or "word" in sample.kinds[top]):
        return True
    if counts_columns and all(any_number(c) is None or c.isdigit() for c in cells):
        fractional = any(value % 1 for i in below for value in _numbers(sample, i))
        if fractional:
            return True  # pandas numbers the columns of an array from 0.
    if series or sample.count(top, "word"):
        raise SpofeError(
            f"Line {sample.rows[top].line} ({', '.join(cells[:6])[:60]}) could be names or data. "
            f"Say which with {arg('header', True)} or {arg('header', False)}."
        )
    return False


def _numbers(sample: _Sample, i: int) -> list[float]:
    cells = sample.cells(i)
    values = (any_number(cells[j]) for j in sample.numeric if j < len(cells))
    return [value for value in values if value is not None and np.isfinite(value)]


def _series(numbers: list[float]) -> str | None:
    """Say how numbers resemble names of columns, as years, positions and wavelengths do."""
    steps = np.diff(numbers)
    if len(steps) == 0 or not (np.all(steps > 0) or np.all(steps < 0)):
        return None
    if all(value % 1 == 0 and 1900 <= value <= 2100 for value in numbers):
        return "years"
    if len(numbers) >= 3 and np.allclose(steps, steps[0]):
        return "evenly spaced"
    return "sorted" if len(numbers) >= 8 else None


def _require_row_names(sample: _Sample, top: int) -> None:
    """Refuse a short header unless the extra column could be row names."""
    first = [row.cells[0] for row in sample.rows[top + 1 :]]
    if not could_name_rows(first):
        raise _short_header(sample, top)


def could_name_rows(cells: list[str]) -> bool:
    """Say whether cells are all different, and not measurements."""
    measured = all(any_number(c) is not None for c in cells[:SAMPLE_ROWS]) and any(
        (any_number(c) or 0) % 1 for c in cells[:SAMPLE_ROWS]
    )
    return len(set(cells)) == len(cells) and not measured


def _short_header(sample: _Sample, top: int) -> SpofeError:
    return SpofeError(
        f"The header on line {sample.rows[top].line} has "
        f"{counted(len(sample.cells(top)), 'name')}, but the rows have {sample.width} cells. Add "
        f"the missing names, quote any decimal commas, or give the separator with {arg('sep')}."
    )


def _skipping(rows: list[Row]) -> str:
    first, last = rows[0].line, rows[-1].line
    return arg("skip_lines", [first] if first == last else range(first, last + 1))
