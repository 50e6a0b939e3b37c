"""Running confirmation where it is valid, and saying why not where it is not."""

from dataclasses import replace

import numpy as np

from .._checks.candidates import Candidates
from .._checks.checked import CheckedTable
from .._checks.trusted import CompleteCases, Estimable
from .._dependence.grouping import Grouping
from .._dependence.jackknife import Clustered, jackknife
from .._dependence.structure import Dependence, declared, form_groups, notice
from .._errors import Notes, listing
from .._messages import Message, arg
from .._numerics.held_out import Regressions, regress
from .._numerics.rows import Mapped, Rows, Tick
from .._numerics.tags import N_TAGS, untagged
from .._table.reading import Reading
from .._table.table import EncodedTable
from .advice import fewer_terms
from .answer import Confirmation, ConfirmationOptions
from .sandwich import Variances, variances
from .seasonal import with_cycles
from .small_groups import both_variances, pieces_if_small
from .tests import TermTests, confirm, rows_needed

_NEAR_COPY = 0.995
GUARANTEE = (
    "A confirmed term predicts a column that it does not contain, given the other terms. In large "
    "samples, if the rows depend on each other only as the header says, the false discovery rate "
    "is controlled among squares and products, and apart from them among linear terms. That shows "
    "dependence, not cause or direction."
)


def run_confirmation(
    checked: CheckedTable,
    candidates: Candidates,
    options: ConfirmationOptions,
    notes: Notes,
    tick: Tick,
) -> tuple[Confirmation, Dependence]:
    """Test the terms that can be, and give the results for all the candidates.

    Return too how the rows depend on each other, as declared or as the residuals show.
    """
    reading, table, cases = checked.reading, checked.table, checked.cases
    terms, estimable = candidates.design.terms, candidates.estimable

    def not_run(reason: str, found: Dependence) -> tuple[Confirmation, Dependence]:
        say = notes.add if not options.confirm else notes.problem
        say(f"Confirmation was not run: {reason}.")
        untested = TermTests.not_run(len(terms))
        return Confirmation(options, untested, GUARANTEE, skipped=Message(reason)), found

    if reason := _obstacle(reading, table, cases, estimable, options):
        return not_run(reason, declared(reading))
    assert estimable is not None
    tick(0, cases.rows.n)
    fits = regress(estimable.design, estimable.responses)
    columns = [table.encoding.columns[j] for j in cases.columns]
    names = [column.variable.name for column in columns]
    found = notice(reading, cases, fits, notes)
    groups = form_groups(found, cases, fits, names, notes)
    usable = ~cases.drives_gaps
    if groups.obstacle or not usable.any():
        unusable = f"no column can be a response; leave out those with gaps by {arg('exclude')}"
        return not_run(groups.obstacle or unusable, found)

    rows, tagged = cases.rows, found.tagged(cases.tagged)
    if groups.cycles:
        tagged, design, responses = with_cycles(
            replace(cases, tagged=tagged), estimable, groups.cycles, tick
        )
        rows, fits = (
            Mapped(tagged, untagged, rows.n, tagged.width - N_TAGS),
            regress(design, responses),
        )
    independent, clustered = _all_variances(rows, tagged, fits, groups.groupings, tick)
    linear = np.array([len(term) == 1 for term in estimable.terms])
    tests = confirm(fits, independent, clustered, usable, linear, checked.screened)

    if exact := dict.fromkeys(repr(names[j]) for j in np.flatnonzero(independent.exact)):
        notes.add(
            f"Other columns determine {listing(exact)} exactly. The terms that this needs have a "
            "partial R2 of 1."
        )
    if untested := len(terms) - int((tests.response >= 0).sum()):
        notes.add(
            f"Confirmation could not test {untested:,} of the terms. A term needs a response that "
            "it does not contain, and must vary apart from the others in the columns and rows used."
        )
    pairs = np.argwhere(np.triu(np.abs(estimable.column_corr) > _NEAR_COPY, 1))
    if len(pairs):
        copies = (f"{columns[i].name} and {columns[j].name}" for i, j in pairs)
        notes.problem(
            "Near copies predict each other, and can hide each other's products from "
            f"confirmation: {listing(copies, 5)}."
        )
    place = {term: k for k, term in enumerate(terms)}
    places = np.array([place[term] for term in estimable.terms])
    treatment = " and as ".join(groups.descriptions) or "independent"
    placed = tests.placed(len(terms), places, cases.columns)
    return Confirmation(options, placed, GUARANTEE, treatment), found


def _all_variances(
    rows: Rows, tagged: Rows, fits: Regressions, groupings: list[Grouping], tick: Tick
) -> tuple[Variances, list[Clustered]]:
    """Return the variances for independent rows, and a jackknife's for each grouping."""
    independent, clustered = None, []
    for grouping in groupings:
        if pieces := pieces_if_small(tagged, fits, grouping):
            independent, own = both_variances(pieces, fits, tick)
        else:
            own = jackknife(tagged, fits, grouping, tick)
        clustered.append(own)
    return independent or variances(rows, fits, tick), clustered


def _obstacle(
    reading: Reading,
    table: EncodedTable,
    cases: CompleteCases,
    estimable: Estimable | None,
    options: ConfirmationOptions,
) -> str | None:
    n, groups = cases.rows.n, table.encoding.groups[cases.columns]
    if not options.confirm:
        return arg("confirm", False)
    if estimable is not None and len(np.unique(groups)) > 1:
        design = estimable.design
        most = int((~design.contains(groups)[:, groups]).sum(axis=0).max())
        if n >= (needed := rows_needed(len(design.terms), most)):
            return None
        need = f"{len(design.terms):,} terms need at least {needed:,} rows"
    elif estimable is not None or n == table.rows.n:
        return "it needs at least two columns"
    else:
        need = "it needs more rows"
    advice = fewer_terms(n, reading.variables, reading.policy, options)
    if n == table.rows.n:
        return f"{need} and there are {n:,}; {advice}"
    return (
        f"{need} and only {n:,} have no gap, code or wild cell; leave out the columns with most "
        f"of those by {arg('exclude')}, or {advice}"
    )
