"""The result of the checks, on which every answer builds."""

from dataclasses import dataclass

from .._errors import Notes
from .._table.reading import Reading
from .._table.table import EncodedTable, RawCells
from .checking import Checks, check_table
from .screened import ScreenedOut
from .trusted import CompleteCases, complete_cases


@dataclass(frozen=True, eq=False)
class CheckedTable:
    #: The table as it was read, with all its columns.
    reading: Reading
    #: The columns that screening left, encoded and in their own units, and what it took.
    table: EncodedTable
    cells: RawCells
    screened: ScreenedOut
    #: The values that are trusted, the exact sums, and the rows and columns that a test may use.
    checks: Checks
    cases: CompleteCases


def check(
    reading: Reading, notes: Notes, screening: tuple[EncodedTable, ScreenedOut] | None = None
) -> CheckedTable:
    """Check the table that was read, or what `screening` left of it."""
    table, screened = screening or (reading.table, ScreenedOut())
    cells = reading.cells.of(table)
    checks = check_table(cells, reading.requested.trust, notes)
    cases = complete_cases(table, cells, checks, reading.options.standardize)
    return CheckedTable(reading, table, cells, screened, checks, cases)
