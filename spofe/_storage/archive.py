"""Saved results on disk: an archive whose manifest is laid out by `schema`."""

import os

from .._archive import Archive
from .._fit import Fit
from .._migrations import VERSION, migrate
from .._ranking.selection import Selection
from .schema import FORMAT, pack, unpack

_RESULTS = Archive(FORMAT, lambda saved: unpack(migrate(saved, VERSION)))
read, from_bytes = _RESULTS.read, _RESULTS.from_bytes


def write(path: str | os.PathLike[str], fit: Fit, selection: Selection, rows: bool) -> None:
    _RESULTS.write(path, pack(fit, selection, rows))


def to_bytes(fit: Fit, selection: Selection) -> bytes:
    return _RESULTS.to_bytes(pack(fit, selection, rows=True))
