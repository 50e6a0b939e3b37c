"""Results as R holds them: plain values, and the bytes of the saved file to open them again."""

import dataclasses
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import spofe

from . import _equations
from ._callbacks import adapt
from ._spelling import in_r
from ._wire import Matrix


def to_bytes(res: spofe.SpofeResults, rows: bool) -> bytes:
    with TemporaryDirectory() as directory:
        path = Path(directory, "fit.spofe")
        res.save(path, rows=rows)
        return path.read_bytes()


def load(path: str | Path, kernel: Any) -> spofe.SpofeResults:
    return spofe.load(path, **adapt({"kernel": kernel}))


def from_bytes(saved: bytes, kernel: Any = None) -> spofe.SpofeResults:
    with TemporaryDirectory() as directory:
        path = Path(directory, "fit.spofe")
        path.write_bytes(saved)
        return load(path, kernel)


def fitted_rows(res: spofe.SpofeResults) -> pd.DataFrame | None:
    """Return the encoded rows, or None for results that were saved without them."""
    try:
        return res.encode()
    except spofe.SpofeError:
        return None


def renderings(summary: spofe.Summary) -> dict[str, str]:
    summary = summary.spelled(in_r)
    return {
        "text": summary.as_text(),
        "html": summary.as_html(),
        "latex": summary.as_latex(),
        "csv": summary.as_csv(),
    }


def describe(res: spofe.SpofeResults) -> dict[str, Any]:
    """Return the elements of R's fit, which ?spofe_fit documents."""
    encoded, diagnostics = fitted_rows(res), res.diagnostics
    return {
        "table": res.table.reset_index(),
        "selected": res.selected,
        "confirmed": res.confirmed,
        "findings": res.findings,
        "equations": [_equations.describe(each) for each in res.equations],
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
