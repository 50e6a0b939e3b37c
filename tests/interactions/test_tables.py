"""What the search does with a table: its arguments, gaps, equations and thin cells."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import spofe
from spofe._interactions import answer, budget
from tests.simulations.additive import CASES

from .test_truths import CLEAR, find, reported


@pytest.fixture
def table():
    return CASES["Factor by number"](np.random.default_rng(0), 400, size=1.2)


def row_for(found, a, b):
    tests = found.tests
    return tests[tests["a"].isin([a, b]) & tests["b"].isin([a, b])].iloc[0]


def test_the_tables_have_their_columns_even_when_empty(table):
    columns = [
        "outcome",
        "a",
        "b",
        "scale",
        "df",
        "pvalue",
        "qvalue",
        "partial_r2",
        "n",
        "removable",
        "kind",
    ]
    for found in (find(table), find(table[["e", "f"]]), find(table[:10])):
        assert list(found.table) == columns
        assert list(found.curves) == [
            name for name in columns if name not in ("b", "removable", "kind")
        ]
        assert (found.tests["reported"] == (found.tests["qvalue"] <= 0.1)).all()


def test_a_search_that_cannot_run_says_why(table):
    with pytest.warns(spofe.SpofeWarning, match="at least 16 rows"):
        assert "at least 16 rows" in spofe.find_interactions(table[:10]).summary().as_text()


@pytest.mark.parametrize("name", ["Factor by number", "Poisson", "Three classes", "Log-normal"])
def test_reference_levels_order_and_units_do_not_matter(name):
    table = CASES[name](np.random.default_rng(1), 300, size=0.6)
    other = table[table.columns[::-1]].copy()
    for column, values in table.items():
        if pd.api.types.is_numeric_dtype(values):
            other[column] = values * 0.0254 + 32 * (column == "c")
        else:
            other[column] = pd.Categorical(values, sorted(set(values), reverse=True))
    ours, theirs = (
        find(each).tests.sort_values(["outcome", "a", "b"], ignore_index=True)
        for each in (table, other)
    )
    assert ours["reported"].any()
    assert_frame_equal(ours, theirs, rtol=1e-4, atol=1e-12)


def test_a_fit_finds_the_same_and_keeps_outcomes_out_of_the_ranking(table, tmp_path):
    before = table.copy()
    for options in ({}, {"outcome": "y", "adjust": "b", "weights": np.arange(400) % 3 + 1}):
        fit = spofe.Spofe(table, n_components=3, **options).fit(0)
        assert_frame_equal(fit.interactions.tests, find(table, **options).tests)
    assert set(fit.encoding["source"]) == set("acdef")
    assert "do not use the weights" in " ".join(fit.notes)
    fit.save(tmp_path / "fit.spofe", rows=False)
    assert_frame_equal(
        spofe.load(tmp_path / "fit.spofe").interactions.tests, fit.interactions.tests
    )
    assert_frame_equal(table, before)
    assert spofe.Spofe(table, n_components=3).fit(0, interactions=False).interactions.tests.empty


def test_outcomes_do_not_predict_each_other_and_blocks_enter_no_test(table):
    tests = find(table, ["y", "d"], adjust="b").tests
    assert set(tests["outcome"]) == {"y", "d"}
    assert {*tests["a"], *tests["b"].dropna()} == set("acef")


@pytest.mark.parametrize("label", [int, str])
def test_many_blocks_get_a_mean_each(label):
    rng = np.random.default_rng(2)
    table, block = CASES["Linear"](rng, 400, 0.4), np.arange(400) % 50
    table = table.assign(y=table.y + 20 * rng.normal(size=50)[block], block=list(map(label, block)))
    assert reported(find(table, "y", adjust="block", fdr=CLEAR)) == [("y", {"a", "c"})]


def test_an_ordered_factor_is_ordinal():
    table = CASES["Skewed ordinal"](np.random.default_rng(3), 300)
    for ordered, scale in ((True, "ordinal"), (False, "multinomial")):
        own = table.assign(y=pd.Categorical(table.y, ordered=ordered))
        assert set(find(own, "y").tests["scale"]) == {scale}


def test_a_column_with_many_gaps_costs_only_its_own_tests_their_rows(table):
    whole = find(table.drop(columns="e"), "y")
    table.loc[table.index % 3 > 0, "e"] = np.nan
    found = find(table, "y")
    assert row_for(found, "a", "c")["n"] == 400
    assert row_for(found, "a", "c")["pvalue"] == pytest.approx(row_for(whole, "a", "c")["pvalue"])
    assert row_for(found, "e", "c")["n"] == 134


def test_gaps_that_follow_the_outcome_make_no_interaction():
    table = CASES["Linear"](np.random.default_rng(4), 20_000)
    table.loc[table.y > 0, "c"] = np.nan
    assert find(table, "y", fdr=CLEAR).table.empty


def test_a_code_for_a_missing_value_is_no_evidence(table):
    table.loc[:19, "c"] = -999
    with pytest.warns(spofe.SpofeWarning, match="-999"):
        assert row_for(spofe.find_interactions(table, "y"), "a", "c")["n"] == 380


def test_an_equation_is_not_restated():
    rng = np.random.default_rng(5)
    table = pd.DataFrame(rng.uniform(1, 3, (500, 3)), columns=["price", "count", "other"])
    table["sales"] = table["price"] * table["count"]
    found = find(table, fdr=CLEAR)
    assert found.table.empty
    assert found.curves.empty
    assert "formula" in " ".join(found.notes)


@pytest.mark.parametrize("twin", [lambda t: t.a + t.b + 6, lambda t: (t.a + 5) ** 2])
def test_a_total_or_a_square_hides_no_curve(twin):
    table = CASES["a^2 + b"](np.random.default_rng(6), 300)
    found = find(table.assign(twin=twin), "y", fdr=CLEAR)
    assert found.curves["a"].isin(["a", "twin"]).sum() == 1
    assert "Not taken as predictors" in " ".join(found.notes)


def test_an_outcome_is_not_modelled_on_its_own_bins():
    table = CASES["Linear"](np.random.default_rng(7), 3000)
    found = find(table.assign(grade=pd.cut(table.y, [-20, -1, 2, 20]).astype(str)), "y")
    assert "grade" not in {*found.tests["a"], *found.tests["b"]}


def test_a_rare_level_and_an_empty_cell_give_notes(table):
    table = table[(table.a != "r") | (table.b != "no")].reset_index(drop=True)
    found = find(table, "y")
    assert [row_for(found, "a", other)["df"] for other in "cb"] == [2, 1]
    assert "Empty cells" in " ".join(found.notes)
    table.loc[:1, ["a", "y"]] = [["rare", 6.0], ["rare", -6.0]]
    found = find(table, "y", fdr=CLEAR)
    assert reported(found) == [("y", {"a", "c"})]
    assert "a[rare]" in " ".join(found.notes)


@pytest.mark.parametrize("cluster", [None, np.arange(200) % 40])
@pytest.mark.parametrize("size", [1, 2])
def test_odd_rows_alone_in_a_cell_are_no_clear_interaction(size, cluster):
    a, b = np.repeat(
        [["p", "u"], ["p", "v"], ["q", "u"], ["q", "v"]], [size, 60, 60, 80 - size], 0
    ).T
    y = np.random.default_rng(9).normal(size=200) + 6 * (np.arange(200) < size)
    assert find({"a": a, "b": b, "y": y}, "y", cluster=cluster, fdr=0.01).table.empty


def test_separation_gives_a_note_and_no_finding():
    table = CASES["Logistic"](np.random.default_rng(8), 400)
    table["group"] = np.where((table.y == "yes") & (table.e > 0), "sure", "open")
    found = find(table.drop(columns="e"), "y", fdr=CLEAR)
    assert found.table.empty
    assert "separation" in " ".join(found.notes)
    with pytest.warns(spofe.SpofeWarning, match="separate their levels"):
        assert spofe.find_interactions(table.assign(y=table.a + table.c > 0), "y").tests.empty


def test_a_long_dask_table_is_searched_on_the_same_sample(table, monkeypatch):
    monkeypatch.setattr(answer, "_MOST_ROWS", 300)
    table["w"] = np.arange(400) % 4 + 1
    local, spread = (find(each, weights="w") for each in (table, dd.from_pandas(table, 3)))
    assert_frame_equal(local.tests, spread.tests)
    assert set(local.tests["n"]) == {300}
    assert "a random 300 of the 400 rows" in " ".join(spread.notes)


def test_weights_have_no_unit_and_a_zero_leaves_its_row_out(table):
    weights = (np.arange(400) % 4).astype(float)
    found = find(table, "y", weights=weights)
    kept = find(table[weights > 0], "y", weights=1000 * weights[weights > 0])
    assert_frame_equal(found.tests, kept.tests)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outcome": "yy"}, "outcome names 'yy'.*Did you mean 'y'"),
        ({"outcome": "y", "adjust": "y"}, "'y' is in both outcome and adjust"),
        ({"outcome": "y", "exclude": "y"}, "'y' is in both outcome and exclude"),
        ({"outcome": "one"}, "outcome names 'one', which is constant"),
        ({"cluster": "one"}, "cluster has only one value"),
        ({"weights": "c"}, r"weights \('c'\) is missing, negative or infinite in \d+ rows"),
        ({"weights": "a"}, r"weights \('a'\) must hold numbers"),
        ({"weights": [1, 2]}, "weights has 2 values and the table has 400 rows"),
        ({"fdr": 10}, "fdr must lie strictly between 0 and 1"),
    ],
)
def test_bad_arguments_are_named(table, options, message):
    with warnings.catch_warnings(action="ignore"), pytest.raises(spofe.SpofeError, match=message):
        spofe.find_interactions(table.assign(one=1), **options)


def test_many_discrete_outcomes_are_searched_on_fewer_rows_unless_named(table, monkeypatch):
    monkeypatch.setattr(budget, "_FEWEST_ROWS", 300)
    monkeypatch.setattr(budget, "_MOST_WORK", 1)
    found = find(table)
    assert set(found.tests["n"]) == {300}
    assert "a random 300 of the 400 rows" in " ".join(found.notes)
    assert set(find(table, "y").tests["n"]) == {400}


@pytest.mark.parametrize("unit", [1e200, 1e-200])
def test_an_outcome_of_any_size_is_tested_and_its_effects_ask_for_another_unit(table, unit):
    found = find(table.assign(y=table.y * unit), "y")
    assert_frame_equal(found.tests, find(table, "y").tests, rtol=1e-5)
    with pytest.raises(spofe.SpofeError, match=r"'y' is too large or small.*unit"):
        found.effect("y", "c", "a")
