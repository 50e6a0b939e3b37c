"""From bytes to text."""

import codecs
import re

from .._errors import SpofeError, listing, warn
from .._messages import arg

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (*(f"cp{n}" for n in (*range(1250, 1258), 874, 932, 949)), "gb18030", "big5")
# A table holds few words, and so little evidence. Another code page must lead the commonest one,
# cp1252, by this much of the detector's confidence.
_LEAD = 0.035
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1e]")


def decode(data: bytes, encoding: str | None) -> str:
    """Decode by the encoding given, else by the one marked, else as UTF-8, else by a guess."""
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        _refuse_binary(data[:4096].decode("latin-1") if encoding is None else "")
        if encoding or _mostly_utf8(data):
            raise _undecodable(error, encoding or "utf-8") from error
        text = _guess(data)
    _refuse_binary(text[:4096])
    # NUL pads fixed-width exports and Ctrl-Z ends DOS files. Neither is content.
    return text.removeprefix("\ufeff").removesuffix("\x1a").replace("\0", "")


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


def _refuse_binary(start: str) -> None:
    if len(_CONTROL.findall(start)) > 0.02 * len(start):
        raise SpofeError("It is not text, Parquet or Excel. Save the table in one of those forms.")


def _mostly_utf8(data: bytes) -> bool:
    """Tell UTF-8 with a few foreign bytes, which any code page would garble, from a code page."""
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - broken >= 2 * broken


def _guess(data: bytes) -> str:
    import chardet

    # Only cells with a byte outside ASCII say anything about the code page.
    lines = (line for line in data.splitlines() if not line.isascii())
    cells = dict.fromkeys(
        cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii()
    )
    guesses = chardet.detect_all(
        b" ".join(cells), ignore_threshold=True, include_encodings=_CODE_PAGES
    )
    confidence = {
        codecs.lookup(g["encoding"]).name: g["confidence"] for g in guesses if g["encoding"]
    }
    confidence["cp1252"] = confidence.get("cp1252", 0.0) + _LEAD
    for encoding in sorted(confidence, key=confidence.__getitem__, reverse=True):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        examples = (repr(cell.decode(encoding, errors="replace")[:30]) for cell in list(cells)[:3])
        warn(
            f"The file is not UTF-8. It was read as {encoding}, which gives {listing(examples)}. "
            f"If that looks wrong, name the code page with {arg('encoding')}."
        )
        return text
    raise SpofeError(
        f"It is neither UTF-8 nor in a Windows code page. Name one with {arg('encoding')}."
    )


def _undecodable(error: UnicodeDecodeError, encoding: str) -> SpofeError:
    line = error.object[: error.start].decode(encoding, errors="replace").count("\n") + 1
    return SpofeError(
        f"Line {line} holds the byte {error.object[error.start]:#04x}, which is not {encoding} "
        f"there. Correct that character, or name the file's encoding with {arg('encoding')}."
    )
