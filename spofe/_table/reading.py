"""From the user's table to the encoded columns that the fit will use."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._arguments import Arguments
from .._errors import Notes, SpofeError, listing
from .._messages import arg
from .._numerics.rows import Indices, Tick
from .._numerics.tags import POSITION, untagged
from .._plan import Plan
from .._ranking.signals import sample_positions
from ..contracts import Array
from .preparing import prepare
from .sources import Source, is_dask, local_source
from .table import EncodedTable, RawCells, open_source
from .tagging import VALUES, Label, Tagger, find_label, names_a_column, time_index
from .variables import ColumnPolicy, Variable, positions_of


@dataclass(frozen=True, eq=False)
class Target:
    """What to screen against: encoded columns of the table, or values for its rows."""

    description: str
    columns: Indices = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    values: Array | None = None


@dataclass(frozen=True)
class Requested:
    """The arguments that name columns, as those columns' names. None if not given."""

    columns: list[str] | None
    exclude: list[str] | None
    #: ``"<values>"`` stands for one value a row.
    screen_target: str | None
    cluster: str | Literal[False] | None
    time: str | Literal[False] | None
    #: How `read_table` read the file, if the table came from one.
    reading: dict[str, Any] | None


@dataclass(frozen=True, eq=False)
class Reading:
    """The table before screening, and all else that reading it found."""

    source: Source
    table: EncodedTable
    cells: RawCells
    #: Rows of `cells` for the samples, fetched on the way.
    fetched: Array
    target: Target | None
    requested: Requested
    policy: ColumnPolicy
    #: Columns that seem to mark clusters.
    identifiers: list[str]

    @property
    def variables(self) -> list[Variable]:
        """Those that screening chooses among."""
        target = self.requested.screen_target
        return [variable for variable in self.table.encoding.variables if variable.name != target]

    def rows_at(self, positions: Indices) -> Array:
        return untagged(self.fetched[np.searchsorted(self.fetched[:, POSITION], positions)])

    def sample(self, table: EncodedTable, plan: Plan) -> Array:
        """Return the encoded sample for the kernel. It takes a pass only if rows were dropped."""
        positions = sample_positions(table.rows.n, plan)
        if table.n_dropped:
            return table.rows.take(positions)
        return table.encoding.scaled(self.rows_at(positions)[:, self.cells.places(table)])


def read(
    model: Arguments, plan: Plan, wanted: Callable[[int], Indices], notes: Notes, tick: Tick
) -> Reading:
    """Prepare the table of a `Spofe`, and fetch the rows that are `wanted` among so many."""
    source = open_source(model.data, "data")
    if not source.local and plan.scorer.needs_rows:
        raise SpofeError(
            f"A Dask table is never gathered, but {' and '.join(plan.scorer.needs_rows)} must see "
            "all rows. Use the defaults, which work from sums, or compute() a sample first."
        )
    keep_iterators(model)
    columns = _named(source, "columns", model.columns)
    exclude = _named(source, "exclude", model.exclude)
    cluster = find_label(source, "cluster", model.cluster)
    time = find_label(source, "time", model.time)
    tagger = Tagger(cluster, time, time_index(source) if model.time is None else None)
    labels = [source.names[each.position] for each in tagger.labels if each.position is not None]
    positions, asked = _chosen(source, columns, [*(exclude or ()), *labels]), set(columns or ())
    renamed = [source.names[j] for j in positions if source.is_repeat(j)]
    if renamed:
        notes.add(f"Repeated column names were numbered: {listing(map(repr, renamed))}.")

    name = None
    if names_a_column(source, model.screen_target):
        position = positions_of(source, "screen_target", [model.screen_target])[0]
        name = source.names[position]
        positions, asked = list(dict.fromkeys([*positions, position])), asked | {name}
    policy = ColumnPolicy(plan.missing, plan.max_levels, frozenset(asked), tuple(exclude or ()))
    prepared = prepare(
        source, positions, policy, plan.standardize, notes, tagger, plan.seed, wanted, tick
    )
    table, target = prepared.table, None
    if name is not None:
        target = _own_target(table, name)
    elif model.screen_target is not None:
        target, name = _given_target(table, model.screen_target, plan), VALUES
    requested = Requested(
        columns,
        exclude,
        screen_target=name,
        cluster=_recorded(cluster, model.cluster),
        time=_recorded(time, model.time),
        reading=_reading_options(model.data),
    )
    identifiers = [each for each in prepared.identifiers if each not in labels]
    return Reading(
        source, table, prepared.cells, prepared.fetched, target, requested, policy, identifiers
    )


def keep_iterators(holder: Any) -> None:
    """Turn a generator of column names into a list, or the first fit would spend it."""
    for argument in ("columns", "exclude"):
        if isinstance(names := getattr(holder, argument), Iterator):
            setattr(holder, argument, list(names))


def _recorded(label: Label | None, given: Any) -> str | Literal[False] | None:
    return label.name if label else None if given is None else False


def _reading_options(data: Any) -> dict[str, Any] | None:
    frame = getattr(data, "_meta", data) if is_dask(data) else data
    if not isinstance(frame, pd.DataFrame):
        return None
    return copy.deepcopy(frame.attrs.get("spofe.reading"))


def _named(source: Source, argument: str, labels: Any) -> list[str] | None:
    if labels is None:
        return None
    return [source.names[j] for j in positions_of(source, argument, labels)]


def _chosen(source: Source, columns: list[str] | None, exclude: list[str]) -> list[int]:
    """Return the positions to read."""
    position, excluded = {name: j for j, name in enumerate(source.names)}, set(exclude)
    candidates = source.names if columns is None else columns
    positions = [position[name] for name in candidates if name not in excluded]
    if not positions:
        raise SpofeError(
            f"The table has no columns to use. Check it, and {arg('columns')} and {arg('exclude')}."
        )
    return positions


def _own_target(table: EncodedTable, name: str) -> Target:
    own = np.array([column.variable.name == name for column in table.encoding.columns])
    if own.all() or not own.any():
        raise SpofeError(f"screen_target {name!r} must vary, and must not be the only column.")
    return Target(repr(name), columns=np.flatnonzero(own))


def _given_target(table: EncodedTable, values: Any, plan: Plan) -> Target:
    if not table.rows.local:
        raise SpofeError("For a Dask table, screen_target must be the name of one of its columns.")
    frame = table.aligned("screen_target", values).to_frame("screen_target")
    policy = ColumnPolicy(max_levels=plan.max_levels, asked=frozenset(frame))
    rows = prepare(local_source(frame, "screen_target"), [0], policy, True, Notes()).table.rows
    return Target("the given target", values=rows.gather(np.asarray, rows.width))
