"""Finding a table's interactions, which takes its checks and equations: alone, or in a fit."""

from functools import partial
from typing import Any

import numpy as np

from . import _validation
from ._checks.checked import CheckedTable
from ._checks.checking import TrustedRange, trusted_range
from ._dependence.units import notice_units
from ._equations.answer import EquationOptions, Equations, search_equations
from ._errors import Notes, warn
from ._interactions.answer import (
    InteractionAnswer,
    InteractionOptions,
    not_searched,
    search_interactions,
)
from ._interactions.results import Interactions
from ._messages import quote
from ._numerics.rows import Indices, Tick, silent
from ._numerics.threads import sharing_cores
from ._table.profile import MAX_LEVELS
from ._table.reading import ColumnArguments, Reading, TableOptions, read
from ._table.variables import KEEP_GAPS


def find_interactions(
    data: Any,
    outcome: Any = None,
    *,
    adjust: Any = None,
    cluster: Any = None,
    time: Any = None,
    weights: Any = None,
    columns: Any = None,
    exclude: Any = None,
    fdr: float = 0.1,
    random_state: Any = None,
    trust: Any = None,
) -> Interactions:
    """Find the pairs of columns that interact in their effect on another, and the curves.

    An interaction is a joint effect beyond smooth additive effects of all the columns, on the
    outcome's own scale. A curve is an effect that is not straight. Nothing is imputed: each test
    uses the rows that it has.

    Parameters
    ----------
    data
        A pandas, Polars, Arrow or Dask table, a dict of columns, or a 2-d NumPy or Dask array. A
        long one is searched on a sample of its rows.
    outcome
        The name of one column or several, to ask about those alone. They do not predict each
        other. By default any column may be an outcome.
    adjust
        Columns, such as blocks, that every model holds and that are in no interaction.
    cluster, time
        What rows that belong together share, and when each row was observed, as in `Spofe`.
    weights
        Sampling weights: the name of a column, or one value for each row.
    columns, exclude
        The columns to use, by default all, and those to leave out.
    fdr
        The false discovery rate, among the interactions and among the curves.
    random_state
        A whole number that decides which rows of a long table are searched.
    trust
        Columns in which no value is to be taken for a code or a wild cell, or True for all.

    Returns
    -------
    Interactions

    Examples
    --------
    >>> import numpy as np, spofe
    >>> rng = np.random.default_rng(0)
    >>> dose, drug = rng.uniform(0, 2, 200), rng.choice(["new", "old"], 200)
    >>> relief = dose * np.where(drug == "new", 3, 1) + rng.normal(size=200)
    >>> found = spofe.find_interactions({"dose": dose, "drug": drug, "relief": relief})
    >>> found.table.loc[0, ["outcome", "a", "b"]].tolist()
    ['relief', 'dose', 'drug']
    """
    seed = _validation.seed(random_state)
    options = InteractionOptions.checked({"interactions": True, "fdr": fdr, "seed": seed})
    given = ColumnArguments(columns, exclude, None, cluster, time, outcome, adjust, weights, trust)
    notes = Notes()
    with sharing_cores():
        reading = read_whole(data, given, options, MAX_LEVELS, notes, silent)
        answer = search_alone(reading, options, notes, silent)
    if answer.skipped:
        warn(f"Interactions were not searched for: {quote(answer.skipped)}.")
    return Interactions(answer)


def _equation_options(options: InteractionOptions) -> EquationOptions:
    return EquationOptions(equations=True, degree=2, seed=options.seed)


def read_whole(
    data: Any,
    given: ColumnArguments,
    options: InteractionOptions,
    max_levels: int,
    notes: Notes,
    tick: Tick,
) -> Reading:
    """Read a table with all its rows, and with its outcomes and the columns to adjust for."""
    searched = partial(options.rows_wanted, given.outcome is not None)

    def wanted(n: int) -> Indices:
        return np.union1d(searched(n), _equation_options(options).rows_wanted(n))

    for_table = TableOptions(True, KEEP_GAPS, max_levels, options.seed)
    return notice_units(read(data, given, for_table, wanted, notes, tick, with_roles=True), notes)


def search_alone(
    reading: Reading, options: InteractionOptions, notes: Notes, tick: Tick
) -> InteractionAnswer:
    """Run the checks and the search for equations that the interactions need, and then those."""
    trusted = trusted_range(reading.cells, reading.requested.trust, notes, ranked=False)
    return search_interactions(
        reading, trusted, _definitions(reading, options), options, notes, tick
    )


def _definitions(reading: Reading, options: InteractionOptions) -> dict[tuple[str, ...], bool]:
    return search_equations(
        reading, _equation_options(options), Notes(quiet=True), silent
    ).definitions()


def whole_reading(
    data: Any, given: ColumnArguments, ranked: Reading, options: InteractionOptions, notes: Notes
) -> Reading:
    """Return what a fit read for its ranking, or read again if that lacks a column."""
    requested = ranked.requested
    if not (requested.outcome or requested.adjust or ranked.reduced):
        return ranked
    return read_whole(data, given, options, ranked.options.max_levels, notes, silent)


def search_in_fit(
    reading: Reading,
    checked: CheckedTable,
    equations: Equations,
    options: InteractionOptions,
    notes: Notes,
    tick: Tick,
) -> InteractionAnswer:
    """Search for interactions, with a fit's own checks and equations where they are the same."""
    if not options.interactions:
        return not_searched(options)
    trusted: TrustedRange = checked.checks
    if checked.cells.encoding.names != reading.cells.encoding.names:
        trusted = trusted_range(reading.cells, reading.requested.trust, notes, ranked=True)
    same = equations.options.equations and equations.options.degree >= 2
    definitions = equations.definitions() if same else _definitions(reading, options)
    return search_interactions(reading, trusted, definitions, options, notes, tick)
