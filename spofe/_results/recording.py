"""The record of a fit's options and counts that results carry."""

from dataclasses import asdict
from typing import Any

from .._steps.confirming import GUARANTEE
from .._steps.expansion import Candidates
from .._steps.plan import Plan
from .._steps.screening import ScreenedOut
from .._steps.signals import Signals
from .._table.table import Table
from .._version import __version__


def record(
    plan: Plan,
    table: Table,
    screened: ScreenedOut,
    signals: Signals,
    candidates: Candidates,
    guarantees: dict[str, str],
    confirmation_skipped: str | None,
) -> dict[str, Any]:
    options = ("degree", "products_only", "standardize", "missing", "seed", "n_draws", "fdr")
    used = {variable.name for variable in table.encoding.variables} | set(screened.names)
    components = {p.info.role: asdict(p.info) | {"options": p.options} for p in plan.components}
    return {
        "version": __version__,
        **{name: getattr(plan, name) for name in options},
        "n_rows": table.rows.n,
        "n_rows_dropped": table.n_dropped,
        "n_columns": len(table.encoding.variables),
        "n_terms": len(candidates.terms.terms),
        "n_components": len(signals.projection.eigenvalues),
        "solver": signals.solver,
        "components": components,
        "guarantees": guarantees | {"confirmation": GUARANTEE},
        "confirmation_run": confirmation_skipped is None,
        "confirmation_skipped": confirmation_skipped,
        "dropped_columns": [name for name in table.encoding.table_names if name not in used],
        "aliased_terms": candidates.aliased,
        "screened_out": list(screened.names),
        "n_terms_screened_out": screened.n_terms,
    }
