"""The saved form of a ranking, and of a selection."""

from functools import partial
from typing import Any

from .._checks.fitted import FittedTable
from .._codecs import MESSAGE, Codec, Key, by_name, merged, record
from .answer import Provenance, Ranking
from .kpca import Projection
from .options import RankingOptions
from .saved_kernel import SavedKernel
from .scoring import Draws
from .selection import Selection
from .signals import Signals

SELECTION = record(Selection, "rule", "options", "chosen", "title", "meaning", remark=MESSAGE)
_PROVENANCE = record(Provenance, "role", "name", "provider", "version", "options")
#: The fields of `Ranking` that are saved as they stand.
_FIELDS = record(
    dict,
    *("cross", "pvalues"),
    options=RankingOptions.key(),
    components=Key("info.components", by_name(_PROVENANCE)),
    pvalue_guarantee=Key("info.guarantees.pvalue"),
    signal_values=Key("rows.signals"),
    draws=record(Draws, "groups", "W", "s", "shrinkage", "guarantee", "converged", "iterations"),
)
_KERNEL = record(dict, "landmarks", "seed", "probe", "state")
_PROJECTION = record(Projection, "coef", "offset", "eigenvalues", "following")


def saved_form(fitted: FittedTable) -> Codec:
    """Return the codec for a ranking of this table's terms."""
    return Codec(_pack, partial(_unpack, fitted))


def _pack(ranking: Ranking) -> dict[str, Any]:
    info = ranking.info()
    signals = {
        "info": {name: info[name] for name in ("n_components", "solver", "guarantees")},
        "kernel": _KERNEL.pack(SavedKernel.of(ranking)),
        "projection": _PROJECTION.pack(ranking.signals.projection),
    }
    return merged([_FIELDS.pack(ranking), signals])


def _unpack(fitted: FittedTable, saved: dict[str, Any]) -> Ranking:
    parts, width = _FIELDS.unpack(saved), len(fitted.encoding.columns)
    kernel = SavedKernel(parts["components"]["kernel"], width, **_KERNEL.unpack(saved["kernel"]))
    signals = Signals(kernel, _PROJECTION.unpack(saved["projection"]), saved["info"]["solver"])
    ranking = Ranking(**parts, fitted=fitted, signals=signals)
    if ranking.draws.W.shape[1:] != (len(ranking.names), len(ranking.eigenvalues)):
        raise ValueError("its arrays do not match its terms")
    return ranking
