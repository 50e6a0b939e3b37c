"""Where a table ends: notes under it, and rows of totals."""

import itertools
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._errors import counted, warn
from .._messages import arg
from .cells import MissingCodes, any_number, is_decorated
from .layout import Layout, Row, skipping

_MOST_ROWS = 30
TOTAL = re.compile(
    r"\W*((grand|sub|column|overall)[ -]?)?(totals?|totale[sn]?|totaal|totalt|sum|summe|summa|suma"
    r"|somme|soma|(ins)?gesamt(summe|ergebnis)?|razem|ogółem|celkem|yhteensä|toplam|итого|всего"
    r"|合計|合计|总计|總計|합계|σ|mean|average|avg|median|mittelwert|durchschnitt|moyenne|promedio)"
    r"( (all|sum|général|general|geral|\(.*\)))?\W*",
    re.IGNORECASE,
)
# These are also names and levels, so they count only beside a row that is plainly a summary.
_STATISTIC = re.compile(
    r"(min(imum)?|max(imum)?|n|count|all|overall|s\.?[de]m?|st(an)?d(ard)?[ .]*(dev\w*)?|stdev)\W*",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"[*†©]+ ?\w|((data )?sources?|notes?|quelle|fuente|fonte|anmerkung\w*) ?:|copyright ",
    re.IGNORECASE,
)


def footer_length(upwards: Iterable[Row], layout: Layout, missing: MissingCodes) -> int:
    """Count the rows at the end that are notes or summaries, and warn of them."""
    footer: list[Row] = []
    plain = 0
    for row, above in itertools.pairwise(itertools.islice(upwards, _MOST_ROWS + 1)):
        position, label = next((j, cell) for j, cell in enumerate(row.cells) if cell)
        level = any(
            other.cells[position : position + 1] == [label] and other.line < row.line
            for other in layout.rows
        )
        if level or missing.kind(label) != "word":
            break
        footer.append(row)
        sums = TOTAL.fullmatch(label) and any(any_number(c) or is_decorated(c) for c in row.cells)
        if sums or _is_note(row, above, layout, missing):
            plain = len(footer)
        elif not _STATISTIC.fullmatch(label) and _has_values(row, layout, missing):
            break
    summaries = (_STATISTIC.fullmatch(row.cells[0]) for row in footer[plain:])
    if plain and any(TOTAL.fullmatch(row.cells[0]) for row in footer[:plain]):
        plain += len(list(itertools.takewhile(bool, summaries)))
    # A row with values under the notes shows that they are not the end.
    if not plain or any(_is_data(row, layout, missing) for row in footer[:plain]):
        return 0
    rows = footer[:plain][::-1]
    warn(
        f"Left out {counted(plain, 'line')} of totals or notes under the table, from "
        f"{next(filter(None, rows[0].cells))[:40]!r} on line {rows[0].line} on. "
        f"To skip without this warning, pass {skipping(rows)}."
    )
    return plain


def _has_values(row: Row, layout: Layout, missing: MissingCodes) -> bool:
    """Say whether a row has numbers where the table has. Any full row of a table of words has."""
    if not layout.numeric:
        return len(row.cells) == len(layout.names) and all(row.cells)
    cells = (row.cells[j] for j in layout.numeric if j < len(row.cells))
    return any(missing.kind(cell) == "value" or is_decorated(cell) for cell in cells)


def _is_data(row: Row, layout: Layout, missing: MissingCodes) -> bool:
    label = next(filter(None, row.cells))
    known = TOTAL.fullmatch(label) or _STATISTIC.fullmatch(label) or _NOTE.match(label)
    return not known and _has_values(row, layout, missing)


def _is_note(row: Row, above: Row, layout: Layout, missing: MissingCodes) -> bool:
    """Tell a note from a row that has a label and no values."""
    fits = len(row.cells) == len(layout.names)
    if _has_values(row, layout, missing):
        return not fits and bool(_NOTE.match(row.cells[0]))
    if not fits:
        return True
    alone = not any(row.cells[1:])
    signs = (0 in layout.numeric) + (" " in row.cells[0]) + row.is_apart_from(above)
    return alone and (signs >= 2 or bool(_NOTE.match(row.cells[0])))


@np.errstate(all="ignore")
def ends_in_sums(frame: pd.DataFrame, line: int) -> bool:
    """Recognise a last row of totals by its arithmetic, whatever its label, and warn of it."""
    numeric = [j for j, dtype in enumerate(frame.dtypes.iloc[:50]) if dtype.kind in "if"]
    first, last = (
        frame.iloc[rows, numeric].to_numpy(float) for rows in (slice(100), slice(-1, None))
    )
    if len(frame) < 6 or not np.any(
        np.abs(last) > 2 * np.nan_to_num(np.abs(first[:-1])).max(axis=0)
    ):
        return False
    sums = np.array([np.nansum(frame.iloc[:-1, j].to_numpy(float)) for j in numeric])
    matches = np.sum(np.isclose(last[0], sums, rtol=1e-3, atol=0) & (sums != 0))
    needed = max(np.count_nonzero(np.nan_to_num(last)) / 2, 1 if len(frame) > 20 else 2)
    if matches >= needed:
        warn(
            f"Left out line {line}, which holds the sums of the rows above it. To skip without "
            f"this warning, pass {arg('skip_lines', [line])}."
        )
    return bool(matches >= needed)
