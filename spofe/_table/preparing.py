"""Preparing a table: choosing its columns, learning their scale and dealing with missing values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import Notes, SpofeError, counted, listing
from .._messages import arg, quote
from .._numerics.rows import ArrayRows, Indices, Mapped, Rows, Tick, silent
from .._numerics.seeds import Stream, generator
from .._numerics.tags import N_TAGS, POSITION, untagged
from ..contracts import Array
from .encoding import Column, Encoding
from .gaps import FEWEST_ROWS, Gaps, report, rule_for, too_sparse
from .profile import Profile, profile_column
from .scaling import Standardize, Tally, by_moments, by_range, by_rank, tally
from .source_rows import CellReader, Reader, SourceRows, checksum
from .sources import Source
from .survey import Survey, sample_size
from .table import EncodedTable, RawCells
from .tagging import Tagger
from .units import Layout, find_layout
from .variables import (
    AUTO,
    KEEP_GAPS,
    ColumnPolicy,
    Variable,
    choose,
    could_name_clusters,
    date_columns,
    is_label,
    names_a_unit,
    with_numbers,
)

# Tables of up to this many cells are encoded once and kept. Larger ones are read on every pass.
_KEPT_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Prepared:
    table: EncodedTable
    cells: RawCells
    #: The rows of `cells` that were wanted.
    fetched: Array
    #: Columns, not used as factors, whose name and repeats suggest that they mark clusters.
    identifiers: list[str]
    #: The factors whose levels are in order.
    ordered: frozenset[str]
    #: Whether gaps cost the table a column or a level.
    reduced: bool
    layout: Layout
    #: The columns of dates or times, which are not encoded.
    dates: list[str]


def _profile_part(
    positions: list[int],
    names: list[str],
    policy: ColumnPolicy,
    tagger: Tagger,
    number: int,
    part: pd.DataFrame,
) -> tuple[Any, ...]:
    profiles = (
        profile_column(part.iloc[:, j], policy.levels_for(names[j]), names_a_unit(names[j]))
        for j in positions
    )
    return [len(part)], *(label.scan(number, part) for label in tagger.labels), *profiles


def _survey_part(
    reader: CellReader,
    sampled: Indices,
    wanted: Indices,
    local: bool,
    number: int,
    part: pd.DataFrame,
) -> tuple[Any, ...]:
    raw = reader.encoding.raw(part, reader.positions)
    kept = reader.encoding.keeps(raw)
    found = Tally.of(reader.encoding, raw if kept.all() else raw[kept])
    cells = reader.tagged(number, part, raw)
    survey = Survey.of(cells, sampled, reader.starts[-1])
    return (
        found,
        survey,
        [cells[np.isin(cells[:, POSITION], wanted)]],
        [found.rows],
        [checksum(raw)],
        [kept] if local else [],
    )


def prepare(
    source: Source,
    positions: list[int],
    policy: ColumnPolicy,
    standardize: Standardize,
    notes: Notes,
    tagger: Tagger | None = None,
    seed: int = 0,
    wanted: Callable[[int], Indices] = lambda n: np.arange(0),
    tick: Tick = silent,
    find_units: bool = False,
) -> Prepared:
    """Read the columns at `positions` twice: for their types and ranges, then for their moments.

    The second pass also fetches the rows at the positions `wanted`, given the number of rows. To
    `find_units`, it also reads the first parts between them.
    """
    sizes, profiles, tagger = _profiled(source, positions, policy, tagger or Tagger(), notes, tick)
    n_given = sum(sizes)
    offered = with_numbers(
        {source.names[j]: profiles[source.names[j]] for j in positions}, policy, notes
    )
    variables = choose(offered, policy, notes)
    _refuse_no_columns(variables, notes)
    gaps = Gaps(
        {v.name: offered[v.name].missing for v in variables if offered[v.name].missing}, n_given
    )
    sparse = too_sparse(gaps, len(variables), policy)
    variables = [variable for variable in variables if variable.name not in sparse]
    number = {name: j for j, name in enumerate(source.names)}
    positions = [number[variable.name] for variable in variables]
    draft = Encoding(
        tuple(c for variable in variables for c in _drafted(variable, offered[variable.name])),
        policy.missing,
        tuple(source.names),
    )
    if policy.missing == AUTO:
        draft = replace(draft, missing=rule_for(gaps.without(sparse), source, draft, positions))

    width = len(draft.columns)
    sampled = generator(seed, Stream.SAMPLE, 1).choice(n_given, sample_size(n_given, width), False)
    starts = [0, *accumulate(sizes)]
    layout = Layout()
    if find_units:
        time = tagger.time or tagger.index
        labels = (name for name, p in profiles.items() if is_label(p) and not p.missing)
        others = [number[name] for name in labels if not time or name != time.name]
        layout = find_layout(source, others, time, starts, variables)
        tagger = replace(tagger, unit=layout.unit.label if layout.unit else None)
    reader = CellReader(draft, positions, np.arange(width + N_TAGS), starts, [], tagger)
    task = partial(_survey_part, reader, sampled, wanted(n_given), source.local)
    found, survey, fetched, sizes, checksums, masks = source.sum(task, tick)
    report(gaps, sparse, draft.missing, found.rows, policy, notes)
    _refuse_few_rows(found.rows, f"{arg('missing', 'drop')} leaves")
    cell_rows: Rows = SourceRows(source, replace(reader, checksums=checksums))
    if source.local and survey.size == n_given:
        cell_rows = ArrayRows(survey.sample)

    if standardize == "rank":
        raw = Mapped(cell_rows, partial(_kept_cells, draft), found.rows, width)
        draft = by_rank(draft, raw, survey)
        found = tally(draft, raw)
    encoding, varies = by_moments(draft, found, standardize)
    if not varies.all():
        lost = listing(repr(encoding.names[j]) for j in np.flatnonzero(~varies))
        notes.add(f"Left out as constant in the rows that remain: {lost}.")
    used, columns = _without_absent_levels(encoding, varies, found)
    _refuse_no_columns(used.variables, notes)
    if policy.missing != KEEP_GAPS:
        _report_factors(used.variables, notes)

    starts = [0, *accumulate(sizes)]
    rows: Rows = SourceRows(source, Reader(encoding, positions, columns, starts, checksums))
    table = EncodedTable(rows, used, n_given - rows.n, None, None)
    if source.local:
        if rows.n * rows.width <= _KEPT_CELLS:
            rows = ArrayRows(rows.gather(np.asarray, rows.width))
        kept = np.concatenate(masks)
        index = source.index if kept.all() else source.index[kept]
        table = replace(table, rows=rows, index=index, kept=kept)
    unfilled = (found.count < found.rows).any() or any(label.has_gaps for label in tagger.labels)
    row_labels = source.index if source.local else None
    cells = RawCells(cell_rows, survey, encoding, tagger, row_labels, bool(unfilled))
    factors = {variable.name for variable in used.variables if variable.levels}
    repeated = [n for n, p in profiles.items() if n not in factors and could_name_clusters(n, p)]
    ordered = frozenset(name for name in factors if profiles[name].ordered)
    return Prepared(
        table,
        cells,
        np.vstack(fetched),
        repeated,
        ordered,
        bool(sparse) or len(used.columns) < width,
        layout,
        date_columns(offered),
    )


def _profiled(
    source: Source,
    positions: list[int],
    policy: ColumnPolicy,
    tagger: Tagger,
    notes: Notes,
    tick: Tick,
) -> tuple[list[int], dict[str, Profile], Tagger]:
    """Take the first pass. It also looks at identifiers that are not among the `positions`."""
    units = (j for j, name in enumerate(source.names) if names_a_unit(name))
    positions = list(dict.fromkeys([*positions, *units]))
    task = partial(_profile_part, positions, source.names, policy, tagger)
    sizes, *found = source.sum(task, tick)
    _refuse_few_rows(sum(sizes), "The table has")
    labels: dict[str, Any] = {
        label.argument: label.checked(found.pop(0), source, sum(sizes), policy.missing, notes)
        for label in tagger.labels
    }
    profiles = {source.names[j]: profile for j, profile in zip(positions, found, strict=True)}
    return sizes, profiles, replace(tagger, **labels)


def _drafted(variable: Variable, profile: Profile) -> list[Column]:
    if not variable.levels:
        return [by_range(Column(variable), profile.low, profile.high)]
    commonest = max(variable.levels, key=profile.levels.__getitem__)
    return [Column(variable, v, fill=float(v == commonest)) for v in variable.levels[1:]]


def _kept_cells(encoding: Encoding, block: Array) -> Array:
    return untagged(block)[encoding.keeps(untagged(block))]


def _without_absent_levels(
    encoding: Encoding, varies: NDArray[np.bool_], found: Tally
) -> tuple[Encoding, Any]:
    """Keep the columns that vary. A level that only dropped rows held is no level at all."""
    columns: dict[int, Column] = {}
    for group, variable in enumerate(encoding.variables):
        own = np.flatnonzero((encoding.groups == group) & varies)
        if variable.levels and len(own):
            levels = [str(encoding.columns[j].level) for j in own]
            if (1 - found.mean[own].sum()) * found.count[own[0]] > 0.5:
                levels.insert(0, variable.levels[0])
            else:
                own = own[1:]
            variable = replace(variable, levels=tuple(levels))
        columns |= {int(j): replace(encoding.columns[j], variable=variable) for j in own}
    return replace(encoding, columns=tuple(columns.values())), np.array(
        list(columns), dtype=np.intp
    )


def _refuse_few_rows(n: int, subject: str) -> None:
    if n < FEWEST_ROWS:
        raise SpofeError(f"{subject} {counted(n, 'row')}. Give at least {FEWEST_ROWS}.")


def _refuse_no_columns(variables: list[Variable], notes: Notes) -> None:
    if not variables:
        raise SpofeError(
            " ".join(["No usable column is left. Give one that varies.", *map(quote, notes.lines)])
        )


def _report_factors(variables: list[Variable], notes: Notes) -> None:
    factors = [f"{v.name!r} (against {v.levels[0]!r})" for v in variables if v.levels]
    if factors:
        notes.add(f"Encoded as dummies against the first level: {listing(factors)}.")
