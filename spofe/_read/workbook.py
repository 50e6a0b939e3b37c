"""From an Excel workbook to the numbered rows of one sheet."""

import datetime
import io
from collections.abc import Iterator
from typing import Any

from .._errors import SpofeError, listing, warn
from .._messages import arg
from .._table.names import level_text
from .cells import Stored, any_number
from .layout import Row
from .options import Options
from .source import damaged

_PEEK_ROWS = 50


def sheet_rows(data: bytes, options: Options) -> Iterator[Row]:
    try:
        import python_calamine as calamine
    except ImportError as error:
        raise SpofeError(
            "Reading Excel needs another package: pip install python-calamine, "
            "or install spofe with its extra 'files'."
        ) from error
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        rows = _rows(book, _choose(book, names, options.sheet)) if names else []
    except calamine.PasswordError as error:
        raise SpofeError("The workbook has a password. Save a copy without one.") from error
    except (SpofeError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the compiled reader is not an Exception.
        raise damaged("workbook", error) from error
    return (row for row in rows if row.line not in options.skip_lines)


def _choose(book: Any, names: list[str], sheet: str | int | None) -> str:
    if sheet is None:
        return names[0] if len(names) == 1 else _first_table(book, names)
    by_number = {str(number): name for number, name in enumerate(names, start=1)}
    if sheet in names:
        return str(sheet)
    if str(sheet) in by_number:
        return by_number[str(sheet)]
    raise SpofeError(f"There is no sheet {sheet!r}. The sheets are {listing(map(repr, names))}.")


def _first_table(book: Any, names: list[str]) -> str:
    """Pass over sheets of notes, which have hardly any rows with numbers in them."""
    counts = {
        name: sum(
            len(row.cells) > 1 and any(any_number(cell) is not None for cell in row.cells)
            for row in _rows(book, name, _PEEK_ROWS)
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


def _rows(book: Any, name: str, most: int | None = None) -> list[Row]:
    values = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most)
    cells = ([_text(value) for value in row] for row in values)
    return [Row(line, row) for line, row in enumerate(cells, start=1) if any(row)]


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(level_text(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()
