"""The manifest of saved results, put together from each part's own saved form.

docs/files.md describes the same for readers of the file.
"""

from dataclasses import replace
from typing import Any

from .._checks.fitted import FittedTable
from .._codecs import MESSAGE, Codec, Key, each, merged, record
from .._confirmation import answer as confirmation
from .._equations import answer as equations
from .._fit import Fit
from .._interactions import answer as interactions
from .._migrations import VERSION
from .._ranking import saved as ranking
from .._ranking.selection import Selection
from .table import pack_table, unpack_table

FORMAT = "spofe-results"
_RECORD = record(dict, version=Key("info.version"), notes=each(MESSAGE), problems=each(MESSAGE))


def _answers(fitted: FittedTable) -> dict[str, Codec]:
    """Return the saved form of each answer, under the name of its field in `Fit`."""
    return {
        "ranking": ranking.saved_form(fitted),
        "confirmation": confirmation.SAVED,
        "equations": equations.SAVED,
        "interactions": interactions.SAVED,
    }


def pack(fit: Fit, selection: Selection, rows: bool) -> dict[str, Any]:
    table = pack_table(fit.fitted, rows)
    if not table["rows"]:
        fit = replace(fit, interactions=fit.interactions.without_rows())
    answers = (codec.pack(getattr(fit, name)) for name, codec in _answers(fit.fitted).items())
    saved = {
        "format": FORMAT,
        "format_version": VERSION,
        **merged([_RECORD.pack(fit), table, *answers]),
        "selection": ranking.SELECTION.pack(selection),
    }
    # Whatever an answer keeps under "rows" is saved only with the table's own.
    return saved if table["rows"] else saved | {"rows": None}


def unpack(saved: dict[str, Any]) -> tuple[Fit, Selection]:
    """Rebuild results from a manifest of the current version, with its arrays in place."""
    fitted = unpack_table(saved)
    answers = {name: codec.unpack(saved) for name, codec in _answers(fitted).items()}
    fit = Fit(**_RECORD.unpack(saved), fitted=fitted, **answers)
    return fit, ranking.SELECTION.unpack(saved["selection"])
