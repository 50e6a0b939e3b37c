"""Reading Weka's ARFF: a list of attributes, and then a dense or a sparse row on each line."""

import contextlib
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from .._errors import SpofeError, counted, warn
from .decode import blocks
from .options import ReadOptions
from .typed import choose, finish

_TOKEN = re.compile(
    r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"  # quoted text
    |[{}]|%.*                                  # a brace, or a comment
    |(?:[^\s,{}%]|%(?=[,}]|\s*$))+             # a bare word, which may be a share such as 50%
    |(?:^|(?<=,))(?=\s*,)|(?<=,)(?=\s*$)       # nothing between commas""",
    re.VERBOSE,
)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_NUMERIC, _TEXT = ("numeric", "real", "integer"), ("string", "date")


def read_arff(stream: IO[bytes], options: ReadOptions) -> pd.DataFrame:
    lines = _lines(stream, options)
    attributes = list(_attributes(lines))
    # What a sparse row leaves out is 0, or a nominal attribute's first level.
    zeros = [kind[0] if isinstance(kind, list) and kind else "0" for _, kind in attributes]
    rows, weighted = {}, 0
    for line, tokens in lines:
        if len(tokens) > 3 and tokens[-3] == "{" and tokens[-1] == "}":
            tokens, weighted = tokens[:-3], weighted + 1
        if tokens[0].lower() != "@end":
            rows[line] = _row(line, tokens, zeros)
    if not rows:
        raise SpofeError("It has no rows under @data. Export the table again, with its data.")
    if weighted:
        warn(f"The weights in braces after {counted(weighted, 'row')} were left out.")
    by_column = zip(attributes, zip(*rows.values(), strict=True), strict=True)
    frame = pd.DataFrame(
        {j: _column(*a, cells, list(rows)) for j, (a, cells) in enumerate(by_column)}
    )
    frame.columns = pd.Index([name for name, _ in attributes])
    return finish(choose(frame, options), options)


def _lines(stream: IO[bytes], options: ReadOptions) -> Iterator[tuple[int, list[str]]]:
    texts = (text for block in blocks(stream, options) for text in block.decode().split("\n")[:-1])
    for line, text in enumerate(texts, start=1):
        if any(tokens := [token for token in _TOKEN.findall(text) if token[:1] != "%"]):
            yield line, tokens


def _attributes(lines: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[str, str | list[str]]]:
    """Yield each name with its type or its levels, up to the line @data."""
    for line, tokens in lines:
        keyword, name, kind, *rest = [*filter(None, tokens), "", ""]
        if keyword.lower() == "@data":
            return
        if keyword.lower() != "@attribute":
            continue
        if kind == "{" and "}" in rest:
            yield _unquoted(name), rest[: rest.index("}")]
        elif (kind := kind.lower().partition("[")[0]) in (*_NUMERIC, *_TEXT):
            yield _unquoted(name), kind
        else:
            raise SpofeError(
                f"Line {line} gives {_unquoted(name)!r} the type {kind!r}, not numeric, nominal, "
                "string or date. Correct it, and quote any name that holds a space."
            )


def _row(line: int, tokens: list[str], zeros: list[str]) -> list[str]:
    if tokens[0] == "{" and tokens[-1] == "}":
        row, pairs = list(zeros), list(filter(None, tokens[1:-1]))
        with contextlib.suppress(ValueError, IndexError, OverflowError):
            for position, cell in zip(np.array(pairs[::2], np.uint32), pairs[1::2], strict=True):
                row[position] = cell
            return row
    elif len(tokens) == len(zeros) or len(tokens := list(filter(None, tokens))) == len(zeros):
        return tokens
    raise SpofeError(
        f"Line {line} is not a row of {counted(len(zeros), 'value')}. Correct it, and quote any "
        "value that holds a space or a comma. If the file was cut short, copy it again."
    )


def _column(name: str, kind: str | list[str], cells: tuple[str, ...], lines: list[int]) -> Any:
    levels = list(dict.fromkeys(map(_unquoted, kind))) if isinstance(kind, list) else None
    known = set(levels or ())
    values: dict[str, Any] = {"?": None, "": None}
    for cell in dict.fromkeys(cells).keys() - values.keys():
        with contextlib.suppress(ValueError):
            text = _unquoted(cell)
            if kind in _NUMERIC:
                whole = kind == "integer" and text.lstrip("-").isdigit() and len(text) < 19
                values[cell] = int(text) if whole else float(text)
            elif levels is None or text in known:
                values[cell] = text
    for line, cell in zip(lines, cells, strict=True):
        if cell not in values:
            expected = "a number" if levels is None else "one of its declared levels"
            raise SpofeError(
                f"Line {line} has {cell[:40]!r} in column {name!r}, which is not {expected}. "
                "Correct it, or write ? for a missing value."
            )
    column = [values[cell] for cell in cells]
    if levels is not None:
        return pd.Categorical(column, categories=levels)
    return pd.Series(column, dtype=float if kind in _NUMERIC and None in column else None)


def _unquoted(token: str) -> str:
    if len(token) < 2 or token[0] not in "'\"" or token[-1] != token[0]:
        return token
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), token[1:-1])
