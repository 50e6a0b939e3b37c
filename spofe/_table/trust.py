"""The argument ``trust``: the columns whose values are all taken as they are."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from .._messages import arg
from .sources import Source
from .variables import positions_of

#: All the columns, some by name, or none.
Trust: TypeAlias = bool | list[str] | None


def find_trusted(source: Source, given: Any) -> Trust:
    if given is None or isinstance(given, bool | np.bool_):
        return bool(given) or None
    return [source.names[j] for j in positions_of(source, "trust", given)]


def is_trusted(trust: Trust, name: str) -> bool:
    return name in trust if isinstance(trust, list) else bool(trust)


def also_trusting(trust: Trust, names: Iterable[str]) -> str:
    """Spell the argument that trusts these too, so that it can be pasted."""
    return arg("trust", list(dict.fromkeys([*(trust if isinstance(trust, list) else ()), *names])))
