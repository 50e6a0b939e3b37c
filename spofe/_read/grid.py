"""From rows of cells to named columns of cells."""

import itertools
from array import array
from collections.abc import Iterator, Sequence

from .._errors import SpofeError, counted
from .._messages import arg
from .cells import Missing
from .layout import SAMPLE_ROWS, Row, find_layout
from .options import Options

_CHUNK_CELLS = 100_000


class Grid:
    """A table's cells, by column.

    With `pack`, a chunk of a column is held as one string, so that a large file costs about its
    own size in memory rather than an object a cell. Such cells must not contain NUL.
    """

    def __init__(self, rows: Iterator[Row], options: Options, missing: Missing, pack: bool) -> None:
        sample = list(itertools.islice(rows, SAMPLE_ROWS))
        if not sample:
            raise SpofeError("It is empty. Check the file name, or export the table again.")
        layout = find_layout(sample, options, missing)
        self.names, self.has_header = layout.names, layout.has_header
        #: The line on which each row starts.
        self.lines = array("q")
        self._chunks: list[list[str | Sequence[str]]] = [[] for _ in self.names]
        body = itertools.chain(sample[layout.start :], rows)
        while chunk := list(itertools.islice(body, _CHUNK_CELLS // len(self.names) + 1)):
            self.lines.extend(row.line for row in chunk)
            columns = zip(*map(self._fitted, chunk), strict=True)
            for chunks, cells in zip(self._chunks, columns, strict=True):
                chunks.append("\0".join(cells) if pack else cells)
        if not self.lines:
            raise SpofeError("It has a header but no rows. Export the table again, with its data.")

    def column(self, position: int) -> list[str]:
        cells: list[str] = []
        for chunk in self._chunks[position]:
            cells += chunk.split("\0") if isinstance(chunk, str) else chunk
        return cells

    def _fitted(self, row: Row) -> list[str]:
        """Let a row differ from the header by trailing separators only."""
        cells, width = row.cells, len(self.names)
        if len(cells) == width:
            return cells
        if len(cells) > width and not any(cells[width:]):
            return cells[:width]
        if len(cells) < width and self.has_header and not any(self.names[len(cells) :]):
            return cells + [""] * (width - len(cells))
        raise SpofeError(
            f"Line {row.line} has {counted(len(cells), 'cell')}, but the table has "
            f"{counted(width, 'column')}. Correct it, leave it out with "
            f"{arg('skip_lines', [row.line])}, or give the separator with {arg('sep')}."
        )
