"""An effect's model as a formula, for statsmodels and for R.

Users' text enters only as a checked name or as a quoted string, so none of it is ever run. A curve
is written as its straight line, which products can use, and a spline for the bends alone.
"""

import keyword
import math
import re
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ..._table.variables import BOOLEAN
from ..sample import Observed
from .response import Response
from .specification import Specification, Term

#: What patsy's names stand for. A column that has one of them hides it, and so needs these.
_HIDDEN = {name: f"__import__('patsy').builtins.{name}" for name in ("C", "Q", "cr")} | {
    "np": "__import__('numpy')"
}
_R_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA(_[a-z]+_)?"
)


def special_labels(names: Sequence[str], labels: Sequence[Hashable]) -> dict[str, str | int]:
    """Return the labels that a formula must know of: those that hide a function, and numbers."""
    pairs = list(zip(names, labels, strict=True))
    numbered = {name: int(label) for name, label in pairs if isinstance(label, int | np.integer)}
    return {name: name for name in names if name in _HIDDEN} | numbered


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _listed(values: Sequence[float]) -> str:
    return ", ".join(map(_number, values))


def _reads_as_numbers(levels: Sequence[str]) -> bool:
    """Say whether a factor's column may well hold numbers, and not their text."""
    try:
        numbers = set(map(float, levels))
    except ValueError:
        return False
    return len(numbers) == len(levels) and all(map(math.isfinite, numbers))


def _codes(outcome: Observed, response: Response) -> dict[float, int]:
    """Return the number that the model has for each value of the outcome, unless it is its own."""
    if len(response.classes):
        codes = {float(value): k for k, value in enumerate(response.classes)}
        return codes if outcome.levels or list(codes) != [0, 1] else {}
    return {k: k + 1 for k in range(len(outcome.levels))}


def _right_side(specification: Specification, line: dict[str, str], bends: dict[str, str]) -> str:
    crossed = {name for pair in specification.products for name in pair}
    products = [f"{line[a]} * {line[b]}" for a, b in specification.products]
    alone = [line[name] for name in line if name not in crossed]
    shapes = [f"{bends[a]}:{line[b]}" for a, b in specification.reshaped]
    return " + ".join([*products, *alone, *bends.values(), *shapes])


class Patsy:
    def __init__(self, special: Mapping[str, str | int]) -> None:
        self._special = special

    def label(self, name: str) -> str | int:
        return self._special.get(name, name)

    def _call(self, function: str) -> str:
        return _HIDDEN[function] if function in self._special else function

    def _name(self, name: str) -> str:
        plain = name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
        if plain and name != "Intercept" and not name.startswith("__"):
            return name
        return f"{self._call('Q')}({self.label(name)!r})"

    def _line(self, term: Term) -> str:
        name, levels = self._name(term.variable.name), term.variable.levels
        is_text = levels and levels != BOOLEAN and not _reads_as_numbers(levels)
        return f"{self._call('C')}({name})" if term.is_factor and not is_text else name

    def _bends(self, term: Term) -> str:
        low, *inner, high = term.knots
        ends = np.eye(len(term.knots), dtype=int)[[0, -1]].tolist()
        return (
            f"{self._call('cr')}({self._name(term.variable.name)}, knots=[{_listed(inner)}], "
            f"lower_bound={_number(low)}, upper_bound={_number(high)}, constraints={ends})"
        )

    def _left_side(self, outcome: Observed, response: Response) -> str:
        name = self._name(outcome.name)
        if response.transform != "identity":
            return f"{self._call('np')}.{response.transform}({name})"
        if not (codes := _codes(outcome, response)):
            return name
        keys = [outcome.levels[int(v)] if outcome.levels else _number(v) for v in codes]
        numbers = _reads_as_numbers(keys)
        keys = [_number(float(key)) if numbers else repr(key) for key in keys]
        pairs = ", ".join(f"{key}: {code}" for key, code in zip(keys, codes.values(), strict=True))
        return f"{name}.astype({'float' if numbers else 'str'!r}).map({{{pairs}}})"

    def formula(self, specification: Specification, response: Response) -> str:
        terms = specification.terms
        line = {name: self._line(term) for name, term in terms.items()}
        bends = {name: self._bends(term) for name, term in terms.items() if term.knots}
        left = self._left_side(specification.outcome, response)
        return f"{left} ~ {_right_side(specification, line, bends)}"


def _r_quoted(text: str, mark: str) -> str:
    escaped = text.replace("\\", "\\\\").replace(mark, "\\" + mark)
    return mark + re.sub(r"[\x00-\x1f\x7f]", lambda c: f"\\x{ord(c[0]):02x}", escaped) + mark


def _r_name(name: str) -> str:
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9._]*", name) and not _R_RESERVED.fullmatch(name)
    return name if plain else _r_quoted(name, "`")


def _r_line(term: Term) -> str:
    name = _r_name(term.variable.name)
    return f"factor({name})" if term.is_factor and _reads_as_numbers(term.variable.levels) else name


def _r_bends(term: Term) -> str:
    low, *inner, high = term.knots
    return (
        f"splines::ns({_r_name(term.variable.name)}, knots = c({_listed(inner)}), "
        f"Boundary.knots = c({_listed([low, high])}))[, -1, drop = FALSE]"
    )


def _r_left_side(outcome: Observed, response: Response) -> str:
    name = _r_name(outcome.name)
    if response.transform != "identity":
        return f"{response.transform}({name})"
    if not (codes := _codes(outcome, response)):
        return name
    if outcome.levels == BOOLEAN:
        return f"as.logical({name})"
    keys = [_r_quoted(outcome.levels[int(v)], '"') if outcome.levels else _number(v) for v in codes]
    if response.family == "binomial":
        return f"I({name} == {keys[1]})"
    return f"{'match' if response.linear else 'factor'}({name}, c({', '.join(keys)}))"


def r_formula(specification: Specification, response: Response) -> str:
    terms = specification.terms
    line = {name: _r_line(term) for name, term in terms.items()}
    bends = {name: _r_bends(term) for name, term in terms.items() if term.knots}
    left = _r_left_side(specification.outcome, response)
    return f"{left} ~ {_right_side(specification, line, bends)}"
