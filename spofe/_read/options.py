"""What the caller has settled about a file. None leaves a choice to detection."""

import codecs
import math
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from .. import _validation
from .._errors import SpofeError, listing

MAX_COLUMNS = 500_000
#: The key in a frame's `attrs` for the record of how it was read.
RECORD = "spofe.reading"
# pandas copies `attrs` in every operation, so the record must stay small.
_REMEMBERED_LINES = 500


@dataclass
class ReadOptions:
    """The keywords of `read_table`, checked."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_lines: Collection[int] = ()
    row_names: bool | None = None
    sheet: str | int | None = None
    na_values: Collection[Any] = ()
    default_na: bool = True
    columns: Collection[str] | None = None
    exclude: Collection[str] = ()
    factors: Collection[str] = ()
    #: Levels that an earlier fit saw in some of the factors. They are never read as missing.
    levels: Mapping[str, Collection[str]] = field(default_factory=dict)
    #: Columns that must be there, and columns whose text is copied without being interpreted.
    required: Collection[str] = ()
    verbatim: Collection[str] = ()
    #: The `record` of an earlier fit's file. It settles only what this file leaves open.
    earlier: Mapping[str, Any] | None = None
    #: If this is a list, a text file or a sheet adds to it a frame of its cells as typed.
    as_typed: list[Any] | None = None
    #: What reading has found out, for the `record`.
    found: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.sep is not None and (
            not isinstance(self.sep, str) or len(self.sep) != 1 or self.sep in '"\r\n\0'
        ):
            raise SpofeError(f"sep must be one character, such as ',' or ';', not {self.sep!r}.")
        if self.decimal not in (None, ".", ","):
            raise SpofeError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.header is not None:
            self.header = _validation.flag("header", self.header)
        if self.row_names is not None:
            self.row_names = _validation.flag("row_names", self.row_names)
        if self.sheet is not None and not isinstance(self.sheet, str):
            self.sheet = _validation.whole("sheet", self.sheet)
        self.default_na = _validation.flag("default_na", self.default_na)
        self.skip_lines = {_validation.whole("skip_lines", n) for n in _several(self.skip_lines)}
        self.na_values = _several(self.na_values)
        for code in self.na_values:
            if not isinstance(code, str | Real):
                raise SpofeError(f"na_values must be a list of words and numbers, not {code!r}.")
        if self.columns is not None:
            self.columns = _names(self.columns)
        self.exclude, self.factors = _names(self.exclude), _names(self.factors)

    def before(self, name: str) -> Any:
        return (self.earlier or {}).get(name)

    def skips(self, line: int, text: str) -> bool:
        """Say whether to leave a line out. One that an earlier fit left out must be the same."""
        earlier = (self.before("skipped") or {}).get(str(line))
        if line not in self.skip_lines and (earlier is None or self.skip_lines):
            return False
        checksum = zlib.crc32(text.encode())
        if len(skipped := self.found.setdefault("skipped", {})) < _REMEMBERED_LINES:
            skipped[str(line)] = checksum
        return line in self.skip_lines or checksum == earlier

    def record(self) -> dict[str, Any]:
        """Say how the file was read, in JSON's types."""
        plain = ("sep", "decimal", "encoding", "header", "row_names", "sheet", "default_na")
        return {
            **{name: getattr(self, name) for name in plain},
            "skip_lines": _spans(self.skip_lines),
            "na_values": [_plain_code(code) for code in self.na_values],
            **self.found,
        }

    def wanted(self, names: Sequence[str]) -> list[int]:
        """Return the positions of the columns to read, refusing names that the file lacks."""
        asked = dict.fromkeys([*(self.columns or ()), *self.exclude, *self.factors, *self.required])
        known = set(names)
        if absent := [name for name in asked if name not in known]:
            raise SpofeError(
                f"There is no column {listing(map(repr, absent), 100)}."
                f"{_validation.suggestion(absent[0], names)} "
                f"The columns are {listing(map(repr, names))}."
            )
        chosen = (known if self.columns is None else set(self.columns)) - set(self.exclude)
        return [position for position, name in enumerate(names) if name in chosen]


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise SpofeError(
            f"It has {width:,} columns, over the limit of {MAX_COLUMNS:,}. Save the table with one "
            "line for each row and one column for each variable, or with fewer columns."
        )


def _spans(lines: Collection[int]) -> str:
    """Write lines as the command line takes them: 1-3,7."""
    firsts = sorted(line for line in lines if line - 1 not in lines)
    lasts = sorted(line for line in lines if line + 1 not in lines)
    return ",".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _plain_code(code: Any) -> str | float:
    if isinstance(code, str | bool) or not math.isfinite(code):
        return str(code)
    return int(code) if isinstance(code, Integral) else float(code)


def _check_encoding(encoding: str) -> None:
    try:
        "".encode(codecs.lookup(encoding).name)
    except (LookupError, TypeError):
        raise SpofeError(
            f"Unknown encoding {encoding!r}. Name one such as 'utf-8', 'utf-16' or 'cp1252'."
        ) from None


def _several(value: Any) -> list[Any]:
    """Accept nothing, one value or many."""
    if value is None:
        return []
    many = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if many else [value]


def _names(value: Any) -> list[str]:
    return [str(name) for name in _several(value)]
