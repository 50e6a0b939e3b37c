"""Results as R holds them: plain values, and the bytes of the saved file to open them again."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import spofe

from ._callbacks import Kernel
from ._spelling import in_r
from ._wire import Matrix


def to_bytes(res: spofe.SpofeResults, rows: bool) -> bytes:
    with TemporaryDirectory() as directory:
        path = Path(directory, "fit.spofe")
        res.save(path, rows=rows)
        return path.read_bytes()


def from_bytes(saved: bytes) -> spofe.SpofeResults:
    with TemporaryDirectory() as directory:
        path = Path(directory, "fit.spofe")
        path.write_bytes(saved)
        return spofe.load(path)


@contextmanager
def reopened(fit: dict[str, Any]) -> Iterator[spofe.SpofeResults]:
    """Open R's fit. Saved results look their kernel up by name, so an R kernel is registered."""
    res = from_bytes(fit["saved"])
    if fit["kernel"] is None:
        yield res
        return
    kernel = Kernel(res.info["components"]["kernel"]["name"], fit["kernel"]["callback"])

    class Plugin:
        @spofe.hookimpl
        def spofe_kernels(self) -> dict[str, Any]:
            return {kernel.__name__: lambda: kernel}

    plugin = Plugin()
    spofe.plugins.register(plugin, "R")
    try:
        yield res
    finally:
        spofe.plugins.unregister(plugin)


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
        "notes": [spofe.spell(note, in_r) for note in res.notes],
        "info": res.info,
        "encoding": res.encoding.reset_index(),
        "powers": Matrix(res.powers),
        "summary": renderings(res.summary()),
        "saved": to_bytes(res, rows=encoded is not None),
    }
