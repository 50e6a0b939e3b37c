"""Reading R's files. The library parses the bytes, and only the table is converted, here.

The library's own conversion aligns columns by name and by time, and fails on objects that a table
does not need, such as a function beside it.
"""

import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from .._errors import SpofeError, listing
from .._messages import arg
from .._table.names import unique_names
from .options import ReadOptions
from .source import library, parsing
from .typed import ValueLabels, choose, finish, plain

# The bits with which R marks a string's encoding.
_LATIN1, _UTF8 = 4, 8
_ATOMIC = ("LGL", "INT", "REAL", "CPLX", "STR")
# Fitted models and functions hold raw bytes (24), packages (248), the base namespace (250) and
# unbound values (252). They are stored as a string, a namespace and the global environment are.
_STORED_ALIKE = {24: 9, 248: 249, 250: 253, 252: 253}
_BYTECODE_TYPES = (2, 6, 21, 239, 240, 243, 244)
# The seconds in each slot of a lubridate period, by that package's own convention.
_PERIOD = {"minute": 60, "hour": 3600, "day": 86_400, "month": 2_629_800, "year": 31_557_600}


class RValue:
    """A node of the parsed file, with references followed and compact vectors written out."""

    def __init__(self, node: Any, encodings: list[str]) -> None:
        node = node.referenced_object or node
        self._encodings = encodings
        self.type, self._value, attributes = node.info.type.name, node.value, node.attributes
        if self.type == "ALTREP":
            header, state, attributes = node.value
            self._expand(self._symbol(header.value[0]), state)
        self.attributes = self.pairs(attributes)
        self.classes = self.attribute("class")

    def pairs(self, node: Any) -> dict[str, Any]:
        """Return the nodes of a pairlist by name."""
        found = {}
        while node is not None and node.info.type.name == "LIST":
            found[self._symbol(node.tag)], node = node.value
        return found

    def child(self, node: Any) -> "RValue":
        return RValue(node, self._encodings)

    def items(self) -> list["RValue"]:
        return [self.child(node) for node in self._value]

    def attribute(self, name: str) -> list[Any]:
        return self.child(self.attributes[name]).tolist() if name in self.attributes else []

    def tolist(self) -> list[Any]:
        if self.type == "VEC":
            return [item.tolist() for item in self.items()]
        return self.vector().tolist() if self.type in _ATOMIC else []

    def vector(self) -> Any:
        if self.type == "STR":
            texts = (c if c is None or isinstance(c, str) else self._text(c) for c in self._value)
            return np.fromiter(texts, object)
        if not np.ma.is_masked(self._value):
            return np.asarray(self._value, np.int64 if self.type == "INT" else None)
        if self.type == "LGL":
            return pd.arrays.BooleanArray(self._value.data, self._value.mask)
        return self._value.astype(float).filled(np.nan)

    def _expand(self, form: str, state: Any) -> None:
        if form in ("compact_intseq", "compact_realseq"):
            length, start, step = state.value
            self.type = "INT" if form == "compact_intseq" else "REAL"
            self._value = start + step * np.arange(int(length))
        elif form == "deferred_string":
            numbers = self.child(state.value[0]).tolist()
            self.type, self._value = "STR", [None if pd.isna(x) else f"{x:.15g}" for x in numbers]
        elif form.startswith("wrap_"):
            inner = self.child(state.value[0])
            self.type, self._value = inner.type, inner._value

    def _symbol(self, node: Any) -> str:
        return str(self._text((node.referenced_object or node).value))

    def _text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        marked = {_LATIN1: ["cp1252", "latin-1"], _UTF8: ["utf-8"]}
        for encoding in marked.get(node.info.gp & (_LATIN1 | _UTF8), self._encodings):
            with contextlib.suppress(UnicodeError, LookupError):
                return str(node.value.decode(encoding))
        raise SpofeError(f"Its text is not in the encoding it declares. Give {arg('encoding')}.")


def read_r(stream: IO[bytes], kind: str, options: ReadOptions) -> pd.DataFrame:
    """Read a data frame or a matrix from saveRDS(), or the one data frame from save()."""
    remedy = "Save the table alone with saveRDS()."
    with parsing("R file", remedy), warnings.catch_warnings(action="ignore"):
        parsed = _parse(stream.read(), kind)
    native = options.encoding or parsed.extra.encoding or "utf-8"
    table = RValue(parsed.object, [options.encoding or "utf-8", native])
    if kind == "rda":
        held = {name: table.child(node) for name, node in table.pairs(parsed.object).items()}
        tables = [value for value in held.values() if "data.frame" in value.classes]
        if len(tables) != 1:
            raise SpofeError(f"It holds {listing(held) or 'nothing'}, not one data frame. {remedy}")
        (table,) = tables
    if "data.frame" in table.classes:
        index = table.attribute("row.names")
        # R stores the row names 1 to n as NA and n.
        rows = int(abs(index[1])) if len(index) == 2 and pd.isna(index[0]) else len(index)
    elif len(table.attribute("dim")) == 2 and table.type in _ATOMIC:
        rows, index = table.attribute("dim")[0], next(iter(table.attribute("dimnames")), [])
    else:
        raise SpofeError(f"It holds no data frame or matrix. {remedy}")
    columns = list(_columns("", table, rows))
    names = unique_names(name or f"x{j}" for j, (name, _, _) in enumerate(columns))
    frame = pd.DataFrame({n: c[1] for n, c in zip(names, columns, strict=True)}, range(rows))
    if len(index) == rows and not pd.isna(index[:1]).any() and index != [*range(1, rows + 1)]:
        frame.index = pd.Index(index)
    labels = {n: c[2] for n, c in zip(names, columns, strict=True) if c[2]}
    return finish(plain(choose(frame, options)), options, labels)


def _parse(content: bytes, kind: str) -> Any:
    parser = library("rdata", "rdata", "an R file").parser
    try:
        return parser.parse_data(content, expand_altrep=False, extension=f".{kind}")
    except (ValueError, NotImplementedError):
        if (binary := re.match(rb"(RDX.\n)?X\n", content)) is None:
            raise

    class Lenient(library("rdata.parser._xdr", "rdata", "an R file").ParserXDR):  # type: ignore[misc]
        """Takes each type that the library lacks for one that is stored alike."""

        at_type = False

        def parse_R_object(self, seen: Any = None, code: Any = None, info_int: Any = None) -> Any:
            self.at_type = info_int not in _BYTECODE_TYPES
            return super().parse_R_object(seen, code, info_int)

        def parse_int(self) -> int:
            value, at_type, self.at_type = super().parse_int(), self.at_type, False
            code = value & 255
            return int(value - code + _STORED_ALIKE.get(code, code) if at_type else value)

    body = memoryview(content)[binary.end() :]
    return Lenient(body, expand_altrep=False, altrep_constructor_dict={}).parse_all()


def _columns(name: str, value: RValue, rows: int) -> Iterator[tuple[str, Any, ValueLabels]]:
    """Yield plain columns. Those of a matrix or a frame in a column are named as write.csv does."""
    prefix = name and f"{name}."
    if value.type == "VEC" and {"data.frame", "vctrs_rcrd"} & set(value.classes):
        inner = value.attribute("names")
        for j, item in enumerate(value.items()):
            yield from _columns(prefix + ((inner and inner[j]) or f"x{j}"), item, rows)
        return
    values, shape = _values(value), value.attribute("dim")
    width = int(np.prod(shape[1:]))
    if values is None or len(values) != rows * width:
        raise SpofeError(
            f"Column {name!r} is an R object without one value for each row. Make it a plain "
            "column in R, or save the table without it."
        )
    codes = value.child(value.attributes["labels"]) if "labels" in value.attributes else None
    labelled = codes and "haven_labelled" in value.classes
    pairs = zip(codes.tolist(), codes.attribute("names"), strict=False) if codes else ()
    labels = dict(pairs) if labelled else {}
    dimnames = value.attribute("dimnames")
    inner = dimnames[1] if len(dimnames) == 2 else []
    for j in range(width):
        own = (inner and inner[j]) or (str(j + 1) if name else "")
        yield name if name and width == 1 else prefix + own, values[j * rows :][:rows], labels


@np.errstate(invalid="ignore")  # Arithmetic on R's NA signals.
def _values(value: RValue) -> Any:
    """Give a vector the type that its class means. Other classes, such as ts, only decorate it."""
    classes = value.classes
    if "POSIXlt" in classes:
        return _broken_down_times(value)
    if value.type not in _ATOMIC:
        return np.fromiter(value.tolist(), object) if value.type == "VEC" else None
    values = value.vector()
    if "factor" in classes:  # addNA() makes NA a level like any other.
        levels = unique_names("NA" if v is None else v for v in value.attribute("levels"))
        codes = np.nan_to_num(values).astype(int) - 1
        return pd.Categorical.from_codes(codes, pd.Index(levels), ordered="ordered" in classes)
    if "Date" in classes or "POSIXct" in classes:
        return _times(values * (86_400.0 if "Date" in classes else 1.0))
    if "integer64" in classes:  # bit64 stores its integers in the bits of doubles.
        integers = values.astype(float).view(np.int64)
        return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)
    if "Period" in classes:
        return values + sum(np.array(value.attribute(slot)) * s for slot, s in _PERIOD.items())
    if "haven_labelled" in classes:
        column = pd.Series(values, dtype=object if value.type == "STR" else float)
        declared = column.isin(value.attribute("na_values"))
        if ends := value.attribute("na_range"):
            declared |= column.between(*ends)
        return column.mask(declared).to_numpy()
    return values


def _times(seconds: Any) -> Any:
    """Turn seconds since 1970 into times in UTC."""
    return np.where(np.isfinite(seconds), np.round(seconds * 1e6), np.nan).astype("datetime64[us]")


def _broken_down_times(value: RValue) -> Any:
    """Turn POSIXlt's list of clock readings into the times that POSIXct would give."""
    field = dict(zip(value.attribute("names"), map(np.array, value.tolist()), strict=True))
    months = (12.0 * (field["year"] - 70) + field["mon"]).astype("datetime64[M]")
    seconds = 86_400.0 * (field["mday"] - 1) + 3600 * field["hour"] + 60 * field["min"]
    clock = pd.DatetimeIndex(months + (_times(seconds + field["sec"]) - np.datetime64(0, "us")))
    if zone := next(iter(value.attribute("tzone")), ""):
        summer = np.broadcast_to(field["isdst"] > 0, len(clock))
        with contextlib.suppress(LookupError, ValueError):
            return clock.tz_localize(zone, summer, "shift_forward").tz_convert(None).to_numpy()
    return clock.to_numpy() - np.nan_to_num(field.get("gmtoff", 0)).astype("timedelta64[s]")
