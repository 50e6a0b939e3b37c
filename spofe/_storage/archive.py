"""Saved results on disk: a zip of one JSON manifest and plain arrays, laid out by `schema`."""

import io
import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._atomic import atomic_writer
from .._errors import SpofeError
from .._fit import Fit
from .._migrations import VERSION, migrate
from .._ranking.selection import Selection
from .schema import FORMAT, pack, unpack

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


def write(path: str | os.PathLike[str], fit: Fit, selection: Selection, rows: bool) -> None:
    content = pack(fit, selection, rows)
    with atomic_writer(path) as file:
        _write(file, content)


def to_bytes(fit: Fit, selection: Selection) -> bytes:
    file = io.BytesIO()
    _write(file, pack(fit, selection, rows=True))
    return file.getvalue()


def _write(file: IO[bytes], content: dict[str, Any]) -> None:
    with zipfile.ZipFile(file, "w") as archive:

        def store(array: Any) -> dict[str, str]:
            name = f"{len(archive.namelist())}.npy"
            with archive.open(name, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
            return {"$array": name}

        manifest = json.dumps(content, default=store)
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest, zipfile.ZIP_DEFLATED)


def read(path: str | os.PathLike[str]) -> tuple[Fit, Selection]:
    if not isinstance(path, str | os.PathLike):
        raise SpofeError(f"path must be a file name, not {path!r}.")
    return _read(Path(os.path.expanduser(path)), repr(os.fspath(path)))


def from_bytes(saved: bytes) -> tuple[Fit, Selection]:
    return _read(io.BytesIO(saved), "The pickle")


def _read(file: Path | IO[bytes], name: str) -> tuple[Fit, Selection]:
    try:
        with zipfile.ZipFile(file) as archive:

            def fetch(item: dict[str, Any]) -> Any:
                if list(item) != ["$array"] or not str(item["$array"]).endswith(".npy"):
                    return item
                # Read whole, so that the member's checksum is verified.
                return np.load(io.BytesIO(archive.read(item["$array"])), allow_pickle=False)

            manifest = archive.read(_MANIFEST)
            _check_version(json.loads(manifest), name)
            return unpack(migrate(json.loads(manifest, object_hook=fetch), VERSION))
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
