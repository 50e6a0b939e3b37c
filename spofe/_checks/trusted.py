"""The part of a table that a test may use: trusted, observed cells in complete rows."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._numerics.held_out import Responses
from .._numerics.rows import Indices, Mapped, Rows, Tick, stacked
from .._numerics.tags import CLUSTER, KEPT, N_TAGS, POSITION, TIME, tags_of, untagged
from .._numerics.terms import Design, Monomial, measure_terms
from .._table.encoding import Encoding
from .._table.gaps import FEWEST_ROWS
from .._table.scaling import Standardize, by_moments, by_range, by_rank, tally
from .._table.table import EncodedTable, RawCells
from ..contracts import Array
from . import aliasing
from .checking import Checks, masked


@dataclass(frozen=True, eq=False)
class _Filter:
    """Takes tagged cells to the complete rows of some columns."""

    columns: Indices
    low: Array
    high: Array
    #: The tags that the user declared, and that a row must therefore have.
    declared: list[int]

    def present(self, block: Array) -> Array:
        """Return the fitted rows' values, with NaN for those not trusted."""
        return masked(self.low, self.high, block[block[:, KEPT] > 0][:, self.columns])

    def complete(self, block: Array) -> Array:
        values, tags = self.present(block), tags_of(block)[block[:, KEPT] > 0]
        whole = ~np.isnan(values).any(axis=1) & ~np.isnan(tags[:, self.declared]).any(axis=1)
        return np.hstack([values[whole], tags[whole]])

    def encoded(self, encoding: Encoding, varies: NDArray[np.bool_], block: Array) -> Array:
        rows = self.complete(block)
        return np.hstack([encoding.scaled(untagged(rows))[:, varies], tags_of(rows)])


@dataclass(frozen=True, eq=False)
class CompleteCases:
    """Encoded afresh, so that what was left out moves no centre or scale."""

    #: The table's encoded columns that it has.
    columns: Indices
    #: Which of them cannot be responses.
    drives_gaps: NDArray[np.bool_]
    rows: Rows
    tagged: Rows
    #: The survey's rows that remain, encoded and tagged.
    sample: Array
    earliest: Array
    #: Whether these are all the table's rows, encoded as they are there.
    whole: bool


def complete_cases(
    table: EncodedTable, cells: RawCells, checks: Checks, standardize: Standardize
) -> CompleteCases:
    columns, tagger = np.flatnonzero(~checks.set_aside), cells.tagger
    declared = [tag for tag, label in ((CLUSTER, tagger.cluster), (TIME, tagger.time)) if label]
    keep = _Filter(columns, checks.low[columns], checks.high[columns], declared)
    encoding, n = table.encoding.subset(columns), table.rows.n
    varies = np.ones(len(columns), dtype=bool)
    whole = not (checks.any_suspect or cells.unfilled)
    if not whole and len(columns):
        encoding, varies, n = _encoded_afresh(encoding, cells, keep, standardize)
    encode = partial(keep.encoded, encoding, varies)
    columns = columns[varies]
    tagged = Mapped(cells.rows, encode, n, len(columns) + N_TAGS)
    rows: Rows = Mapped(tagged, untagged, n, len(columns))
    if whole:
        rows = table.rows if len(columns) == table.rows.width else table.rows.subset(columns)
    sample = encode(cells.survey.sample)
    in_order = cells.survey.earliest is cells.survey.sample
    earliest = sample if in_order else encode(cells.survey.earliest)
    return CompleteCases(
        columns, checks.drives_gaps[columns], rows, tagged, sample, earliest, whole
    )


def _encoded_afresh(
    encoding: Encoding, cells: RawCells, keep: _Filter, standardize: Standardize
) -> tuple[Encoding, NDArray[np.bool_], int]:
    """Return the encoding of the complete rows, which columns vary in them, and their number."""
    limits = zip(encoding.columns, keep.low, keep.high, strict=True)
    draft = replace(encoding, columns=tuple(by_range(*each) for each in limits))
    size = cells.rows.n, len(keep.columns)
    if standardize == "rank":
        present = Mapped(cells.rows, keep.present, *size)
        draft = by_rank(draft, present, cells.survey.subset(keep.columns))
    found = tally(draft, Mapped(Mapped(cells.rows, keep.complete, *size), untagged, *size))
    return *by_moments(draft, found, standardize), found.rows


def trusted_rows(table: EncodedTable, cases: CompleteCases) -> NDArray[np.bool_] | None:
    """Mark the fitted rows that are complete cases. None if that is all of them, and on Dask."""
    if table.kept is None or cases.rows.n == table.rows.n:
        return None
    positions = stacked(Mapped(cases.tagged, tags_of, cases.rows.n, N_TAGS))[:, POSITION]
    return np.isin(np.flatnonzero(table.kept), positions)


@dataclass(frozen=True, eq=False)
class Estimable:
    """The terms that the complete cases can tell apart, in the numbers of their columns."""

    design: Design
    responses: Responses
    column_corr: Array
    #: The same terms in the numbers of the table's columns.
    terms: list[Monomial]


def estimable_terms(
    cases: CompleteCases, measured: Design, groups: Indices, tick: Tick
) -> Estimable | None:
    """Restrict the table's `measured` terms to the complete cases. None if too little is left."""
    number = {int(j): k for k, j in enumerate(cases.columns)}
    if not number or cases.rows.n < FEWEST_ROWS:
        return None
    places = np.flatnonzero([all(j in number for j in term) for term in measured.terms])
    terms = [tuple(number[j] for j in measured.terms[k]) for k in places]
    if cases.whole:
        design = replace(measured.subset(places), terms=terms)
    else:
        typical = untagged(cases.sample) if len(cases.sample) else np.zeros((1, len(number)))
        design = measure_terms(cases.rows, terms, typical, tick)
    groups, width = groups[cases.columns], len(number)
    keep = aliasing.independent_terms(design, groups, cases.rows.n)
    responses = Responses(
        groups, design.mean[:width], design.scale[:width], design.corr[keep, :width]
    )
    in_table = [measured.terms[k] for k in places[keep]]
    return Estimable(design.subset(keep), responses, design.corr[:width, :width].copy(), in_table)
