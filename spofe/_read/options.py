"""What the caller has settled about a file. None leaves a choice to detection."""

import codecs
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from .. import _checks
from .._errors import SpofeError, listing


@dataclass
class Options:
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
            self.header = _checks.flag("header", self.header)
        if self.row_names is not None:
            self.row_names = _checks.flag("row_names", self.row_names)
        if self.sheet is not None and not isinstance(self.sheet, str):
            self.sheet = _checks.whole("sheet", self.sheet)
        self.default_na = _checks.flag("default_na", self.default_na)
        self.skip_lines = {_checks.whole("skip_lines", n) for n in _several(self.skip_lines)}
        self.na_values = _several(self.na_values)
        for code in self.na_values:
            if not isinstance(code, str | Real):
                raise SpofeError(f"na_values must be a list of words and numbers, not {code!r}.")
        if self.columns is not None:
            self.columns = _names(self.columns)
        self.exclude, self.factors = _names(self.exclude), _names(self.factors)

    def wanted(self, names: Sequence[str]) -> list[int]:
        """Return the positions of the columns to read, refusing names that the file lacks."""
        asked = dict.fromkeys([*(self.columns or ()), *self.exclude, *self.factors, *self.required])
        if absent := [name for name in asked if name not in names]:
            raise SpofeError(
                f"There is no column {listing(map(repr, absent), 100)}."
                f"{_checks.suggestion(absent[0], names)} "
                f"The columns are {listing(map(repr, names))}."
            )
        return [
            position
            for position, name in enumerate(names)
            if (self.columns is None or name in self.columns) and name not in self.exclude
        ]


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
