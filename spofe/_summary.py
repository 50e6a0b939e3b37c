"""The summary of a fit: a header, and then each answer's sections and notes."""

from functools import partial

from ._confirmation import summary as confirmation
from ._equations import summary as equations
from ._fit import Fit
from ._interactions import summary as interactions
from ._ranking import summary as ranking
from ._ranking.selection import Selection
from ._rendering import Section, Summary

_SCALES = {True: "", False: " (not standardised)", "rank": " (normal scores)"}


def summarize(fit: Fit, selection: Selection, limit: int) -> Summary:
    found = fit.findings()
    points = tuple(dict.fromkeys([*fit.problems, *fit.interactions.problems]))
    problems = [Section("Problems in the table", points=points)] if points else []
    beside_terms = partial(confirmation.cells, fit.confirmation)
    sections = [
        _header(fit),
        *problems,
        *interactions.sections(fit.interactions, limit),
        *equations.sections(fit.equations, confirmation.restating(found), limit),
        confirmation.section(fit.confirmation, fit.fitted, fit.ranking.order, found, limit),
        *ranking.sections(fit.ranking, selection, beside_terms, limit),
    ]
    notes = [
        *(note for note in interactions.notes(fit.interactions) if note not in fit.notes),
        *ranking.notes(fit.ranking, selection),
        *equations.notes(fit.equations),
        *confirmation.notes(fit.confirmation),
        *(note for note in fit.notes if note not in fit.problems),
    ]
    return Summary(sections, notes)


def _header(fit: Fit) -> Section:
    facts, options = fit.fitted.facts, fit.ranking.options
    dropped = f" ({facts.n_rows_dropped:,} dropped)" if facts.n_rows_dropped else ""
    left = {
        "Rows": f"{facts.n_rows:,}{dropped}",
        "Columns": f"{facts.n_columns:,}" + _SCALES[options.standardize],
        "Terms": f"{facts.n_terms:,} (degree {options.degree})",
        "Components": f"{len(fit.ranking.eigenvalues):,} ({fit.ranking.signals.solver})",
        "Seed": str(options.seed),
    }
    pairs = zip(left.items(), ranking.header(fit.ranking).items(), strict=True)
    rows = [[f"{a}:", b, f"{c}:", d] for (a, b), (c, d) in pairs]
    return Section("Spofe results", [], rows, "llll", confirmation.header(fit.confirmation, facts))
