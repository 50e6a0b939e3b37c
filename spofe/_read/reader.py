"""`read_table`: the steps from a file to a data frame, in order."""

from collections.abc import Collection

import pandas as pd

from .._errors import SpofeError
from .._messages import arg, quote
from .._table.names import unique_names
from . import source as sources
from .cells import Missing, tidy
from .decode import decode
from .delimited import split
from .grid import Grid
from .layout import could_name_rows
from .marks import decimal_mark
from .options import Options
from .parquet import read_parquet
from .source import Input
from .values import factor, infer
from .workbook import sheet_rows


def read_table(
    path: Input,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip_lines: Collection[int] = (),
    row_names: bool | None = None,
    sheet: str | int | None = None,
    na_values: Collection[str | float] = (),
    default_na: bool = True,
    columns: Collection[str] | None = None,
    exclude: Collection[str] = (),
    factors: Collection[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, Parquet or Excel file, finding out how it was saved.

    A guess that could be wrong comes with a `SpofeWarning`. A file that can be read in two ways
    raises a `SpofeError` that names the keyword to settle it.

    Parameters
    ----------
    path
        A file name or an open file, perhaps compressed by gzip, bzip2 or xz. The content decides
        the format, not the name. Parquet and Excel need the extra ``files``.
    sep, decimal, encoding
        The character between cells, the decimal mark (``"."`` or ``","``) and the text encoding.
    header
        Whether the table's first row holds names. Unnamed columns are called x0, x1 and so on,
        and repeats of a name a.1, a.2 and so on.
    skip_lines
        The numbers of lines to leave out, from 1, as an editor or a spreadsheet shows them.
    row_names
        Whether the first column is the index. By default it is if the header leaves it unnamed
        and its cells are all different, as R and pandas write it.
    sheet
        A workbook's sheet, by name or by number from 1. By default, the first with a table.
    na_values
        More codes for a missing value, such as ``[-999, "refused"]``.
    default_na
        Whether the usual spellings, such as ``NA`` and ``null``, mean missing too.
    columns, exclude
        The only columns to read, and columns not to read. The file's order is kept.
    factors
        Columns to read as categories, even if they look like numbers.
    """
    options = Options(
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        header=header,
        skip_lines=skip_lines,
        row_names=row_names,
        sheet=sheet,
        na_values=na_values,
        default_na=default_na,
        columns=columns,
        exclude=exclude,
        factors=factors,
    )
    return read(path, options)


def read(source: Input, options: Options) -> pd.DataFrame:
    try:
        return _read(source, options)
    except SpofeError as error:
        raise SpofeError(
            f"Cannot read {sources.describe(source)}. {quote(error)}"
        ) from error.__cause__


def _read(source: Input, options: Options) -> pd.DataFrame:
    data = sources.load(source)
    kind = sources.format_of(data)
    if options.sheet is not None and kind != "workbook":
        raise SpofeError(f"It is not a workbook, so it has no sheets. Leave out {arg('sheet')}.")
    if kind == "parquet":
        return read_parquet(data, options)
    if kind == "workbook":
        rows, sep = sheet_rows(data, options), None
    else:
        rows, sep = split(decode(data, options.encoding), options)
    del data
    missing = Missing(options.na_values, options.default_na)
    return _frame(Grid(rows, options, missing, pack=kind == "text"), options, missing, sep)


def _frame(grid: Grid, options: Options, missing: Missing, sep: str | None) -> pd.DataFrame:
    # An unnamed column without values is only the edge of a sheet.
    positions = [j for j, name in enumerate(grid.names) if name or any(grid.column(j))]
    index = _row_names(grid, positions[0], options.row_names) if len(positions) > 1 else None
    if index is not None:
        del positions[0]
    names = unique_names(grid.names[j] or f"x{count}" for count, j in enumerate(positions))
    wanted = [(names[k], positions[k]) for k in options.wanted(names)]
    as_text = {*options.factors, *options.verbatim}
    inferred = ((name, grid.column(j)) for name, j in wanted if name not in as_text)
    decimal = options.decimal or decimal_mark(inferred, missing, sep)

    def values(name: str, cells: list[str]) -> pd.Series:
        if name in options.verbatim:
            return pd.Series(cells)
        if name in options.factors:
            return factor(cells, missing, options.levels.get(name, ()))
        return infer(name, cells, grid.lines, decimal, missing)

    columns = {name: values(name, grid.column(j)) for name, j in wanted}
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(grid.lines)))
    if index is not None:
        frame.index = index
    return frame


def _row_names(grid: Grid, position: int, row_names: bool | None) -> pd.Index | None:
    name = grid.names[position]
    unnamed = grid.has_header and name in ("", "Unnamed: 0")
    if not (unnamed if row_names is None else row_names):
        return None
    cells = grid.column(position)
    if row_names is None and not could_name_rows(cells):
        return None
    counted = all(c.isdecimal() and len(c) < 19 and str(int(c)) == c for c in cells)
    labels = [int(cell) if counted else str(tidy(cell)) for cell in cells]
    return pd.Index(labels, name=None if unnamed else name or None)
