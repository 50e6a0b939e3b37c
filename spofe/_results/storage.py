"""Saved results: a zip of one JSON manifest and plain arrays. docs/saving.md describes the format.

Every later version must open what this one writes. To change the format, raise `VERSION`, convert
older manifests in `read`, and keep a file of each version among the tests.
"""

import io
import json
import os
import zipfile
import zlib
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from .._atomic import atomic_writer
from .._errors import SpofeError
from .._method.confirmation import Confirmation
from .._method.kpca import Projection
from .._method.rows import ArrayRows
from .._method.terms import TermMoments
from .._steps.scoring import Draws
from .._steps.signals import Signals
from .._table.encoding import Column, Encoding
from .._table.table import Table
from .._table.variables import Variable
from .labels import pack_index, unpack_index
from .saved_kernel import SavedKernel
from .selection import Selection
from .state import State

FORMAT, VERSION = "spofe-results", 1
_MANIFEST = "manifest.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeError,
)


def _fields(record: Any, *without: str) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.name not in without}


def _pack(state: State, selection: Selection, rows: bool) -> dict[str, Any]:
    encoding, table, kept = state.encoding, state.table, None
    if rows and table is not None and table.index is not None:
        kept = {
            "values": table.rows.gather(np.asarray, table.rows.width),
            "signals": state.signal_values,
            "kept": table.kept,
            "index": pack_index(table.index),
        }
    columns = [_fields(c.variable) | _fields(c, "variable") for c in encoding.columns]
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "info": state.info,
        "notes": state.notes,
        "encoding": {"columns": columns, "table_names": encoding.table_names},
        "terms": _fields(state.terms),
        "cross": state.cross,
        "kernel": _fields(SavedKernel.of(state), "record"),
        "projection": _fields(state.signals.projection),
        "draws": _fields(state.draws),
        "pvalues": state.pvalues,
        "confirmation": _fields(state.confirmation),
        "selection": _fields(selection),
        "rows": kept,
    }


def _unpack(saved: dict[str, Any]) -> tuple[State, Selection]:
    info, rows, table = saved["info"], saved["rows"], None
    columns = tuple(
        Column(Variable(c.pop("name"), tuple(c.pop("levels"))), **c)
        for c in saved["encoding"]["columns"]
    )
    encoding = Encoding(columns, info["missing"], tuple(saved["encoding"]["table_names"]))
    if rows is not None:
        index = unpack_index(rows["index"])
        table = Table(
            ArrayRows(rows["values"]), encoding, info["n_rows_dropped"], index, rows["kept"]
        )
    kernel = SavedKernel(info["components"]["kernel"], **saved["kernel"])
    state = State(
        info=info,
        notes=tuple(saved["notes"]),
        encoding=encoding,
        terms=TermMoments(**saved["terms"] | {"terms": list(map(tuple, saved["terms"]["terms"]))}),
        cross=saved["cross"],
        signals=Signals(kernel, Projection(**saved["projection"]), info["solver"]),
        draws=Draws(**saved["draws"]),
        pvalues=saved["pvalues"],
        confirmation=Confirmation(**saved["confirmation"]),
        table=table,
        signal_values=rows and rows["signals"],
    )
    if state.draws.W.shape[1:] != (len(state.names), len(state.eigenvalues)):
        raise ValueError("its arrays do not match its terms")
    return state, Selection(**saved["selection"])


def write(path: str | os.PathLike[str], state: State, selection: Selection, rows: bool) -> None:
    content = _pack(state, selection, rows)
    with atomic_writer(path) as file, zipfile.ZipFile(file, "w") as archive:

        def store(array: Any) -> dict[str, str]:
            name = f"{len(archive.namelist())}.npy"
            with archive.open(name, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
            return {"$array": name}

        manifest = json.dumps(content, default=store)
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest, zipfile.ZIP_DEFLATED)


def read(path: str | os.PathLike[str]) -> tuple[State, Selection]:
    if not isinstance(path, str | os.PathLike):
        raise SpofeError(f"path must be a file name, not {path!r}.")
    name = repr(os.fspath(path))
    try:
        with zipfile.ZipFile(Path(path).expanduser()) as archive:

            def fetch(item: dict[str, Any]) -> Any:
                if "$array" not in item:
                    return item
                # Read whole, so that the member's checksum is verified.
                return np.load(io.BytesIO(archive.read(item["$array"])), allow_pickle=False)

            manifest = archive.read(_MANIFEST)
            _check_version(json.loads(manifest), name)
            return _unpack(json.loads(manifest, object_hook=fetch))
    except SpofeError:
        raise
    except OSError as error:
        raise SpofeError(
            f"Cannot read {name}: {error.strerror or error}. Check the path."
        ) from None
    except _DAMAGE as error:
        raise SpofeError(
            f"{name} is truncated, damaged or not a file of spofe results ({error}). "
            "Give a whole file written by save()."
        ) from None


def _check_version(manifest: dict[str, Any], name: str) -> None:
    if manifest["format"] != FORMAT or manifest["format_version"] < 1:
        raise ValueError(f"its format is {manifest['format']!r} {manifest['format_version']}")
    if manifest["format_version"] > VERSION:
        raise SpofeError(
            f"{name} was saved by a newer spofe, in format version {manifest['format_version']}; "
            f"this one reads up to version {VERSION}. Upgrade spofe."
        )
