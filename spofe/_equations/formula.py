"""An equation's two sides, the tolerance between them, and the rule for checking rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numerics.precision import (
    FEWEST_LEVELS,
    MARGIN,
    Slack,
    centre_and_spread,
    is_coarse,
    precision_of,
    rounded_columns,
)
from ..contracts import Array
from .expression import Expression, apply, negated
from .text import BLANKS, TEXT, Style, write

# The slack of a column that is taken as it stands: arithmetic, and text of 14 digits.
_ARITHMETIC = Slack(relative=1e-13)
#: What people record where a ratio is 0/0. Such a row is unchecked. With another value it fails.
FILLERS = (0, 1, 100)
# A batch's precision is judged from at most so many rows.
_JUDGED_ROWS = 20_000


class Outcome(NamedTuple):
    """Each row's left side less its right, the most that this may be, and the verdict."""

    difference: Array
    tolerance: Array
    failed: NDArray[np.bool_]
    unchecked: NDArray[np.bool_]


@dataclass(frozen=True)
class Formula:
    """left = right. The arrays that its methods take hold its `columns`, in that order."""

    left: Expression
    right: Expression
    blanks_as_zero: bool = False
    exact: bool = True
    #: The difference that any row may have, and how far each column may be off besides.
    tolerance: float = 0.0
    slacks: Mapping[str, Slack] = field(default_factory=dict, hash=False)
    #: The precision of the columns in the table that was searched, where that is known.
    recorded: Mapping[str, Slack] = field(default_factory=dict, hash=False)
    #: The median |residual| and the share that obey, among `rows` rows. None unless it was found.
    error: float | None = None
    share: float | None = None
    rows: int = 0

    @cached_property
    def expression(self) -> Expression:
        """The left side less the right."""
        return Expression("+", (self.left, negated(self.right)))

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return self.expression.columns

    @cached_property
    def slopes(self) -> dict[str, float | None]:
        with np.errstate(all="ignore"):
            return self.expression.slopes()

    @property
    def solved(self) -> bool:
        return self.left.kind == "column" and self.left.value not in self.right.columns

    @property
    def linear(self) -> bool:
        return None not in self.slopes.values()

    @property
    def optional(self) -> list[str]:
        """The columns in which a blank counts as 0, unless all of them are blank."""
        return [n for n in self.right.columns if self.blanks_as_zero and n not in self.left.columns]

    def slack(self, name: str) -> Slack:
        return self.slacks.get(name, _ARITHMETIC)

    def written(self, style: Style = TEXT) -> str:
        equals = "=" if self.exact else style.about
        remark = style.remark.format(BLANKS) * self.blanks_as_zero
        return f"{write(self.left, style)} {equals} {write(self.right, style)}{remark}"

    def _values(self, x: Array) -> dict[str, Array]:
        x, optional = x.copy(order="F"), np.isin(self.columns, self.optional)
        blank = np.isnan(x) & optional
        x[blank & (blank.sum(axis=1) < optional.sum())[:, None]] = 0
        return dict(zip(self.columns, x.T, strict=True))

    def fitted(self, x: Array) -> Array:
        """Evaluate the right side."""
        with np.errstate(all="ignore"):
            return np.asarray(self.right.evaluate(self._values(x)) + np.zeros(len(x)))

    def residuals(self, x: Array) -> Array:
        """Return the difference, or for a curve g = 0 the first-order distance g / ‖∇g‖."""
        values = self._values(x)
        with np.errstate(all="ignore"):
            g = self.expression.evaluate(values)
            if not (self.solved or self.linear):
                g = g / np.linalg.norm(gradient(self.expression, values), axis=0)
        return np.where(np.isfinite(g), g, np.nan)

    def tolerances(self, x: Array) -> Array:
        """Return the most that each row's difference may be, whatever the batch's precision."""
        slacks = {name: self.slack(name) for name in self.columns}
        return np.asarray(self.tolerance + MARGIN * sum(self._moves(self._values(x), slacks)))

    def check(self, x: Array) -> Outcome:
        """Judge a batch of rows, allowing for its own precision where that is coarser."""
        values = self._values(x)
        with np.errstate(all="ignore"):
            difference = self.expression.evaluate(values, clamp=True)
            slacks = self._slacks_for(values, difference)
            tolerance = self.tolerance + MARGIN * np.sum(self._moves(values, slacks), axis=0)
            obeys = np.isfinite(difference) & (np.abs(difference) <= tolerance * (1 + 1e-9))
            unchecked = np.asarray(np.isnan(list(values.values())).any(axis=0))
            for node in self.expression.nodes():
                if node.kind == "/":
                    above, below = (part.evaluate(values) for part in node.parts)
                    filler = np.isin(self.left.evaluate(values), FILLERS)
                    unchecked |= (above == 0) & (below == 0) & filler
                elif node.kind == "sqrt" and np.any((inner := node.parts[0].evaluate(values)) < 0):
                    # Only as far as rounding can have made it negative does it count as 0.
                    reach = sum(
                        _moved(node.parts[0], values, name, s) for name, s in slacks.items()
                    )
                    difference = np.where(inner < -MARGIN * reach, np.nan, difference)
        obeys &= np.isfinite(difference)
        difference = np.where(np.isfinite(difference), difference, np.nan)
        return Outcome(difference, tolerance, ~obeys & ~unchecked, unchecked)

    def _moves(self, values: Mapping[str, Array], slacks: Mapping[str, Slack]) -> list[Array]:
        """Say how far the difference moves when each column moves by its slack."""
        return [
            _moved(self.expression, values, name, slack)
            if (slope := self.slopes[name]) is None
            else abs(slope) * np.nan_to_num(slack.at(values[name]), posinf=0)
            for name, slack in slacks.items()
        ]

    def _slacks_for(self, values: Mapping[str, Array], difference: Array) -> dict[str, Slack]:
        """Widen the slacks to the batch's own precision, as far as its rows show a need."""
        slacks = {name: self.slack(name) for name in self.columns}
        rows = np.flatnonzero(np.isfinite(difference))
        rows = rows[:: len(rows) // _JUDGED_ROWS + 1]
        values, difference = {name: x[rows] for name, x in values.items()}, difference[rows]
        bound = self.tolerance / MARGIN + sum(self._moves(values, slacks))
        if (np.abs(difference) <= MARGIN * bound).all():
            return slacks
        wider = {}
        for name, x in values.items():
            arithmetic, rounding = precision_of(x)
            slacks[name] = _either(slacks[name], arithmetic)
            wider[name] = _either(slacks[name], self._allowed(name, x, rounding))
        narrow, wide = (np.array(self._moves(values, each)) for each in (slacks, wider))
        bound = self.tolerance / MARGIN + narrow.sum(axis=0)
        cells = np.column_stack(list(values.values()))
        chosen = rounded_columns(np.abs(difference), bound, np.maximum(wide - narrow, 0).T, cells)
        # Rounding errs both ways, so errors of one sign are a fault in the rule or in the rows.
        signs = np.sign(difference[np.abs(difference) > MARGIN * bound])
        if len(signs) >= FEWEST_LEVELS and abs(signs.mean()) > 0.95:
            chosen = chosen[:1]
        return slacks | {self.columns[k]: wider[self.columns[k]] for k in chosen}

    def _allowed(self, name: str, x: Array, rounding: Slack) -> Slack:
        """Return as much of a column's `rounding` in a batch as may excuse a row."""
        written, known = self.share is None, self.recorded.get(name)
        coarser = known is not None and np.mean(rounding.at(x) > 1.5 * known.at(x)) > 0.05
        # An equation that held to the last bit, or has a tolerance for noise, is held to that.
        was_rounded = known is None or any(slack.absolute for slack in self.slacks.values())
        if not (coarser or (self.exact and was_rounded)):
            return Slack()
        levels = len(np.unique(x))
        if not is_coarse(rounding, levels, centre_and_spread(x[:, None])[1][0]):
            return rounding
        # A few values may be round by chance. They are taken at their decimals, and no coarser.
        result = self.solved and name == self.left.value and (written or (coarser and levels > 2))
        if result or (coarser and len(x) >= FEWEST_LEVELS):
            return Slack(min(rounding.absolute, 0.5))
        return Slack()


def _either(a: Slack, b: Slack) -> Slack:
    """Return a slack that covers two."""
    digits = min(filter(None, (a.digits, b.digits)), default=0)
    mixed = b.mixed or a.mixed
    return Slack(max(a.absolute, b.absolute), max(a.relative, b.relative), digits, mixed)


def _moved(expression: Expression, values: Mapping[str, Array], name: str, slack: Slack) -> Array:
    step, at = slack.at(values[name]), expression.evaluate(values, clamp=True)
    up, down = (
        expression.evaluate({**values, name: values[name] + s}, True) for s in (step, -step)
    )
    return np.asarray(np.nan_to_num(np.fmax(np.abs(up - at), np.abs(down - at)), posinf=0))


def gradient(
    expression: Expression, values: Mapping[str, Array], names: Sequence[str] = ()
) -> Array:
    """Return a row of derivatives for each column, by the complex step, which cancels no digits."""

    def smooth(node: Expression) -> Expression:
        parts = tuple(map(smooth, node.parts))
        if node.kind == "abs":
            return apply("sqrt", Expression("*", parts * 2))
        return Expression(node.kind, parts, node.value)

    tree, tiny = smooth(expression), 1e-100
    steps = (tree.evaluate({**values, name: values[name] + tiny * 1j}) for name in names or values)
    return np.array([np.imag(step) / tiny for step in steps])
