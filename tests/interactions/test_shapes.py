"""Interactions that are no products, and what is said of them."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.simulations import nid, shapes

from .test_inputs import read
from .test_truths import CLEAR, find, reported


@pytest.mark.parametrize("name", shapes.SHAPES)
def test_a_shape_is_found_alone_and_called_one(name):
    shape = shapes.SHAPES[name]
    table = shape(np.random.default_rng(0), 2000, 2 * shapes.size_for(shape, 2000))
    found = find(table, "y", fdr=CLEAR)
    assert reported(found) == [("y", {"a", "b"})]
    assert found.table["kind"].item() == "shape"


@pytest.mark.parametrize(("n", "noise"), [(2000, 1), (20_000, 0.1)])
def test_a_product_is_a_change_of_slope_however_clear_its_tails(n, noise):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(n, 4)), columns=list("abcy"))
    found = find(table.assign(y=noise * table.y + table.a * table.b + table.a**2), "y", fdr=CLEAR)
    assert found.table[["kind", "df"]].values.tolist() == [["slope", 1]]
    assert re.search("change of.*a x b +slope|b x a +slope", str(found.summary()), re.DOTALL)


def test_an_arch_against_a_bowl_is_overwhelming_and_is_told_by_its_gaps():
    table = read("arch_and_bowl")
    found = find(table, "y")
    assert found.table[["a", "b", "kind"]].values.tolist() == [["x", "g", "shape"]]
    assert found.table["qvalue"].item() < 1e-50
    effect = found.effect("y", "x", "g")
    quadratics = {g: np.polyfit(own.x, own.y, 2) for g, own in table.groupby("g")}
    assert quadratics["a"][0] * quadratics["b"][0] < 0
    numbers = re.findall(r"by ([\d.]+) .*? is ([\d.]+\d)", str(effect))
    gaps, places = np.array(numbers, dtype=float).T
    assert np.ptp(gaps) > 2
    assert_allclose(gaps, np.abs(np.polyval(quadratics["a"] - quadratics["b"], places)), atol=0.5)
    assert str(found.effect("y", "g", "x")) == str(effect)


@pytest.mark.parametrize("columns", [10, 30])
def test_every_pair_of_a_function_with_kinks_is_found(columns):
    found = find(nid.table("F3", 0, p=columns), "y", fdr=CLEAR)
    assert {frozenset(pair) for _, pair in reported(found)} == nid.true_pairs("F3")


def test_a_sharp_curve_makes_no_interaction_with_a_column_that_follows_it():
    rng = np.random.default_rng(0)
    a, b, noise = rng.normal(size=(3, 20_000))
    y = 2 * (a > 0.3) + np.abs(a) + noise
    assert find({"a": a, "b": 0.8 * a + 0.6 * b, "y": y}, "y", fdr=CLEAR).table.empty


def test_each_hour_of_a_day_can_have_its_own_difference():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"hour": rng.integers(0, 24, 8000), "working": rng.random(8000) < 0.7})
    peaks = 4.0 * (table.hour == 8) + 3.0 * table.hour.isin([17, 18])
    found = find(table.assign(y=peaks * table.working + rng.normal(size=8000)), "y")
    lines = found.effect("y", "hour", "working").predictions["estimate"]
    truth = np.zeros(24)
    truth[[8, 17, 18]] = 4, 3, 3
    assert_allclose(lines["True"] - lines["False"], truth, atol=0.7)


def test_a_reported_difference_has_the_tests_own_evidence():
    """With two factors nothing is penalised, so the effect and the test are one statistic."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.choice(["p", "q"], (3000, 2)), columns=["a", "b"])
    both = (table.a == "q") & (table.b == "q")
    spread = np.where(table.a == "q", 1, 5)
    found = find(table.assign(y=1.5 * both + spread * rng.normal(size=3000)), "y")
    slopes = found.effect("y", "a", "b").slopes
    z = np.diff(slopes["estimate"]).item() / np.hypot(*slopes["se"])
    assert z == pytest.approx(stats.norm.isf(found.table["pvalue"].item() / 2), rel=0.03)
