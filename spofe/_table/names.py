"""Names for columns and terms that can be read in only one way."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import count

import numpy as np

_SYNTAX = re.compile(r"[*^`\[\]]|^\s|\s$|^$")
# These would read as a coefficient, or as the intercept, in a formula.
_RESERVED = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+)?|const")


def label_text(label: Hashable) -> str:
    return ".".join(map(str, label)) if isinstance(label, tuple) else str(label)


def unique_names(labels: Iterable[Hashable]) -> list[str]:
    """Turn column labels into distinct strings. Repeats become ``a.1``, ``a.2`` and so on."""
    texts = [label_text(label) for label in labels]
    taken, seen, names = set(texts), set(), []
    suffixes: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
    for text in texts:
        if text in seen:
            text = next(name for k in suffixes[text] if (name := f"{text}.{k}") not in taken)
            taken.add(text)
        seen.add(text)
        names.append(text)
    return names


def level_text(value: object) -> str:
    """Write a factor's level, so that 1 and 1.0 are the same one."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def _quoted(text: str) -> str:
    return "`" + text.replace("`", "``") + "`"


def column_name(source: str, level: str | None = None) -> str:
    """Name an encoded column: ``a``, ``g[b]``, or in backticks if it holds a term's syntax."""
    name = _quoted(source) if _SYNTAX.search(source) or _RESERVED.fullmatch(source) else source
    if level is None:
        return name
    return f"{name}[{_quoted(level) if _SYNTAX.search(level) else level}]"


def term_name(factors: Sequence[int], columns: Sequence[str]) -> str:
    """Name a product of columns, given by position: ``a``, ``a^2``, ``a*b``, ``a^2*b``."""
    powers = Counter(factors).items()
    return "*".join(columns[j] + (f"^{power}" if power > 1 else "") for j, power in powers)
