"""The files that spofe saves: a zip of one JSON manifest and plain arrays."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Generic, TypeVar

import numpy as np

from ._atomic import atomic_writer
from ._errors import SpofeError
from ._messages import mention
from ._migrations import VERSION

T = TypeVar("T")

_MANIFEST = "manifest.json"
_OPENED_BY = {"spofe-results": "spofe.load()", "spofe-interactions": "spofe.Interactions.load()"}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeError,
)


@dataclass(frozen=True)
class Archive(Generic[T]):
    """One kind of file: its manifest's ``format``, and how to rebuild a value from a manifest."""

    format: str
    unpack: Callable[[dict[str, Any]], T]

    def write(self, path: str | os.PathLike[str], content: dict[str, Any]) -> None:
        with atomic_writer(path) as file:
            _write(file, content)

    def to_bytes(self, content: dict[str, Any]) -> bytes:
        file = io.BytesIO()
        _write(file, content)
        return file.getvalue()

    def read(self, path: str | os.PathLike[str]) -> T:
        if not isinstance(path, str | os.PathLike):
            raise SpofeError(f"path must be a file name, not {path!r}.")
        return self._read(Path(os.path.expanduser(path)), repr(os.fspath(path)))

    def from_bytes(self, saved: bytes) -> T:
        return self._read(io.BytesIO(saved), "The pickle")

    def _read(self, file: Path | IO[bytes], name: str) -> T:
        try:
            with zipfile.ZipFile(file) as archive:

                def fetch(item: dict[str, Any]) -> Any:
                    if list(item) != ["$array"] or not str(item["$array"]).endswith(".npy"):
                        return item
                    # Read whole, so that the member's checksum is verified.
                    return np.load(io.BytesIO(archive.read(item["$array"])), allow_pickle=False)

                manifest = archive.read(_MANIFEST)
                self._check_version(json.loads(manifest), name)
                return self.unpack(json.loads(manifest, object_hook=fetch))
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

    def _check_version(self, manifest: dict[str, Any], name: str) -> None:
        if manifest["format"] != self.format and manifest["format"] in _OPENED_BY:
            opener = mention(_OPENED_BY[manifest["format"]])
            raise SpofeError(f"{name} holds another kind of results. Open it with {opener}.")
        if manifest["format"] != self.format or manifest["format_version"] < 1:
            raise ValueError(f"its format is {manifest['format']!r} {manifest['format_version']}")
        if manifest["format_version"] > VERSION:
            raise SpofeError(
                f"{name} was saved by a newer spofe, in format version "
                f"{manifest['format_version']}; this one reads up to version {VERSION}. "
                "Upgrade spofe."
            )


def _write(file: IO[bytes], content: dict[str, Any]) -> None:
    with zipfile.ZipFile(file, "w") as archive:

        def store(array: Any) -> dict[str, str]:
            name = f"{len(archive.namelist())}.npy"
            with archive.open(name, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
            return {"$array": name}

        manifest = json.dumps(content, default=store)
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest, zipfile.ZIP_DEFLATED)
