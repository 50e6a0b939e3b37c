"""What goes into the summary."""

from typing import Any

import numpy as np
import pandas as pd

from .._equations import summary as equations
from .._errors import listing
from .._messages import Message, quote
from .._ranking.selection import Selection, confirmed_terms
from .._rendering import Section, Summary
from .._results.findings import findings
from .._results.info import Provenance
from .._results.state import State

_LEADING = 10
_TINY = 0.01
_EARLIER = (
    "These results are from a version that took the rows to be independent, and whose rate counted "
    "the linear terms too. Fit again to check them."
)
_SCALES = {True: "", False: " (not standardised)", "rank": " (normal scores)"}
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
    sections = [_header(state)]
    if state.problems:
        sections.append(Section("Problems in the table", points=state.problems))
    found = findings(state)
    sections += equations.sections(state.equations, _restating(found), limit)
    sections += [
        _findings(state, found, table, limit),
        _ranking(
            f"Selected terms: {len(selected):,} ({selection.title})", selected[:limit], remarks
        ),
    ]
    if len(nonlinear := table[table["degree"] > 1]):
        sections.append(
            _ranking("Leading squares and products", nonlinear[: min(limit, _LEADING)], [])
        )

    promises = state.info.guarantees
    notes = [f"{promises.pvalue} {selection.meaning}", f"{promises.knockoff} {_NOT_EVIDENCE}"]
    notes += equations.notes(state.equations)
    if not state.info.confirmation_skipped:
        notes.append(promises.confirmation)
    return Summary(
        sections, [*notes, *(note for note in state.notes if note not in state.problems)]
    )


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
        "Columns": f"{info.n_columns:,}" + _SCALES[info.options.standardize],
        "Terms": f"{info.n_terms:,} (degree {info.options.degree})",
        "Components": f"{info.n_components:,} ({info.solver})",
        "Seed": str(info.options.seed),
    }
    right = {role.capitalize(): _component(record) for role, record in info.components.items()}
    right["Draws"] = f"{info.options.n_draws} (median s {np.median(state.draws.s):.2g})"
    rows = [
        [f"{a}:", b, f"{c}:", d] for (a, b), (c, d) in zip(left.items(), right.items(), strict=True)
    ]
    used = "the" if info.n_rows_trusted == info.n_rows else f"{info.n_rows_trusted:,} of the"
    treatment = f"Confirmation treats {used} rows as {info.rows_treated_as}."
    return Section("Spofe results", [], rows, "llll", treatment if info.rows_treated_as else "")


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


def _sentence(finding: Any) -> str:
    return f"{finding.term} predicts {finding.explains}" + f"[{finding.level}]" * bool(
        finding.level
    )


def _restating(found: pd.DataFrame) -> dict[str, list[str]]:
    return {str(k): list(map(_sentence, own.itertuples())) for k, own in found.groupby("restates")}


def _findings(state: State, found: pd.DataFrame, table: pd.DataFrame, limit: int) -> Section:
    fdr = state.info.options.fdr
    if state.info.confirmation_skipped:
        return Section("Findings", remark="Confirmation was not run, so there is none.")
    new = found[found["restates"].isna()]
    sizeable = new[new["partial_r2"] >= _TINY]
    remarks = [f"There are {len(sizeable) - limit:,} more." * (len(sizeable) > limit)]
    unlisted = {
        "under the equations that they restate": len(found) - len(new),
        f"with a partial R2 below {_TINY:g}": len(new) - len(sizeable),
    }
    if counts := [f"{count:,} {why}" for why, count in unlisted.items() if count]:
        remarks.append(f"Not listed: {', and '.join(counts)}.")
    linear = [
        name for k in confirmed_terms(state, fdr) if table.at[name := state.names[k], "degree"] == 1
    ]
    if not table["confirmed"].any():
        remarks.append("Nothing is confirmed: no term was shown to predict another column.")
    elif found.empty:
        remarks.append("No square or product is confirmed.")
    if linear:
        remarks.append(f"Linear terms confirmed: {len(linear):,} ({listing(linear, 5)}).")
    if state.info.rows_treated_as is None:
        remarks.append(_EARLIER)
    rows = [
        [
            _sentence(row),
            _number(row.coef),
            _number(row.partial_r2),
            _probability(row.qvalue),
        ]
        for row in sizeable[:limit].itertuples()
    ]
    title = f"Findings: {len(found):,} (squares and products confirmed at FDR {fdr:g})"
    headers = ["finding", "coef", "partial R2", "q-value"]
    return Section(title, headers, rows, "lrrr", _sentences(remarks))
