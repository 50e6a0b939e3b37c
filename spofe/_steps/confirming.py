"""Running confirmation where it is valid, and saying why not where it is not."""

import numpy as np

from .._errors import Notes, listing
from .._messages import Message, arg
from .._method.confirmation import Confirmation, confirm, rows_needed
from .._method.rows import Tick
from .._table.table import Table
from .expansion import Candidates
from .screening import ScreenedOut

_NEAR_COPY = 0.995
GUARANTEE = (
    "A confirmed term predicts a column that it does not contain, given the other terms. The "
    "false discovery rate among all confirmed terms is controlled in large samples of independent "
    "rows. That shows dependence, not cause or direction."
)


def run_confirmation(
    table: Table,
    candidates: Candidates,
    screened: ScreenedOut,
    wanted: bool,
    notes: Notes,
    tick: Tick,
) -> tuple[Confirmation, Message | None]:
    """Return the tests, and the reason if they were not run."""
    design, variables = candidates.design, table.encoding.variables
    needed = rows_needed(design.contains(table.encoding.groups))
    skipped = None
    if not wanted:
        skipped = f"{arg('confirm', False)}"
    elif len(variables) < 2:
        skipped = "it needs at least two columns"
    elif table.rows.n < needed:
        skipped = (
            f"{len(design.terms):,} terms need at least {needed:,} rows and there are "
            f"{table.rows.n:,}; use fewer columns ({arg('screen')}) or a lower degree"
        )
    if skipped:
        notes.add(f"Confirmation was not run: {skipped}.")
        return Confirmation.not_run(len(design.terms)), Message(skipped)

    unseen = screened.n_columns, screened.n_terms
    result, exact = confirm(table.rows, design, candidates.columns, unseen, tick)
    if len(exact):
        notes.add(
            f"Other columns determine {listing(repr(variables[k].name) for k in exact)} exactly. "
            "The terms that this needs have a partial R2 of 1."
        )
    if untested := int((result.explains < 0).sum()):
        notes.add(f"Terms that contain every column cannot be confirmed: there are {untested}.")
    names = table.encoding.names
    pairs = np.argwhere(np.triu(np.abs(candidates.column_corr) > _NEAR_COPY, 1))
    if len(pairs):
        notes.add(
            "Near copies predict each other, and can hide each other's products from "
            f"confirmation: {listing((f'{names[i]} and {names[j]}' for i, j in pairs), 5)}."
        )
    return result, None
