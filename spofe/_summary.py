"""The summary of a fit: a header, and then each answer's sections and notes."""

from collections.abc import Sequence
from functools import partial

from ._confirmation import summary as confirmation
from ._equations import summary as equations
from ._fit import Fit
from ._interactions import summary as interactions
from ._messages import Message, Remedy, arg
from ._ranking import summary as ranking
from ._ranking.selection import Selection
from ._rendering import Section, Summary


def summarize(fit: Fit, selection: Selection, limit: int) -> Summary:
    parts, notes = outline(fit, selection, limit)
    return Summary([section for part in parts.values() for section in part], notes)


def outline(
    fit: Fit, selection: Selection, limit: int
) -> tuple[dict[str, list[Section]], list[str]]:
    """Return the sections under the names of their parts, and the notes."""
    points = _problems(fit.problems, fit.interactions.problems)
    problems = [Section("Problems in the table", points=points)] if points else []
    parts = {"Table": [_header(fit), *problems], **interactions.parts(fit.interactions, limit)}
    tests, order = fit.confirmation, fit.ranking.order
    # Confirmation's findings are listed only where no search for interactions takes their place.
    if unsearched := fit.interactions.skipped is not None:
        found = fit.findings()
        parts["Equations"] = equations.sections(fit.equations, confirmation.restating(found), limit)
        parts["Findings"] = [confirmation.section(tests, fit.fitted, order, found, limit)]
    else:
        parts["Equations"] = equations.sections(fit.equations, {}, limit)
    checked = "" if unsearched else confirmation.tally(tests, fit.fitted, order)
    beside_terms = partial(confirmation.cells, tests)
    parts["Ranking"] = ranking.sections(fit.ranking, selection, beside_terms, checked, limit)
    notes = [
        *interactions.guarantees(fit.interactions),
        *equations.notes(fit.equations),
        *ranking.notes(fit.ranking, selection),
        *confirmation.notes(tests, in_full=unsearched),
        *interactions.notes(fit.interactions),
        *(note for note in fit.notes if note not in fit.problems),
    ]
    return parts, list(dict.fromkeys(notes))


def _problems(fitted: Sequence[Message], searched: Sequence[Message]) -> tuple[Message, ...]:
    """Say each problem once, though confirmation and the search may each have noticed it."""
    problems = list(fitted)
    for problem in searched:
        twin = next((k for k, other in enumerate(fitted) if _same(problem, other)), None)
        if twin is None:
            problems.append(problem)
        elif _is_series(problem) and _remedies(problem) >= _remedies(fitted[twin]):
            problems[twin] = problem
    return tuple(dict.fromkeys(problems))


def _remedies(problem: str) -> set[str]:
    return {repr(part) for part in Message(problem).parts if isinstance(part, Remedy)}


def _is_series(problem: Message) -> bool:
    return _remedies(arg("time", False)) <= _remedies(problem)


def _same(first: Message, second: Message) -> bool:
    """Two problems are one if they open alike, have the same remedies, or are both a series."""
    if first.split(". ")[0] == second.split(". ")[0] or (_is_series(first) and _is_series(second)):
        return True
    return _remedies(first) == _remedies(second) != set()


def _header(fit: Fit) -> Section:
    facts, search = fit.fitted.facts, fit.interactions.facts
    said = confirmation.header(fit.confirmation, facts)
    columns = facts.n_columns
    if not fit.interactions.skipped:
        columns, own = search.n_columns, f"the rows as {search.rows_treated_as}."
        same = said.endswith(f"treats {own}")
        said = (
            f"The tests treat {own}" if same else f"The search for interactions treats {own} {said}"
        )
    cells = {
        "Rows": f"{facts.n_rows + facts.n_rows_dropped:,}",
        "Columns": f"{columns:,}",
        "Seed": str(fit.ranking.options.seed),
    }
    row = [text for name, value in cells.items() for text in (f"{name}:", value)]
    return Section("Spofe results", [], [row], "l" * len(row), said.strip())
