"""The sections of a summary that list interactions and curves."""

from .._errors import counted, listing
from .._messages import quote
from .._rendering import Section, Summary, number, probability, sentences
from .answer import InteractionAnswer, TestRow
from .effects import wording

_GUARANTEE = "The FDR holds in large samples. Effects show no cause, and tend to be overstated."
_UNNAMED = "Each outcome is the column that the others explain best."
_REMOVABLE = "* Another scale for the outcome could remove it."


def leading(answer: InteractionAnswer, curves: bool) -> list[TestRow]:
    return [test for test in answer.tests if test.reported and (test.b is None) == curves]


def parts(answer: InteractionAnswer, limit: int) -> dict[str, list[Section]]:
    if answer.skipped:
        remark = sentences([f"Not run: {quote(answer.skipped)}."])
        return {"Interactions": [Section("Interactions", remark=remark)]}
    products, curves = leading(answer, False), leading(answer, True)
    described = answer.effects.each(test.key for test in products[:limit] + curves[:limit])
    said = {effect.key: wording.sentence(effect) for effect in described}
    facts, fdr = answer.facts, answer.options.fdr
    return {
        "Interactions": [_section("Interactions", products, facts.n_products, fdr, limit, said)],
        "Curves": [_section("Curves", curves, facts.n_curves, fdr, limit, said)],
    }


def _section(
    title: str,
    tests: list[TestRow],
    count: int,
    fdr: float,
    limit: int,
    said: dict[tuple[str, ...], str],
) -> Section:
    listed = tests[:limit]
    rows = [
        [
            wording.title(test.key) + " *" * test.removable,
            *[test.kind] * (test.b is not None),
            test.scale,
            f"{test.n:,}",
            number(test.partial_r2),
            probability(test.qvalue),
        ]
        for test in listed
    ]
    remarks = [
        "None was found." * (not tests),
        f"The table has {len(tests) - limit:,} more." * (len(tests) > limit),
        _REMOVABLE * any(test.removable for test in listed),
    ]
    kinds = any(test.b is not None for test in tests)
    headers = ["effect", *["change of"] * kinds, "scale", "n", "partial R2", "q-value"]
    title = f"{title}: {len(tests):,} of {count:,} tested (FDR {fdr:g})"
    details = tuple(said.get(test.key, "") for test in listed)
    return Section(title, headers, rows, "l" * kinds + "llrrr", sentences(remarks), details=details)


def guarantees(answer: InteractionAnswer) -> list[str]:
    if not any(test.reported for test in answer.tests):
        return []
    return [_GUARANTEE] if answer.facts.named else [_GUARANTEE, _UNNAMED]


def notes(answer: InteractionAnswer) -> list[str]:
    return [note for note in answer.notes if note not in answer.problems]


def outline(answer: InteractionAnswer, limit: int) -> tuple[dict[str, list[Section]], list[str]]:
    """Return the sections of a search on its own, under the names of their parts, and its notes."""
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
    return {"Table": first, **parts(answer, limit)}, [*guarantees(answer), *notes(answer)]


def summarize(answer: InteractionAnswer, limit: int) -> Summary:
    named, remarks = outline(answer, limit)
    return Summary([section for part in named.values() for section in part], remarks)
