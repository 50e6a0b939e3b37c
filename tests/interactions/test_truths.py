"""The search finds what was planted, and little else. The study has the rates themselves."""

import warnings

import numpy as np
import pandas as pd
import pytest

import spofe
from tests.simulations import additive, dependent
from tests.simulations.additive import CASES

SCALES = {
    "Linear": "raw",
    "Rare logistic": "logit",
    "Poisson": "poisson",
    "Log-normal": "log",
    "Skewed ordinal": "ordinal",
    "Floored at 0": "ordinal",
    "Three classes": "multinomial",
    "Factor by factor": "raw",
    "Factor by number": "raw",
}
# Each additive table would have a false report far below this, were its model wrong.
CLEAR = 0.001


def find(table, outcome=None, **options):
    with warnings.catch_warnings(action="ignore", category=spofe.SpofeWarning):
        return spofe.find_interactions(table, outcome, random_state=0, **options)


def reported(found):
    return [(row.outcome, {row.a, row.b}) for row in found.table.itertuples()]


@pytest.mark.parametrize("name", CASES)
def test_an_additive_outcome_has_no_interaction_in_any_direction(name):
    case = CASES[name]
    found = find(case(np.random.default_rng(0), 4000), fdr=CLEAR)
    known = (
        t if case.plain_columns else t[t["outcome"] == "y"] for t in (found.table, found.curves)
    )
    products, curves = known
    assert products.empty
    assert set(curves["outcome"] + curves["a"]) == {f"y{a}" for a in case.curves}


@pytest.mark.parametrize(("name", "scale"), SCALES.items())
def test_a_planted_interaction_is_found_once_on_its_own_scale(name, scale):
    case = CASES[name]
    size = 1.0 if scale == "logit" or name.startswith("Factor") else 0.3
    found = find(case(np.random.default_rng(1), 3000, size), "y", fdr=CLEAR)
    assert reported(found) == [("y", set(case.pair))]
    assert found.table.loc[0, ["scale", "n"]].tolist() == [scale, 3000]


def test_a_strong_interaction_leaks_into_no_other():
    table = CASES["Linear"](np.random.default_rng(2), 5000, size=3.0)
    assert reported(find(table, "y", fdr=CLEAR)) == [("y", {"a", "c"})]


def test_a_common_effect_held_fixed_makes_no_interaction_among_its_causes():
    rng = np.random.default_rng(3)
    table = pd.DataFrame(rng.normal(size=(8000, 3)), columns=list("abc"))
    table["y"] = table.sum(axis=1) + rng.logistic(size=8000) / 3 > 1
    assert ("a", {"b", "c"}) in reported(find(table, "a", fdr=CLEAR))
    assert find(table, fdr=CLEAR).table.empty


def test_a_curves_outcome_is_the_better_explained_column():
    rng = np.random.default_rng(4)
    age, other = rng.uniform(1, 10, (2, 500))
    table = {"age": age, "other": other, "strength": 3 * np.log(age) + other + rng.normal(size=500)}
    assert find(table, fdr=CLEAR).curves[["outcome", "a"]].values.tolist() == [["strength", "age"]]


@pytest.mark.parametrize(("slopes", "removable"), [((1.0, 2.0), True), ((-1.0, 1.0), False)])
def test_only_an_effect_that_keeps_its_sign_is_removable(slopes, removable):
    rng = np.random.default_rng(5)
    x, group = rng.uniform(1, 3, 400), rng.integers(0, 2, 400)
    y = np.take(slopes, group) * x + rng.normal(size=400) / 2 - 10
    assert find({"x": x, "group": group, "y": y}, "y").table["removable"].tolist() == [removable]


def test_a_factorial_in_standard_order_is_no_series():
    for seed in range(5):
        found = spofe.find_interactions(additive.factorial(np.random.default_rng(seed), size=1.0))
        assert reported(found) == [("y", {"a", "b"})]
        assert "designed" in " ".join(found.notes)


def test_a_column_that_counts_off_the_rows_is_no_outcome():
    table = CASES["Linear"](np.random.default_rng(6), 200).assign(year=np.arange(200) // 2 + 1900)
    tests = find(table).tests
    assert set(tests["outcome"]) == set("abcdefy")
    assert "year" in set(tests["a"])


def test_a_table_sorted_by_its_outcome_is_no_series():
    table = CASES["Logistic"](np.random.default_rng(6), 1000, 0.6)
    with warnings.catch_warnings(action="error"):
        plain, in_order = (spofe.find_interactions(t, "y") for t in (table, table.sort_values("y")))
    pd.testing.assert_frame_equal(plain.table, in_order.table, rtol=1e-3)


def test_a_table_sorted_by_several_columns_is_no_series():
    table = CASES["Factor by factor"](np.random.default_rng(6), 600, 1.5)
    in_order = table.sort_values(["a", "b", "c"])
    with warnings.catch_warnings(action="error"):
        plain, found = (spofe.find_interactions(t, random_state=0) for t in (table, in_order))
    pd.testing.assert_frame_equal(plain.table, found.table, rtol=1e-3)


def test_a_series_is_noticed_and_allowed_for():
    table = dependent.series(np.random.default_rng(7), 1500, 0.95)
    with pytest.warns(spofe.SpofeWarning, match="as a series"):
        found = spofe.find_interactions(table, fdr=CLEAR)
    assert found.table.empty
    assert len(find(table, time=False, fdr=CLEAR).table) > 3


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda rng: dependent.clusters(rng, 25, 100), {"cluster": "unit"}),
        (dependent.panel, {"cluster": "unit", "time": "date"}),
        (dependent.trends, {}),
        (lambda rng: dependent.cycles(rng, 2000, shared=True), {}),
    ],
)
def test_dependent_rows_invent_nothing_and_hide_nothing(make, options):
    table = dependent.with_product(make(np.random.default_rng(8)), 1.0)
    found = find(table, "c", fdr=0.01, **options)
    assert reported(found) == [("c", {"a", "b"})]


def test_copied_rows_count_once():
    table = CASES["Linear"](np.random.default_rng(9), 300, 0.2)
    with pytest.warns(spofe.SpofeWarning, match="repeat another"):
        copied = spofe.find_interactions(pd.concat([table] * 4), "y")
    once, four = (each.tests.query("a == 'a' and b == 'c'") for each in (find(table, "y"), copied))
    assert np.log(four["pvalue"].item()) > 1.2 * np.log(once["pvalue"].item())


def test_weights_undo_an_informative_sample():
    table = additive.informative_sample(np.random.default_rng(10), 4000)
    assert reported(find(table, "y", exclude="weight", fdr=CLEAR)) == [("y", {"a", "b"})]
    assert find(table, "y", weights="weight", fdr=CLEAR).table.empty


def test_a_wide_table_is_screened_and_says_so():
    table = pd.DataFrame(np.random.default_rng(11).normal(size=(1000, 40))).add_prefix("x")
    table["x0"] += 0.4 * table.x1 * table.x2 + table.x1 + table.x2 + 0.4 * table.x3**2
    found = find(table, fdr=CLEAR)
    assert reported(found) == [("x0", {"x1", "x2"})]
    assert found.curves[["outcome", "a"]].values.tolist() == [["x0", "x3"]]
    assert "screened" in " ".join(found.notes)
    assert "9,880" in found.summary().as_text()


def test_twenty_five_rows_are_enough():
    table = CASES["Linear"](np.random.default_rng(12), 25, size=3.0)
    assert ("y", {"a", "c"}) in reported(find(table, "y"))


def test_near_copies_are_named_beside_the_pair_that_is_reported():
    rng = np.random.default_rng(13)
    table = CASES["Linear"](rng, 1000, 0.4)
    found = find(table.assign(f=table.c + rng.normal(size=1000) / 20), "y", fdr=CLEAR)
    assert len(found.table) == 1
    (note,) = (note for note in found.notes if "near copies" in note)
    assert "a x c" in note
    assert "a x f" in note


def test_rows_of_very_unequal_spread_are_weighted_by_their_precision():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((2000, 3)), columns=list("abc"))
    table["noisy"] = rng.random(2000) < 0.25
    table["y"] = 0.15 * table.a * table.b + np.where(table.noisy, 12, 1) * rng.standard_normal(2000)
    found = find(table, "y")
    # Unweighted, the product's z would be about 1.1. With the true weights it is 5.8.
    assert found.table.loc[0, "pvalue"] < 1e-3
    assert {*found.table.loc[0, ["a", "b"]]} == {"a", "b"}
    assert "precision" in " ".join(found.notes)
    assert "precision" not in " ".join(find(table[~table.noisy], "y").notes)


def test_many_columns_in_few_rows_seldom_give_a_false_curve():
    def false_curve(seed):
        table = pd.DataFrame(np.random.default_rng(seed).normal(size=(40, 16))).add_prefix("x")
        return len(find(table.assign(x0=table.x0 + table.x1), "x0", time=False).curves) > 0

    assert np.mean([false_curve(seed) for seed in range(50)]) < 0.2


def test_a_skewed_cause_does_not_take_an_interaction_from_its_outcome():
    table = CASES["An exponential cause"](np.random.default_rng(0), 1500, 0.15)
    assert reported(find(table, fdr=0.01)) == [("y", {"a", "c"})]
