"""What saved results hold, key by key. docs/saving.md describes the same for readers of the file.

The keys here are the format. The classes' fields may be renamed freely: `record` maps one to the
other. To add or change a key after a release, raise `VERSION` and add a step to `migrations`.
"""

from dataclasses import fields
from typing import Any

import numpy as np

from .._codecs import MESSAGE, TUPLE, Key, by_name, each, merged, optional, record
from .._confirmation.tests import TermTests
from .._equations.answer import SAVED as EQUATIONS
from .._migrations import VERSION
from .._numerics.normal_scores import NormalScores
from .._numerics.rows import ArrayRows, Beside
from .._numerics.terms import Design
from .._plan import Options
from .._ranking.kpca import Projection
from .._ranking.saved_kernel import SavedKernel
from .._ranking.scoring import Draws
from .._ranking.selection import Selection
from .._ranking.signals import Signals
from .._results.info import Guarantees, Info, Provenance
from .._results.state import State
from .._table.encoding import Column, Encoding
from .._table.reading import Requested
from .._table.table import EncodedTable
from .._table.variables import Variable
from .labels import pack_index, unpack_index

FORMAT = "spofe-results"

# Options go under their public names, which never change.
_OPTIONS = record(Options, *(option.name for option in fields(Options)))
_INFO = record(
    Info,
    *("version", "n_rows", "n_rows_dropped", "n_columns", "n_terms", "n_components", "solver"),
    *("dropped_columns", "aliased_terms", "screened_out", "n_terms_screened_out"),
    *("rows_treated_as", "n_rows_trusted", "set_aside", "clustered", "timed"),
    options=_OPTIONS,
    requested=record(
        Requested, "columns", "exclude", "screen_target", "cluster", "time", "reading"
    ),
    components=by_name(record(Provenance, "role", "name", "provider", "version", "options")),
    guarantees=record(Guarantees, "pvalue", "knockoff", "confirmation"),
    confirmation_skipped=optional(MESSAGE),
)
_COLUMN = record(
    Column,
    "level",
    "center",
    "scale",
    "fill",
    variable=record(Variable, "name", levels=TUPLE),
    ranks=optional(record(NormalScores, "values", "scores")),
)
#: The parts of `State` that are saved as they stand.
_STATE = record(
    dict,
    *("cross", "pvalues"),
    info=_INFO,
    notes=each(MESSAGE),
    problems=each(MESSAGE),
    encoding=record(Encoding, "missing", columns=each(_COLUMN), table_names=TUPLE),
    design=Key("terms", record(Design, "mean", "scale", "corr", terms=each(TUPLE, list))),
    draws=record(Draws, "groups", "W", "s", "shrinkage", "guarantee", "converged", "iterations"),
    confirmation=record(TermTests, "pvalue", "qvalue", "response", "coef", "partial_r2"),
)
_KERNEL = record(dict, "landmarks", "seed", "probe", "state")
_PROJECTION = record(Projection, "coef", "offset", "eigenvalues", "following")
_SELECTION = record(Selection, "rule", "options", "chosen", "title", "meaning", remark=MESSAGE)


def pack(state: State, selection: Selection, rows: bool) -> dict[str, Any]:
    own = {
        "format": FORMAT,
        "format_version": VERSION,
        **_STATE.pack(state),
        "kernel": _KERNEL.pack(SavedKernel.of(state)),
        "projection": _PROJECTION.pack(state.signals.projection),
        "selection": _SELECTION.pack(selection),
        "rows": _pack_rows(state) if rows else None,
    }
    return merged([own, EQUATIONS.pack(state.equations)]) | ({} if own["rows"] else {"rows": None})


def _pack_rows(state: State) -> dict[str, Any] | None:
    table = state.table
    if table is None or table.index is None:
        return None
    return {
        "values": table.rows.gather(np.asarray, table.rows.width),
        "signals": state.signal_values,
        "kept": table.kept,
        "trusted": table.trusted,
        "tags": table.tags,
        "index": pack_index(table.index),
    }


def unpack(saved: dict[str, Any]) -> tuple[State, Selection]:
    """Rebuild results from a manifest of the current version, with its arrays in place."""
    parts, rows, table = _STATE.unpack(saved), saved["rows"], None
    info: Info = parts["info"]
    if rows is not None:
        values, tags = ArrayRows(rows["values"]), rows["tags"]
        table = EncodedTable(
            rows=values,
            encoding=parts["encoding"],
            n_dropped=info.n_rows_dropped,
            index=unpack_index(rows["index"]),
            kept=rows["kept"],
            tagged=None if tags is None else Beside(values, tags),
            trusted=rows["trusted"],
        )
    width = len(parts["encoding"].columns)
    kernel = SavedKernel(info.components["kernel"], width, **_KERNEL.unpack(saved["kernel"]))
    signals = Signals(kernel, _PROJECTION.unpack(saved["projection"]), info.solver)
    state = State(
        **parts,
        signals=signals,
        table=table,
        signal_values=rows and rows["signals"],
        equations=EQUATIONS.unpack(saved),
    )
    if state.draws.W.shape[1:] != (len(state.names), len(state.eigenvalues)):
        raise ValueError("its arrays do not match its terms")
    return state, _SELECTION.unpack(saved["selection"])
