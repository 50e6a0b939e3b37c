"""An effect's model as a formula, for statsmodels and for R.

Users' text enters only as a checked name or as a quoted string, so none of it is ever run. A curve
is written as its straight line, which products can use, and a spline for the bends alone.
"""

import keyword
import math
import re
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np

from ..._table.variables import BOOLEAN
from ..sample import Observed
from .refit import Piece, Refit

#: What patsy's names stand for. A column that has one of them hides it, and so needs these.
_HIDDEN = {name: f"__import__('patsy').builtins.{name}" for name in ("C", "I", "Q", "cr")} | {
    "np": "__import__('numpy')",
    "pd": "__import__('pandas')",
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
    return repr(float(value) + 0).removesuffix(".0")


def _listed(values: Sequence[float]) -> str:
    return ", ".join(map(_number, values))


def _reads_as_numbers(levels: Sequence[str]) -> bool:
    """Say whether a factor's column may well hold numbers, and not their text."""
    try:
        numbers = set(map(float, levels))
    except ValueError:
        return False
    return len(numbers) == len(levels) and all(map(math.isfinite, numbers))


def _codes(refit: Refit) -> dict[float, int]:
    """Return the number that the model has for each value of the outcome, unless it is its own."""
    outcome = refit.outcome
    if refit.family.predicts.startswith("probabilit"):
        codes = {float(value): k for k, value in enumerate(np.unique(outcome.values))}
        return codes if outcome.levels or list(codes) != [0, 1] else {}
    return {k: k + (refit.size is None) for k in range(len(outcome.levels))}


def _dummies(variable: Observed) -> list[str]:
    """Return a one-hot set's columns that the rows have, but for that of the first level."""
    names = [variable.dummies[int(k)] for k in np.unique(variable.values)]
    return [name for name in names if name] if "" in names else names[1:]


def _coded_dummies(outcome: Observed, codes: dict[float, int], name: Callable[[str], str]) -> str:
    """Write the number of a one-hot outcome's level as a sum of its columns."""
    named = {outcome.dummies[int(value)]: code for value, code in codes.items()}
    base = named.pop("", 0)
    return " + ".join([str(base), *(f"{k - base} * {name(own)}" for own, k in named.items())])


def _right_side(refit: Refit, write: Callable[[Piece], str]) -> str:
    crossed = {piece for pair in refit.products for piece in pair}
    products = (" * ".join(map(write, pair)) for pair in refit.products)
    alone = (write(piece) for piece in refit.lines if piece not in crossed)
    return " + ".join([*products, *alone, *(":".join(map(write, own)) for own in refit.bent)])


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

    def _number(self, variable: Observed) -> str:
        name, pd = self._name(variable.name), self._call("pd")
        since = f"{pd}.to_datetime({name}, utc=True) - {pd}.Timestamp(0, tz='UTC')"
        days = f"({since}) / {pd}.Timedelta(days=1)"
        return f"{self._call('I')}({days})" if variable.is_date else name

    def _piece(self, piece: Piece) -> str:
        variable, levels = piece.variable, piece.variable.levels
        if piece.knots:
            low, *inner, high = piece.knots
            ends = np.eye(len(piece.knots), dtype=int)[[0, -1]].tolist()
            return (
                f"{self._call('cr')}({self._number(variable)}, knots=[{_listed(inner)}], "
                f"lower_bound={_number(low)}, upper_bound={_number(high)}, constraints={ends})"
            )
        if variable.dummies:
            return f"({' + '.join(map(self._name, _dummies(variable)))})"
        is_text = levels and levels != BOOLEAN and not _reads_as_numbers(levels)
        name = self._number(variable)
        return f"{self._call('C')}({name})" if piece.is_factor and not is_text else name

    def _values(self, refit: Refit) -> str:
        outcome, name = refit.outcome, self._name(refit.outcome.name)
        if not (codes := _codes(refit)):
            return name
        if outcome.dummies:
            return f"{self._call('I')}({_coded_dummies(outcome, codes, self._name)})"
        keys = [outcome.levels[int(v)] if outcome.levels else _number(v) for v in codes]
        numbers = _reads_as_numbers(keys)
        keys = [_number(float(key)) if numbers else repr(key) for key in keys]
        pairs = ", ".join(f"{key}: {code}" for key, code in zip(keys, codes.values(), strict=True))
        return f"{name}.astype({'float' if numbers else 'str'!r}).map({{{pairs}}})"

    def _left_side(self, refit: Refit) -> str:
        values, plain = self._values(refit), self._call("I")
        if refit.size and refit.has_trials:
            size = self._name(refit.size)
            values += f" * {size}" * refit.holds_shares
            return f"{plain}({values}) + {plain}({size} - {values})"
        if divided := refit.size and not refit.has_offset:
            values += f" / {self._name(str(refit.size))}"
        if refit.family.transform != "identity":
            return f"{self._call('np')}.{refit.family.transform}({values})"
        return f"{plain}({values})" if divided else values

    def formula(self, refit: Refit) -> str:
        return f"{self._left_side(refit)} ~ {_right_side(refit, self._piece)}"


def _r_quoted(text: str, mark: str) -> str:
    escaped = text.replace("\\", "\\\\").replace(mark, "\\" + mark)
    return mark + re.sub(r"[\x00-\x1f\x7f]", lambda c: f"\\x{ord(c[0]):02x}", escaped) + mark


def _r_name(name: str) -> str:
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9._]*", name) and not _R_RESERVED.fullmatch(name)
    return name if plain else _r_quoted(name, "`")


def _r_piece(piece: Piece) -> str:
    variable, name = piece.variable, _r_name(piece.variable.name)
    if variable.is_date:
        name = f'I(as.numeric(as.POSIXct({name}, tz = "UTC")) / 86400)'
    if piece.knots:
        low, *inner, high = piece.knots
        return (
            f"splines::ns({name}, knots = c({_listed(inner)}), "
            f"Boundary.knots = c({_listed([low, high])}))[, -1, drop = FALSE]"
        )
    if variable.dummies:
        return f"({' + '.join(map(_r_name, _dummies(variable)))})"
    return f"factor({name})" if piece.is_factor and _reads_as_numbers(variable.levels) else name


def _r_values(refit: Refit) -> str:
    outcome, name = refit.outcome, _r_name(refit.outcome.name)
    if not (codes := _codes(refit)):
        return name
    classes = refit.family.predicts == "probabilities"
    if outcome.dummies:
        return f"{'factor' if classes else 'I'}({_coded_dummies(outcome, codes, _r_name)})"
    if outcome.levels == BOOLEAN:
        return f"as.logical({name})"
    keys = [_r_quoted(outcome.levels[int(v)], '"') if outcome.levels else _number(v) for v in codes]
    if refit.family.predicts == "probability" or refit.size:
        return f"I({name} == {keys[1]})"
    return f"{'factor' if classes else 'match'}({name}, c({', '.join(keys)}))"


def r_formula(refit: Refit) -> str:
    values, right, size = _r_values(refit), _right_side(refit, _r_piece), _r_name(refit.size or "n")
    if refit.has_trials:
        values += f" * {size}" * refit.holds_shares
        return f"cbind({values}, {size} - {values}) ~ {right}"
    if refit.has_offset:
        return f"{values} ~ {right} + offset(log({size}))"
    values += f" / {size}" * bool(refit.size)
    if refit.family.transform != "identity":
        return f"{refit.family.transform}({values}) ~ {right}"
    return f"I({values}) ~ {right}" if refit.size else f"{values} ~ {right}"
