"""Finding a table's interactions, which takes its checks and equations: alone, or in a fit."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from . import _validation
from ._checks.checked import CheckedTable
from ._checks.checking import TrustedRange, trusted_range
from ._dependence.units import notice_units
from ._equations.answer import EquationOptions, Equations, search_equations
from ._errors import Notes, SpofeError, warn
from ._interactions.answer import (
    InteractionAnswer,
    InteractionOptions,
    not_searched,
    search_interactions,
)
from ._interactions.observing import observe
from ._interactions.results import Interactions
from ._interactions.scope import FEWEST_ROWS
from ._interactions.sized import (
    could_lack_dispersion,
    free_of_sizes,
    has_dispersion,
    trust_given_sizes,
)
from ._messages import arg, mention, quote
from ._numerics.rows import Indices, Tick, silent
from ._numerics.threads import sharing_cores
from ._regression import families
from ._table.expanding import by_counts, by_trials
from ._table.profile import MAX_LEVELS
from ._table.reading import ColumnArguments, Reading, TableOptions, keep_iterators, read
from ._table.sizes import check_sizes, find_size
from ._table.table import open_source
from ._table.tagging import find_label
from ._table.variables import KEEP_GAPS, positions_of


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
    family: Any = None,
    offset: Any = None,
    trials: Any = None,
    counts: Any = None,
    max_levels: int = MAX_LEVELS,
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
    family
        How to model the named outcomes: "gaussian", "lognormal", "gamma", "poisson", "binomial",
        "ordinal" or "multinomial", or a name with a link, such as ``{"name": "gamma", "link":
        "identity"}``. By default it is chosen, and a note says how.
    offset
        Exposures, such as years at risk, in their own units: the outcome's mean is proportional to
        them. Like the next two, it is the name of a column or one value for each row.
    trials
        The numbers of trials, of which the outcome holds the successes or their share.
    counts
        How many independent observations each row stands for.
    max_levels
        The most levels that a factor may have.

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
    if (spec := families.checked(family)) and outcome is None:
        raise SpofeError(f"{mention('family')} is for an outcome. Name one in {arg('outcome')}.")
    if spec and trials is not None and not families.family(**spec).counts_trials:
        raise SpofeError(
            f"{mention('trials')} needs {arg('family', 'binomial')}. For a rate with another "
            f"family, give that column as {arg('offset')}."
        )
    max_levels = _validation.whole("max_levels", max_levels, least=2)
    given = ColumnArguments(columns, exclude, None, cluster, time, outcome, adjust, weights, trust)
    given, notes = replace(given, offset=offset, trials=trials, counts=counts), Notes()
    keep_iterators(given)
    with sharing_cores():
        reading, n_rows = _read_observations(data, given, options, max_levels, notes)
        answer = search_alone(reading, options, spec, notes)
    if n_rows and answer.question:
        facts, question = replace(answer.facts, n_rows=n_rows), answer.question
        answer = replace(answer, facts=facts, question=replace(question, expanded=True))
    if answer.skipped:
        warn(f"Interactions were not searched for: {quote(answer.skipped)}.")
    return Interactions(answer)


def _read_observations(
    data: Any, given: ColumnArguments, options: InteractionOptions, max_levels: int, notes: Notes
) -> tuple[Reading, int | None]:
    """Read a table. If its rows stand for several each, repeat them, and return their number."""
    source, n_rows = open_source(data, "data"), None
    outcomes = [] if given.outcome is None else positions_of(source, "outcome", given.outcome)
    wanted = partial(options.rows_wanted, bool(outcomes))
    size = find_size(source, given.offset, given.trials, bool(outcomes))
    checked = check_sizes(source, size, outcomes, notes) if size else None
    if counts := find_label(source, "counts", given.counts):
        table = by_counts(source, given, counts, wanted, notes)
        data, given, n_rows = table.source, table.given, table.n
        source, size = data, find_size(data, given.offset, given.trials, bool(outcomes))
    if not (size and checked and size.argument == "trials"):
        return read_whole(data, given, options, max_levels, notes, silent), n_rows

    if (n := n_rows or checked.n) >= FEWEST_ROWS:
        own = Notes(quiet=True)
        reading = read_whole(data, given, options, max_levels, own, silent)
        if not could_lack_dispersion(reading, n) or _has_dispersion(reading, options):
            notes.take(own)
            return reading, n_rows
    as_shares = {j: j in checked.shares for j in outcomes}
    table = by_trials(source, given, size, as_shares, wanted, notes)
    reading = read_whole(table.source, table.given, options, max_levels, notes, silent)
    return replace(reading, size=None), table.n


def _has_dispersion(reading: Reading, options: InteractionOptions) -> bool:
    quiet, positions = Notes(quiet=True), options.rows_wanted(True, reading.cells.survey.n)
    trusted = trusted_range(reading.cells, trust_given_sizes(reading), quiet, ranked=False)
    return has_dispersion(*observe(reading, trusted, positions, quiet))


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
    reading = read(data, given, for_table, wanted, notes, tick, with_roles=True)
    tagger = notice_units(free_of_sizes(reading), notes).cells.tagger
    return replace(reading, cells=replace(reading.cells, tagger=tagger))


def search_alone(
    reading: Reading, options: InteractionOptions, family: dict[str, str] | None, notes: Notes
) -> InteractionAnswer:
    """Run the checks and the search for equations that the interactions need, and then those."""
    trusted = trusted_range(reading.cells, trust_given_sizes(reading), notes, ranked=False)
    return search_interactions(
        reading, trusted, _definitions(reading, options), options, notes, silent, family
    )


def _definitions(reading: Reading, options: InteractionOptions) -> dict[tuple[str, ...], str]:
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
