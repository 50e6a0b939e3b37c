"""Clusters and time, declared or noticed."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import binom
from sklearn.datasets import load_wine
from sklearn.model_selection import GroupKFold

import spofe
from spofe._ranking import cross_validation
from tests.simulations import dependent, dirty, real_rows

RUNS = 12


def fit(table, **options):
    return real_rows.fit(table, 0, **options)


def rng(seed=0):
    return np.random.default_rng(seed)


def products(result):
    return list(result.table.query("confirmed and degree > 1").index)


@pytest.mark.parametrize(
    "name",
    [
        "AR 0.9, 1,000 rows",
        "AR 0.98, 2,000 rows",
        "Random walks",
        "Three random walks among AR 0.5",
        "Random walks under noise",
        "A trend in each column",
        "Seasonal AR 0.8 at lag 12",
        "One cycle in all columns",
        "Every row twice",
        "Every row twice, Likert",
        "25 clusters of 100",
        "50 unequal, skewed clusters",
        "100 clusters of 10 in runs, not declared",
        "Panel of 30 units and 100 dates",
    ],
)
def test_independent_columns_are_rarely_confirmed(name):
    """Taken as independent, the rows of each of these confirm something in nearly every run."""
    runs = [real_rows.run(real_rows.NULL[name], seed) for seed in range(RUNS)]
    assert all(run.ran for run in runs)
    assert sum(run.alarm for run in runs) <= binom.ppf(0.99, RUNS, 0.1)


@pytest.mark.parametrize(
    "name", ["0.3, AR 0.9, 5,000 rows", "0.3, 100 clusters of 10", "0.3, one cycle in all columns"]
)
def test_a_product_is_still_found(name):
    assert sum(real_rows.run(real_rows.POWER[name], seed).found for seed in range(6)) >= 5


@pytest.mark.parametrize("name", real_rows.CLEAN)
def test_independent_rows_get_no_warning(name):
    assert sum(real_rows.run(real_rows.CLEAN[name], seed).warned for seed in range(5)) <= 1


@pytest.mark.parametrize(
    ("table", "off", "header"),
    [
        (dependent.series(rng(), 1000, 0.9), "time", "a series in row order"),
        (dependent.twice(rng()), "cluster", "clusters of identical rows"),
        (dependent.series(rng(), 500, 0.9).loc[np.repeat(range(500), 2)], "time", "rows and as a"),
    ],
)
def test_what_is_noticed_is_said_and_can_be_turned_off(table, off, header):
    result, warned = fit(table)
    assert f"{off}=False" in warned[-1]
    assert header in " ".join(str(result.summary()).split("Problems")[0].split())
    naive, warned = fit(table, cluster=False, time=False)
    assert (warned, naive.info["rows_treated_as"]) == ([], "independent")
    assert len(products(naive)) > len(products(result))


def test_curves_along_the_sorting_column_are_no_dependence():
    table = dirty.correlated(rng(), 3000, 0).assign(d=np.linspace(-3, 3, 3000))
    curved = table.assign(a=table.a + 2 * np.sin(3 * table.d), b=table.b + 2 * np.cos(4 * table.d))
    assert fit(curved)[1] == []


def test_sorting_by_factors_in_turn_is_no_dependence_and_hides_none():
    keys = pd.DataFrame(rng().choice(list("xyz"), (900, 3)), columns=["f", "g", "h"])
    keys = keys.sort_values(list(keys), ignore_index=True)
    result, warned = fit(keys.join(dirty.correlated(rng(), 900).iloc[:, :3]))
    assert (warned, result.info["rows_treated_as"]) == ([], "independent")
    series = keys.join(dirty.correlated(rng(), 900, 0).iloc[:, :3])
    series["a"] = dependent.series(rng(1), 900, 0.9)["a"]
    assert "resemble each other" in fit(series)[1][0]


def test_one_persistent_column_cannot_mislead_and_is_let_be():
    table = dirty.correlated(rng(), 2000, 0).assign(a=dependent.series(rng(1), 2000, 0.9)["a"])
    assert fit(table)[1] == []


def test_a_short_series_is_noticed_though_its_terms_fit_it_closely():
    tables = (dependent.series(rng(seed), 90, 0.9) for seed in range(10))
    assert all("resemble each other" in fit(table)[1][0] for table in tables)


def test_a_time_index_orders_shuffled_rows():
    table = dependent.series(rng(), 1000, 0.9).set_axis(pd.date_range("2020", periods=1000))
    result, warned = fit(table.sample(frac=1, random_state=0))
    assert "near in the time index" in warned[0]
    assert_frame_equal(result.table, fit(table, time=table.index)[0].table)
    assert fit(dirty.correlated(rng(), 1000).set_axis(table.index))[1] == []


def test_shared_dates_are_noticed_beside_declared_clusters():
    table = dependent.panel(rng()).sort_values("date").drop(columns="date")
    assert "as a series in row order" in fit(table, cluster="unit")[0].info["rows_treated_as"]
    interleaved = dependent.clusters(rng(), 30, 100).iloc[
        np.arange(3000).reshape(30, 100).T.ravel()
    ]
    assert fit(interleaved, cluster="unit")[1] == []


@pytest.mark.parametrize("name", ["subject#", "patient", "ID", "site_no"])
@pytest.mark.parametrize("exclude", [False, True])
def test_a_repeated_identifier_is_offered_as_the_cluster(name, exclude):
    table = dirty.correlated(rng(), 300).assign(**{name: rng().integers(0, 40, 300)})
    result, warned = fit(table, exclude=[name] * exclude)
    assert f"cluster={name!r}" in warned[0]
    assert result.info["dropped_columns"] == [name]
    assert fit(table, cluster=False)[1] == fit(table, cluster=name)[1] == []
    assert fit(table.assign(**{name: range(300)}))[1] == []


@pytest.fixture(scope="module")
def panel():
    table = dependent.with_product(dependent.panel(rng(), 20, 30), 0.6).sample(
        frac=1, random_state=0
    )
    return table[["a", "b", "c", "unit", "date"]].reset_index(drop=True)


@pytest.fixture(scope="module")
def expected(panel):
    result = fit(panel, cluster="unit", time="date")[0]
    assert list(result.encoding.index) == ["a", "b", "c"]
    assert result.info["rows_treated_as"].startswith("20 clusters of 'unit' and as a series")
    return result


def _dates(panel):
    return pd.Timestamp("2021-01-05") + pd.to_timedelta(panel["date"], "D")


@pytest.mark.parametrize(
    "change",
    [
        _dates,
        lambda t: _dates(t).dt.tz_localize("Asia/Tokyo"),
        lambda t: _dates(t).dt.date,
        lambda t: _dates(t).dt.to_period("D"),
        lambda t: _dates(t).dt.strftime("%Y-%m-%d"),
        lambda t: _dates(t).dt.strftime("%d/%m/%Y"),
        lambda t: _dates(t).dt.strftime("%m/%d/%y %H:%M").astype("category"),
        lambda t: pd.Categorical.from_codes(t["date"], [f"w{k}" for k in range(30)], ordered=True),
    ],
)
def test_times_of_any_type_agree(panel, expected, change):
    result = fit(panel.assign(date=change(panel)), cluster="unit", time="date")[0]
    assert_frame_equal(result.table, expected.table)


def test_names_values_index_levels_and_dask_agree(panel, expected):
    bare, names = panel[["a", "b", "c"]], {"cluster": "unit", "time": "date"}
    values = {"cluster": list(panel["unit"].astype(str)), "time": panel["date"]}
    lazy = dd.from_pandas(panel, npartitions=4)
    for table, options in [
        (bare, values),
        (bare.to_numpy(), values),
        (panel.set_index(["date", "unit"]), names),
        (lazy, names),
        (lazy[["a", "b", "c"]], {"cluster": lazy["unit"], "time": values["time"]}),
    ]:
        result = fit(table, **options)[0]
        np.testing.assert_allclose(result.table["confirm_qvalue"], expected.table["confirm_qvalue"])
        scores = (
            each.select("cv").info["rule_options"]["cv_scores"] for each in (result, expected)
        )
        np.testing.assert_allclose(*scores)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda t: {"cluster": "units"}, "cluster names 'units'.*Did you mean 'unit'"),
        (lambda t: {"cluster": True}, "a column's name, one value a row"),
        (lambda t: {"cluster": [1, 2]}, "cluster has 2 values and the table has 600"),
        (lambda t: {"cluster": t[["unit", "date"]]}, "one-dimensional"),
        (lambda t: {"time": t["date"][::-1]}, "another order"),
        (lambda t: {"time": t["date"].where(t.index > 0), "missing": "raise"}, "missing in 1 row"),
        (lambda t: {"time": ["soon", "late"] * 300}, "do not all read as times"),
    ],
)
def test_bad_clusters_and_times_are_refused(panel, options, message):
    with pytest.raises(spofe.SpofeError, match=message):
        fit(panel, **options(panel))


def test_rows_of_unknown_cluster_are_no_evidence(panel):
    table = panel.drop(columns="date").assign(unit=panel["unit"].where(panel.index >= 50))
    result = fit(table, cluster="unit", missing="drop")[0]
    assert list(result.trusted) == [False] * 50 + [True] * 550
    direct = fit(table[50:], cluster="unit")[0].table["confirm_qvalue"]
    np.testing.assert_allclose(result.table["confirm_qvalue"][direct.index], direct)


@pytest.mark.parametrize(
    ("table", "options", "reason"),
    [
        (dependent.clusters(rng(), 9, 50), {"cluster": "unit"}, "'unit' has 9 clusters"),
        (dependent.panel(rng(), 50, 6), {"cluster": "unit", "time": "date"}, "'date' has 6 times"),
    ],
)
def test_too_few_declared_groups_are_not_confirmed(table, options, reason):
    result = fit(table, **options)[0]
    assert result.table["confirm_qvalue"].isna().all()
    with pytest.raises(spofe.SpofeError, match=reason):
        result.select("confirmed")


@pytest.mark.parametrize("options", [{}, {"time": range(1000)}])
def test_a_column_that_drifts_is_still_a_response(options):
    table = dependent.with_product(dependent.walks(rng(), 1000) / 10 + dependent.trends(rng(1)), 1)
    result = fit(table, **options)[0]
    assert result.info["rows_treated_as"].endswith("10 blocks")
    assert "holds the slow drift fixed" in " ".join(result.notes)
    assert result.table.loc["a*b", ["confirmed", "explains"]].tolist() == [True, "c"]


def few_dates():
    table = dependent.series(rng(), 900, 0.9)
    return table.set_axis(pd.Timestamp("2020") + pd.to_timedelta(table.index // 300, "D"))


@pytest.mark.parametrize(
    ("table", "treated_as"),
    [
        (load_wine(as_frame=True).data, "10 blocks"),
        (dependent.walks(rng(), 300), "10 blocks"),
        (few_dates(), "3 blocks"),
        (few_dates().set_axis(pd.DatetimeIndex(["2020"] * 900)), ""),
        (dependent.frame(np.tile(rng().normal(size=(9, 8)), (20, 1))), "identical rows"),
    ],
    ids=["sorted by a class", "walks", "three dates", "one date", "nine distinct rows"],
)
def test_what_is_only_noticed_stops_no_test(table, treated_as):
    result, independent = fit(table)[0], fit(table, cluster=False, time=False)[0]
    assert result.info["rows_treated_as"].endswith(treated_as)
    tested = (each.table["confirm_qvalue"].dropna().index for each in (result, independent))
    assert set(next(tested)) == set(next(tested)) != set()


def test_a_short_panel_whose_times_share_nothing_goes_by_cluster():
    table = dependent.with_product(dependent.clusters(rng(), 300, 4)).assign(
        wave=[1, 2, 3, 4] * 300
    )
    result = fit(table, cluster="unit", time="wave")[0]
    assert result.info["rows_treated_as"] == "300 clusters of 'unit'"
    assert "a*b" in result.confirmed
    assert "4 times in 'wave' are too few" in " ".join(result.notes)


def test_a_roughly_sorted_table_with_faint_dependence_is_still_confirmed():
    table = dependent.with_product(dependent.series(rng(), 6000, 0.2))
    result = fit(table.add(np.linspace(0, 3, 6000), axis=0).assign(c=table["c"]))[0]
    assert result.info["rows_treated_as"] == "a series in row order, cut into 50 blocks"
    assert "a*b" in result.confirmed


def test_a_shared_cycle_is_named():
    assert "cycles (periods, in steps: 24)" in " ".join(
        fit(dependent.cycles(rng(), 2000, True))[0].notes
    )


@pytest.mark.parametrize("given", [["cluster"], ["time"], ["cluster", "time"]])
def test_cross_validation_keeps_clusters_together_and_respects_time(
    panel, given, tmp_path, monkeypatch
):
    options = {name: {"cluster": "unit", "time": "date"}[name] for name in given}
    fit(panel, columns=list("abc"), **options)[0].save(tmp_path / "fit.spofe")
    seen, original = [], cross_validation._splits
    monkeypatch.setattr(
        cross_validation, "_splits", lambda *a: seen.append(original(*a)) or seen[-1]
    )
    result = spofe.load(tmp_path / "fit.spofe").select("cv", y=panel["c"], cv=4, sizes=[1, 2])
    assert "holding out" in " ".join(str(result.summary()).split())
    assert len(seen[0][0]) == 4
    for train, test in ((panel.iloc[a], panel.iloc[b]) for a, b in seen[0][0]):
        assert set(train["unit"]).isdisjoint(test["unit"]) == ("cluster" in given)
        assert (train["date"].max() < test["date"].min()) == ("time" in given)


def test_copies_cannot_leak_into_the_held_out_error_of_the_signals():
    table = dependent.frame(np.tile(rng().normal(size=(60, 8)), (5, 1)))
    scores = (
        spofe.Spofe(table, n_components=5, cluster=cluster, time=False)
        .fit(0, confirm=False)
        .select("cv", sizes=[40])
        .info["rule_options"]["cv_scores"][0]
        for cluster in (False, np.arange(300) % 60)
    )
    assert next(scores) > next(scores) + 0.1


def test_the_transformer_takes_clusters_by_name_or_in_fit(panel, expected):
    bare, options = (
        panel[["a", "b", "c"]],
        real_rows.CHEAP | {"rule": "confirmed", "random_state": 0},
    )
    named = spofe.SpofeTransformer(cluster="unit", time="date", **options).fit(panel)
    given = spofe.SpofeTransformer(**options).fit(bare, cluster=panel["unit"], time=panel["date"])
    assert list(named.get_feature_names_out()) == expected.confirmed != []
    np.testing.assert_array_equal(named.transform(panel), given.transform(bare))
    searched = spofe.SpofeTransformer("cv", cv=GroupKFold(3), cluster="unit", **real_rows.CHEAP)
    assert searched.fit_transform(panel, panel["c"]).shape[0] == 600
