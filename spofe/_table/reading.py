"""From the user's table to the encoded columns that the fit will use."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd

from .. import _validation
from .._errors import Notes, SpofeError, listing
from .._messages import arg, mention
from .._numerics.rows import Indices, Tick
from .._numerics.tags import POSITION, untagged
from .._options import OptionSet, Seed
from ..contracts import Array
from .nesting import find_clusters
from .preparing import prepare
from .scaling import StandardizeOption
from .sizes import find_size
from .sources import Source, is_dask, local_source
from .table import EncodedTable, RawCells, open_source
from .tagging import VALUES, Label, Tagger, find_label, names_a_column, time_index
from .trust import Trust, find_trusted
from .units import Layout
from .variables import AUTO, ColumnPolicy, Variable, positions_of


@dataclass(frozen=True)
class TableOptions(OptionSet):
    standardize: StandardizeOption
    missing: Annotated[str, partial(_validation.choice, known=(AUTO, "raise", "drop", "impute"))]
    max_levels: Annotated[int, partial(_validation.whole, least=2)]
    seed: Seed


@dataclass(frozen=True, eq=False)
class ColumnArguments:
    """The arguments that name columns or give a value for each row, as the user gave them."""

    columns: Any = None
    exclude: Any = None
    screen_target: Any = None
    cluster: Any = None
    time: Any = None
    outcome: Any = None
    adjust: Any = None
    weights: Any = None
    trust: Any = None
    #: Only `find_interactions` has these.
    offset: Any = None
    trials: Any = None
    counts: Any = None

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> Self:
        return cls(**{argument.name: given.get(argument.name) for argument in fields(cls)})


@dataclass(frozen=True, eq=False)
class Target:
    """What to screen against: encoded columns of the table, or values for its rows."""

    description: str
    columns: Indices = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    values: Array | None = None


@dataclass(frozen=True)
class Requested:
    """The `ColumnArguments`, as their columns' names. None if not given."""

    columns: list[str] | None
    exclude: list[str] | None
    #: ``"<values>"`` stands for one value a row.
    screen_target: str | None
    cluster: str | Literal[False] | None
    time: str | Literal[False] | None
    #: How `read_table` read the file, if the table came from one.
    reading: dict[str, Any] | None
    outcome: list[str] | None = None
    adjust: list[str] | None = None
    weights: str | None = None
    trust: Trust = None


@dataclass(frozen=True, eq=False)
class Reading:
    """The table before screening, and all else that reading it found."""

    options: TableOptions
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
    #: The factors whose levels are in order.
    ordered: frozenset[str]
    weights: Label | None
    #: Whether gaps cost the table a column or a level.
    reduced: bool
    layout: Layout
    #: The columns of dates or times, which only the search for interactions reads.
    dates: list[str]
    #: Where the exposures or the numbers of trials are.
    size: Label | None

    @property
    def variables(self) -> list[Variable]:
        """Those that screening chooses among."""
        target = self.requested.screen_target
        return [variable for variable in self.table.encoding.variables if variable.name != target]

    def rows_at(self, positions: Indices) -> Array:
        return untagged(self.fetched[np.searchsorted(self.fetched[:, POSITION], positions)])

    def sample(self, table: EncodedTable, wanted: Callable[[int], Indices]) -> Array:
        """Encode rows that `read` was told were `wanted`. It takes a pass if rows were dropped."""
        positions = wanted(table.rows.n)
        if table.n_dropped:
            return table.rows.take(positions)
        return table.encoding.scaled(self.rows_at(positions)[:, self.cells.places(table)])


def read(
    data: Any,
    given: ColumnArguments,
    options: TableOptions,
    wanted: Callable[[int], Indices],
    notes: Notes,
    tick: Tick,
    with_roles: bool = False,
) -> Reading:
    """Prepare a user's table. On the way, fetch the rows that are `wanted` among so many.

    The outcomes and the columns to adjust for are read, and dates accepted, only `with_roles`.
    """
    source = open_source(data, "data")
    columns = _named(source, "columns", given.columns)
    exclude = _named(source, "exclude", given.exclude)
    clusters = find_clusters(source, given.cluster, notes)
    cluster = clusters[0] if clusters else None
    time = find_label(source, "time", given.time)
    trust = find_trusted(source, given.trust)
    tagger = Tagger(cluster, time, time_index(source) if given.time is None else None)
    weights = find_label(source, "weights", given.weights)
    size = find_size(source, given.offset, given.trials, bool(_outcomes(source, given)))
    beside = cluster, time, weights, size, find_label(source, "counts", given.counts)
    held = {e.argument: e.name for e in beside if e and e.position is not None}
    outcome, adjust = _roles(source, given, exclude or [], held)
    labels = [*held.values(), *(label.name for label in clusters[1:])]
    roles = [*(outcome or ()), *(adjust or ())]
    positions = _chosen(source, columns, [*(exclude or ()), *labels, *roles])
    positions += [source.names.index(name) for name in roles if with_roles]
    asked = {*(columns or ()), *roles}
    renamed = [source.names[j] for j in positions if source.is_repeat(j)]
    if renamed:
        notes.add(f"Repeated column names were numbered: {listing(map(repr, renamed))}.")

    name = None
    if names_a_column(source, given.screen_target):
        position = positions_of(source, "screen_target", [given.screen_target])[0]
        name = source.names[position]
        positions, asked = list(dict.fromkeys([*positions, position])), asked | {name}
    policy = ColumnPolicy(
        options.missing,
        options.max_levels,
        frozenset(asked),
        tuple(exclude or ()),
        frozenset(adjust or ()),
        with_dates=with_roles,
    )
    # Saying that the order of the rows means nothing covers their runs too.
    find_units = given.cluster is None and given.time is not False
    prepared = prepare(
        source,
        positions,
        policy,
        options.standardize,
        notes,
        tagger,
        options.seed,
        wanted,
        tick,
        find_units,
    )
    table, target = prepared.table, None
    if name is not None:
        target = _own_target(table, name)
    elif given.screen_target is not None:
        target, name = _given_target(table, given.screen_target, options), VALUES
    requested = Requested(
        columns,
        exclude,
        screen_target=name,
        cluster=_recorded(cluster, given.cluster),
        time=_recorded(time, given.time),
        reading=_reading_options(data),
        outcome=outcome,
        adjust=adjust,
        weights=weights.name if weights else None,
        trust=trust,
    )
    identifiers = [each for each in prepared.identifiers if each not in labels]
    return Reading(
        replace(options, missing=table.encoding.missing),
        source,
        table,
        prepared.cells,
        prepared.fetched,
        target,
        requested,
        policy,
        identifiers,
        prepared.ordered,
        weights,
        prepared.reduced,
        prepared.layout,
        prepared.dates,
        size,
    )


def _outcomes(source: Source, given: ColumnArguments) -> list[str] | None:
    return _named(source, "outcome", given.outcome) or None


def _roles(
    source: Source, given: ColumnArguments, exclude: list[str], labels: dict[str, str]
) -> tuple[list[str] | None, list[str] | None]:
    """Return the outcomes and the columns to adjust for. A cluster or a time may be the latter."""
    outcome = _outcomes(source, given)
    adjust = _named(source, "adjust", given.adjust) or None
    others = {"exclude": exclude, "adjust": adjust or []} | {k: [v] for k, v in labels.items()}
    clashes = [("outcome", outcome, other) for other in others] + [("adjust", adjust, "exclude")]
    for argument, names, other in clashes:
        if both := [name for name in names or () if name in others[other]]:
            raise SpofeError(
                f"{both[0]!r} is in both {mention(argument)} and {mention(other)}. Take it out of "
                "one of them."
            )
    return outcome, adjust


def keep_iterators(holder: Any) -> None:
    """Turn a generator of column names into a list, or the first fit would spend it."""
    for argument in ("columns", "exclude", "outcome", "adjust", "trust"):
        if isinstance(names := getattr(holder, argument, None), Iterator):
            object.__setattr__(holder, argument, list(names))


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


def _given_target(table: EncodedTable, values: Any, options: TableOptions) -> Target:
    if not table.rows.local:
        raise SpofeError("For a Dask table, screen_target must be the name of one of its columns.")
    frame = table.aligned("screen_target", values).to_frame("screen_target")
    policy = ColumnPolicy(max_levels=options.max_levels, asked=frozenset(frame))
    rows = prepare(local_source(frame, "screen_target"), [0], policy, True, Notes()).table.rows
    return Target("the given target", values=rows.gather(np.asarray, rows.width))
