"""Opening and unpacking a file, and telling its format by its bytes rather than by its name."""

import bz2
import contextlib
import gzip
import importlib
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias

from .._errors import SpofeError, listing, warn

Input: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_COMPRESSIONS: dict[str, Callable[..., Any]] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_SIGNATURES = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK\x03\x04",
    "tar": rb".{257}ustar(?:  )?\x00|.{99}\x00(?:[0-7]{7}\x00){3}",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1.*\x00",  # A header could start with PAR1 too.
    "feather": rb"ARROW1\x00|FEA1.*\x00",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]@\(#\)",
    "por": rb".{40}ASCII SPSS PORT FILE",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "rds": rb"X\n\x00\x00\x00|A\n[23]\n\d{6}\n\d{6}\n",
    "rda": rb"RD[XA][23]\n[XA]\n",
    "arff": rb"(?i)(?:\xef\xbb\xbf)?(?:\s|%[^\n]*+\n)*+@relation\s",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "meta-inf/manifest.xml"}
_HIDDEN = re.compile(r"(^|/)(__MACOSX|\.[^./])|/$")
_PAPERS = re.compile(r"(^|/)(readme|licen[cs]e)[^/]*$|\.(md|pdf|html?|docx?|names)$", re.IGNORECASE)
# Packing has lengths and checksums, so its errors prove damage. So do these words of a library.
_DAMAGE = re.compile(
    r"(?i)magic bytes not found|corrupt|checksum|deserializ|expected number of|unable to read from"
    r"|not an arrow file|size is 0 bytes|buffer size must be"
)
_BROKEN_PACKING = (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_COPY = "Copy or save it again."
_NO_MEMORY = re.compile(r"out of memory|alloc\b|allocate|launch worker thread", re.IGNORECASE)


def path_of(source: Input) -> Path | None:
    return Path(os.path.expanduser(source)) if isinstance(source, str | os.PathLike) else None


def describe(source: Input) -> str:
    """Name the source for a message."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return repr(os.fspath(name)) if isinstance(name, str | os.PathLike) else "the input"


@contextlib.contextmanager
def opened(source: Input) -> Iterator[tuple[IO[bytes], str]]:
    """Yield the unpacked content, which can seek, and the name of its format."""
    with contextlib.ExitStack() as stack:
        stream, what = stack.enter_context(_open(source)), "file"
        try:
            for _ in range(4):
                start = stream.read(2**17)
                stream.seek(0)
                known = (k for k, sign in _SIGNATURES.items() if re.match(sign, start, re.DOTALL))
                kind = next(known, "text")
                if kind in _COMPRESSIONS:
                    what = "compressed file"
                    stream = stack.enter_context(_COMPRESSIONS[kind](stream))
                elif kind == "zip":
                    what = "workbook or archive"
                    archive = stack.enter_context(zipfile.ZipFile(stream))
                    if _WORKBOOK_PARTS & {name.lower() for name in archive.namelist()}:
                        stream.seek(0)
                        kind = "workbook"
                        break
                    stream = stack.enter_context(_only_table(archive))
                elif kind == "tar":
                    raise SpofeError("It is a tar archive. Unpack it, and name the file to read.")
                else:
                    break
            else:
                raise SpofeError("It is packed many times over. Unpack it first.")
            yield stream, kind
        except (OSError, *_BROKEN_PACKING) as error:
            raise _failure(f"The {what} is damaged or cut short", error, _COPY) from error


@contextlib.contextmanager
def parsing(what: str, remedy: str = "Save the table as CSV or Parquet.") -> Iterator[None]:
    """Report a library's failure, which may be the file's fault or the library's own limit."""
    try:
        yield
    except (SpofeError, KeyboardInterrupt, SystemExit, MemoryError, GeneratorExit, Warning):
        raise
    except BaseException as error:  # A panic in a compiled reader is not an Exception.
        if isinstance(error, _BROKEN_PACKING) or _DAMAGE.search(str(error)):
            raise _failure(f"The {what} is damaged or cut short", error, _COPY) from error
        if not isinstance(error, NotImplementedError | RecursionError):
            remedy += " If the file could be incomplete, first copy it again."
        raise _failure(f"The {what} holds something that cannot be read", error, remedy) from error


def library(module: str, package: str, what: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        if "failed to map segment" in str(error):
            raise MemoryError from error
        raise SpofeError(
            f"Reading {what} needs another package: pip install {package}, "
            "or install spofe with its extra 'files'."
        ) from error


def _failure(finding: str, error: BaseException, remedy: str) -> Exception:
    if _NO_MEMORY.search(str(error)):
        return MemoryError()
    if isinstance(error, PermissionError):
        return SpofeError(f"{error}. Ask for the right to read it.")
    return SpofeError(f"{finding} ({' '.join(str(error).split())[:200]}). {remedy}")


def _open(source: Any) -> IO[bytes]:
    if path := path_of(source):
        try:
            return path.open("rb") if path.is_file() else io.BytesIO(path.read_bytes())
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise SpofeError(f"{reason}. Give the path of a file on this computer.") from error
    if not hasattr(source, "read"):
        raise SpofeError(f"path must be a file name or an open file, not {type(source).__name__}.")
    content = source.read()
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def _only_table(archive: zipfile.ZipFile) -> IO[bytes]:
    members = [name for name in archive.namelist() if not _HIDDEN.search(name)]
    tables = [name for name in members if not _PAPERS.search(name)]
    if len(tables) != 1:
        raise SpofeError(
            f"It is a zip archive of {listing(members, 3) or 'nothing'}, not of one table. "
            "Unpack it, and name the file to read."
        )
    if others := [repr(name) for name in members if name not in tables]:
        warn(f"The archive's {tables[0]!r} was read, and not {listing(others)}.")
    try:
        return archive.open(tables[0])
    except RuntimeError as error:
        raise SpofeError(
            "The archive has a password or an unusual compression. Unpack it first."
        ) from error
