"""Applying the options to a table from a format that holds its own names and types."""

import datetime
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._errors import listing, warn
from .._messages import arg
from .._table.names import level_text, unique_names
from .cells import MissingCodes, TextColumn
from .options import ReadOptions
from .values import factor

#: A column's codes, and the label of each.
ValueLabels: TypeAlias = Mapping[Any, str]


def needed(names: list[str], options: ReadOptions) -> list[int]:
    """Return the positions to read from the file: the row names, if any, and the columns."""
    first = int(bool(options.row_names))
    return [*range(first), *(first + k for k in options.wanted(names[first:]))]


def choose(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    names = unique_names(map(str, frame.columns))
    if frame.columns.has_duplicates:
        frame = frame.set_axis(names, axis=1)
    return frame.iloc[:, needed(names, options)]


def finish(
    frame: pd.DataFrame, options: ReadOptions, labels: Mapping[str, ValueLabels] | None = None
) -> pd.DataFrame:
    """Mark the caller's missing codes and make factors, in a frame of the `needed` columns."""
    frame = frame.set_index(frame.columns[0]) if options.row_names else frame.copy(deep=False)
    # These formats have their own missing value, so only the caller's codes count.
    missing = MissingCodes(options.na_values, usual=False)
    labels = labels or {}
    for position, (name, dtype) in enumerate(
        zip(map(str, frame.columns), frame.dtypes, strict=True)
    ):
        if not (
            options.na_values or name in options.factors or name in labels or dtype.kind == "O"
        ):
            continue
        column = frame.iloc[:, position]
        if name not in options.factors and pd.api.types.infer_dtype(column) == "decimal":
            column = column.astype(object).where(column.notna()).astype(float)
        if options.na_values and name not in options.levels:
            column = _without_codes(column, missing, labels.get(name, {}))
        if name in labels:
            column = _labelled(name, column, labels[name], options)
        if name in options.factors and (name not in labels or name in options.levels):
            cells = ["" if pd.isna(value) is True else level_text(value) for value in column]
            column = factor(TextColumn.of(cells), missing, options.levels.get(name, ()))
        frame.isetitem(position, column.array)
    return frame


def _without_codes(column: pd.Series, missing: MissingCodes, labels: ValueLabels) -> pd.Series:
    if pd.api.types.is_bool_dtype(column):
        return column
    codes = [
        *missing.numbers,
        *(code for code, text in labels.items() if missing.among_words(text)),
    ]
    if column.dtype.kind == "f":  # A single-precision -999.9 is not the double -999.9.
        codes = pd.Series(codes, dtype=float).astype(column.dtype).tolist()
    elif column.dtype.kind == "O":
        codes += [code for code in missing.codes if code]
    elif column.dtype.kind not in "iu":
        return column
    coded = column.isin(codes)
    return column.mask(coded) if coded.any() else column


def _labelled(name: str, column: pd.Series, labels: ValueLabels, options: ReadOptions) -> pd.Series:
    """Make a factor of a column whose values all have labels, in the order of their codes."""
    codes = sorted(column.dropna().unique())
    used = [code for code in codes if code in labels]
    if name not in options.factors:
        if not used or options.earlier is not None:
            return column
        if len(used) < len(codes) and pd.api.types.is_numeric_dtype(column):
            found = listing((f"{level_text(code)} is {labels[code]!r}" for code in used), 4)
            warn(
                f"Column {name!r} stays numbers, as only some of its values have labels ({found}). "
                f"Name any that mean missing in {arg('na_values')}, or the column in "
                f"{arg('factors')}."
            )
            return column
    texts, levels = list(labels.values()), {}
    for code in codes:
        text = labels.get(code, level_text(code))
        levels[code] = f"{text} ({level_text(code)})" if texts.count(text) > 1 else text
    categories = list(dict.fromkeys(levels.values()))
    return pd.Series(pd.Categorical(column.map(levels), categories=categories))


def plain(frame: pd.DataFrame, empty_is_missing: bool = False) -> pd.DataFrame:
    """Give columns the types that they would have from a text file."""
    frame = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, np.dtype) and dtype.kind != "O":
            continue
        column = frame.iloc[:, position]
        gaps = column.isna().any()
        if dtype.kind == "i":
            column = column.astype(float if gaps else np.int64)
        elif dtype.kind == "b":
            column = column if gaps else column.astype(bool)
        elif isinstance(next(iter(column.dropna()), None), datetime.date):
            column = pd.to_datetime(column, errors="coerce") if dtype.kind == "O" else column
        elif not isinstance(dtype, pd.CategoricalDtype):
            absent = column.isna() | (empty_is_missing and column.eq("").fillna(False))
            column = pd.Series(column.astype(object).where(~absent, None).tolist())
        frame.isetitem(position, column.array)
    return frame
