"""Each guard, on a table where nothing else keeps an unfounded equation from being reported."""

import numpy as np
import pandas as pd
import pytest

import spofe
from spofe._numerics.relations import guards
from tests.simulations import ledgers


def edited_copy(rng):
    a = rng.uniform(1, 9, 200)
    return {"a": a, "b": np.where(np.arange(200) % 5, a, rng.uniform(1, 9, 200))}


def code_of_two_parts(rng):
    school, group = rng.integers(1, 40, 200), rng.integers(1, 5, 200)
    return {"school": school, "group": group, "code": school + group / 10}


def few_noisy_rows(rng):
    a, b, c = rng.uniform(1, 9, (3, 30))
    return {"a": a, "b": b, "c": c, "y": 1.37 * a + 0.83 * b + 2.19 * c + rng.normal(0, 0.005, 30)}


def smooth_curve(rng):
    a = rng.uniform(0, 3, 200)
    return {"a": a, "y": np.arctan(a) + rng.normal(0, 0.005, 200)}


def equal_unless_charged(rng):
    a, b = rng.uniform(1, 9, (2, 200))
    fee = np.where(np.arange(200) % 8, 0, rng.uniform(1, 9, 200))
    return {"a": a, "b": b, "fee": fee, "y": a + b + fee * np.where(np.arange(200) % 16, 1, fee)}


def two_thermometers(rng):
    a = rng.normal(37, 1, 200)
    return {"a": a, "b": a + rng.normal(0, 0.02, 200)}


def two_rates(rng):
    a = rng.uniform(1, 9, 200)
    return {"a": a, "y": a * rng.choice([1, 2], 200)}


def small_unknown_part(rng):
    a, b, c = rng.uniform(1, 5, (3, 200))
    return {"a": a, "b": b, "c": c, "y": 1.7 * a + 2.9 * b + 0.1 * np.tanh(3 * (c - 3))}


def common_scale(rng):
    return ledgers.small("size_only")[["people", "skilled", "other"]]


def mostly_zero(rng):
    a, b = np.zeros((2, 40))
    a[:3] = rng.uniform(1, 9, 3).round(2)
    b[:3] = 2 * a[:3]
    return {"a": a, "b": b}


def part_within_rounding(rng):
    """The small column plays no part, and only makes up for rounding up."""
    a, b = rng.uniform(0, 900, (2, 200))
    small = rng.uniform(0.045, 0.055, 200)
    return {"a": a, "small": small, "b": b, "y": np.ceil(10 * (a + b)) / 10}


def wave(rng):
    a, b = rng.uniform(1, 5, (2, 200))
    return {"a": a, "b": b, "y": a * b * (1 + 0.02 * np.sin(3 * a))}


TABLES = {
    guards.holds_in_most_rows: edited_copy,
    guards.has_no_common_factor: code_of_two_parts,
    guards.has_rows_for_its_constants: few_noisy_rows,
    guards.has_few_constants: smooth_curve,
    guards.holds_for_unusual_values: equal_unless_charged,
    guards.is_no_near_copy: two_thermometers,
    guards.is_one_surface: two_rates,
    guards.lacks_no_column: small_unknown_part,
    guards.is_more_than_size: common_scale,
    guards.is_no_coincidence: mostly_zero,
    guards.needs_each_column: part_within_rounding,
    guards.leaves_no_pattern: wave,
}


@pytest.mark.parametrize("guard", guards.GUARDS, ids=lambda guard: guard.__name__)
def test_without_this_guard_an_unfounded_equation_is_reported(guard, monkeypatch):
    table = pd.DataFrame(TABLES[guard](np.random.default_rng(0)))
    usual = set(map(str, spofe.find_equations(table)))
    monkeypatch.setattr(guards, "GUARDS", [each for each in guards.GUARDS if each is not guard])
    assert set(map(str, spofe.find_equations(table))) - usual
