"""From the rows of a text file or a sheet to a data frame with names, types and an index."""

import contextlib
from collections.abc import Collection
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import Notes, SpofeError, listing
from .._messages import arg
from .._table.names import unique_names
from .cells import MissingCodes, TextColumn, tidy
from .footer import ends_in_sums
from .layout import Layout, are_measured
from .marks import DecimalMarks, are_choices, could_be_choices
from .options import ReadOptions
from .values import ColumnParser, factor, without_codes

# What pandas calls a first column without a name. A fit knows it for an identifier.
_UNNAMED = "Unnamed: 0"
_EVIDENCE_COLUMNS = 10


class Body(Protocol):
    """The rows of data, whose columns go by position."""

    #: The line on which each row starts.
    lines: NDArray[np.intp]

    def parse(self, decimal: str, as_text: Collection[int]) -> pd.DataFrame:
        """Read what is plainly numbers or truth values. Other columns have another type."""

    def cells(self, positions: Collection[int], parsed: pd.DataFrame) -> dict[int, TextColumn]:
        """Return the text of some columns."""


class FrameBuilder:
    """Makes a frame of each part of a file. The first settles the names and the types."""

    def __init__(
        self, layout: Layout, options: ReadOptions, missing: MissingCodes, sep: str | None
    ) -> None:
        self._layout, self._options, self._missing, self._sep = layout, options, missing, sep
        self._marks, self._notes = DecimalMarks(options, missing, sep), Notes()
        self._names: dict[int, str] = {}
        self._index: int | None = None
        self._blank: list[int] = []
        self._kinds: dict[str, str] = {}
        self._units: dict[str, str] = {}
        self._rows = 0
        self._as_text = {*options.factors, *options.verbatim}
        self._text_positions = [j for j, name in enumerate(layout.names) if name in self._as_text]
        rows = [row.cells for row in layout.rows if len(row.cells) == len(layout.names)]
        firsts = [cells[0] for cells in rows]
        #: Whether the sample's first column counts from 0 or 1, and so has no spelling to keep.
        self._counts_rows = any(firsts == [str(k + n) for k in range(len(rows))] for n in (0, 1))
        for j in layout.numeric if options.decimal is None else ():
            if j not in self._text_positions and len(self._marks.certain) < _EVIDENCE_COLUMNS:
                self._marks.examine(j, TextColumn.of([cells[j] for cells in rows]))

    def frame(self, body: Body, whole: bool = True) -> pd.DataFrame:
        options = self._options
        tried = options.decimal or self._marks.likely() or "."
        labels = [0] if self._may_name_rows(0) and not self._counts_rows else []
        parsed = body.parse(tried, [*labels, *self._text_positions])
        lists = self._possible_lists(parsed) if tried == "," and not options.decimal else []
        cells = body.cells([*_unread(parsed), *lists], parsed)
        if not self._names:
            self._name_columns(body, parsed, cells)
        elif filled := [j for j in self._blank if not _is_blank(j, body, parsed, cells)]:
            raise SpofeError(f"Column {filled[0] + 1} has values but no name. Give it one.")
        order = list(self._names)
        wanted = {order[k]: self._names[order[k]] for k in options.wanted([*self._names.values()])}
        decimal = options.decimal or self._decimal(body, parsed, cells, wanted)
        if decimal != tried:
            parsed = body.parse(decimal, [*labels, *self._text_positions])
        as_text = (j for j, n in wanted.items() if n in self._as_text or self._kinds.get(n) == "O")
        lists = [j for j in cells if not options.decimal and are_choices(cells[j])]
        slow = {*as_text, *lists, *_unread(parsed)} & set(wanted)
        cells |= body.cells(slow - set(cells), parsed)

        reader = ColumnParser(
            self._missing, decimal, bool(options.decimal), body.lines, self._rows, self._notes
        )
        reader.units, reader.whole = self._units, whole
        frame = (parsed if len(wanted) == parsed.shape[1] else parsed[list(wanted)]).copy(
            deep=False
        )
        frame.columns = pd.Index(list(wanted.values()))
        for k, (j, name) in enumerate(wanted.items()):
            if j in slow:
                frame.isetitem(k, self._values(name, cells[j], reader).array)
            elif self._missing.numbers and (column := frame[name]).dtype != bool:
                frame.isetitem(k, without_codes(column, self._missing).array)
        self._report_units(frame)
        if not whole:
            self._hold_kinds(frame, body)
            return frame
        rows = len(frame) - ends_in_sums(frame, int(body.lines[-1]))
        frame = frame if rows == len(frame) else frame.iloc[:rows].copy()
        if self._index is not None:
            j, title = self._index, self._layout.names[self._index]
            index = _row_labels(cells[j], rows) if j in cells else pd.Index(parsed[j][:rows])
            frame.index = index.rename(None if title in ("", _UNNAMED) else title)
        if options.as_typed is not None:
            cells |= body.cells(set(wanted) - set(cells), parsed)
            texts = {name: cells[j].texts()[:rows] for j, name in wanted.items()}
            options.as_typed.append(pd.DataFrame(texts, frame.index))
        return frame

    def _possible_lists(self, parsed: pd.DataFrame) -> list[int]:
        """Find columns in which what the parser took for decimals could be lists of answers."""
        rows = [row.cells for row in self._layout.rows if len(row.cells) == parsed.shape[1]]
        return [
            j
            for j, dtype in enumerate(parsed.dtypes.tolist())
            if dtype.kind == "f"
            and all(could_be_choices(cells[j]) for cells in rows if "," in cells[j])
            and (parsed[j] % 1).any()
        ]

    def _row_names(self, position: int) -> bool | None:
        """Return the caller's choice, or an earlier fit's unless this column is needed."""
        options = self._options
        needed = self._layout.names[position] in (options.columns or ())
        return (
            options.before("row_names")
            if options.row_names is None and not needed
            else options.row_names
        )

    def _may_name_rows(self, position: int) -> bool:
        unnamed = self._layout.has_header and self._layout.names[position] in ("", _UNNAMED)
        choice = self._row_names(position)
        return unnamed if choice is None else choice

    def _name_columns(self, body: Body, parsed: pd.DataFrame, cells: dict[int, TextColumn]) -> None:
        given = list(self._layout.names)
        # An unnamed column without values is only the edge of a sheet.
        self._blank = [
            j for j, n in enumerate(given) if not n and _is_blank(j, body, parsed, cells)
        ]
        positions = sorted(set(range(len(given))) - set(self._blank))
        first = positions[0]
        named = len(positions) > 1 and self._may_name_rows(first)
        column = parsed[first]
        if (
            named
            and self._counts_rows
            and column.dtype.kind == "i"
            and np.all(np.diff(column) == 1)
        ):
            self._index = positions.pop(0)
        elif named:
            cells |= body.cells({first} - set(cells), parsed)
            labels = cells[first].spellings
            distinct = len(set(labels)) == len(body.lines)
            if self._row_names(first) or (distinct and not are_measured(labels)):
                self._index = positions.pop(0)
            elif len(labels) > 1 and (all(map(str.isdecimal, labels)) or len(labels) > 20):
                asked = "x0" in (
                    *(self._options.columns or ()),
                    *self._options.exclude,
                    *self._as_text,
                )
                given[first] = given[first] or ("" if asked or are_measured(labels) else _UNNAMED)
        names = unique_names(given[j] or f"x{count}" for count, j in enumerate(positions))
        self._names = dict(zip(positions, names, strict=True))

    def _decimal(
        self, body: Body, parsed: pd.DataFrame, cells: dict[int, TextColumn], wanted: dict[int, str]
    ) -> str:
        """Add what the parser could not read to the sample's evidence, and settle the mark."""
        marks = self._marks
        ignored = {j for j, name in self._names.items() if name in self._as_text} | {self._index}
        before = marks.likely()
        for j in sorted(set(cells) - ignored):
            marks.examine(j, cells[j])
        shown = {mark for mark, _ in marks.certain.values()}
        commas = "," in shown or any("," in cell for cell in marks.doubtful.values())
        unsure = before is None and (commas or self._sep == ";" or self._options.earlier)
        if unsure or len(shown | {before} - {None}) > 1:
            floats = {j for j, dtype in enumerate(parsed.dtypes) if dtype.kind == "f"}
            for j, column in body.cells(floats - ignored - set(marks.certain), parsed).items():
                marks.examine(j, column)
        inferred = {j: name for j, name in wanted.items() if j not in ignored}
        decimal = marks.settle(inferred, {j for j in ignored if j is not None})
        settled = self._options.found.get("decimal")
        if settled and decimal and decimal != settled:
            raise SpofeError(
                f"Its decimal mark changes after line {body.lines[0]}. Give {arg('decimal')}."
            )
        self._options.found["decimal"] = decimal or settled
        return decimal or settled or "."

    def _values(self, name: str, cells: TextColumn, reader: ColumnParser) -> pd.Series:
        if name in self._options.verbatim:
            return pd.Series(cells.texts())
        if name in self._options.factors:
            return factor(cells, self._missing, self._options.levels.get(name, ()))
        if self._kinds.get(name) == "O":
            return reader.text(name, cells)
        return reader.infer(name, cells, numeric=self._kinds.get(name) == "f")

    def _report_units(self, frame: pd.DataFrame) -> None:
        found = [f"{u!r} in {n!r}" for n, u in self._units.items() if frame[n].dtype.kind in "if"]
        if found:
            self._notes.warn(
                f"Read as numbers by dropping the unit, with no scaling: {listing(found)}."
            )

    def _hold_kinds(self, frame: pd.DataFrame, body: Body) -> None:
        """Hold each later part of a file to the types that the earlier ones had."""
        self._rows += len(frame)
        for name in frame.columns[frame.notna().any()]:
            kind = frame[name].dtype.kind.replace("i", "f")
            if self._kinds.setdefault(name, kind) != kind:
                raise SpofeError(
                    f"Column {name!r} changes its type between lines {body.lines[0]} and "
                    f"{body.lines[-1]}. Correct it, or name it in {arg('exclude')} or "
                    f"{arg('factors')}."
                )


def _row_labels(cells: TextColumn, rows: int) -> pd.Index:
    codes = cells.codes[:rows]
    spellings = cells.spellings[: codes.max() + 1]
    with contextlib.suppress(ValueError, OverflowError):
        numbers = np.array(list(map(int, spellings)), dtype=np.int64)
        if numbers.min() >= 0 and list(map(str, numbers.tolist())) == spellings:
            return pd.Index(numbers[codes])
    return pd.Index([str(tidy(cell)) for cell in spellings]).take(codes)


def _unread(parsed: pd.DataFrame) -> list[int]:
    return [j for j, dtype in enumerate(parsed.dtypes.tolist()) if dtype.kind not in "ifb"]


def _is_blank(
    position: int, body: Body, parsed: pd.DataFrame, cells: dict[int, TextColumn]
) -> bool:
    if position not in cells and parsed[position].notna().any():
        return False
    column = cells[position] if position in cells else body.cells([position], parsed)[position]
    return not any(column.spellings)
