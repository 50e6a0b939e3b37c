"""From the user's table to the encoded columns that the fit will use."""

from typing import Any

import numpy as np

from .._errors import Notes, SpofeError, listing
from .._method.rows import Tick
from .._table.sources import Source, local_source
from .._table.table import Table, open_source, prepare
from .._table.variables import positions_of
from .plan import Plan
from .screening import Target


def read(model: Any, plan: Plan, notes: Notes, tick: Tick) -> tuple[Table, Target | None]:
    """Prepare the table of a `Spofe`, and its screening target if it has one."""
    source = open_source(model.data, "data")
    if not source.local and plan.scorer.needs_rows:
        raise SpofeError(
            f"A Dask table is never gathered, but {' and '.join(plan.scorer.needs_rows)} must see "
            "all rows. Use the defaults, which work from sums, or compute() a sample first."
        )
    positions, asked = _chosen(source, model.columns, model.exclude)
    renamed = [source.names[j] for j in positions if source.is_repeat(j)]
    if renamed:
        notes.add(f"Repeated column names were numbered: {listing(map(repr, renamed))}.")

    target, name = model.screen_target, None
    if np.isscalar(target) or (isinstance(target, tuple) and target in source.labels):
        position = positions_of(source, "screen_target", [target])[0]
        name = source.names[position]
        positions, asked = list(dict.fromkeys([*positions, position])), asked | {name}
    table = prepare(source, positions, asked, plan.missing, plan.standardize, notes, tick)
    if target is None:
        return table, None
    return table, _given_target(table, target) if name is None else _own_target(table, name)


def _chosen(source: Source, columns: Any, exclude: Any) -> tuple[list[int], set[str]]:
    """Return the positions to read, and the names that the user asked for."""
    named = [] if columns is None else positions_of(source, "columns", columns)
    excluded = [] if exclude is None else positions_of(source, "exclude", exclude)
    candidates = range(len(source.names)) if columns is None else named
    positions = [j for j in candidates if j not in excluded]
    if not positions:
        raise SpofeError("The table has no columns to use. Check it, and columns= and exclude=.")
    return positions, {source.names[j] for j in named}


def _own_target(table: Table, name: str) -> Target:
    own = np.array([column.variable.name == name for column in table.encoding.columns])
    if own.all() or not own.any():
        raise SpofeError(f"screen_target {name!r} must vary, and must not be the only column.")
    return Target(repr(name), columns=np.flatnonzero(own))


def _given_target(table: Table, values: Any) -> Target:
    if not table.rows.local:
        raise SpofeError("For a Dask table, screen_target must be the name of one of its columns.")
    frame = table.aligned("screen_target", values).to_frame("screen_target")
    source = local_source(frame, "screen_target")
    rows = prepare(source, [0], asked=set(), missing="raise", standardize=True, notes=Notes()).rows
    return Target("the given target", values=rows.gather(np.asarray, rows.width))
