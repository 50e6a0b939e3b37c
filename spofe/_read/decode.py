"""From a stream in any encoding to blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from .._errors import SpofeError, listing, warn
from .._messages import arg
from .options import ReadOptions

BLOCK_BYTES = 2**22
MAX_LINE_BYTES = 32_000_000
# A spreadsheet may export all its 1,048,576 rows, empty but for their separators. A run of twice
# as many, or of far more bytes, is no table, and a small packed file can hold one without end.
MAX_EMPTY_LINES, _MAX_EMPTY_BYTES = 2_000_000, 256_000_000
_FILLER = b' \t\r\n\0,;|"'

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_CODE_PAGES = (*(f"cp{n}" for n in (*range(1250, 1258), 874, 932, 949)), "gb18030", "big5")
# Latin text has its accents and symbols singly, or in pairs inside a word. Other scripts have runs.
_OTHER_SCRIPT = re.compile(
    rb"[\x80-\xff]{3}|(?<![A-Za-z])[\xa1-\xff]{2}(?![A-Za-z])|[\x81\x83\x88\x8d\x8f\x90\x98]"
)
# A table holds few words, and so little evidence. In the detector's confidence, another code page
# must lead the commonest, cp1252, by the first of these, and another script needs the second.
_LEAD, _SURE = 0.035, 0.05
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1e]")


def blocks(stream: IO[bytes], options: ReadOptions) -> Iterator[bytes]:
    """Yield blocks in which every line ends in a line feed."""
    rest = b""
    for piece in _bounded(_as_utf8(stream, options)):
        # NUL pads fixed-width exports and Ctrl-Z ends DOS files. Neither is content.
        data = rest + piece.replace(b"\0", b"")
        held = b"\r" if data.endswith(b"\r") else b""
        if b"\r" in data:
            data = data.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        end = data.rfind(b"\n") + 1
        if (data.find(b"\n") if end else len(data)) > MAX_LINE_BYTES:
            raise SpofeError(
                f"It has a line longer than the limit of {MAX_LINE_BYTES // 10**6} MB. Save the "
                "table with one line for each row."
            )
        rest = data[end:] + held
        if end:
            yield data[:end]
    if rest := rest.rstrip(b"\r\x1a"):
        yield rest + b"\n"


def _bounded(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Pass the text on, unless it runs on for too long without a value."""
    lines = size = 0
    for piece in pieces:
        quiet = not piece[-1000:].strip(_FILLER)
        end = len(piece.rstrip(_FILLER)) if quiet else len(piece)
        if end:
            lines = size = 0
        lines += max(piece.count(b"\n", end), piece.count(b"\r", end))
        size += len(piece) - end
        if lines > MAX_EMPTY_LINES or size > _MAX_EMPTY_BYTES:
            raise SpofeError(
                f"It has more than {MAX_EMPTY_LINES:,} empty lines in a row, or "
                f"{_MAX_EMPTY_BYTES // 10**6} MB without a value. Save the table without them."
            )
        yield piece


def _as_utf8(stream: IO[bytes], options: ReadOptions) -> Iterator[bytes]:
    """Decode by the encoding given, else by the one marked, else as UTF-8, else by a guess."""

    def read() -> bytes:  # To the end of a line if one is near, which saves copying later.
        return stream.read(BLOCK_BYTES) + stream.readline(BLOCK_BYTES)

    data = read()
    encoding = options.encoding or _marked(data)
    if encoding and (name := codecs.lookup(encoding).name) in ("utf-16", "utf-32"):
        encoding = name if data.startswith(tuple(_MARKS)) else f"{name}-le"
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    start = data[:4096].decode(encoding or "latin-1", errors="replace")
    if len(_CONTROL.findall(start)) > 0.02 * len(start):
        raise SpofeError("It is not text, nor in a known format. Save the table as CSV or Parquet.")
    offset, only_ascii = 0, True
    while data:
        following = read()
        if encoding is None and only_ascii and data.isascii():
            yield data
        else:
            try:
                text = decoder.decode(data, final=not following)
            except UnicodeError as error:
                if encoding or not only_ascii or _mostly_utf8(data):
                    raise _undecodable(stream, offset, error, encoding or "utf-8") from error
                encoding = _guess(data, options)
                decoder = codecs.getincrementaldecoder(encoding)()
                stream.seek(offset + len(data))
                continue
            only_ascii = False
            yield (text if offset else text.removeprefix("\ufeff")).encode()
        offset, data = offset + len(data), following


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:4096]:
        import chardet

        found = (chardet.detect(data[:4096])["encoding"] or "").lower()
        if found.startswith(("utf-16", "utf-32")):
            return found
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Tell UTF-8 with a few foreign bytes, which any code page would garble, from a code page."""
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - broken >= 2 * broken


def _guess(data: bytes, options: ReadOptions) -> str:
    import chardet

    # Only cells with a byte outside ASCII say anything about the code page.
    lines = (line for line in data.splitlines() if not line.isascii())
    cells = dict.fromkeys(
        cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii()
    )
    words = b" ".join(cells)

    def reads(encoding: str) -> bool:
        return "\ufffd" not in words.decode(encoding, errors="replace")

    def examples(encoding: str) -> str:
        return listing(repr(cell.decode(encoding, "replace")[:30]) for cell in list(cells)[:3])

    if (earlier := options.before("encoding")) and "utf" not in earlier.lower() and reads(earlier):
        return str(earlier)
    guesses = chardet.detect_all(words, ignore_threshold=True, include_encodings=_CODE_PAGES)
    confidence = {
        codecs.lookup(g["encoding"]).name: g["confidence"] for g in guesses if g["encoding"]
    }
    confidence["cp1252"] = confidence.get("cp1252", 0.0) + _LEAD
    ranked = list(filter(reads, sorted(confidence, key=confidence.__getitem__, reverse=True)))
    scores = [*(confidence[name] for name in ranked), 0.0, 0.0]
    if 2 * sum(bool(_OTHER_SCRIPT.search(cell)) for cell in cells) > len(cells):
        credible = ranked if scores[0] >= max(_SURE, 1.25 * scores[1]) else []
    else:
        least = {name: _LEAD if name in _LATIN else 5 * _SURE for name in ranked}
        credible = [name for name in ranked if confidence[name] >= least[name]]
    if not credible:
        readings = "".join(f" {arg('encoding', e)} gives {examples(e)}." for e in ranked[:4])
        raise SpofeError(
            "It is not UTF-8, and holds too little text to tell its code page. Name that with "
            f"{arg('encoding')}.{readings}"
        )
    warn(
        f"The file is not UTF-8. It was read as {credible[0]}, which gives "
        f"{examples(credible[0])}. If that looks wrong, name the code page with {arg('encoding')}."
    )
    return credible[0]


def _undecodable(stream: IO[bytes], offset: int, error: UnicodeError, encoding: str) -> SpofeError:
    if not isinstance(error, UnicodeDecodeError):
        return SpofeError(f"It is not {encoding}. Name the file's encoding with {arg('encoding')}.")
    stream.seek(0)
    line = 1 + sum(
        stream.read(min(BLOCK_BYTES, left)).count(b"\n") for left in range(offset, 0, -BLOCK_BYTES)
    )
    line += error.object[: error.start].decode(encoding, errors="replace").count("\n")
    return SpofeError(
        f"Line {line} holds the byte {error.object[error.start]:#04x}, which is not {encoding} "
        f"there. Correct that character, or name the file's encoding with {arg('encoding')}."
    )
