"""From the user's table to the encoded columns that the fit will use."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import Notes, SpofeError, listing
from .._messages import arg
from .._method.rows import Tick
from .._table.sources import Source, is_dask, local_source
from .._table.table import Table, open_source, prepare
from .._table.variables import positions_of
from .arguments import Arguments
from .plan import Plan
from .screening import Target


@dataclass(frozen=True)
class Requested:
    """The arguments that name columns, as those columns' names. None if not given."""

    columns: list[str] | None
    exclude: list[str] | None
    #: ``"<values>"`` stands for one value a row.
    screen_target: str | None
    #: How `read_table` read the file, if the table came from one.
    reading: dict[str, Any] | None


def read(
    model: Arguments, plan: Plan, notes: Notes, tick: Tick
) -> tuple[Table, Target | None, Requested]:
    """Prepare the table of a `Spofe`, and its screening target if it has one."""
    source = open_source(model.data, "data")
    if not source.local and plan.scorer.needs_rows:
        raise SpofeError(
            f"A Dask table is never gathered, but {' and '.join(plan.scorer.needs_rows)} must see "
            "all rows. Use the defaults, which work from sums, or compute() a sample first."
        )
    columns, exclude = (
        _named(source, "columns", model.columns),
        _named(source, "exclude", model.exclude),
    )
    positions, asked = _chosen(source, columns, exclude), set(columns or ())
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
        return table, None, Requested(columns, exclude, None, _reading(model.data))
    found = _given_target(table, target) if name is None else _own_target(table, name)
    return (
        table,
        found,
        Requested(columns, exclude, "<values>" if name is None else name, _reading(model.data)),
    )


def _reading(data: Any) -> dict[str, Any] | None:
    frame = getattr(data, "_meta", data) if is_dask(data) else data
    return (
        copy.deepcopy(frame.attrs.get("spofe.reading")) if isinstance(frame, pd.DataFrame) else None
    )


def _named(source: Source, argument: str, labels: Any) -> list[str] | None:
    if labels is None:
        return None
    return [source.names[j] for j in positions_of(source, argument, labels)]


def _chosen(source: Source, columns: list[str] | None, exclude: list[str] | None) -> list[int]:
    """Return the positions to read."""
    position, excluded = {name: j for j, name in enumerate(source.names)}, set(exclude or ())
    candidates = source.names if columns is None else columns
    positions = [position[name] for name in candidates if name not in excluded]
    if not positions:
        raise SpofeError(
            f"The table has no columns to use. Check it, and {arg('columns')} and {arg('exclude')}."
        )
    return positions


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
