"""Confirmation's part of the summary."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks.fitted import FittedTable, TableFacts
from .._errors import counted, listing
from .._numerics.rows import Indices
from .._rendering import Section, number, probability, sentences
from .answer import Confirmation

_TINY = 0.01
_NOTHING = "Nothing is confirmed: no term was shown to predict another column."
_IN_SHORT = "A confirmed term predicts another column linearly, but need not be an interaction."
_EARLIER = (
    "These results are from a version that took the rows to be independent, and whose rate counted "
    "the linear terms too. Fit again to check them."
)


def header(confirmation: Confirmation, facts: TableFacts) -> str:
    """Say how the rows were treated."""
    used = "the" if facts.n_rows_trusted == facts.n_rows else f"{facts.n_rows_trusted:,} of the"
    treatment = confirmation.treatment
    return f"Confirmation treats {used} rows as {treatment}." if treatment else ""


def section(
    confirmation: Confirmation, fitted: FittedTable, order: Indices, found: pd.DataFrame, limit: int
) -> Section:
    """List the findings, which are `found`. `order` settles ties between terms."""
    if confirmation.skipped:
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
    confirmed = confirmation.confirmed(order)
    linear = [fitted.names[k] for k in confirmed if len(fitted.design.terms[k]) == 1]
    if not len(confirmed):
        remarks.append(_NOTHING)
    elif found.empty:
        remarks.append("No square or product is confirmed.")
    if linear:
        remarks.append(f"Linear terms confirmed: {len(linear):,} ({listing(linear, 5)}).")
    if confirmation.treatment is None:
        remarks.append(_EARLIER)
    rows = [
        [
            _sentence(row),
            number(row.coef),
            number(row.partial_r2),
            probability(row.qvalue),
        ]
        for row in sizeable[:limit].itertuples()
    ]
    fdr = confirmation.options.fdr
    title = f"Findings: {len(found):,} (squares and products confirmed at FDR {fdr:g})"
    headers = ["finding", "coef", "partial R2", "q-value"]
    return Section(title, headers, rows, "lrrr", sentences(remarks))


def tally(confirmation: Confirmation, fitted: FittedTable, order: Indices) -> str:
    """Count the confirmed terms in a sentence."""
    if confirmation.skipped:
        return "Confirmation was not run."
    degrees = [len(fitted.design.terms[k]) for k in confirmation.confirmed(order)]
    if not degrees:
        return _NOTHING
    linear = degrees.count(1)
    return (
        f"Confirmed at FDR {confirmation.options.fdr:g}: {counted(linear, 'linear term')}, and "
        f"{len(degrees) - linear:,} of the squares and products."
    )


def notes(confirmation: Confirmation, in_full: bool) -> list[str]:
    return [] if confirmation.skipped else [confirmation.guarantee if in_full else _IN_SHORT]


def cells(confirmation: Confirmation, terms: Indices) -> dict[str, list[str]]:
    """Return columns to set beside a list of terms, unless none of them was tested."""
    qvalues = confirmation.tests.qvalue[terms]
    if np.isnan(qvalues).all():
        return {}
    return {
        "confirm q": list(map(probability, qvalues)),
        "confirmed": ["yes" if q <= confirmation.options.fdr else "no" for q in qvalues],
    }


def restating(found: pd.DataFrame) -> dict[str, list[str]]:
    """Return, under each equation's text, the findings that restate it."""
    return {str(k): list(map(_sentence, own.itertuples())) for k, own in found.groupby("restates")}


def _sentence(finding: Any) -> str:
    level = f"[{finding.level}]" if finding.level else ""
    return f"{finding.term} predicts {finding.explains}{level}"
