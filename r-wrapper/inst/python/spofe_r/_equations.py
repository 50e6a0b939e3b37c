"""Equations as R holds them."""

from typing import Any

import pandas as pd

import spofe


def checks(equation: spofe.Equation, table: pd.DataFrame) -> dict[str, Any]:
    return {
        "residual": equation.residuals(table).to_numpy(),
        "violation": equation.violations(table).to_numpy(),
    }


def describe(equation: spofe.Equation, table: pd.DataFrame | None = None) -> dict[str, Any]:
    """Return the elements that ?spofe_equation documents, and the checks of a table's rows."""
    shared = ("columns", "solved", "exact", "error", "share")
    return {
        "text": str(equation),
        **{name: getattr(equation, name) for name in shared},
        "html": equation.as_html(),
        "latex": equation.as_latex(),
        "saved": equation.as_json(),
        "rows": None if table is None else checks(equation, table),
    }
