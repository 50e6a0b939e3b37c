"""The ranking's part of the summary."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._messages import quote
from .._numerics.rows import Indices
from .._rendering import Section, number, probability, sentences
from .answer import Provenance, Ranking
from .polynomials import reconstructed
from .selection import Selection, stability

#: Gives further columns of cells, under their headers, for the terms at some positions.
MoreCells: TypeAlias = Callable[[Indices], dict[str, list[str]]]

_LEADING = 10
_NOT_EVIDENCE = (
    "Signals are made from the same columns as the terms, so knockoffs select terms even on pure "
    "noise. Only confirmation is evidence of structure."
)


def header(ranking: Ranking) -> dict[str, str]:
    """Name the methods."""
    named = {role.capitalize(): _component(record) for role, record in ranking.components.items()}
    draws = f"{ranking.options.n_draws} (median s {np.median(ranking.draws.s):.2g})"
    return named | {"Draws": draws}


def sections(ranking: Ranking, selection: Selection, more: MoreCells, limit: int) -> list[Section]:
    def section(title: str, terms: Indices, remarks: list[str]) -> Section:
        cells = _cells(ranking, selection, terms) | more(terms)
        rows = [list(row) for row in zip(*cells.values(), strict=True)]
        return Section(title, list(cells), rows, "l".ljust(len(cells), "r"), sentences(remarks))

    chosen, count = selection.chosen, len(selection.chosen)
    share = reconstructed(ranking, chosen)
    remarks = [
        f"The table has {count - limit:,} more." * (count > limit),
        f"The selection reconstructs {share:.1%} of the signals, weighted by eigenvalue."
        * (count > 0),
        quote(selection.remark),
    ]
    found = [section(f"Selected terms: {count:,} ({selection.title})", chosen[:limit], remarks)]
    nonlinear = ranking.order[[len(ranking.fitted.design.terms[k]) > 1 for k in ranking.order]]
    if len(nonlinear):
        found.append(section("Leading squares and products", nonlinear[: min(limit, _LEADING)], []))
    return found


def notes(ranking: Ranking, selection: Selection) -> list[str]:
    return [
        f"{ranking.pvalue_guarantee} {selection.meaning}",
        f"{ranking.draws.guarantee} {_NOT_EVIDENCE}",
    ]


def _component(record: Provenance) -> str:
    options = ", ".join(f"{name}={value}" for name, value in record.options.items())
    origin = f" [{record.provider} {record.version}".rstrip() + "]"
    return record.name + (f"({options})" if options else "") + origin * (record.provider != "spofe")


def _cells(ranking: Ranking, selection: Selection, terms: Indices) -> dict[str, list[str]]:
    cells = {
        "term": [ranking.names[k] for k in terms],
        "rank": list(map(str, np.argsort(ranking.order)[terms] + 1)),
        "score": list(map(number, ranking.scores[terms])),
        "p-value": list(map(probability, ranking.pvalues[terms])),
    }
    if ranking.draws.groups is not None:
        cells["group"] = list(map(str, ranking.draws.groups[terms]))
    if ranking.options.n_draws > 1:
        frequency, _ = stability(ranking, selection)
        cells["knockoff freq."] = [f"{value:.2f}" for value in frequency[terms]]
    return cells
