"""The sections of a summary that list interactions and curves."""

from .._errors import counted, listing
from .._messages import quote
from .._rendering import Section, Summary, number, probability, sentences
from .answer import InteractionAnswer, TestRow

_GUARANTEE = (
    "Interactions and curves each have a false discovery rate of about {fdr:g} at most. They are "
    "associations, with the other columns held fixed, and show no cause."
)
_UNNAMED = " Each outcome is the column that the others explain best."
_REMOVABLE = "* Another scale for the outcome could remove it."


def sections(answer: InteractionAnswer, limit: int) -> list[Section]:
    if answer.skipped:
        return [Section("Interactions", remark=sentences([f"Not run: {quote(answer.skipped)}."]))]
    reported, facts = [test for test in answer.tests if test.reported], answer.facts
    products = [test for test in reported if test.b is not None]
    curves = [test for test in reported if test.b is None]
    return [
        _section("Interactions", products, facts.n_products, answer.options.fdr, limit),
        _section("Curves", curves, facts.n_curves, answer.options.fdr, limit),
    ]


def _section(title: str, tests: list[TestRow], count: int, fdr: float, limit: int) -> Section:
    rows = [
        [
            f"{test.outcome} ~ {test.a}"
            + f" x {test.b}" * (test.b is not None)
            + " *" * test.removable,
            test.scale,
            f"{test.n:,}",
            number(test.partial_r2),
            probability(test.qvalue),
        ]
        for test in tests[:limit]
    ]
    remarks = [
        f"There are {len(tests) - limit:,} more." * (len(tests) > limit),
        _REMOVABLE * any(test.removable for test in tests[:limit]),
    ]
    headers = ["effect", "scale", "n", "partial R2", "q-value"]
    title = f"{title}: {len(tests):,} of {count:,} tested (FDR {fdr:g})"
    return Section(title, headers, rows, "llrrr", sentences(remarks))


def notes(answer: InteractionAnswer) -> list[str]:
    guarantee = _GUARANTEE.format(fdr=answer.options.fdr) + _UNNAMED * (not answer.facts.named)
    own: list[str] = [note for note in answer.notes if note not in answer.problems]
    return own if answer.skipped else [guarantee, *own]


def summarize(answer: InteractionAnswer, limit: int) -> Summary:
    """Return the summary of a search on its own."""
    facts, first = answer.facts, []
    if not answer.skipped:
        outcomes = listing(facts.outcomes, 5) if facts.named else f"{len(facts.outcomes):,} tried"
        header = (
            f"{counted(facts.n_rows_searched, 'row')}, treated as {facts.rows_treated_as}, and "
            f"{counted(facts.n_columns, 'column')}. Outcomes: {outcomes}."
        )
        first.append(Section("Interactions and curves", remark=header))
    if answer.problems:
        first.append(Section("Problems in the table", points=answer.problems))
    return Summary([*first, *sections(answer, limit)], notes(answer))
