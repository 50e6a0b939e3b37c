"""Results as R holds them: plain values, and the bytes of the saved file to open them again."""

import dataclasses
from pathlib import Path
from typing import Any

import pandas as pd

import spofe

from . import _equations, _interactions
from ._callbacks import adapt
from ._saved import opened, renderings, to_bytes
from ._wire import Matrix


def load(path: str | Path, kernel: Any) -> spofe.SpofeResults:
    return spofe.load(path, **adapt({"kernel": kernel}))


def from_bytes(saved: bytes, kernel: Any = None) -> spofe.SpofeResults:
    return opened(saved, lambda path: load(path, kernel))


def fitted_rows(res: spofe.SpofeResults) -> pd.DataFrame | None:
    """Return the encoded rows, or None for results that were saved without them."""
    try:
        return res.encode()
    except spofe.SpofeError:
        return None


def describe(res: spofe.SpofeResults) -> dict[str, Any]:
    """Return the elements of R's fit, which ?spofe_fit documents."""
    encoded, diagnostics = fitted_rows(res), res.diagnostics
    return {
        "table": res.table.reset_index(),
        "selected": res.selected,
        "confirmed": res.confirmed,
        "findings": res.findings,
        "equations": [_equations.describe(each) for each in res.equations],
        "interactions": _interactions.describe(res.interactions),
        "trusted": None if encoded is None else res.trusted.to_numpy(),
        "stability": res.stability.reset_index(),
        "signals": None if encoded is None else Matrix(res.signals),
        "encoded": None if encoded is None else Matrix(encoded),
        "eigenvalues": res.eigenvalues,
        "weights": res.weights,
        "W": Matrix(res.W),
        "reconstruction": res.reconstruction(),
        "diagnostics": {
            field.name: getattr(diagnostics, field.name)
            for field in dataclasses.fields(diagnostics)
        },
        "notes": res.notes,
        "info": res.info,
        "encoding": res.encoding.reset_index(),
        "normal_scores": res.normal_scores,
        "powers": Matrix(res.powers),
        "summary": renderings(res.summary()),
        "saved": to_bytes(res, rows=encoded is not None),
    }
