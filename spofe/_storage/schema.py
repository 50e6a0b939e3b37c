"""What saved results hold, key by key. docs/saving.md describes the same for readers of the file.

The keys here are the format. The classes' fields may be renamed freely: `_record` maps one to the
other. To add or change a key after a release, raise `VERSION` and add a step to `migrations`.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from .._confirmation.tests import TermTests
from .._equations import Formula, Product
from .._equations.searching import Found
from .._messages import Message, Remedy, decode_remedy, encode_remedy
from .._numerics.normal_scores import NormalScores
from .._numerics.relations.sample import Slack
from .._numerics.relations.terms import Factor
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

FORMAT, VERSION = "spofe-results", 2


class _Codec(NamedTuple):
    """Turns a value into JSON values and arrays, and back."""

    pack: Callable[[Any], Any]
    unpack: Callable[[Any], Any]


_PLAIN = _Codec(lambda value: value, lambda saved: saved)
_TUPLE = _Codec(list, tuple)


def _record(build: Callable[..., Any], *plain: str, **coded: _Codec | tuple[str, _Codec]) -> _Codec:
    """Save fields under keys. A field named otherwise than its key is given as (field, codec)."""
    keys = {key: (key, _PLAIN) for key in plain}
    keys |= {key: (key, how) if isinstance(how, _Codec) else how for key, how in coded.items()}
    return _Codec(
        lambda value: {key: how.pack(getattr(value, name)) for key, (name, how) in keys.items()},
        lambda saved: build(**{name: how.unpack(saved[key]) for key, (name, how) in keys.items()}),
    )


def _each(item: _Codec, container: Callable[[Any], Any] = tuple) -> _Codec:
    return _Codec(
        lambda values: list(map(item.pack, values)),
        lambda saved: container(map(item.unpack, saved)),
    )


def _by_name(item: _Codec) -> _Codec:
    return _Codec(
        lambda values: {name: item.pack(value) for name, value in values.items()},
        lambda saved: {name: item.unpack(value) for name, value in saved.items()},
    )


def _optional(item: _Codec) -> _Codec:
    return _Codec(
        lambda value: None if value is None else item.pack(value),
        lambda saved: None if saved is None else item.unpack(saved),
    )


_MESSAGE = _Codec(
    lambda message: [encode_remedy(p) if isinstance(p, Remedy) else p for p in message.parts],
    lambda parts: Message(*(p if isinstance(p, str) else decode_remedy(p) for p in parts)),
)
# Options go under their public names, which never change.
_OPTIONS = _record(Options, *(option.name for option in fields(Options)))
_INFO = _record(
    Info,
    *("version", "n_rows", "n_rows_dropped", "n_columns", "n_terms", "n_components", "solver"),
    *("dropped_columns", "aliased_terms", "screened_out", "n_terms_screened_out"),
    *("rows_treated_as", "n_rows_trusted", "set_aside", "clustered", "timed"),
    options=_OPTIONS,
    requested=_record(
        Requested, "columns", "exclude", "screen_target", "cluster", "time", "reading"
    ),
    components=_by_name(_record(Provenance, "role", "name", "provider", "version", "options")),
    guarantees=_record(Guarantees, "pvalue", "knockoff", "confirmation"),
    confirmation_skipped=_optional(_MESSAGE),
)
_COLUMN = _record(
    Column,
    "level",
    "center",
    "scale",
    "fill",
    variable=_record(Variable, "name", levels=_TUPLE),
    ranks=_optional(_record(NormalScores, "values", "scores")),
)
_PRODUCT = _record(
    Product, "coefficient", factors=_each(_record(Factor, "column", "kind", "number"))
)
_FORMULA = _record(
    Formula,
    *("solved", "outer", "exact", "error", "share", "rows"),
    front=_PRODUCT,
    numerator=_each(_PRODUCT),
    denominator=_each(_PRODUCT),
    slacks=_each(_record(Slack, "absolute", "relative", "digits")),
)
EQUATION = _record(Found, "width", columns=_TUPLE, positions=_TUPLE, formula=_FORMULA)
#: The parts of `State` that are saved as they stand.
_STATE = _record(
    dict,
    *("cross", "pvalues"),
    info=_INFO,
    notes=_each(_MESSAGE),
    problems=_each(_MESSAGE),
    equations=_each(EQUATION),
    encoding=_record(Encoding, "missing", columns=_each(_COLUMN), table_names=_TUPLE),
    terms=("design", _record(Design, "mean", "scale", "corr", terms=_each(_TUPLE, list))),
    draws=_record(Draws, "groups", "W", "s", "shrinkage", "guarantee", "converged", "iterations"),
    confirmation=_record(TermTests, "pvalue", "qvalue", "response", "coef", "partial_r2"),
)
_KERNEL = _record(dict, "landmarks", "seed", "probe", "state")
_PROJECTION = _record(Projection, "coef", "offset", "eigenvalues", "following")
_SELECTION = _record(Selection, "rule", "options", "chosen", "title", "meaning", remark=_MESSAGE)


def pack(state: State, selection: Selection, rows: bool) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": VERSION,
        **_STATE.pack(state),
        "kernel": _KERNEL.pack(SavedKernel.of(state)),
        "projection": _PROJECTION.pack(state.signals.projection),
        "selection": _SELECTION.pack(selection),
        "rows": _pack_rows(state) if rows else None,
    }


def _pack_rows(state: State) -> dict[str, Any] | None:
    table = state.table
    if table is None or table.index is None:
        return None
    return {
        "values": table.rows.gather(np.asarray, table.rows.width),
        "signals": state.signal_values,
        "kept": table.kept,
        "trusted": table.trusted,
        "equation_rows": state.equation_rows,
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
        equation_rows=rows["equation_rows"] if rows else {},
    )
    if state.draws.W.shape[1:] != (len(state.names), len(state.eigenvalues)):
        raise ValueError("its arrays do not match its terms")
    return state, _SELECTION.unpack(saved["selection"])
