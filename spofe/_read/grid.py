"""Closing up the empty rows and columns of an .xlsx workbook, before the library reads it.

The library allocates the whole rectangle round a sheet's values, so one stray cell in a far corner
takes gigabytes, or ends the process.
"""

import io
import re
import zipfile

from .._errors import SpofeError

# A cell that has content, up to its address and then the address's column and row.
_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\br=["'])([A-Z]{1,3})(\d+)(?=[^>]*+(?<!/)>)""")
_UNPLACED = re.compile(rb"<(?:\w+:)?c(?:\s(?![^>]*\br=)[^>]*)?>")
# A sheet is sparse if it has a value in fewer than one cell in so many. It is closed up if its
# rectangle is larger than the first size (6 MB), and refused if it stays over the second (1.6 GB).
_SPARSE, _ROOMY_CELLS, _MOST_CELLS = 50, 200_000, 50_000_000


class Grid:
    """A workbook's bytes, and where its rows and columns stood before any were closed up."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self._lines: list[int] = []
        self._positions: dict[bytes, int] = {}
        self._archive = zipfile.ZipFile(io.BytesIO(content)) if content[:2] == b"PK" else None
        if self._archive is not None:
            self._close_up(self._archive)

    def line(self, row: int) -> int:
        return self._lines[row] if self._lines else row + 1

    def position(self, column: int) -> int | None:
        return self._positions.get(letters(column).encode()) if self._lines else column

    def hides_merges(self) -> bool:
        """Say whether it is OpenDocument with merged rows, which the library does not report."""
        if self._archive is None or "content.xml" not in self._archive.namelist():
            return False
        return bool(re.search(rb'rows-spanned="(?!1")', self._archive.read("content.xml")))

    def _close_up(self, archive: zipfile.ZipFile) -> None:
        names = [n for n in archive.namelist() if re.fullmatch(r"(?i)xl/worksheets/.*\.xml", n)]
        used = [_used(archive.read(name)) for name in names]
        if not any(
            _is_sparse(max(r), max(map(_number, c)), n, _ROOMY_CELLS) for r, c, n in used if n
        ):
            return
        if any(_UNPLACED.search(archive.read(name)) for name in names):
            return  # Cells without addresses follow one another, and cannot be moved.
        self._lines = sorted({line for lines, _, _ in used for line in lines})
        rows = {line: k + 1 for k, line in enumerate(self._lines)}
        columns = sorted({column for _, found, _ in used for column in found}, key=_number)
        self._positions = {column: j for j, column in enumerate(columns)}
        for lines, found, n in used:
            if n and _is_sparse(
                rows[max(lines)], max(map(self._positions.__getitem__, found)), n, _MOST_CELLS
            ):
                raise SpofeError(
                    f"A sheet has only {n:,} values, scattered over {len(lines):,} rows and "
                    f"{len(found):,} columns. Copy the table to a workbook of its own."
                )

        def moved(cell: re.Match[bytes]) -> bytes:
            return cell[1] + f"{letters(self._positions[cell[2]])}{rows[int(cell[3])]}".encode()

        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                copy.writestr(name, _CELL.sub(moved, part) if name in names else part)
        self.content = buffer.getvalue()


def letters(column: int) -> str:
    """Name a column, counted from 0, as a spreadsheet does."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _number(column: bytes) -> int:
    return sum((letter - ord("@")) * 26**k for k, letter in enumerate(reversed(column)))


def _used(sheet: bytes) -> tuple[set[int], set[bytes], int]:
    """Return the rows and the columns that hold values, and the number of values."""
    rows, columns, count = set(), set(), 0
    for cell in _CELL.finditer(sheet):
        columns.add(cell[2])
        rows.add(cell[3])
        count += 1
    return set(map(int, rows)), columns, count


def _is_sparse(rows: int, columns: int, values: int, least: int) -> bool:
    return rows * columns > max(least, _SPARSE * values)
