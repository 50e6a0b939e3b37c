"""The precision at which numbers were recorded, and how much of it an equation's errors need."""

from typing import NamedTuple

import numpy as np

from ..contracts import Array

#: Relative errors that a few operations leave, in double and in single precision.
DOUBLE, SINGLE = 1e-14, 2.4e-7
#: A bound on rounding error is of first order, so it is widened by a tenth.
MARGIN = 1.1
#: Fewer distinct values than this may be a scale or a set of codes, or be round by chance.
FEWEST_LEVELS = 8
# Half a step of more standard deviations than this would excuse any strong correlation.
_COARSEST, _COARSEST_OF_FEW = 0.12, 0.002
# A column that would widen a bound by this factor or more must show that it was rounded.
_JUMP, _JUMP_FROM_NO_ERROR = 5, 0.9
_MOST_DIGITS = 13
# Up to a quarter of unrounded values seem to end early by chance. This share does not.
_SHORT = 0.35


class Slack(NamedTuple):
    """How far a recorded x may be from the truth: max(absolute, relative·|x|).

    With `digits` significant digits it is at least half a unit of the last of them. Where some rows
    have fewer decimals, `mixed` is half of their step, and is the slack of any value on their grid.
    """

    absolute: float = 0.0
    relative: float = DOUBLE
    digits: int = 0
    mixed: float = 0.0

    def at(self, x: Array) -> Array:
        slack = np.maximum(self.absolute, self.relative * np.abs(x))
        if self.mixed:
            steps = x / (2 * self.mixed)
            on_grid = np.abs(steps - np.rint(steps)) <= 1e-9 + self.relative * np.abs(steps)
            slack = np.maximum(slack, self.mixed * (on_grid & (x != 0)))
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
    if len(gaps) < FEWEST_LEVELS:
        return 0.0
    steps = quantile(gaps, 0.05) / np.arange(1, 200)
    multiples = gaps[:: len(gaps) // 50 + 1, None] / steps
    fits = (np.abs(multiples - np.rint(multiples)) < 1e-6).mean(axis=0) > 0.8
    return float(steps[fits.argmax()] * fits.any())


def _single(values: Array) -> bool:
    """Say whether single precision holds all the values, and not because they are so short."""
    fits = np.abs(values - values.astype(np.float32)) <= DOUBLE * np.abs(values)
    short = (16 * values % 1 == 0) & (np.abs(values) < 2**20)
    whole = (values % 1 == 0) & (np.abs(values) < 2**24)
    return bool(fits.all() and not (short | whole).all())


def precision_of(values: Array) -> tuple[Slack, Slack]:
    """Return a column's slack for floating-point error alone, and for its rounding too.

    The rounding is to the decimals, significant digits or other grid that nearly all values keep.
    """
    values = np.sort(values[np.isfinite(values) & (values != 0)])
    typical = float(quantile(np.abs(values), 0.75)) if len(values) else 0.0
    values = values[np.abs(values) > 100 * DOUBLE * typical]  # The rest is what is left of a 0.
    if not len(values):
        return Slack(), Slack()
    arithmetic = Slack(relative=SINGLE if _single(values) else DOUBLE)
    error = arithmetic.relative * np.abs(values) + DOUBLE * typical
    step = _grid(np.diff(values)[np.diff(values) > 4 * error[1:]])

    some = slice(None, None, len(values) // 500 + 1)
    values, error, decade = values[some], error[some], _decade(values[some])
    units = 10 ** (decade - np.arange(_MOST_DIGITS)[:, None])
    fits = (np.abs(values - units * np.rint(values / units)) <= error) & (units > 8 * error)
    short = fits.any(axis=0)
    # Decimals that single precision cannot tell apart from its own error may still be there.
    relative = 4 * SINGLE if arithmetic.relative == SINGLE else DOUBLE
    digits = np.where(short, fits.argmax(axis=0) + 1, _MOST_DIGITS + 2)
    last = decade - digits + 1
    if short.mean() < _SHORT:
        return arithmetic, Slack(step / 2, relative, mixed=_coarser_step(last) / 2)
    values, digits, decade, last = values[short], digits[short], decade[short], last[short]
    finest, most = float(quantile(last, 0.02)), int(digits.max())
    # Values too large to show the finest decimal were cut to some number of significant digits.
    decades, counts = np.unique(decade, return_counts=True)
    for own in (decade == d for d in decades[counts >= FEWEST_LEVELS]):
        if last[own].min() > finest and 3 <= digits[own].max() < most:
            most = int(digits[own].max())
    roomy = decade - most < finest
    cut = most * (len(np.unique(values[~roomy & (digits == most)])) > 1)
    # Seven to nine digits, wherever the point is, are single precision written out.
    shortest = (
        most in (8, 9) and (values.astype(np.float32).astype(str).astype(float) == values).all()
    )
    relative = max(relative, SINGLE * bool(shortest or 7 <= cut <= 9))
    mixed = _coarser_step(last[roomy])
    return arithmetic, Slack(max(step, 10**finest) / 2, relative, cut, mixed / 2 * (mixed > step))


def _coarser_step(last: Array) -> float:
    """Return the step of any rows that have fewer decimals, given each one's `last` place, or 0.

    By chance a tenth of values end a place earlier. Three standard errors more are no chance.
    """
    for place in np.unique(last)[:0:-1]:
        count, among = (last >= place).sum(), (last >= place - 1).sum()
        if count > max(0.1 * among + 0.9 * np.sqrt(among) + 1, 0.1 * len(last)):
            return float(10**place)
    return 0.0


def is_coarse(slack: Slack, levels: int, spread: float) -> bool:
    """Say whether a column's steps are too large, beside its spread, to be put down to rounding."""
    return slack.absolute > (_COARSEST if levels >= FEWEST_LEVELS else _COARSEST_OF_FEW) * spread


def rounded_columns(errors: Array, bound: Array, widths: Array, x: Array) -> list[int]:
    """Say which columns must have been rounded, to explain `errors` that exceed their `bound`.

    `widths` has what rounding each cell of `x` would add to its row's bound. A whole number may
    be a count, and a total may come from its parts as they were recorded. So first comes the
    finest column that explains as much as any, which is the result if one was computed. The others
    follow, finest first, while rows remain that they would explain. But rounding that widens the
    bound much must show: with w for its width and b for the bound, it takes a row outside with a
    probability of about (0.46·w − 0.1·b) / 2b. If under a third as many rows are outside, or only
    one, those are mistakes.
    """
    within = errors <= MARGIN * (bound + widths.sum(axis=1))
    if not (within & (errors > MARGIN * bound)).any():
        return []
    errors, bound, widths, x = errors[within], bound[within], widths[within], x[within]
    order = [j for j in np.argsort(quantile(widths, 0.5), kind="stable") if widths[:, j].any()]
    alone = (errors[:, None] <= MARGIN * (bound[:, None] + widths)).sum(axis=0)
    first = next(j for j in order if alone[j] >= 0.9 * alone[order].max())
    jump = _JUMP_FROM_NO_ERROR if np.mean(errors <= MARGIN * bound) > 0.5 else _JUMP
    chosen: list[int] = []
    needed, outside = 0, int((errors > MARGIN * bound).sum())
    for j in [first, *(j for j in order if j != first)]:
        # A 0 is seldom rounded, and a few cells that seem coarser may only be round by chance.
        ratios = widths[:, j] / (bound + 1e-300) * (x[:, j] != 0)
        ratios = np.minimum(ratios, 2 * quantile(ratios, 0.5))
        expected = np.minimum(0.23 * ratios[ratios > jump] - 0.05, 1).sum()
        if not outside or (
            chosen and expected > 0.05 * len(bound) and outside < max(2, expected / 3)
        ):
            break
        chosen.append(int(j))
        bound = bound + widths[:, j]
        before, outside = outside, int((errors > MARGIN * bound).sum())
        needed = len(chosen) if outside < before else needed
    return chosen[:needed]
