"""Rounding an equation's constants as far as the data allow, and no farther."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...contracts import Array
from .surface import Surface

# Irrational numbers as (name, power), with how much less often each is met than a plain fraction.
_VALUES = {"pi": math.pi, "10": math.log(10), "2": math.log(2)}
_RARITY = {("pi", 0): 1, ("pi", 1): 6, ("pi", -1): 6, ("pi", 2): 50, ("pi", -2): 50}
# A number of more digits than this may be known exactly, but nobody would call it round.
_ROUND_DIGITS = 4
# A constant is taken for a round one if luck would put it so close with at most these odds: as a
# rule, near 1 or where the caller will check it, and for a square root.
_ODDS, _EAGER_ODDS, _ROOT_ODDS = 0.05, 0.3, 0.002
_BESIDE_LOGS = {(base, power): 10 for base in ("10", "2") for power in (1, -1)}


class Form(NamedTuple):
    """A fraction times a power of π, of log(10) or of log(2)."""

    fraction: Fraction
    base: str
    power: int

    def __float__(self) -> float:
        return float(self.fraction * _VALUES[self.base] ** self.power)


def simple_form(
    size: float, tolerance: float, odds: float = _ODDS, logs: bool = False
) -> Form | None:
    """Return the simplest form within `tolerance` of a positive number, if that is a surprise.

    About p·q numbers in each factor of e are as simple as p/q. So one of them falls this close by
    luck with a probability of the order of p·q·tolerance / size, which must be under `odds`.
    """
    best, least = None, min(3000, odds * size / (tolerance + 1e-300))
    if not 1e-12 < size < 1e12:
        return None
    for (base, power), rarity in (_RARITY | _BESIDE_LOGS if logs else _RARITY).items():
        ratio = size / _VALUES[base] ** power
        for small in (1, 2, 3, 4) if power else (1, 2, 3, 4, 5, 6, 8, 9):
            large = round(small * max(ratio, 1 / ratio))
            p, q = (large, small) if ratio > 1 else (small, large)
            if abs(p / q / ratio - 1) * size > tolerance or (power and large > 64):
                continue
            # Trailing zeros, as in 1000, add little.
            if (count := rarity * small * min(large, 3 * int(str(large).rstrip("0")))) < least:
                best, least = Form(Fraction(p, q), base, power), count
    return best


def is_short(size: float) -> bool:
    """Say whether a positive number is a simple form or has few digits."""
    short = math.isclose(size, float(f"{size:.{_ROUND_DIGITS}g}"), rel_tol=1e-12)
    return short or simple_form(size, 1e-12 * size, logs=True) is not None


def _exponent(value: float, error: float, reach: float) -> tuple[float, bool]:
    for q in (1, 2, 3, 4):
        if abs(round(q * value) - q * value) <= q * reach * error < 0.3 / q:
            return round(q * value) / q, True
    return decimal(value, error, reach)


def _coefficient(
    value: float, error: float, reach: float, eager: bool, logs: bool
) -> tuple[float, bool]:
    size = abs(value)
    form = simple_form(
        size, reach * error, _EAGER_ODDS if eager or abs(size - 1) < 0.1 else _ODDS, logs
    )
    # Eagerness is for whole numbers and their reciprocals. Other fractions must earn their place.
    if form and eager and min(form.fraction.as_integer_ratio()) > 1:
        form = simple_form(size, reach * error, _ODDS, logs)
    if form:
        return math.copysign(float(form), value), True
    if form := simple_form(size * size, 2 * size * reach * error, _ROOT_ODDS):
        return math.copysign(math.sqrt(form), value), True
    return decimal(value, error, reach)


def decimal(value: float, error: float, reach: float) -> tuple[float, bool]:
    """Keep the digits that are known. Far fewer, within `reach` errors, make a round number."""
    for digits in range(16):
        short = float(f"{value:.{digits}e}")
        surprise = reach * error < _ODDS * 10.0 ** (int(f"{value:e}".partition("e")[2]) - digits)
        if abs(short - value) <= (reach if surprise else 1) * error:
            return short, surprise and digits < _ROUND_DIGITS
    return value, False


def round_constants(
    surface: Surface, pivot: int, eager: bool = False
) -> tuple[Array, float, NDArray[np.bool_]]:
    """Give term `pivot` the coefficient 1 and round the others. Return them and the constant.

    With QR the weighted terms, moving the coefficients by δ adds ‖Rδ‖² to the sum of squares. So
    they are rounded from the last to the first, each from its best value given those already
    rounded, with standard error σ / R_kk (Babai's nearest plane). The constant is tried at 0
    before the others, or else rounded after them. Beside a log, its exponential is rounded.
    The third result says which of the numbers came out round. An `eager` rounding reaches three
    times as far, for a caller that will check the result.
    """
    size, n = len(surface.terms), len(surface.x)
    fitted = np.append(surface.coefficients, surface.constant) / surface.coefficients[pivot]
    z = np.column_stack([surface.z, np.ones(n)]) * np.sqrt(surface.weights)[:, None]
    arithmetic = max(surface.sample.precision(j)[0].relative for j in surface.columns)
    residuals, floor = z @ fitted, arithmetic / 3 * np.linalg.norm(np.abs(z) @ np.abs(fitted))
    logs = [term[0].kind in ("log", "size") for term in surface.terms]
    # Coefficients near ±1 go first, as making terms equal sharpens the rest.
    others = sorted(set(range(size)) - {pivot}, key=lambda k: -abs(abs(fitted[k]) - 1))
    # Rounding in the columns biases the fit a little, so 2% more squared error is allowed.
    reach = max(3.5, math.sqrt(0.02 * n)) * (3 if eager else 1)

    def factorised(order: list[int]) -> tuple[Array, Array]:
        q, r = np.linalg.qr(z[:, order])
        variances = np.maximum(residuals**2 @ q**2, np.mean(residuals**2)) * n / (n - size)
        return r / np.diag(r)[:, None], (np.sqrt(variances) + floor) / np.abs(np.diag(r))

    order = [*others, size]
    r, errors = factorised(order)
    no_constant = abs(fitted[size]) <= min(reach * errors[-1], 0.1 if logs[pivot] else np.inf)
    if not no_constant:
        order = [size, *others]
        r, errors = factorised(order)
    numbers, is_round = fitted.copy(), np.ones(size + 1, dtype=bool)
    for step, k in reversed(list(enumerate(order))):
        best, error = float(fitted[k] - r[step] @ (numbers - fitted)[order]), float(errors[step])
        if k == size and no_constant:
            numbers[k] = 0
        elif not (np.isfinite(best) and 0 < error < np.inf) or (logs[pivot] and abs(best) > 600):
            numbers[k], is_round[k] = best, False
        elif k == size and logs[pivot]:
            front = math.exp(-best)
            if is_round.all():
                front, is_round[k] = _coefficient(front, error * front, reach, eager, logs=False)
            else:  # Beside a fitted exponent, π would be a coincidence.
                front, is_round[k] = decimal(front, error * front, reach)
            numbers[k] = -math.log(front)
        elif k == size and not any(logs):
            # An offset is a decimal or a fraction. It is a multiple of π only by chance.
            form = simple_form(abs(best), reach * error)
            plain = (math.copysign(float(form), best), True) if form and not form.power else None
            numbers[k], is_round[k] = plain or decimal(best, error, reach)
        elif logs[pivot] and logs[k]:
            numbers[k], is_round[k] = _exponent(best, error, reach)
        else:
            numbers[k], is_round[k] = _coefficient(best, error, reach, eager, any(logs))
    return numbers[:-1], float(numbers[-1]), is_round
