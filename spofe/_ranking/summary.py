"""The ranking's part of the summary."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._errors import counted
from .._messages import by_rule, quote
from .._numerics.rows import Indices
from .._rendering import Section, number, probability, sentences
from .answer import Provenance, Ranking
from .polynomials import reconstructed
from .selection import Selection, stability

#: Gives further columns of cells, under their headers, for the terms at some positions.
MoreCells: TypeAlias = Callable[[Indices], dict[str, list[str]]]

_LEADING = 5
_SCALES = {True: "", False: " (not standardised)", "rank": " (normal scores)"}
_NOT_EVIDENCE = (
    "Signals are made from the same columns as the terms, so knockoffs select terms even on pure "
    "noise."
)
_NO_TEST = "Scores rank the terms and test nothing: some lead in any table, pure noise included."


def _is_own(ranking: Ranking, role: str, name: str) -> bool:
    record = ranking.components[role]
    return (record.provider, record.name) == ("spofe", name)


def _top_share(ranking: Ranking, selection: Selection) -> str | None:
    """Name the share that is selected, where p-values are only ranks and would read as a test."""
    by_rank = selection.rule == "threshold" and _is_own(ranking, "calibrator", "empirical")
    if not by_rank or selection.options["adjust"]:
        return None
    return f"top {100 * selection.options['alpha']:g}%"


def title(ranking: Ranking, selection: Selection) -> str:
    share = _top_share(ranking, selection)
    return f"{share} by score" if share else selection.title


def _methods(ranking: Ranking) -> str:
    facts, options = ranking.fitted.facts, ranking.options
    dropped = f" ({facts.n_rows_dropped:,} dropped)" if facts.n_rows_dropped else ""
    named = {
        "Ranked": f"{counted(facts.n_rows, 'row')}{dropped}, "
        + counted(facts.n_columns, "column")
        + _SCALES[options.standardize],
        "Terms": f"{facts.n_terms:,} (degree {options.degree})",
        "Components": f"{len(ranking.eigenvalues):,} ({ranking.signals.solver})",
        **{role.capitalize(): _component(record) for role, record in ranking.components.items()},
        "Draws": f"{options.n_draws} (median s {np.median(ranking.draws.s):.2g})",
    }
    return " ".join(f"{name}: {value}." for name, value in named.items())


def sections(
    ranking: Ranking, selection: Selection, more: MoreCells, checked: str, limit: int
) -> list[Section]:
    """The last section ends with a sentence on the terms that were `checked`, and the methods."""

    def section(heading: str, terms: Indices, remarks: list[str]) -> Section:
        cells = _cells(ranking, selection, terms) | more(terms)
        rows = [list(row) for row in zip(*cells.values(), strict=True)]
        return Section(heading, list(cells), rows, "l".ljust(len(cells), "r"), sentences(remarks))

    chosen, count = selection.chosen, len(selection.chosen)
    share, remark = reconstructed(ranking, chosen), quote(selection.remark)
    if not count and _top_share(ranking, selection):
        remark = f"Too few terms, or tied scores. Try {by_rule('top')} or {by_rule('confirmed')}."
    remarks = [
        f"The table has {count - limit:,} more." * (count > limit),
        f"The selection reconstructs {share:.1%} of the signals, weighted by eigenvalue."
        * (count > 0),
        remark,
    ]
    heading = f"Selected terms: {count:,} ({title(ranking, selection)})"
    leading, kind = ranking.order, "terms"
    if count:  # The selection shows the top of the ranking, which is mostly linear.
        leading = leading[[len(ranking.fitted.design.terms[k]) > 1 for k in leading]]
        kind = "squares and products"
    last = [checked, _methods(ranking)]
    if not len(leading):
        return [section(heading, chosen[:limit], remarks + last)]
    return [
        section(heading, chosen[:limit], remarks),
        section(f"Leading {kind}", leading[: min(limit, _LEADING)], last),
    ]


def notes(ranking: Ranking, selection: Selection) -> list[str]:
    """Give a guarantee in full if the selection rests on it, or if its component was chosen."""
    found = [_NO_TEST]
    if not _is_own(ranking, "calibrator", "empirical"):
        found.append(ranking.pvalue_guarantee)
    if not _top_share(ranking, selection):
        found.append(selection.meaning)
    if selection.rule == "knockoff" or not _is_own(ranking, "knockoffs", "second_order"):
        found.append(f"{ranking.draws.guarantee} {_NOT_EVIDENCE}")
    return found


def _component(record: Provenance) -> str:
    options = ", ".join(f"{name}={value}" for name, value in record.options.items())
    origin = f" [{record.provider} {record.version}".rstrip() + "]"
    return record.name + (f"({options})" if options else "") + origin * (record.provider != "spofe")


def _cells(ranking: Ranking, selection: Selection, terms: Indices) -> dict[str, list[str]]:
    cells = {
        "term": [ranking.names[k] for k in terms],
        "rank": list(map(str, np.argsort(ranking.order)[terms] + 1)),
        "score": list(map(number, ranking.scores[terms])),
    }
    if not _is_own(ranking, "calibrator", "empirical"):  # Its p-values only restate the ranks.
        cells["p-value"] = list(map(probability, ranking.pvalues[terms]))
    if ranking.draws.groups is not None:
        cells["group"] = list(map(str, ranking.draws.groups[terms]))
    if ranking.options.n_draws > 1:
        frequency, _ = stability(ranking, selection)
        cells["knockoff freq."] = [f"{value:.2f}" for value in frequency[terms]]
    return cells
