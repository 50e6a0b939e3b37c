"""The rows to search, with each column's spread and the precision at which it was recorded."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...contracts import Array

_MOST_DIGITS = 12


class Slack(NamedTuple):
    """How far a recorded x may be from the truth: max(absolute, relative·|x|).

    With `digits` significant digits it is at least half a unit of the last of them.
    """

    absolute: float
    relative: float
    digits: int = 0

    def at(self, x: Array) -> Array:
        slack = np.maximum(self.absolute, self.relative * np.abs(x))
        return np.maximum(slack, 5 * 10 ** (_decade(x) - self.digits)) if self.digits else slack


def _decade(x: Array) -> Array:
    return np.floor(np.log10(np.abs(x) + 1e-300) + 1e-7)


def quantile(values: Array, level: float) -> Array:
    """Return an order statistic down the first axis, in which gaps count as largest."""
    rank = int(level * (len(values) - 1) + 0.5)
    return np.partition(values, rank, axis=0)[rank]


def centre_and_spread(x: Array) -> tuple[Array, Array]:
    """Return medians, and standard deviations as the 90% quantile of |x − median| gives them.

    A column that is mostly one value has the typical size of its other values instead.
    """
    present, columns = np.isfinite(x).sum(axis=0), np.arange(x.shape[1])
    last = np.maximum(present - 1, 0)
    centre = np.sort(x, axis=0)[last // 2, columns]
    deviations = np.sort(np.abs(x - centre), axis=0)
    ties = (deviations == 0).sum(axis=0)
    rank = np.maximum(0.9 * last, np.minimum((ties + present) // 2, last)).astype(int)
    return centre, deviations[rank, columns] / 1.645


def _grid(gaps: Array) -> float:
    """Return a step that divides most gaps between values, as after a change of units, or 0."""
    if len(gaps) < 8:
        return 0.0
    steps = quantile(gaps, 0.05) / np.arange(1, 200)
    multiples = gaps[:: len(gaps) // 50 + 1, None] / steps
    fits = (np.abs(multiples - np.rint(multiples)) < 1e-3).mean(axis=0) > 0.8
    return float(steps[fits.argmax()] * fits.any())


def _rounding(values: Array, arithmetic: Slack) -> Slack:
    """Find the decimals, significant digits or other grid that nearly all values keep to."""
    values = np.sort(values[np.abs(values) > arithmetic.absolute * 1e-2])
    if len(values) < 2:
        return arithmetic
    error = arithmetic.relative * np.abs(values) + arithmetic.absolute * 1e-4
    step = _grid(np.diff(values)[np.diff(values) > 4 * error[1:]])

    some = slice(None, None, len(values) // 200 + 1)
    values, error, decade = values[some], error[some], _decade(values[some])
    units = 10 ** (decade - np.arange(_MOST_DIGITS)[:, None])
    fits = (np.abs(values - units * np.rint(values / units)) <= error) & (units > 20 * error)
    short = fits.any(axis=0)
    if short.mean() < 0.6:
        return arithmetic._replace(absolute=max(arithmetic.absolute, step / 2))
    digits = fits.argmax(axis=0)[short] + 1
    last = decade[short] - digits + 1
    finest = float(quantile(last, 0.05))
    # By chance a tenth of the values end in 0. Far more means that some rows have a digit less.
    mixed = (
        np.mean((last > finest) & (digits < digits.max()) & (decade[short] - digits.max() < finest))
        > 0.3
    )
    step = max(step, 10 ** (finest + mixed))
    return Slack(max(arithmetic.absolute, step / 2), arithmetic.relative, int(digits.max()))


@dataclass(eq=False)
class Sample:
    """Rows in the table's own units, with NaN for gaps."""

    x: Array

    def __post_init__(self) -> None:
        self.centre, self.spread = centre_and_spread(self.x)
        self._slacks: dict[int, tuple[Slack, Slack]] = {}

    @cached_property
    def levels(self) -> Array:
        """The number of distinct values in each column."""
        return 1 + (np.diff(np.sort(self.x, axis=0), axis=0) > 0).sum(axis=0)

    def slacks(self, column: int) -> tuple[Slack, Slack]:
        """Return a column's slack for floating-point error alone, and for its rounding too."""
        if column not in self._slacks:
            values = self.x[np.isfinite(self.x[:, column]), column]
            error = 1e-14 * (np.abs(values) + self.spread[column])
            is_single = np.abs(values - values.astype(np.float32)) <= error
            single = is_single.all() and (np.abs(values - np.rint(64 * values) / 64) > error).any()
            arithmetic = Slack(1e-10 * float(self.spread[column]), 2.4e-7 if single else 4e-15)
            rounding = _rounding(values, arithmetic)
            # Rounding as coarse as a rating scale's would excuse any strong correlation.
            coarse = self.levels[column] < 8 or rounding.absolute > 0.12 * self.spread[column]
            self._slacks[column] = arithmetic, arithmetic if coarse else rounding
        return self._slacks[column]
