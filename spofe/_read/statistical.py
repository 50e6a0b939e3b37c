"""Reading the files of Stata, SPSS, SAS, R and Weka."""

import datetime
import io
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from .._errors import SpofeError, listing
from .._messages import arg
from .decode import blocks
from .options import ReadOptions
from .source import library, parsing
from .typed import ValueLabels, choose, finish

PROGRAMS = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}
_ARFF_DATE = re.compile(r"(?im)^(\s*@attribute\s+(?:'[^']*'|\"[^\"]*\"|\S+)\s+)date\b.*$")


def read_labelled(
    stream: IO[bytes], kind: str, path: Path | None, options: ReadOptions
) -> pd.DataFrame:
    """Read Stata, SPSS or SAS. The library makes declared missing codes missing."""
    readstat = library("pyreadstat", "pyreadstat", PROGRAMS[kind])
    choices = {"encoding": options.encoding} if options.encoding and kind != "por" else {}
    with parsing(f"{PROGRAMS[kind]} file"):
        try:
            frame, meta = getattr(readstat, f"read_{kind}")(io.BytesIO(stream.read()), **choices)
        except (UnicodeError, readstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                raise
            raise SpofeError(
                f"Its text is not in the encoding that it declares. Give {arg('encoding')}."
            ) from error
        labels = dict(meta.variable_value_labels)
        if kind == "sas7bdat" and path:  # SAS keeps value labels in a catalogue beside the table.
            beside = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
            if catalogue := next(filter(Path.is_file, beside), None):
                formats = readstat.read_sas7bcat(str(catalogue), **choices)[1].value_labels
                labels = {n: formats[f] for n, f in meta.variable_to_label.items() if f in formats}
    return finish(_plain(choose(frame, options), empty_is_missing=True), options, labels)


def read_r(stream: IO[bytes], kind: str, options: ReadOptions) -> pd.DataFrame:
    """Read a data frame or a matrix from saveRDS(), or the one data frame from save()."""
    rdata = library("rdata", "rdata", "an R file")
    labels: dict[str, ValueLabels] = {}

    def data_frame(columns: Any, attrs: Mapping[str, Any]) -> pd.DataFrame:
        for name, column in columns.items():
            if isinstance(column, tuple):
                columns[name], labels[str(name)] = column
        return rdata.conversion.dataframe_constructor(columns, attrs)

    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": data_frame,
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s"),
        "integer64": _integer64,
        "haven_labelled": _haven_labelled,
    }
    # The library warns of each class that it passes over, such as a tibble's.
    with parsing("R file"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(stream.read(), extension=f".{kind}")
        found = rdata.conversion.convert(
            parsed, classes, default_encoding=options.encoding or "utf-8"
        )
    if kind == "rda":
        tables = [value for value in found.values() if isinstance(value, pd.DataFrame)]
        if len(tables) != 1:
            raise SpofeError(
                f"It holds {listing(found)}, not one data frame. Save the table with saveRDS()."
            )
        found = tables[0]
    if not isinstance(found, pd.DataFrame):
        if getattr(found, "ndim", 0) != 2:
            raise SpofeError("It holds no data frame or matrix. Save the table with saveRDS().")
        named = hasattr(found, "to_pandas")
        found = (
            found.to_pandas().rename_axis(None) if named else pd.DataFrame(found).add_prefix("x")
        )
    found.columns = pd.Index([str(name) for name in found.columns])
    if found.index.equals(pd.RangeIndex(1, len(found) + 1)):
        found = found.reset_index(drop=True)
    return finish(_plain(choose(found, options)), options, labels)


def _floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _integer64(values: Any, _: Mapping[str, Any]) -> Any:
    """Read bit64's integers, which R stores in the bits of doubles."""
    integers = np.asarray(values, dtype=float).view(np.int64)
    return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)


def _haven_labelled(values: Any, attrs: Mapping[str, Any]) -> tuple[Any, ValueLabels]:
    column = pd.Series(_floats(values) if values.dtype.kind in "if" else values)
    declared = column.isin(np.asarray(attrs.get("na_values", [])))
    if "na_range" in attrs:
        declared |= column.between(*np.asarray(attrs["na_range"]))
    codes: Any = attrs.get("labels")
    pairs = codes.to_series().items() if hasattr(codes, "to_series") else ()
    return column.mask(declared).to_numpy(), {code: str(label) for label, code in pairs}


def read_arff(stream: IO[bytes], options: ReadOptions) -> pd.DataFrame:
    arff = library("arff", "liac-arff", "ARFF")
    # The library knows no dates, so they are read as text.
    text = _ARFF_DATE.sub(r"\1string", b"".join(blocks(stream, options)).decode())
    with parsing("ARFF file"):
        content = arff.loads(text)
    frame = pd.DataFrame(content["data"], columns=[name for name, _ in content["attributes"]])
    for name, kind in content["attributes"]:
        if isinstance(kind, list):
            frame[name] = pd.Categorical(frame[name], categories=list(dict.fromkeys(kind)))
        elif kind != "STRING":
            frame[name] = pd.to_numeric(frame[name])
    return finish(choose(frame, options), options)


def _plain(frame: pd.DataFrame, empty_is_missing: bool = False) -> pd.DataFrame:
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
