"""`read_table`, and the choice of a reader for each format."""

import contextlib
import math
import os
from collections.abc import Collection, Iterator

import pandas as pd

from .._errors import SpofeError
from .._messages import arg, quote
from .arff import read_arff
from .arrow import read_feather, read_folder, read_parquet
from .delimited import read_text
from .options import RECORD, ReadOptions
from .rdata import read_r
from .source import Input, describe, opened, path_of
from .statistical import PROGRAMS, read_labelled
from .workbook import read_workbook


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
    """Read a table from a file, finding out how it was saved.

    A guess that could be wrong comes with a `SpofeWarning`. A file that can be read in two ways
    raises a `SpofeError` that names the keyword to settle it.

    Parameters
    ----------
    path
        A file name or an open file, perhaps packed by gzip, bzip2, xz or zip, or a folder of
        Parquet files. The content decides the format, not the name. Delimited text and ARFF need
        nothing more. Parquet, Feather, Excel, OpenDocument, Stata, SPSS, SAS and R files need the
        extra ``files``.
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
        A workbook's sheet, by name or by number from 1. By default, the first visible table.
    na_values
        More codes for a missing value, such as ``[-999, "refused"]``.
    default_na
        Whether the usual spellings, such as ``NA`` and ``null``, mean missing too.
    columns, exclude
        The only columns to read, and columns not to read. The file's order is kept.
    factors
        Columns to read as categories, even if they look like numbers.

    Returns
    -------
    pandas.DataFrame
        With how it was read in ``attrs["spofe.reading"]``.

    Examples
    --------
    >>> import io, spofe
    >>> spofe.read_table(io.StringIO("dose;arm\\n1,5;a\\n2,25;b\\n"))["dose"].tolist()
    [1.5, 2.25]
    """
    options = ReadOptions(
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


def read(source: Input, options: ReadOptions) -> pd.DataFrame:
    (frame,) = read_parts(source, options, math.inf)
    return frame


def read_with_text(source: Input, options: ReadOptions) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the table, and the same rows and columns with their cells as typed, such as 00003.

    A format that holds its own types has no spelling to keep, and gives the table twice.
    """
    options.as_typed = []
    table = read(source, options)
    return table, next(iter(options.as_typed), table)


def read_parts(source: Input, options: ReadOptions, memory: float) -> Iterator[pd.DataFrame]:
    """Yield the table whole, or in parts if it is text or Parquet and needs more bytes."""
    try:
        for frame in _parts(source, options, memory):
            frame.attrs = {**frame.attrs, RECORD: options.record()}
            yield frame
    except SpofeError as error:
        raise SpofeError(f"Cannot read {describe(source)}. {quote(error)}") from error.__cause__
    except MemoryError as error:
        raise SpofeError(
            f"There is not enough memory to read {describe(source)}. Read fewer columns of a "
            f"Parquet file with {arg('columns')}, or free some memory. With the extra 'dask', "
            "the command 'spofe fit' reads large CSV and Parquet files in parts."
        ) from error


def _parts(source: Input, options: ReadOptions, memory: float) -> Iterator[pd.DataFrame]:
    path = path_of(source)
    with contextlib.ExitStack() as stack:
        kind = "folder"
        if path is None or not os.path.isdir(path):
            stream, kind = stack.enter_context(opened(source))
        if options.sheet is not None and kind != "workbook":
            raise SpofeError(
                f"It is not a workbook, so it has no sheets. Leave out {arg('sheet')}."
            )
        if path and kind == "folder":
            yield from read_folder(path, options, memory)
        elif kind == "text":
            yield from read_text(stream, options, memory)
        elif kind == "parquet":
            yield from read_parquet(stream, options, memory)
        elif kind in PROGRAMS:
            yield read_labelled(stream, kind, path, options)
        elif kind in ("rds", "rda"):
            yield read_r(stream, kind, options)
        else:
            readers = {"workbook": read_workbook, "feather": read_feather, "arff": read_arff}
            yield readers[kind](stream, options)
