"""What the text of one cell spells: a missing value, a number, a truth value or a word."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

CellKind: TypeAlias = Literal["missing", "value", "word"]

TRUTH = {"true": True, "false": False}

_MISSING = frozenset(
    (
        *("na", "n/a", "n.a.", "nan", "-nan", "<na>", "nat", "null", "\\n", "?"),
        *("#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"),
    )
)
# Sodium, names and abbreviations. No program writes a missing value so.
_WORDS = frozenset(("Na", "nA", "Nan", "Nat", "nat", "NAT"))
# Among words these could be levels, such as a treatment "none" or a charge "-".
_MISSING_AMONG_NUMBERS = _MISSING | {"none", "nil", "missing", ".", "..", "-", "--", "–", "—"}


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity)", re.IGNORECASE)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_USUAL_NUMBER = re.compile(r"-?[0-9]+[.,]?[0-9]*")
_PLAIN = str.maketrans("−–．，＋－\xa0\u202f\u2009", "--.,+-   ")
_UNIT = (
    r"[%‰％]|(?:[A-Z]{1,2})?\$|[¢£¤¥฿₠-⃀円元￥]|kr\.?|zł|Kč|Ft|Rs\.?|Fr\.|руб\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|RUB|TRY"
)
_AMOUNT = re.compile(rf"([+−-]?)(?:({_UNIT})\s*([+−-]?[\d.,].*)|([\d.,].*?)\s*({_UNIT}))")
_DECORATED = re.compile(r"[(<>≤≥~+-]?=?[$€£¥]? ?[+-]?\d+(?:[.,]\d{3})*(?:[.,]\d+)? ?[$€£¥%)-]?")


class NumericCell(str):
    """A workbook's numeric cell. Its point is a decimal point, whatever the text cells use."""

    __slots__ = ()


class TextColumn(NamedTuple):
    """A column of text, held so that each spelling is examined once."""

    spellings: list[str]
    #: Each row's position among the spellings.
    codes: NDArray[np.intp]

    @classmethod
    def of(cls, cells: Collection[str]) -> "TextColumn":
        # A workbook's stored 1.234 and its text "1.234" may be different numbers.
        seen: dict[tuple[str, type], int] = {}
        codes = [seen.setdefault((cell, type(cell)), len(seen)) for cell in cells]
        return cls([cell for cell, _ in seen], np.array(codes, dtype=np.intp))

    def texts(self) -> list[str]:
        return [str(self.spellings[code]) for code in self.codes]

    def counted(self) -> Iterator[tuple[str, int]]:
        return zip(self.spellings, np.bincount(self.codes).tolist(), strict=True)


def tidy(text: str) -> str:
    """Remove the differences that nobody can see: outer spaces and how accents are stored."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def number(cell: str, decimal: str) -> float | None:
    """Read a number with this decimal mark, and perhaps separators between its thousands."""
    if isinstance(cell, NumericCell):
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


def split_unit(cell: str) -> tuple[str, str]:
    """Split 12% or -$5 into its number and its unit. Accounts write -$5 as ($5)."""
    owed = cell.startswith("(") and cell.endswith(")")
    match = _AMOUNT.fullmatch(f"-{cell[1:-1]}" if owed else cell)
    return (match[1] + (match[3] or match[4]), match[2] or match[5]) if match else (cell, "")


def is_decorated(cell: str) -> bool:
    """Recognise a number that is not plain, such as 12%, $5, <0.1 or (3.50)."""
    return _DECORATED.fullmatch(split_unit(cell)[0]) is not None


class MissingCodes:
    """The spellings of a missing value: an empty cell, the caller's codes and the usual ones."""

    def __init__(self, codes: Collection[Any], usual: bool) -> None:
        self._usual = usual
        self.codes = {"", *(tidy(str(code)) for code in codes)}
        #: The codes that are numbers. They match by value, so that -999 covers -999.0.
        self.numbers = [value for value in map(any_number, self.codes) if value is not None]

    def among_words(self, cell: str) -> bool:
        usual = self._usual and cell.lower() in _MISSING and cell not in _WORDS
        return usual or cell in self.codes

    def by_default(self, cell: str) -> bool:
        return self.among_words(cell) and cell not in self.codes

    def among_numbers(self, cell: str) -> bool:
        return cell in self.codes or (self._usual and cell.lower() in _MISSING_AMONG_NUMBERS)

    def kind(self, cell: str) -> CellKind:
        """Classify a cell before its column's type is known."""
        if _USUAL_NUMBER.fullmatch(cell) or cell.lower() in TRUTH or any_number(cell) is not None:
            return "value"
        return "missing" if self.among_numbers(cell) else "word"
