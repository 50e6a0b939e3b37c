"""Where a table starts: titles above it, its header if it has one, and R's row names.

Columns of numbers are the evidence. A header has words above them and a row of data has not.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._errors import SpofeError, counted, warn
from .._messages import arg
from .cells import MissingCodes, any_number, is_decorated, tidy
from .options import ReadOptions, check_width

# The layout is judged from so many rows, or from fewer if they are wide.
_SAMPLE_ROWS, _SAMPLE_CELLS, _FEWEST_ROWS = 500, 30_000, 8
_MOST_UNIT_ROWS = 5


class Row(NamedTuple):
    #: Where the row starts, from 1, as an editor or a spreadsheet counts.
    line: int
    cells: list[str]
    #: How many lines it takes, as a quoted cell can hold line breaks.
    height: int = 1

    def is_apart_from(self, above: "Row") -> bool:
        return self.line > above.line + above.height


@dataclass(frozen=True)
class Layout:
    #: One name for each cell of a row of data, empty where the file gives none.
    names: list[str]
    has_header: bool
    #: The rows of data in the sample, and the columns in which they mostly hold values.
    rows: list[Row]
    numeric: list[int]

    def fitted(self, row: Row) -> list[str]:
        """Let a row differ from the header by trailing separators only."""
        cells, width = row.cells, len(self.names)
        if len(cells) >= width and not any(cells[width:]):
            return cells[:width]
        if len(cells) < width and self.has_header and not any(self.names[len(cells) :]):
            return cells + [""] * (width - len(cells))
        raise SpofeError(
            f"Line {row.line} has {counted(len(cells), 'cell')}, but the table has "
            f"{counted(width, 'column')}. Correct it, leave it out with "
            f"{arg('skip_lines', [row.line])}, or give the separator with {arg('sep')}."
        )


class _Sample:
    """The first rows, and what their columns hold."""

    def __init__(
        self, source: Iterable[Row], options: ReadOptions, missing: MissingCodes, quoted: bool
    ) -> None:
        self.rows = rows = _first(source)
        self.kinds = [list(map(missing.kind, row.cells)) for row in rows]
        # The later rows, as the first may be titles. The very last may be notes.
        later = range(len(rows) // 2, len(rows))
        full = [i for i in later if "value" in self.kinds[i]]
        widths = Counter(len(rows[i].cells) for i in (full if len(full) > 1 else later))
        self.width = max(widths, key=lambda width: (widths[width], width))
        check_width(self.width)
        body = [i for i in later if len(rows[i].cells) == self.width]
        columns = list(zip(*(rows[i].cells for i in body), strict=True))
        kinds = list(zip(*(self.kinds[i] for i in body), strict=True))
        self.used = [j for j, cells in enumerate(columns) if any(cells)]
        self.numeric = [j for j in self.used if kinds[j].count("value") > kinds[j].count("word")]
        #: The share of rows that end in a separator.
        self.open_ended = columns[-1].count("") / len(body)
        self.row_names = options.row_names
        self._may_lack_corner = options.row_names or quoted or self.open_ended <= 0.5

    def cells(self, i: int) -> list[str]:
        return self.rows[i].cells

    def count(self, i: int, kind: str) -> int:
        """Count the cells of one kind that a row has in the columns of numbers."""
        shift = int(self.lacks_corner(i))
        kinds = ["missing"] * shift + self.kinds[i]
        return [kinds[j] for j in self.numeric if j < len(kinds)].count(kind)

    def filled(self, i: int) -> int:
        return sum(map(bool, self.cells(i)))

    def lacks_corner(self, i: int) -> bool:
        """Say whether a row is one cell short, as R writes the header above row names."""
        closed = self.used[-1] == self.width - 1 and self._may_lack_corner
        return len(self.cells(i)) == self.width - 1 and closed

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
        if self.count(i, "value"):
            return self.is_heading(i) and "1" in self.cells(i)
        return self.count(i, "word") > 0 or "-" in self.cells(i)

    def is_title(self, i: int) -> bool:
        short = len(self.cells(i)) < self.used[-1]
        return short or (self.is_sparse(i) and not self.count(i, "value"))


def _first(rows: Iterable[Row]) -> list[Row]:
    sample, size = [], 0
    for row in itertools.islice(rows, _SAMPLE_ROWS):
        sample.append(row)
        size += len(row.cells)
        if size > max(_SAMPLE_CELLS, (_FEWEST_ROWS - 0.5) * len(row.cells)):
            break
    if not sample:
        raise SpofeError("It is empty. Check the file name, or export the table again.")
    return sample


def find_layout(
    source: Iterable[Row],
    options: ReadOptions,
    missing: MissingCodes,
    comments: Sequence[Row] = (),
    quoted: bool = False,
) -> Layout:
    """Work out the layout from a file's first rows that are not empty, and the comments above.

    Lines that all start `quoted` suggest R, whose header lacks a name for the first column.
    """
    sample = _Sample(source, options, missing, quoted)
    rows = sample.rows
    top = None if options.header is False else _heading(sample)
    if top is not None:
        header, start = rows[top], _after_units(sample, top)
        names = _names(sample, top)
    elif options.header is not False and (found := _commented_header(sample, comments)):
        header, start, names = found, 0, list(map(tidy, found.cells))
    else:
        top = next((i for i in range(len(rows)) if not sample.is_title(i)), 0)
        given = options.before("header") if options.header is None else options.header
        named = _is_header(sample, top) if given is None else given
        header, start, names = rows[top], top + named, _names(sample, top) if named else []
        if not named and given is None:
            warn(
                f"Line {header.line} holds data, not names, so the columns are named x0, x1 "
                f"and so on. Settle it with {arg('header', False)} or {arg('header', True)}."
            )
    if above := [row for row in (*comments, *rows) if row.line < header.line]:
        title = next(filter(None, above[0].cells), "")
        warn(
            f"Skipped {counted(len(above), 'line')} above the table, from {title[:40]!r} on. "
            f"To skip without this warning, pass {skipping(above)}."
        )
    if start == len(rows):
        raise SpofeError("It has a header but no rows. Export the table again, with its data.")
    padded = names + [""] * (sample.width - len(names))
    return Layout(padded, bool(names), rows[start:], sample.numeric)


def _names(sample: _Sample, top: int) -> list[str]:
    names = [tidy(cell) for cell in sample.cells(top)]
    if sample.lacks_corner(top):
        first = [row.cells[0] for row in sample.rows[top + 1 :]]
        if not sample.row_names and (len(set(first)) < len(first) or are_measured(first)):
            raise _short_header(sample, top)
        if sample.open_ended and sample.row_names is None:
            warn(
                f"The header on line {sample.rows[top].line} is one name short, so the first "
                "column was taken for row names. If the last column is the one without a name, "
                f"add one. Otherwise pass {arg('row_names', True)}."
            )
        return ["", *names]
    while len(names) > sample.width and not names[-1]:
        names.pop()
    if len(names) <= sample.used[-1] and (len(names) < sample.width - 1 or not sample.open_ended):
        raise _short_header(sample, top)
    if len(names) <= sample.used[-1]:
        warn(
            f"The header on line {sample.rows[top].line} has no name for the last column, which is "
            f"mostly empty. Leave it out with {arg('exclude')} if it holds only remarks. If it is "
            f"the first column that has no name, pass {arg('row_names', True)}."
        )
    return names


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
    if not headings:
        return None

    def merit(i: int) -> tuple[bool, int, bool]:
        """Prefer the fullest row that fits, then one after a gap, then one without numbers."""
        gap = i != headings[0] and rows[i].is_apart_from(rows[i - 1])
        overflows = any(sample.cells(i)[sample.width :]) and "value" in sample.kinds[i]
        return not overflows, sample.filled(i) + gap, "value" not in sample.kinds[i]

    top = max(headings, key=merit)
    if any(sample.is_data(above) for above in range(top)) and not sample.is_title(0):
        return None  # Words in the second row of a table that has no header.
    return top


def _after_units(sample: _Sample, top: int) -> int:
    """Pass the rows of units and questions that loggers and surveys write under the names."""
    rows = sample.rows
    end = next((i for i in range(top + 1, len(rows)) if not sample.is_units(i)), len(rows))
    units = rows[top + 1 : end]
    if len(units) == 1:
        raise _two_headers(rows[top], units[0])
    if len(units) > _MOST_UNIT_ROWS or any(
        is_decorated(c) for row in units for c in row.cells if c != "1"
    ):
        return top + 1  # These are data, whose words are reported with their columns.
    if units:
        warn(
            f"The names are from line {rows[top].line}. Skipped {counted(len(units), 'row')} of "
            f"words under them. To skip without this warning, pass {skipping(units)}."
        )
    return end


def _commented_header(sample: _Sample, comments: Sequence[Row]) -> Row | None:
    """Find names in the last comments above rows that have none, as NumPy writes them."""
    worded = [row for row in comments if any(map(str.isalnum, "".join(row.cells)))]
    fitting = list(
        itertools.takewhile(
            lambda row: sample.used[-1] < len(row.cells) <= sample.width, worded[::-1]
        )
    )
    if not fitting or (sample.width == 1 and not sample.numeric):
        return None
    if sample.count(0, "word") or (len(sample.rows) > 1 and _is_series(sample, 0)):
        return None
    if len(fitting) > 1:
        raise _two_headers(fitting[1], fitting[0])
    return fitting[0]


def _two_headers(first: Row, second: Row) -> SpofeError:
    return SpofeError(
        f"Lines {first.line} and {second.line} both hold words above the numbers, as titles, names "
        f"and units do. Keep only the names, with {skipping([second])} or {skipping([first])}."
    )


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
    series = _is_series(sample, top)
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


def _is_series(sample: _Sample, i: int) -> bool:
    return _series(_numbers(sample, i)) not in (None, _series(_numbers(sample, i + 1)))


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


def are_measured(cells: list[str]) -> bool:
    """Tell measurements, which have fractions, from cells that could name rows."""
    values = [any_number(cell) for cell in cells[:_SAMPLE_ROWS]]
    return None not in values and any(value and value % 1 for value in values)


def _short_header(sample: _Sample, top: int) -> SpofeError:
    return SpofeError(
        f"The header on line {sample.rows[top].line} has "
        f"{counted(len(sample.cells(top)), 'name')}, but the rows have {sample.width} cells. Add "
        f"the missing names, quote any decimal commas, or give the separator with {arg('sep')}."
    )


def skipping(rows: list[Row]) -> str:
    first, last = rows[0].line, rows[-1].line + rows[-1].height - 1
    return arg("skip_lines", [first] if first == last else range(first, last + 1))
