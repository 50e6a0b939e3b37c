"""Reading one sheet of an Excel or OpenDocument workbook."""

import datetime
import io
import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Collection
from typing import IO, Any

import numpy as np
import pandas as pd

from .._errors import SpofeError, listing, warn
from .._messages import arg
from .._table.names import level_text
from .cells import MissingCodes, NumericCell, TextColumn, any_number
from .footer import footer_length
from .grid import Grid, letters
from .layout import Row, find_layout
from .options import ReadOptions
from .source import library, parsing
from .table import FrameBuilder

_PEEK_ROWS = 50


class _Sheet:
    """A `Body` that no parser has seen, as its cells are already apart."""

    def __init__(self, lines: list[int], rows: list[list[str]]) -> None:
        self.lines = np.array(lines)
        self._columns = list(zip(*rows, strict=True))

    def parse(self, decimal: str, as_text: Collection[int]) -> pd.DataFrame:
        return pd.DataFrame("", range(len(self.lines)), range(len(self._columns)), dtype=object)

    def cells(self, positions: Collection[int], parsed: pd.DataFrame) -> dict[int, TextColumn]:
        return {j: TextColumn.of(self._columns[j]) for j in positions}


def read_workbook(stream: IO[bytes], options: ReadOptions) -> pd.DataFrame:
    missing = MissingCodes(options.na_values, options.default_na)
    with parsing("workbook"):
        grid = Grid(stream.read())
        rows, merged = _sheet(grid, options)
    rows = [row for row in rows if not options.skips(row.line, str(row.cells))]
    layout = find_layout(rows, options, missing)
    rows = [row for row in rows if row.line >= layout.rows[0].line]
    del rows[len(rows) - footer_length(reversed(rows), layout, missing) :]
    _fill_merged(rows, merged, grid)
    body = _Sheet([row.line for row in rows], list(map(layout.fitted, rows)))
    return FrameBuilder(layout, options, missing, None).frame(body)


def _sheet(grid: Grid, options: ReadOptions) -> tuple[list[Row], list[Any]]:
    """Return the rows of the sheet to read, and its ranges of merged cells."""
    calamine = library("python_calamine", "python-calamine", "a workbook")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(grid.content))
    except calamine.PasswordError as error:
        raise SpofeError("The workbook has a password. Save a copy without one.") from error
    except calamine.CalamineError as error:
        if "detect file format" not in str(error):
            raise
        raise SpofeError(
            "The workbook has a password, or is damaged or cut short. Save a copy of it."
        ) from error
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [s.name for s in sheets]
    visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
    if not names:
        return [], []
    if options.sheet is not None:
        name = options.found["sheet"] = _named(names, options.sheet)
    elif (name := options.before("sheet")) not in names:
        name = _first_table(book, grid, visible or names)
    sheet = book.get_sheet_by_name(name)
    if grid.hides_merges():
        warn("The workbook has merged cells. In a table, all but the first of each are gaps.")
    return _rows(sheet, grid), sheet.merged_cell_ranges or []


def _fill_merged(rows: list[Row], merged: list[Any], grid: Grid) -> None:
    """Give a merged cell's value to each row that it spans, as a group's label is meant."""
    lines, found = [row.line - 1 for row in rows], []
    for (top, left), (bottom, right) in sorted(merged):
        spanned = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        j = grid.position(left)
        if (
            spanned
            and spanned[0].line == top + 1
            and j is not None
            and any(spanned[0].cells[j : j + 1])
        ):
            for row in spanned[1:]:
                row.cells[j] = spanned[0].cells[j]
            found.append(f"{letters(left)}{top + 1}:{letters(right)}{bottom + 1}")
    if found:
        warn(
            f"The table has merged cells ({listing(found, 3)}). The value of each was repeated in "
            "the rows that it spans, and any further columns that it spans have gaps there. If "
            "that is not what they mean, unmerge them."
        )


def _named(names: list[str], sheet: str | int) -> str:
    by_number = {str(number): name for number, name in enumerate(names, start=1)}
    if sheet in names:
        return str(sheet)
    if str(sheet) in by_number:
        return by_number[str(sheet)]
    raise SpofeError(f"There is no sheet {sheet!r}. The sheets are {listing(map(repr, names))}.")


def _first_table(book: Any, grid: Grid, names: list[str]) -> str:
    """Pass over sheets of notes, which have hardly any rows with numbers in them."""
    if len(names) == 1:
        return names[0]
    counts = {
        name: sum(
            len(row.cells) > 1 and any(any_number(cell) is not None for cell in row.cells)
            for row in _rows(book.get_sheet_by_name(name), grid, _PEEK_ROWS)
        )
        for name in names
    }
    tables = [name for name in names if 4 * counts[name] >= max(counts.values())]
    if len(tables) > 1:
        warn(
            f"The sheet {tables[0]!r} was read, and not {listing(map(repr, tables[1:]))}. Choose "
            f"with {arg('sheet')}."
        )
    return tables[0]


def _rows(sheet: Any, grid: Grid, most: int | None = None) -> list[Row]:
    if sheet.end is None:
        return []
    values = enumerate(itertools.islice(sheet.iter_rows(), most))
    rows = (
        Row(grid.line(k), [""] * (sheet.end[1] + 1 - len(row)) + [*map(_text, row)])
        for k, row in values
        if row.count("") < len(row)
    )
    return [row for row in rows if any(row.cells)]


def _text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return NumericCell(level_text(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()
