"""What it takes to build a fitted kernel again: its name, its options and what it learnt."""

import copy
import pickle
from dataclasses import replace
from typing import Any

from ..contracts import Kernel
from ._resolve import Resolved, resolve
from ._values import NotPlainError, pack, unpack


def _attributes(kernel: Any) -> dict[str, Any]:
    slots = (vars(base).get("__slots__", ()) for base in type(kernel).__mro__)
    names = [name for each in slots for name in ([each] if isinstance(each, str) else each)]
    held = {n: getattr(kernel, n) for n in names if not n.startswith("__") and hasattr(kernel, n)}
    return held | dict(getattr(kernel, "__dict__", {}))


def _same(old: Any, new: Any) -> bool:
    """Compare an attribute with its copy. Arrays and other kernels have no usable ``==``."""
    try:
        return old is new or pickle.dumps(old) == pickle.dumps(new)
    except Exception:
        return False


def _packed(values: dict[str, Any]) -> Any:
    try:
        return pack(values)
    except NotPlainError:
        return None


def write_recipe(untaught: Resolved[Kernel], fitted: Kernel) -> dict[str, Any]:
    """Describe a kernel in plain data. `options` or `learnt` is None if that cannot hold it."""
    if type(fitted) is not type(untaught.component):
        untaught = resolve("kernel", fitted)  # Its fit made another kind of kernel.
    before = _attributes(untaught.component)
    learnt = {
        name: value
        for name, value in _attributes(fitted).items()
        if name not in before or not _same(before[name], value)
    }
    return {
        "name": untaught.info.name,
        "options": _packed(untaught.settings),
        "learnt": _packed(learnt),
    }


def with_learnt(kernel: Resolved[Kernel], recipe: dict[str, Any]) -> Resolved[Kernel]:
    """Return a copy of a kernel with the attributes that its `fit` set."""
    if not (learnt := unpack(recipe["learnt"])):
        return kernel
    component = copy.copy(kernel.component)
    for name, value in learnt.items():
        object.__setattr__(component, name, value)  # It may be a frozen dataclass.
    return replace(kernel, component=component)


def follow_recipe(recipe: dict[str, Any]) -> Resolved[Kernel]:
    if recipe["options"] is None or recipe["learnt"] is None:
        raise NotPlainError("it holds more than numbers, text and arrays")
    spec = {**unpack(recipe["options"]), "name": recipe["name"]}
    return with_learnt(resolve("kernel", spec), recipe)
