"""What a pickle of results holds: the saved file's bytes, and beside them what no file can hold.

0.1.0 and 0.2.0 pickled their private objects instead. Those are read here as bare attributes, and
laid out as the same release would have saved them. The migrations do the rest.
"""

import json
import pickle
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._codecs import MESSAGE
from .._equations.equation import Equation
from .._errors import warn
from .._fit import Fit
from .._migrations import VERSION, migrate
from .._ranking.fitted_kernel import made_up_rows
from .._ranking.saved_kernel import carrying, detach_kernel
from .._ranking.selection import Selection
from .._version import __version__
from ..plugins._recipe import write_recipe
from . import archive
from .labels import pack_index, saves_exactly
from .schema import unpack


def dump(fit: Fit, selection: Selection) -> dict[str, Any]:
    ranking, kernel = detach_kernel(fit.ranking)
    fit, table = replace(fit, ranking=ranking), fit.fitted.table
    state: dict[str, Any] = {"kernel": kernel}
    if table is not None and table.index is None:
        import cloudpickle  # It comes with Dask.

        # A graph of tasks can go to another process, but not to another version.
        state["dask"] = __version__, cloudpickle.dumps(table)
    elif table is not None and not saves_exactly(table.index):
        state["index"] = table.index
        fit = _with_table(fit, replace(table, index=pd.RangeIndex(table.rows.n)))
    return state | {"saved": archive.to_bytes(fit, selection)}


def restore(state: dict[str, Any]) -> tuple[Fit, Selection]:
    if "_state" in state:
        fit, selection, state = _released(state["_state"], state["_selection"])
    else:
        fit, selection = archive.from_bytes(state["saved"])
    if "index" in state and fit.fitted.table is not None:
        fit = _with_table(fit, replace(fit.fitted.table, index=state["index"]))
    if "dask" in state:
        version, table = state["dask"]
        if table and version == __version__:
            fit = _with_table(fit, pickle.loads(table))
        else:
            warn(f"spofe {version} pickled these results, so they open without their Dask table.")
    return replace(fit, ranking=carrying(fit.ranking, state["kernel"])), selection


def _with_table(fit: Fit, table: Any) -> Fit:
    fitted = replace(fit.fitted, table=table)
    return replace(fit, fitted=fitted, ranking=replace(fit.ranking, fitted=fitted))


def released_equation(state: dict[str, Any]) -> Equation:
    saved = {"format_version": 2, "equation": _plain(state["_found"])}
    return Equation.from_json(json.dumps(saved))


def _plain(value: Any) -> Any:
    """Turn spofe's objects into dicts of their attributes, and tuples into lists."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, np.generic):
        return value.item()
    is_ours = type(value).__module__.startswith("spofe.") and not isinstance(value, str)
    return _plain(vars(value)) if is_ours else value


def _released(state: Any, selection: Any) -> tuple[Fit, Selection, dict[str, Any]]:
    old, table = vars(state), vars(state.table) if state.table else {}
    version = 1 if isinstance(state.info, dict) else 2
    saved = _plain({k: v for k, v in old.items() if k not in ("signals", "table")})
    saved |= {"format_version": version, "selection": _plain(selection), "rows": None}
    saved["projection"] = _plain(state.signals.projection)
    saved["kernel"], kernel = _released_kernel(state.signals.features, len(state.encoding.columns))
    if version == 1:
        for column in saved["encoding"]["columns"]:
            column |= column.pop("variable")
    else:
        saved["terms"] = saved["design"]
        for key in ("notes", "problems"):
            saved[key] = list(map(MESSAGE.pack, saved[key]))
        for part, key in (("selection", "remark"), ("info", "confirmation_skipped")):
            if saved[part][key] is not None:
                saved[part][key] = MESSAGE.pack(saved[part][key])
    if table.get("index") is None:
        on_dask = {"dask": (saved["info"]["version"], None)} if table else {}
        return *unpack(migrate(saved, VERSION)), {"kernel": kernel, **on_dask}

    # A large table's rows were not kept encoded, and are made again below.
    rows, tagged = vars(table["rows"]), table.get("tagged")
    values = rows["array"] if "array" in rows else np.empty((rows["n"], rows["width"]))
    saved["rows"] = {
        "values": values,
        "signals": state.signal_values,
        "kept": table["kept"],
        "trusted": table.get("trusted"),
        "tags": tagged and vars(tagged)["array"],
        "equation_rows": saved.get("equation_rows"),
        "index": pack_index(pd.RangeIndex(len(values))),
    }
    fit, selection = unpack(migrate(saved, VERSION))
    if "source" in rows:
        data = vars(rows["source"])["_data"]
        encoded = fit.fitted.evaluate(data, np.asarray, fit.fitted.encoding.names)
        np.compress(table["kept"], encoded.to_numpy(), axis=0, out=values)
    return fit, selection, {"kernel": kernel, "index": table["index"]}


def _released_kernel(held: Any, width: int) -> tuple[dict[str, Any], Any]:
    """Return the kernel as it would have been saved, and the object itself if there is one."""
    old = vars(held)
    if "probe" in old and "features" not in old:  # The results came from a file.
        supplied = old.get("supplied")
        saved = {key: old.get(key) for key in ("landmarks", "seed", "probe", "state")}
        return saved, supplied and supplied.component
    features = old.get("features", held)
    kernel, landmarks = features.kernel.component, features.landmarks
    saved = {"landmarks": landmarks, "seed": features.seed}
    if "features" in old:
        recipe = write_recipe(held.untaught, kernel) | {"rows": held.rows}
        return saved | {"probe": held.probe, "state": recipe}, kernel
    # 0.1.0 took these values only when it saved.
    rows = made_up_rows(2, width)
    if landmarks is None:
        probe = kernel.features(rows, features.seed)
    else:
        probe = kernel(np.vstack([rows, landmarks[:2]]), landmarks)
    return saved | {"probe": np.array(probe)[:, :16]}, kernel
