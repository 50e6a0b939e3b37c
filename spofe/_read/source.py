"""A file's bytes, decompressed, and its format as told by those bytes rather than by its name."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Literal, TypeAlias

from .._errors import SpofeError, listing

Input: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_COMPRESSIONS: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh[1-9]1AY&SY": bz2.decompress,
    rb"\xfd7zXZ\x00": lzma.decompress,
}
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def describe(source: Input) -> str:
    """Name the source for a message."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return repr(os.fspath(name)) if isinstance(name, str | os.PathLike) else "the input"


def load(source: Input) -> bytes:
    data = _raw(source)
    for magic, decompress in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                return decompress(data)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise damaged("compressed file", error) from error
    return data


def format_of(data: bytes) -> Literal["parquet", "workbook", "text"]:
    if data.startswith(b"PAR1") and b"\0" in data[:4096]:  # A header could start with PAR1 too.
        return "parquet"
    if data.startswith(_ZIP):
        _require_workbook(data)
    return "workbook" if data.startswith((_ZIP, _OLD_EXCEL)) else "text"


def damaged(what: str, error: BaseException) -> SpofeError:
    return SpofeError(
        f"The {what} is damaged or cut short ({' '.join(str(error).split())[:200]}). "
        "Copy or save it again."
    )


def _raw(source: Input) -> bytes:
    if isinstance(source, str | os.PathLike):
        try:
            return Path(source).expanduser().read_bytes()
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise SpofeError(f"{reason}. Give the path of a file on this computer.") from error
    if not hasattr(source, "read"):
        raise SpofeError(f"path must be a file name or an open file, not {type(source).__name__}.")
    content = source.read()
    return content.encode() if isinstance(content, str) else content


def _require_workbook(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.namelist()
    except zipfile.BadZipFile as error:
        raise damaged("workbook or archive", error) from error
    if "xl/workbook.xml" not in map(str.lower, members):
        raise SpofeError(
            f"It is a zip archive of {listing(members, 3)}, not a table or an Excel workbook. "
            "Unpack it, or save the table as CSV or .xlsx."
        )
