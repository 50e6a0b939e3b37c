"""Calling the functions of ``bridge.R``. Only data cross to R: no text is ever run as code.

This uses rpy2's low-level interface, so the user's own converters neither matter nor change.
"""

import functools
import threading
from collections.abc import Mapping
from importlib import resources
from typing import Any

import numpy as np

from spofe import SpofeError
from spofe.contracts import Array

from ._startup import start_r

# One R serves the whole process, and it is not safe for threads.
_lock = threading.RLock()
_LARGEST_INTEGER = 2**31 - 1


@functools.cache
def _session() -> tuple[Any, Any]:
    """Return rpy2's interface, and the private R environment that holds ``bridge.R``."""
    r = start_r()
    environment = r.baseenv["new.env"](parent=r.baseenv)
    with resources.as_file(resources.files(__package__) / "bridge.R") as path:
        r.baseenv["sys.source"](str(path), envir=environment)
    return r, environment


def call(name: str, *arguments: Any, seed: int = 0) -> tuple[Any, list[str]]:
    """Run a function of ``bridge.R`` under a seed. Return its R value and R's warnings."""
    with _lock:
        r, environment = _session()
        converted = r.ListSexpVector([_to_r(r, each) for each in arguments])
        value, warnings, errors = environment["guarded"](environment[name], converted, seed)
        if len(errors):
            raise SpofeError(errors[0])
        return value, [f"R warned: {text}" for text in warnings]


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(_LARGEST_INTEGER))


def to_array(value: Any) -> Array:
    """Copy an R vector or matrix of doubles."""
    with _lock:
        return np.array(value.memoryview(), dtype=float)


def _to_r(r: Any, value: Any) -> Any:
    if value is None:
        return r.NULL
    if isinstance(value, r.Sexp):
        return value
    if isinstance(value, Mapping):
        items = r.ListSexpVector([_to_r(r, each) for each in value.values()])
        return r.baseenv["names<-"](items, r.StrSexpVector(list(value)))
    array = np.asarray(value)
    flat = array.ravel(order="F")
    if array.dtype.kind == "U":
        vector = r.StrSexpVector(flat.tolist())
    elif array.dtype.kind == "b":
        vector = r.BoolSexpVector(flat.tolist())
    else:
        vector = r.FloatSexpVector.from_memoryview(flat.astype(float).data)
    return r.baseenv["dim<-"](vector, r.IntSexpVector(array.shape)) if array.ndim > 1 else vector
