"""What goes into the summary."""

import numpy as np
import pandas as pd

from .._errors import listing
from .._messages import Message, quote
from .._method.filters import bh_adjust
from .info import Provenance
from .selection import Selection, confirmed_terms
from .state import State
from .summary_formats import Section, Summary

_LEADING = 10
_NOT_EVIDENCE = (
    "Signals are made from the same columns as the terms, so knockoffs select terms even on pure "
    "noise. Only confirmation is evidence of structure."
)


def summarize(
    state: State,
    selection: Selection,
    table: pd.DataFrame,
    stability: pd.DataFrame,
    share: float,
    limit: int,
) -> Summary:
    table = table.join(stability["frequency"]) if state.info.options.n_draws > 1 else table
    selected = table.loc[[state.names[k] for k in selection.chosen]]
    outcome = f"The selection reconstructs {share:.1%} of the signals, weighted by eigenvalue."
    remarks = [
        _rest(len(selected), limit),
        outcome if len(selected) else "",
        quote(selection.remark),
    ]
    sections = [
        _header(state),
        _ranking(
            f"Selected terms: {len(selected):,} ({selection.title})", selected[:limit], remarks
        ),
    ]
    if len(nonlinear := table[table["degree"] > 1]):
        sections.append(
            _ranking("Leading squares and products", nonlinear[: min(limit, _LEADING)], [])
        )
    sections.append(_confirmed(state, table, limit))

    promises = state.info.guarantees
    notes = [f"{promises.pvalue} {selection.meaning}", f"{promises.knockoff} {_NOT_EVIDENCE}"]
    if not state.info.confirmation_skipped:
        notes.append(promises.confirmation)
    return Summary(sections, [*notes, *state.notes])


def _sentences(remarks: list[str]) -> Message:
    return Message(" ".join(filter(None, remarks)))


def _rest(count: int, limit: int) -> str:
    return f"The table has {count - limit:,} more." if count > limit else ""


def _number(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.3g}"


def _probability(value: float) -> str:
    return "<1e-300" if value < 1e-300 else _number(value)


def _component(record: Provenance) -> str:
    options = ", ".join(f"{name}={value}" for name, value in record.options.items())
    origin = f" [{record.provider} {record.version}".rstrip() + "]"
    return record.name + (f"({options})" if options else "") + origin * (record.provider != "spofe")


def _header(state: State) -> Section:
    info = state.info
    dropped = f" ({info.n_rows_dropped:,} dropped)" if info.n_rows_dropped else ""
    left = {
        "Rows": f"{info.n_rows:,}{dropped}",
        "Columns": f"{info.n_columns:,}"
        + ("" if info.options.standardize else " (not standardised)"),
        "Terms": f"{info.n_terms:,} (degree {info.options.degree})",
        "Components": f"{info.n_components:,} ({info.solver})",
        "Seed": str(info.options.seed),
    }
    right = {role.capitalize(): _component(record) for role, record in info.components.items()}
    right["Draws"] = f"{info.options.n_draws} (median s {np.median(state.draws.s):.2g})"
    rows = [
        [f"{a}:", b, f"{c}:", d] for (a, b), (c, d) in zip(left.items(), right.items(), strict=True)
    ]
    return Section("Spofe results", [], rows, "llll")


def _ranking(title: str, table: pd.DataFrame, remarks: list[str]) -> Section:
    cells = {
        "term": list(table.index),
        "rank": list(map(str, table["rank"])),
        "score": list(map(_number, table["score"])),
        "p-value": list(map(_probability, table["pvalue"])),
    }
    if "group" in table:
        cells["group"] = list(map(str, table["group"]))
    if "frequency" in table:
        cells["knockoff freq."] = [f"{value:.2f}" for value in table["frequency"]]
    if table["confirm_qvalue"].notna().any():
        cells["confirm q"] = list(map(_probability, table["confirm_qvalue"]))
        cells["confirmed"] = ["yes" if found else "no" for found in table["confirmed"]]
    rows = [list(row) for row in zip(*cells.values(), strict=True)]
    return Section(title, list(cells), rows, "l".ljust(len(cells), "r"), _sentences(remarks))


def _confirmed(state: State, table: pd.DataFrame, limit: int) -> Section:
    fdr, skipped = state.info.options.fdr, state.info.confirmation_skipped
    if skipped:
        return Section(
            "Confirmed interactions", [], [], "", "Confirmation was not run; see the notes."
        )
    found = table.loc[[state.names[k] for k in confirmed_terms(state, fdr)]]
    linear, nonlinear = found[found["degree"] == 1], found[found["degree"] > 1]
    remarks = [_rest(len(nonlinear), limit)]
    if found.empty:
        remarks.append("Nothing is confirmed: no term was shown to predict another column.")
    elif nonlinear.empty:
        remarks.append("No square or product is confirmed.")
    if len(linear):
        remarks.append(f"Linear terms confirmed: {len(linear):,} ({listing(linear.index, 5)}).")
    if weak := _carried(state, set(nonlinear.index)):
        remarks.append(
            "The rate counts the linear terms. Among squares and products alone, these would not "
            f"pass: {listing(weak, 5)}."
        )
    rows = [
        [
            f"{term} predicts {row['explains']}",
            _number(row["partial_r2"]),
            _probability(row["confirm_qvalue"]),
        ]
        for term, row in nonlinear[:limit].iterrows()
    ]
    title = f"Confirmed interactions: {len(nonlinear):,} (FDR {fdr:g}, by effect size)"
    return Section(title, ["finding", "partial R2", "q-value"], rows, "lrr", _sentences(remarks))


def _carried(state: State, confirmed: set[str]) -> list[str]:
    """Name interactions that are confirmed only because linear discoveries loosen the bar."""
    pvalues = state.confirmation.pvalue
    family = [k for k, term in enumerate(state.design.terms) if len(term) > 1 and pvalues[k] <= 1]
    alone = bh_adjust(pvalues[family], len(family) + state.info.n_terms_screened_out)
    names = (
        state.names[k] for k, q in zip(family, alone, strict=True) if q > state.info.options.fdr
    )
    return [name for name in names if name in confirmed]
