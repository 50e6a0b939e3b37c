"""An effect in words. They say how the outcome differs, and never what causes that."""

import math
from typing import Any

import numpy as np

from ..._errors import listing
from ..._regression.families import CHANCES
from ...contracts import Array
from .record import (
    CLASS,
    ESTIMATE,
    LEVEL,
    LOWER,
    SE,
    UPPER,
    A,
    Axis,
    B,
    Described,
    Gap,
    Turn,
    as_dates,
)

OVERSTATED = "An effect that a search picked out tends to be overstated."
# A sentence gives the effect in this many groups at most, and else in two.
_MOST_GROUPS = 4
# A slope is given for each unit of a, if the range of a is within these. Else it is for a power of
# ten, so that it is neither tiny nor beyond the data.
_PLAIN_RANGE = (1, 1000)
_COMPARISONS = ("is higher", "is lower")


def value_text(value: float) -> str:
    """Write a value of a column, to four digits or in full."""
    if not 1e3 <= abs(value) < 1e15:
        return f"{value:.4g}"
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.0f}"


def title(key: tuple[str, ...]) -> str:
    return f"{key[0]} ~ {' x '.join(key[1:])}"


def label_text(axis: Axis, value: float) -> str:
    if axis.is_date:
        return str(as_dates(np.floor([value]))[0].date())
    return axis.levels[int(value)] if axis.levels else value_text(value)


def measure(effect: Described, level: int | None = None) -> str:
    """Say what is predicted: of one `level` of the outcome, or else of each, for an axis."""
    name, levels = effect.outcome.name, effect.outcome.levels
    if effect.per:
        name = f"{name} per unit of {effect.per}"
    if effect.predicts == "share":
        return f"mean share of {name}"
    if effect.predicts in CHANCES:
        if level is None and len(levels) > 1:
            return f"probability of each level of {name}"
        return f"probability of {name} = {levels[level or 0]}"
    if levels:
        return f"mean level of {name} (1 is {levels[0]}, {len(levels)} is {levels[-1]})"
    kinds = {"log": f"geometric mean of {name}", "sqrt": f"{name} (averaged on the root scale)"}
    return kinds.get(effect.transform, f"mean of {name}" if effect.predicts == "score" else name)


def caption(effect: Described) -> str:
    """Say how the numbers were made."""
    adjusted = f", adjusted for {listing(effect.adjusted_for, 6)}" * bool(effect.adjusted_for)
    return (
        f"From {effect.n:,} rows{adjusted}. Intervals are {LEVEL:.0%} ({effect.variance}; "
        f"{effect.df:,} df)."
    )


def _rounded(values: Array, error: float) -> list[str]:
    """Write numbers to the second digit of an interval's half-width, or else to three digits."""
    size = 2 * error if error > 0 else abs(values[0]) / 10
    largest = max(float(np.nanmax(np.abs(values))), 1e-300)
    digits = 1 - math.floor(math.log10(max(size, largest * 1e-5)))
    if not 1e-5 < largest < 1e12:
        return [f"{value:.3g}" for value in values]
    return [f"{round(float(value), digits) + 0:,.{max(digits, 0)}f}" for value in values]


def _amount(row: Array, factor: float, first: bool, unit: str) -> str:
    """Write an estimate's size, and its interval in the same direction."""
    factor *= math.copysign(1, row[ESTIMATE])
    numbers = [row[ESTIMATE] * factor, *sorted(row[[LOWER, UPPER]] * factor)]
    size, lower, upper = _rounded(np.array(numbers), row[SE] * abs(factor))
    interval = f"{LEVEL:.0%} CI " * first + f"{lower} to {upper}"
    return f"{size}{unit * first} ({'no interval' if np.isnan(row[SE]) else interval})"


def _step(effect: Described) -> float:
    span, places = float(np.ptp(effect.predictions[:, A])), np.unique(effect.slopes[:, A])
    if len(places) > 1:  # A curve's slope holds only as far as the next, however long its tail.
        span = min(span, 4 * float(np.diff(places).min()))
    if effect.a.levels or not span or _PLAIN_RANGE[0] <= span <= _PLAIN_RANGE[1]:
        return 1
    return float(10.0 ** (math.floor(math.log10(span)) - 1))


def _leading(effect: Described) -> tuple[Array, bool]:
    """Return the slopes of the class and level that vary most, and whether there are others."""
    slopes = effect.slopes[np.isfinite(effect.slopes[:, ESTIMATE])]
    keys = slopes[:, [CLASS, A] if effect.a.levels and effect.b else [CLASS]]
    sets = [slopes[(keys == key).all(axis=1)] for key in np.unique(keys, axis=0)]

    def clearness(rows: Array) -> tuple[Any, Any]:
        sure = rows[rows[:, SE] > 0]
        weights = (sure[:, SE] / sure[:, SE].max(initial=0)) ** -2
        centre = weights @ sure[:, ESTIMATE] / (weights.sum() or 1)
        return (((sure[:, ESTIMATE] - centre) / sure[:, SE]) ** 2).sum(), np.ptp(rows[:, ESTIMATE])

    return max(sets, key=clearness, default=slopes), len(sets) > 1


def leading_level(effect: Described) -> int:
    """Return the number of the outcome's class that the sentence is about."""
    return int(_leading(effect)[0][:, CLASS].max(initial=0))


def _place(effect: Described, row: Array, first: bool) -> str:
    if effect.b:
        return f"where {effect.b.name if first else 'it'} is {label_text(effect.b, row[B])}"
    if effect.steps:
        k = int(np.searchsorted(effect.steps, row[A]))
        return "from {} to {}".format(
            *(label_text(effect.a, v) for v in effect.steps[k - 1 : k + 1])
        )
    return f"where {effect.a.name if first else 'it'} is {label_text(effect.a, row[A])}"


def _turn(effect: Described, turn: Turn) -> str:
    numbers = np.array([turn.estimate, turn.lower, turn.upper])
    place, lower, upper = _rounded(numbers, (turn.upper - turn.lower) / 4)
    if effect.a.is_date:
        place, lower, upper = (label_text(effect.a, number) for number in numbers)
    elif 1e3 <= abs(turn.estimate) < 1e4:  # As a year is written.
        place, lower, upper = (text.replace(",", "") for text in (place, lower, upper))
    return f"a {turn.kind} where {effect.a.name} is {place} ({lower} to {upper})"


def _joined(parts: list[str]) -> str:
    return ", ".join([*parts[:-1], "and " * (len(parts) > 1) + parts[-1]])


def _clearest_two(rows: Array) -> Array:
    """The least and the greatest estimate would often be those of the two smallest groups."""
    # A small group's own standard error can be small by chance.
    own = np.maximum(rows[:, SE], np.median(rows[:, SE]))
    errors = np.hypot(own, own[:, None])
    z = (rows[:, ESTIMATE] - rows[:, ESTIMATE, None]) / np.where(errors > 0, errors, 1)
    np.fill_diagonal(z, -np.inf)
    return rows[np.sort(np.unravel_index(np.argmax(z), z.shape))]


def _subject(effect: Described, level: int) -> str:
    subject = measure(effect, level)
    return (
        subject
        if subject.startswith(effect.outcome.name) and not effect.outcome.levels
        else f"The {subject}"
    )


def _changes(
    effect: Described,
    rows: Array,
    verbs: tuple[str, str],
    step: float,
    each: str,
    places: list[str],
) -> str:
    """Say by how much the outcome differs at some places."""
    parts, last, chance = list[str](), "", effect.predicts in CHANCES
    for row, place in zip(rows, places, strict=True):
        first, verb = not parts, verbs[int(row[ESTIMATE] < 0)]
        amount = _amount(row, step * (100 if chance else 1), first, " percentage points" * chance)
        parts.append(f"{f'{verb} ' * (verb != last)}by {amount}{each * first} {place}")
        last = verb
    return f"{_subject(effect, int(rows[0, CLASS]))} {_joined(parts)}"


def _gap(effect: Described, gap: Gap, b: Axis) -> str:
    along, by = (effect.a, b) if gap.along == effect.a.name else (b, effect.a)
    each = (
        f" for {by.name} {label_text(by, gap.rows[0, B])} than for {label_text(by, gap.reference)}"
    )
    names = zip((along.name, "it"), gap.rows[:, A], strict=True)
    places = [f"where {name} is {label_text(along, value)}" for name, value in names]
    return _changes(effect, gap.rows, _COMPARISONS, 1, each, places) + "."


def sentence(effect: Described) -> str:
    if effect.gap and effect.b:
        return _gap(effect, effect.gap, effect.b)
    a, (rows, others) = effect.a, _leading(effect)
    if not len(rows):
        return f"The rows cannot tell how {effect.outcome.name} varies with {a.name}."
    count, step = len(rows), _step(effect)
    if count > _MOST_GROUPS:
        rows = rows[np.isfinite(rows[:, SE])] if np.isfinite(rows[:, SE]).sum() > 1 else rows
        rows = _clearest_two(rows)
    verbs = _COMPARISONS if a.levels else ("rises", "falls")
    if not a.levels and len(ends := np.unique(effect.predictions[:, A])) == 2:
        step = float(np.ptp(ends))
        each = f" as {a.name} goes from {label_text(a, ends[0])} to {label_text(a, ends[1])}"
    elif a.is_date:
        each = f" for each {'day' if step == 1 else f'{step:,g} days'} that {a.name} is later"
    elif not a.levels:
        each = f" for each {'unit' if step == 1 else f'{step:,g}'} of {a.name}"
    elif effect.b:
        each = f" for {a.name} {label_text(a, rows[0, A])} than for {effect.reference}"
    else:
        each = f" than for {effect.reference}"

    places = [_place(effect, row, not k) for k, row in enumerate(rows)]
    text = _changes(effect, rows, verbs, step, each, places)
    if count > _MOST_GROUPS:
        text += f", the two of {count} that differ most clearly"
    if effect.turns and not effect.steps:
        text += f", with {' and '.join(_turn(effect, turn) for turn in effect.turns)}"
    return text + "; other levels are in its table of slopes" * others + "."
