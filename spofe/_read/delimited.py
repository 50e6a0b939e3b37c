"""Reading delimited text: pandas parses it, once every line is known to be a row of the table.

pandas pads short rows and lets a stray quote swallow others, so each block is scanned first. Only
lines that are irregular are read one by one, to be left out, written afresh or refused.
"""

import itertools
import re
import statistics
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from io import BytesIO
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import SpofeError, counted, warn
from .cells import MissingCodes, TextColumn
from .decode import BLOCK_BYTES, blocks
from .dialect import (
    BLANKS,
    COMMENT,
    OpenQuote,
    find_separator,
    is_comment,
    next_row,
    opening_comment,
    roughly,
)
from .footer import footer_length
from .layout import Layout, Row, find_layout
from .options import ReadOptions
from .scan import Lines
from .source import parsing
from .table import FrameBuilder

_EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_OTHER_FORMAT = re.compile(rb'\s*(?:<\?xml|<!doctype|<html|<table|\[\s*\{|\{\s*")', re.IGNORECASE)
# pandas pays for each column of each block, so the blocks of a wide table are larger.
_BLOCK_ROWS = 2000
_PART_BYTES = 2**26
# Comments and the lines above the table are read one by one, so both have a limit. A file may have
# so many comments beyond nine lines in ten, and its table must start within so many lines.
_MOST_COMMENTS, _SURVEYED_LINES = 20_000, 50_000


@dataclass
class _Block:
    """Rows that all fit the layout, and the line on which each starts."""

    data: bytes
    lines: NDArray[np.intp]

    def memory(self, width: int) -> int:
        """Estimate the bytes that reading takes: the text, its numbers and their copies."""
        return len(self.data) + 24 * width * len(self.lines)


def read_text(stream: IO[bytes], options: ReadOptions, memory: float) -> Iterator[pd.DataFrame]:
    """Yield the table whole if it fits in so many bytes, and otherwise in parts."""
    missing = MissingCodes(options.na_values, options.default_na)
    source = _joined(blocks(stream, options))
    lines, is_last = next(source)
    sep, layout = _survey(lines, is_last, options, missing)
    width = len(layout.names)
    options.found["sep"] = sep if width > 1 else options.sep
    table = FrameBuilder(layout, options, missing, sep)
    checked = _checked(itertools.chain([(lines, is_last)], source), sep, layout, options, missing)
    held = _take(checked, width, memory)
    if sum(block.memory(width) for block in held) <= memory:
        yield table.frame(_Text(held, sep, layout, missing))
        return
    rest = itertools.chain((held.pop(0) for _ in range(len(held))), checked)
    while part := _take(rest, width, min(memory, _PART_BYTES)):
        yield table.frame(_Text(part, sep, layout, missing), whole=False)


def _take(source: Iterator[_Block], width: int, memory: float) -> list[_Block]:
    taken = []
    for block in source:
        taken.append(block)
        memory -= block.memory(width)
        if memory < 0:
            break
    return taken


def _joined(source: Iterator[bytes]) -> Iterator[tuple[Lines, bool]]:
    """Yield blocks of enough rows, and whether each is the last. That one is never a scrap."""
    held: list[bytes] = []
    rows = 0
    for data in source:
        if (rows >= _BLOCK_ROWS or len(held) >= 8) and 2 * len(data) > BLOCK_BYTES:
            yield Lines(b"".join(held)), False
            held, rows = [], 0
        held.append(data)
        rows += data.count(b"\n", 0, len(data) // 16) * 16
    yield Lines(b"".join(held)), True


def _survey(
    lines: Lines, is_last: bool, options: ReadOptions, missing: MissingCodes
) -> tuple[str, Layout]:
    """Judge the separator and the layout from the first lines."""
    if _OTHER_FORMAT.match(lines.data):
        raise SpofeError("It holds HTML, XML or JSON. Save the table as CSV, Parquet or .xlsx.")
    if len(lines) > _SURVEYED_LINES:
        lines, is_last = Lines(lines.data[: lines.starts[_SURVEYED_LINES]]), False
    hint = _EXCEL_HINT.fullmatch(next(lines.texts(0, options), ""))
    start = int(hint is not None)
    sep = options.sep or (hint[1] if hint else find_separator(lines.texts(0, options), options))
    plain = (text for text in lines.texts(start, options) if text and not COMMENT.match(text))
    sample = list(itertools.islice(plain, 10))
    width = statistics.mode([len(roughly(text, sep)) for text in sample[::-1]] or [0])
    comments = []
    for text in lines.texts(start, options) if sample else ():
        if text.strip():
            if (cells := opening_comment(text, sep, width)) is None:
                break
            comments.append(Row(start + 1, cells))
        start += 1

    def rows(k: int) -> Iterator[Row]:
        empty = lines.empty(sep)
        while k < len(lines):
            if empty[k] or (
                k > start and sample and is_comment(lines.texts(k, options), sep, width)
            ):
                k += 1
                continue
            try:
                row = next_row(k + 1, lines.texts(k, options), sep)
            except OpenQuote:
                if is_last or k == start:
                    raise
                return
            k += row.height
            if any(row.cells):
                yield row

    quoted = all(text.startswith('"') for text in sample)
    return sep, find_layout(rows(start), options, missing, comments, quoted)


def _checked(
    source: Iterator[tuple[Lines, bool]],
    sep: str,
    layout: Layout,
    options: ReadOptions,
    missing: MissingCodes,
) -> Iterator[_Block]:
    """Yield the rows of data, without empty lines, comments and the footer."""
    width, first, carried = len(layout.names), 1, b""
    skipped = np.array([*options.skip_lines, *map(int, options.before("skipped") or ())], dtype=int)
    comments: list[tuple[int, str]] = []
    for block, is_last in source:
        lines = Lines(carried + block.data, first) if carried else block
        lines.first, carried = first, b""
        numbers = first + np.arange(len(lines))
        kept = (numbers >= layout.rows[0].line) & ~lines.empty(sep)
        irregular = kept & (lines.irregular(sep, width) | np.isin(numbers, skipped))
        odd: dict[int, Row] = {}
        first += len(lines)
        for k in np.flatnonzero(irregular).tolist():
            if not kept[k]:
                continue
            if is_comment(lines.texts(k, options), sep, width, layout.numeric):
                comments.append((lines.first + k, next(lines.texts(k, options))[:40]))
                kept[k] = False
                if len(comments) > _MOST_COMMENTS + 0.9 * (lines.first + k):
                    raise SpofeError("It is mostly comments. Save the table without them.")
                continue
            try:
                odd[k] = row = next_row(lines.first + k, lines.texts(k, options), sep)
            except OpenQuote:
                if is_last:
                    raise
                kept[k:], first, carried = False, lines.first + k, lines.data[lines.starts[k] :]
                break
            kept[k : k + row.height] = False
            kept[k] = any(row.cells)
        if is_last:
            starts = np.flatnonzero(kept)[::-1]
            upwards = (
                next_row(lines.first + k, lines.texts(k, options), sep) for k in map(int, starts)
            )
            kept[starts[: footer_length(upwards, layout, missing)]] = False
        written = {k: _written(layout.fitted(row), sep) for k, row in odd.items() if kept[k]}
        if kept.any():
            yield _Block(lines.select(kept, written), numbers[kept])
    if comments:
        line, text = comments[0]
        warn(f"Skipped {counted(len(comments), 'comment line')}, from {text!r} on line {line} on.")


def _written(cells: list[str], sep: str) -> bytes:
    quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
    return ((sep if sep.isascii() else ",").join(quoted) + "\n").encode()


class _Text:
    """A `Body` of checked blocks."""

    def __init__(self, held: list[_Block], sep: str, layout: Layout, missing: MissingCodes) -> None:
        if not held:
            raise SpofeError("It has a header but no rows. Export the table again, with its data.")
        self.lines = np.concatenate([block.lines for block in held])
        self._blocks, self._layout = held, layout
        self._sep = r"\s+" if sep == BLANKS else sep if sep.isascii() else ","
        # Any other spelling of a gap only sends its column the slow way. So do codes that end in a
        # digit, which pandas would match by its own idea of their value.
        seen = {c for row in layout.rows for c in row.cells if not c.rstrip(".")[-1:].isdigit()}
        self._gaps = list(filter(missing.among_numbers, seen | {"", "NA", "NaN", "nan"}))
        self._spaced = f"{sep} ".encode() in held[0].data[:100_000]

    def parse(self, decimal: str, as_text: Collection[int]) -> pd.DataFrame:
        numeric = set(self._layout.numeric)
        gaps: Any = self._gaps
        words = {*as_text, *(set(range(len(self._layout.names))) - numeric)}
        texts = {row.cells[j] for row in self._layout.rows for j in words if j < len(row.cells)}
        if not texts.isdisjoint(gaps):  # Text keeps its spelling, or it must be parsed again.
            gaps = dict.fromkeys(numeric - words, gaps)
        return self._read(decimal=decimal, na_values=gaps, converters=dict.fromkeys(as_text, str))

    def cells(self, positions: Collection[int], parsed: pd.DataFrame) -> dict[int, TextColumn]:
        found = {j: _as_cells(parsed[j]) for j in positions}
        if again := [j for j, cells in found.items() if cells is None]:
            text = self._read(usecols=again, dtype=object, na_filter=False)
            found |= {j: _as_cells(text[j]) for j in again}
        return {j: cells for j, cells in found.items() if cells is not None}

    def _read(self, **choices: Any) -> pd.DataFrame:
        if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
            choices["float_precision"] = "round_trip"  # Later versions are exact unasked.
        with parsing("file"):
            parts = [
                pd.read_csv(
                    BytesIO(block.data),
                    sep=self._sep,
                    header=None,
                    skipinitialspace=self._spaced,
                    skip_blank_lines=False,
                    keep_default_na=False,
                    low_memory=False,
                    **choices,
                )
                for block in self._blocks
            ]
            if len(parts) > 1:
                # Joined to numbers, truth values would pass for 0 and 1.
                truths = np.array([part.dtypes.to_numpy() == np.dtype(bool) for part in parts])
                if mixed := list(parts[0].columns[truths.any(axis=0) & ~truths.all(axis=0)]):
                    parts = [part.astype(dict.fromkeys(mixed, object)) for part in parts]
            frame = pd.concat(parts, ignore_index=True) if len(parts) > 1 else parts[0]
            if len(frame) != len(self.lines):
                raise ValueError(f"{len(self.lines)} lines gave {len(frame)} rows")
        return frame


def _as_cells(column: pd.Series) -> TextColumn | None:
    """Return a column's text, unless the parser has turned some of it into something else."""
    if column.dtype.kind != "O":
        return None
    codes, distinct = pd.factorize(column)
    if codes.min() < 0 or distinct.inferred_type != "string":
        return None
    return TextColumn(list(map(str.strip, distinct.tolist())), codes)
