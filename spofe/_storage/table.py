"""The saved form of the fitted table: its record, its terms and, if wanted, its rows."""

from typing import Any

import numpy as np

from .._checks.fitted import FittedTable, TableFacts
from .._codecs import TUPLE, Key, each, flat, optional, record
from .._numerics.normal_scores import NormalScores
from .._numerics.rows import ArrayRows, Beside
from .._numerics.terms import Design
from .._table.encoding import Column, Encoding
from .._table.reading import Requested, TableOptions
from .._table.table import EncodedTable
from .._table.variables import Variable
from .labels import pack_index, unpack_index

_COLUMN = record(
    Column,
    "level",
    "center",
    "scale",
    "fill",
    variable=record(Variable, "name", levels=TUPLE),
    ranks=optional(record(NormalScores, "values", "scores")),
)
#: The fields of `FittedTable` but its rows.
_FIELDS = record(
    dict,
    options=TableOptions.key(),
    requested=Key("info.requested", flat(Requested)),
    facts=Key("info", flat(TableFacts)),
    encoding=record(Encoding, "missing", columns=each(_COLUMN), table_names=TUPLE),
    design=Key("terms", record(Design, "mean", "scale", "corr", terms=each(TUPLE, list))),
)


def pack_table(fitted: FittedTable, rows: bool) -> dict[str, Any]:
    return {**_FIELDS.pack(fitted), "rows": _pack_rows(fitted.table) if rows else None}


def _pack_rows(table: EncodedTable | None) -> dict[str, Any] | None:
    if table is None or table.index is None:
        return None
    return {
        "values": table.rows.gather(np.asarray, table.rows.width),
        "kept": table.kept,
        "trusted": table.trusted,
        "tags": table.tags,
        "index": pack_index(table.index),
    }


def unpack_table(saved: dict[str, Any]) -> FittedTable:
    parts, rows, table = _FIELDS.unpack(saved), saved["rows"], None
    if rows is not None:
        values, tags = ArrayRows(rows["values"]), rows["tags"]
        table = EncodedTable(
            rows=values,
            encoding=parts["encoding"],
            n_dropped=parts["facts"].n_rows_dropped,
            index=unpack_index(rows["index"]),
            kept=rows["kept"],
            tagged=None if tags is None else Beside(values, tags),
            trusted=rows["trusted"],
        )
    return FittedTable(**parts, table=table)
