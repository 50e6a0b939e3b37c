"""Checking a table for what would mislead a test: codes, wild cells, totals and gaps."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import Notes, counted, listing
from .._numerics.relations.sums import Sum, exact_sums
from .._numerics.rows import LONG_BLOCK
from .._numerics.tags import KEPT, POSITION, untagged
from .._table.encoding import Encoding
from .._table.table import RawCells
from .._table.trust import Trust, also_trusting, is_trusted
from ..contracts import Array
from . import gaps
from .suspects import Suspects, find_suspects

_NAMED = 5
_ROWS_FOR_SUMS = 2000


@dataclass(frozen=True, eq=False)
class TrustedRange:
    """The range of each encoded column's trusted values, and whether any cell is outside it."""

    low: Array
    high: Array
    any_suspect: bool


@dataclass(frozen=True, eq=False)
class Checks(TrustedRange):
    """What a test must steer clear of. Each array has a value for each encoded column."""

    #: Columns that it does without: totals, and those that are mostly missing.
    set_aside: NDArray[np.bool_]
    #: Columns that decide where others have gaps, and so cannot be responses.
    drives_gaps: NDArray[np.bool_]
    #: The encoded columns of each exact linear relation, by name. One of each is set aside.
    sums: list[list[str]]


def masked(low: Array, high: Array, raw: Array) -> Array:
    """Put NaN in place of the values that are not trusted."""
    return np.where((raw < low) | (raw > high), np.nan, raw)


def trusted_range(cells: RawCells, trust: Trust, notes: Notes, ranked: bool) -> TrustedRange:
    """Find codes and wild cells. If the table is `ranked` too, say that the ranking keeps them."""
    encoding, survey = cells.encoding, cells.survey
    suspects = [
        Suspects(0, 1)
        if column.level is not None
        else (_whole_range if is_trusted(trust, column.variable.name) else find_suspects)(
            *survey.distribution(j)
        )
        for j, column in enumerate(encoding.columns)
    ]
    low, high = np.transpose([(each.low, each.high) for each in suspects])
    any_suspect = any(each.found for each in suspects)
    if any_suspect:
        _report_suspects(cells, suspects, low, high, trust, notes, ranked)
    doubts = {
        c.variable.name: s.doubtful
        for c, s in zip(encoding.columns, suspects, strict=True)
        if s.doubtful
    }
    if doubts:
        where = (f"{value:.15g} in {name!r}" for name, own in doubts.items() for value in own)
        notes.problem(
            f"Some repeated values stand apart from the others: {listing(where)}. They are used "
            "as numbers. If they are codes for a missing value, mark them missing in the table."
        )
    return TrustedRange(low, high, any_suspect)


def _whole_range(values: Array, counts: Array) -> Suspects:
    return Suspects(float(values[0]), float(values[-1]))


def check_table(cells: RawCells, trust: Trust, notes: Notes) -> Checks:
    encoding, survey = cells.encoding, cells.survey
    trusted = trusted_range(cells, trust, notes, ranked=True)
    low, high = trusted.low, trusted.high
    sample = masked(low, high, untagged(survey.sample))
    fitted = sample[survey.sample[:, KEPT] > 0]
    sparse = gaps.too_costly(np.isnan(fitted), encoding.groups, encoding.names)
    if sparse.any():
        notes.problem(
            f"Confirmation does without {_variables(encoding, sparse)}, as gaps and codes there "
            "would cost it most of the rows."
        )
    rest = np.flatnonzero(~sparse)
    set_aside = sparse.copy()
    set_aside[rest], sums = _totals(sample[:, rest], encoding.subset(rest), notes)

    rest = np.flatnonzero(~set_aside)
    drivers = gaps.drivers(sample[:, rest], encoding.groups[rest], survey.n)
    drives_gaps = np.isin(encoding.groups, drivers)
    if drives_gaps.any():
        notes.problem(
            f"Where values are missing depends on {_variables(encoding, drives_gaps)}. Among "
            "complete rows, that bends how other columns predict them, so confirmation uses them "
            "only to predict. Every test assumes that no gap depends on the missing value itself."
        )
    return Checks(low, high, trusted.any_suspect, set_aside, drives_gaps, sums)


def _variables(encoding: Encoding, columns: NDArray[np.bool_]) -> str:
    return listing(repr(encoding.variables[k].name) for k in np.unique(encoding.groups[columns]))


def _suspect_cells(
    suspects: list[Suspects], low: Array, high: Array, start: int, block: Array
) -> tuple[Any, ...]:
    """Count each column's codes, and the wild cells, and list the first few of those."""
    raw = untagged(block)
    rows, columns = np.nonzero((raw < low) | (raw > high))
    codes: Counter[tuple[int, float]] = Counter()
    wild, count = [], 0
    for j in np.unique(columns).tolist():
        own = rows[columns == j]
        is_code = np.isin(raw[own, j], suspects[j].codes)
        codes.update((j, value) for value in raw[own[is_code], j].tolist())
        wild += [(int(block[i, POSITION]), j, float(raw[i, j])) for i in own[~is_code][:_NAMED]]
        count += int((~is_code).sum())
    return codes, sorted(wild)[:_NAMED], count


def _report_suspects(
    cells: RawCells,
    suspects: list[Suspects],
    low: Array,
    high: Array,
    trust: Trust,
    notes: Notes,
    ranked: bool,
) -> None:
    summand = partial(_suspect_cells, suspects, low, high)
    codes, wild, n_wild = cells.rows.sum(summand, size=LONG_BLOCK)
    names = [repr(column.variable.name) for column in cells.encoding.columns]

    def trusting(columns: Iterable[int]) -> str:
        return also_trusting(
            trust, (cells.encoding.columns[j].variable.name for j in sorted(columns))
        )

    for code in sorted({value for _, value in codes}):
        where = (
            f"{names[j]} ({counted(codes[j, v], 'row')})" for j, v in sorted(codes) if v == code
        )
        notes.problem(
            f"{code:.15g} looks like a code for a missing value in {listing(where, 20)}. "
            f"The tests and the equations take it as missing"
            f"{', but the ranking as a number' * ranked}. "
            "If it is a code, mark it missing in the table. If not, pass "
            f"{trusting(j for j, v in codes if v == code)}.",
            warn=True,
        )
    if wild:
        named = [
            f"{value:.15g} in {names[j]}, {cells.row_name(position)} (the others run from "
            f"{low[j]:.4g} to {high[j]:.4g})"
            for position, j, value in sorted(wild)[:_NAMED]
        ]
        more = f"; and {n_wild - len(named):,} more" if n_wild > len(named) else ""
        notes.problem(
            f"Found {counted(n_wild, 'wild cell')}: {'; '.join(named)}{more}. The tests do "
            f"not use such cells{', but the ranking does' * ranked}. Check them, and if they are "
            f"right, pass {trusting(j for _, j, _ in wild)}.",
            warn=True,
        )


def _totals(
    sample: Array, encoding: Encoding, notes: Notes
) -> tuple[NDArray[np.bool_], list[list[str]]]:
    """Mark one column for each linear equation, and name the columns of each."""
    names, marked = encoding.names, np.zeros(len(encoding.columns), dtype=bool)
    sums = exact_sums(sample[:: -(-len(sample) // _ROWS_FOR_SUMS)]) if len(names) > 1 else []
    # A factor's dummies seem to add up to 1 if its reference level is rare.
    sums = [each for each in sums if np.ptp(encoding.groups[list(each.columns)])]
    if not sums:
        return marked, []
    chosen = _most_determined(sums, np.nanstd(sample, axis=0), names)
    marked[chosen] = True
    named = [[names[j] for j in each.columns] for each in sums]
    ties = (f"({listing(each, 6)})" for each in named)
    notes.problem(
        "Some columns are copies or sums of others, exactly or to rounding, but for any stray "
        f"rows: {listing(ties, 5)}. Confirmation does without "
        f"{listing((names[j] for j in chosen), 20)}, which the others determine."
    )
    return marked, named


def _most_determined(sums: list[Sum], spread: Array, names: list[str]) -> list[int]:
    """Pick in turn the column that the equations, in standard units, bear on most.

    For one equation that is the largest coefficient, so a total goes and its parts stay. It leaves
    the least correlated columns. Ties go by name, and never by position.
    """
    coefficients = np.zeros((len(names), len(sums)))
    for k, each in enumerate(sums):
        coefficients[list(each.columns), k] = each.coefficients
    basis = np.linalg.qr(coefficients * spread[:, None])[0]
    chosen = []
    for _ in sums:
        weight = np.einsum("ij,ij->i", basis, basis)
        best = max(np.flatnonzero(weight > 0.999 * weight.max()), key=names.__getitem__)
        chosen.append(int(best))
        basis = basis - np.outer(basis @ basis[best], basis[best]) / weight[best]
    return chosen
