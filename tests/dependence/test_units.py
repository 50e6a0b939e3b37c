"""Designs, units that nobody declared, and nested clusters."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import t as student

import spofe
from spofe._confirmation.sandwich import Variances
from spofe._confirmation.tests import _two_sided_clustered
from spofe._dependence import serial
from spofe._dependence.jackknife import Clustered
from spofe._table import units
from tests.simulations import dependent, dirty, real_rows


def rng(seed=0):
    return np.random.default_rng(seed)


def fit(table, **options):
    return real_rows.fit(table, 0, **options)


def assert_same_q(result, other):
    assert_allclose(result.table["confirm_qvalue"], other.table["confirm_qvalue"], rtol=1e-6)


def firms(table):
    return table[[*"abcd", "date"]].assign(firm=table["unit"].map("f{}".format))


def test_a_design_in_standard_order_is_no_series_but_its_measurements_may_be():
    table = dirty.factorial(rng())
    result, warned = fit(table)
    assert (warned, result.info["rows_treated_as"]) == ([], "independent")
    assert "dose" in result.confirmed
    drifting = dirty.factorial(rng(), 20).drop(columns="block")
    drifting["crop"] = dependent.series(rng(), 240, 0.9)["a"]
    assert "resemble each other" in fit(drifting)[1][0]


def test_answers_that_a_unit_repeats_at_each_wave_are_no_design():
    answers = pd.DataFrame(rng().integers(1, 6, (100, 3)).repeat(4, axis=0), columns=list("abc"))
    assert "resemble each other" in fit(answers.assign(wave=[1, 2, 3, 4] * 100))[1][0]


def test_one_measurement_in_two_units_makes_no_copies():
    inches = rng().integers(69, 90, 400)
    table = pd.DataFrame({"inches": inches, "metres": inches * 0.0254})
    assert fit(table)[1] == []


def test_a_designs_interactions_and_recurring_factors_are_no_series_and_no_season():
    table = pd.DataFrame(np.indices((2,) * 7).reshape(7, -1).T[:, 1:], columns=list("abcdef"))
    y = 4 * table["b"] * table["e"] + rng().normal(size=128)
    result, warned = fit(table.assign(y=y))
    assert (warned, result.findings.loc[0, "term"]) == ([], "b*e")
    long = pd.concat([table] * 8, ignore_index=True)
    result = fit(long.assign(y=long["f"] + dependent.series(rng(), 1024, 0.8)["a"]))[0]
    assert result.info["rows_treated_as"].startswith("a series")
    assert "f" in result.confirmed


def test_a_table_grouped_by_codes_in_any_order_is_no_series():
    cells = [(a, b, c) for a in (2, 0, 1) for b in rng(a).permutation(3) for c in (1, 2, 0)]
    keys = np.repeat(cells, rng().integers(3, 30, len(cells)), axis=0)
    table = pd.DataFrame(keys, columns=list("fgh")).assign(y=rng().normal(size=len(keys)))
    assert fit(table)[1] == []


def test_independent_rows_with_alike_residuals_are_rarely_a_series():
    tables = (dirty.correlated(rng(seed), 150, 0.99).to_numpy()[:, :2] for seed in range(600))
    found = [serial.dependence(x, serial.linear_residuals(x), np.arange(2)) > 0 for x in tables]
    assert np.mean(found) < 0.02


@pytest.mark.parametrize("label", [int, "c{}".format], ids=["numbers", "text"])
def test_runs_of_a_unit_are_named_once_and_are_clusters_for_every_test(label):
    table = dependent.clusters(rng(), 40, 8)[[*"abcd", "unit"]]
    table["unit"] = table["unit"].map(label)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = spofe.Spofe(table, **real_rows.CHEAP).fit(0, equations=False)
        alone = spofe.find_interactions(table)
    said = [str(each.message) for each in caught if "runs of 'unit'" in str(each.message)]
    assert len(said) == 2
    assert "cluster='unit'" in said[0]
    assert " ".join(str(result.summary()).split()).count("Rows come in runs") == 1
    assert result.info["rows_treated_as"] == "40 clusters of 'unit'"
    for found in (result.interactions, alone):
        assert "40 clusters of 'unit'" in " ".join(str(found.summary()).split())
    assert "clusters" not in fit(table, cluster=False)[0].info["rows_treated_as"]


def test_runs_that_are_no_units_are_not_clusters():
    label = np.repeat([f"b{k}" for k in range(60)], 10)
    result = fit(dirty.correlated(rng(), 600).assign(batch=label))[0]
    assert result.info["rows_treated_as"] == "independent"
    result, warned = fit(dependent.walks(rng(), 600).assign(batch=label))
    assert result.info["rows_treated_as"].startswith("a series")
    assert "runs of 'batch': if that marks a unit, pass cluster='batch'" in warned[-1]


@pytest.mark.parametrize(
    "arrange",
    [
        lambda t: t,
        lambda t: t.sample(frac=1, random_state=0),
        lambda t: t.set_index(["firm", "date"]),
        lambda t: t.drop(columns="firm"),
        lambda t: dd.from_pandas(t, npartitions=2),
    ],
    ids=["by firm", "shuffled", "index", "no label", "Dask"],
)
def test_a_panel_with_time_alone_is_a_panel(arrange):
    table = firms(dependent.panel(rng(), 30, 40))
    result, warned = fit(arrange(table), time="date")
    assert any("Times repeat" in message and "cluster=" in message for message in warned)
    assert_same_q(result, fit(table, time="date", cluster="firm")[0])


def test_the_first_parts_of_a_long_table_show_its_units(monkeypatch):
    monkeypatch.setattr(units, "_ROWS_SEEN", 150)
    table = dependent.clusters(rng(), 60, 10)[[*"abc", "unit"]]
    result = fit(dd.from_pandas(table, npartitions=6))[0]
    assert result.info["rows_treated_as"] == "60 clusters of 'unit'"


def test_repeated_times_without_units_only_warn():
    table = dirty.correlated(rng(), 600).assign(date=rng().integers(0, 30, 600))
    result, (warning,) = fit(table, time="date")
    assert "about 20 rows at each" in warning
    assert result.info["rows_treated_as"].startswith("a series")
    assert fit(table, time="date", cluster=False)[1] == []


def test_nested_clusters_go_by_the_widest():
    table = dependent.clusters(rng(), 20, 20)[[*"abc", "unit"]].assign(room=np.arange(400) // 5)
    expected = fit(table, cluster="unit", exclude="room")[0]
    for names in (["unit", "room"], ("room", "unit")):
        result, warned = fit(table, cluster=names)
        assert (warned, result.info["cluster"]) == ([], "unit")
        assert_same_q(result, expected)
    result, (warning,) = fit(table.assign(room=table["room"] % 4), cluster=["unit", "room"])
    assert "taken as nested" in warning
    assert_same_q(result, expected)
    assert "room" not in set(spofe.find_interactions(table, cluster=["unit", "room"]).tests["a"])
    with pytest.raises(spofe.SpofeError, match="cluster names 'rom'"):
        fit(table, cluster=["unit", "rom"])


def test_neither_labels_nor_the_order_of_rows_move_a_q_value():
    table = dependent.with_product(dependent.clusters(rng(), 250, 3))[[*"abcd", "unit"]]
    result = fit(table, cluster="unit")[0]
    relabelled = table.assign(unit=rng(1).permutation(250)[table["unit"]])
    for other in (relabelled, relabelled.sample(frac=1, random_state=0)):
        assert_same_q(fit(other, cluster="unit")[0], result)


def test_a_panels_degrees_of_freedom_are_satterthwaites():
    one = np.ones((1, 1))
    independent = Variances(one, one, 0 * one, np.array([100.0]), np.array([False]))
    parts = [Clustered(3 * one, 10 * one), Clustered(2 * one, 20 * one)]
    variance, df = 3 + 2 - 1, 4**2 / (3**2 / 10 + 2**2 / 20)
    expected = 2 * student.sf(5 / np.sqrt(variance), df)
    assert_allclose(_two_sided_clustered(5 * one, independent, parts), expected)


def test_a_price_that_the_table_is_sorted_by_is_no_unit():
    table = dependent.series(rng(), 3000, 0.0)[["a", "b", "c"]]
    table["price"] = (60 * (table["a"] + 0.3 * rng().permutation(table["c"]))).round()
    table = table.sort_values("price", ignore_index=True)
    # Goods of one price come from one seller, and so are alike in other ways too.
    seller = table.groupby("price")[["b", "c"]].transform("first")
    table[["b", "c"]] += seller
    with pytest.warns(spofe.SpofeWarning, match="series"):
        result = spofe.find_interactions(table, random_state=0)
    assert "clusters" not in result.info["rows_treated_as"]
    assert "price" in set(result.tests["outcome"])
