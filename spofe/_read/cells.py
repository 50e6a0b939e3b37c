"""What the text of one cell spells: a missing value, a number, a truth value or a word."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any, Literal, TypeAlias

Kind: TypeAlias = Literal["missing", "value", "word"]

TRUTH = {"true": True, "false": False}

_MISSING = frozenset(
    (
        *("na", "n/a", "n.a.", "nan", "-nan", "<na>", "nat", "null", "\\n", "?"),
        *("#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"),
    )
)
# Among words these could be levels, such as a treatment "none" or a charge "-".
_MISSING_AMONG_NUMBERS = _MISSING | {"none", "nil", "missing", ".", "..", "-", "--", "–", "—"}


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity)", re.IGNORECASE)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_PLAIN = str.maketrans("−–．，＋－\xa0\u202f\u2009", "--.,+-   ")
_DECORATED = re.compile(r"[(<>≤≥~+-]?[$€£¥]? ?[+-]?\d+(?:[.,]\d{3})*(?:[.,]\d+)? ?[$€£¥%)-]?")


class Stored(str):
    """A workbook's numeric cell. Its point is a decimal point, whatever the text cells use."""

    __slots__ = ()


def tidy(text: str) -> str:
    """Remove the differences that nobody can see: outer spaces and how accents are stored."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def number(cell: str, decimal: str) -> float | None:
    """Read a number with this decimal mark, and perhaps separators between its thousands."""
    if isinstance(cell, Stored):
        return float(cell)
    match = _NUMBERS[decimal].fullmatch(cell if cell.isascii() else cell.translate(_PLAIN))
    if match is None:
        return None
    digits = match[0].replace(match["gap"], "") if match["gap"] else match[0]
    return float(digits.replace(",", "."))


def any_number(cell: str) -> float | None:
    """Read a number with whichever decimal mark fits."""
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def is_decorated(cell: str) -> bool:
    """Recognise a number that is not plain, such as 12%, $5, <0.1 or (3.50)."""
    return _DECORATED.fullmatch(cell) is not None


class Missing:
    """The spellings of a missing value: an empty cell, the caller's codes and the usual ones."""

    def __init__(self, codes: Collection[Any], usual: bool) -> None:
        self._usual = usual
        self._codes = {"", *(tidy(str(code)) for code in codes)}
        #: The codes that are numbers. They match by value, so that -999 covers -999.0.
        self.numbers = [value for value in map(any_number, self._codes) if value is not None]

    def among_words(self, cell: str) -> bool:
        return cell in self._codes or (self._usual and cell.lower() in _MISSING)

    def among_numbers(self, cell: str) -> bool:
        return cell in self._codes or (self._usual and cell.lower() in _MISSING_AMONG_NUMBERS)

    def kind(self, cell: str) -> Kind:
        """Classify a cell before its column's type is known."""
        if cell.lower() in TRUTH or any_number(cell) is not None:
            return "value"
        return "missing" if self.among_numbers(cell) else "word"
