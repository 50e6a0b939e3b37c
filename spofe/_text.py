"""Keeping users' text as text in CSV and LaTeX."""

import re
import unicodedata
from typing import Any

import pandas as pd

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    # At the start of a row these would be read as options of the line break before them.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def csv_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if risky and not _NUMBER.fullmatch(value) else value


def csv_text(frame: pd.DataFrame, index: bool = True) -> str:
    """Write a data frame as CSV in which no cell, header or row label is a formula."""
    safe = frame.rename(index=csv_cell, columns=csv_cell)
    safe = safe.rename_axis([csv_cell(name) for name in frame.index.names])
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(csv_cell))
    return str(safe.to_csv(index=index, lineterminator="\n"))


def latex_text(text: str) -> str:
    """Escape text for LaTeX. Letters outside ASCII stay as they are, in composed form."""
    return "".join(_LATEX.get(c, c) for c in unicodedata.normalize("NFC", text))
