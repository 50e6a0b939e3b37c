"""What the search is asked: sizes, counts, one-hot sets, dates, many levels and derived columns."""

import pickle
import re
import warnings
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import spofe
from spofe._interactions.derived import tied_to

FILES = Path(__file__).parent / "files"


def read(name):
    return pd.read_csv(FILES / f"{name}.csv")


def find(table, outcome=None, **options):
    with warnings.catch_warnings(action="ignore", category=spofe.SpofeWarning):
        return spofe.find_interactions(table, outcome, random_state=0, **options)


def question(found):
    return found._answer.question


def variable(found, name):
    sample = question(found).sample
    return sample.variables[sample.names.index(name)]


def names(found):
    return question(found).sample.names


def said(found, words):
    return any(words in note for note in found.notes)


def tied(found, outcome):
    own = names(found)
    return {own[j] for j in tied_to(own.index(outcome), question(found).derivations)}


def pairs(found):
    return [{row.a, row.b} for row in found.table.itertuples()]


def in_parts(table):
    return dd.from_pandas(table, npartitions=3)


@pytest.fixture
def batches():
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 200))
    n = rng.integers(5, 60, 200)
    return pd.DataFrame({"x": x, "z": z, "n": n, "y": rng.binomial(n, 1 / (1 + np.exp(-x)))})


# Exposures and trials


@pytest.mark.parametrize("argument", ["offset", "trials"])
@pytest.mark.parametrize("convert", [pd.DataFrame, in_parts, lambda t: pl.DataFrame(dict(t))])
def test_a_size_leaves_the_analysis_and_stays_beside_its_rows(batches, argument, convert):
    by_name = find(convert(batches), "y", **{argument: "n"})
    by_value = find(convert(batches.drop(columns="n")), "y", **{argument: batches["n"].to_numpy()})
    for found, name in ((by_name, "n"), (by_value, None)):
        assert names(found) == ["x", "y", "z"]
        assert (question(found).size.argument, question(found).size.name) == (argument, name)
        assert question(found).sample.sizes.tolist() == batches["n"].tolist()
        assert variable(found, "y").values.tolist() == batches["y"].tolist()


@pytest.mark.parametrize(
    ("argument", "column", "value", "message"),
    [
        ("trials", "y", 99, r"'y' has more successes than trials \('n'\) in 1 row \(99 in row 151"),
        ("trials", "y", -1, "'y' is negative"),
        ("trials", "y", 0.5, "'y' has fractions, such as 0.5, .* above 1"),
        ("trials", "n", 60.5, r"trials \('n'\) is negative or not a whole number"),
        ("trials", "n", -3, r"trials \('n'\) is negative or not a whole number"),
        ("trials", "n", np.inf, r"trials \('n'\) is negative or not a whole number"),
        ("offset", "n", 0, r"offset \('n'\) is zero, negative or infinite in 1 row"),
        ("offset", "n", -1, "not its logarithm"),
        ("offset", "n", np.inf, r"offset \('n'\) is zero"),
        ("counts", "n", 1.5, r"counts \('n'\) is missing, negative or not a whole .* weights"),
        ("counts", "n", -1, r"counts \('n'\) is missing"),
        ("counts", "n", np.nan, "a gap in row 151"),
        ("counts", "n", 1e30, "adds up to 1e.30"),
    ],
)
@pytest.mark.parametrize("convert", [pd.DataFrame, in_parts])
def test_an_impossible_cell_is_named(batches, argument, column, value, message, convert):
    table = batches.astype(float)
    table.loc[150, column] = value
    with pytest.raises(spofe.SpofeError, match=message):
        find(convert(table), "y", **{argument: "n"})


def test_rows_beyond_the_sample_are_checked():
    table = pd.DataFrame({"x": np.arange(300_000) % 7, "y": 1, "n": 2})
    table.loc[[5, 77, 299_999], "y"] = 3
    with pytest.raises(spofe.SpofeError, match="in 3 rows"):
        find(table, "y", trials="n")


@pytest.mark.parametrize(
    ("outcome", "options", "message"),
    [
        (None, {"offset": "n"}, "belongs to an outcome"),
        (None, {"trials": "n"}, "belongs to an outcome"),
        ("y", {"offset": "n", "trials": "n"}, "not both"),
        ("n", {"trials": "n"}, "'n' is in both outcome and trials"),
        ("n", {"counts": "n"}, "'n' is in both outcome and counts"),
        ("word", {"trials": "n"}, "'word' must hold numbers of successes.*counts='n'"),
        ("word", {"offset": "n"}, "'word' must hold numbers or say whether.*3 levels"),
        ("y", {"offset": "word"}, r"offset \('word'\) must hold numbers"),
        ("y", {"counts": [1, 2]}, "counts has 2 values"),
        ("y", {"trials": [99, 99]}, "trials has 2 values"),
        ("y", {"max_levels": 1}, "max_levels must be"),
    ],
)
def test_arguments_that_do_not_go_together_are_refused(batches, outcome, options, message):
    with pytest.raises(spofe.SpofeError, match=message):
        find(batches.assign(word=np.resize(list("abc"), 200)), outcome, **options)


def test_shares_and_events_are_passed_on_as_they_are(batches):
    shares = batches.assign(y=batches["y"] / batches["n"])
    assert variable(find(shares, "y", trials="n"), "y").values.tolist() == shares["y"].tolist()
    events = batches.assign(y=np.where(batches["y"] > 15, "yes", "no"))
    assert variable(find(events, "y", offset="n"), "y").levels == ("no", "yes")


def test_rows_without_trials_are_left_out_with_a_note(batches):
    batches = batches.astype(float)
    batches.loc[:1, "n"], batches.loc[:1, "y"] = [0, np.nan], 0
    found = find(batches, "y", trials="n")
    assert found.info["n_rows_searched"] == 198
    assert said(found, "Left out 2 rows where trials ('n') is 0 or missing.")


@pytest.mark.parametrize("argument", ["offset", "trials"])
def test_a_large_count_of_a_large_size_is_no_wild_cell(batches, argument):
    batches.loc[7, ["n", "y"]] = 100_000, 50_000
    assert said(find(batches.drop(columns="n"), "y"), "wild cell")
    found = find(batches, "y", **{argument: "n"})
    assert not said(found, "wild cell")
    assert variable(found, "y").values[7] == 50_000


def test_a_count_that_its_exposure_does_not_explain_is_still_wild(batches):
    batches.loc[7, "y"] = 50_000
    assert said(find(batches, "y", offset="n"), "wild cell")


def test_a_rate_and_the_failures_are_not_held_fixed(batches):
    y, n = batches["y"], batches["n"]
    table = batches.assign(failed=n - y, percent=(100 * y / n).round())
    assert tied(find(table, "y", trials="n"), "y") == {"failed", "percent"}
    assert tied(find(batches.assign(log_n=np.log(n), same=n), "y", trials="n"), "y") == set()


def test_successes_that_rise_with_a_dose_do_not_recode_it():
    dose = np.linspace(-2, 2, 24)
    y = np.random.default_rng(0).binomial(5000, 1 / (1 + np.exp(-1.5 * dose)))
    assert (np.diff(y) > 0).all()
    found = find(pd.DataFrame({"dose": dose, "y": y, "n": 5000}), "y", trials="n")
    assert not question(found).derivations


def test_runs_that_share_only_their_size_are_no_clusters():
    rng = np.random.default_rng(0)
    n = np.repeat(rng.integers(20, 400, 40), 8)
    table = pd.DataFrame({"x": rng.normal(size=320), "y": rng.binomial(n, 0.4)})
    table["lot"] = np.repeat([f"lot {k}" for k in range(40)], 8)
    assert question(find(table, "y")).sample.clusters is not None
    assert question(find(table, "y", trials=n)).sample.clusters is None


def test_rows_of_different_sizes_are_no_copies(batches):
    twice = pd.concat([batches, batches], ignore_index=True).drop(columns="n")
    sizes = np.arange(100, 500)
    assert said(find(twice, "y"), "repeat another")
    assert not said(find(twice, "y", trials=sizes), "repeat another")


# Counts


def written_out(table):
    return table.loc[table.index.repeat(table["n"])].drop(columns="n")


@pytest.mark.parametrize("outcome", ["accepted", None])
@pytest.mark.parametrize("convert", [pd.DataFrame, in_parts])
def test_counts_give_what_the_rows_written_out_give(outcome, convert):
    table = read("count_table")
    found = find(convert(table), outcome, counts="n")
    expected = find(written_out(table), outcome, cluster=False, time=False)
    pd.testing.assert_frame_equal(found.tests, expected.tests)
    assert found.info == expected.info
    assert found.info["n_rows"] == table["n"].sum()
    assert not question(found).watch_order
    assert said(found, "By counts ('n'), the table's 12 rows stand for 2,537.")


def test_a_table_of_four_cells_is_enough_and_a_count_of_0_is_no_row():
    table = {"g": list("aabbc"), "y": [0, 1, 0, 1, 1], "n": [30, 10, 15, 25, 0]}
    found = find(table, "y", counts="n")
    assert variable(found, "g").levels == ("a", "b")
    assert find(pd.DataFrame(table)[:4], "y", counts="n").info["n_rows"] == 80


def test_what_is_given_for_each_row_is_carried_along(batches):
    counts, site = np.resize([0, 1, 3], 200), np.arange(200) // 5
    weights = pd.Series(np.linspace(1, 2, 200))
    found = find(batches, "y", counts=counts, cluster=site, weights=weights, trials="n")
    sample = question(found).sample
    assert sample.sizes.tolist() == batches["n"].repeat(counts).tolist()
    assert (pd.factorize(sample.clusters)[0] == site.repeat(counts)).all()
    assert sample.weights == pytest.approx(weights.repeat(counts) / weights.repeat(counts).max())


def test_billions_of_people_are_sampled_by_the_seed():
    table = read("count_table").assign(n=lambda t: t["n"] * 10**7)
    found = find(table, "accepted", counts="n")
    assert (found.info["n_rows"], found.info["n_rows_searched"]) == (25_370_000_000, 100_000)
    assert said(found, "in a random 100,000 of them")
    assert variable(found, "accepted").values.mean() == pytest.approx(947 / 2537, abs=0.006)
    again = find(in_parts(table), "accepted", counts="n")
    pd.testing.assert_frame_equal(again.tests, found.tests)


@pytest.mark.parametrize("as_shares", [False, True])
@pytest.mark.parametrize("by_name", [False, True])
def test_too_few_rows_of_trials_become_a_row_for_each(as_shares, by_name):
    long = read("count_table")
    cells = long.pivot(index=["dept", "sex"], columns="accepted", values="n").reset_index()
    n = cells.pop("no") + cells["yes"]
    cells["yes"] = (cells["yes"] / n).round(4) if as_shares else cells["yes"]
    found = find(cells.assign(n=n), "yes", trials="n") if by_name else find(cells, "yes", trials=n)
    assert question(found).size is None
    assert names(found) == ["dept", "sex", "yes"]
    assert (found.info["n_rows"], variable(found, "yes").values.sum()) == (2537, 947)
    assert said(found, "too few rows to allow for overdispersion")
    expected = find(long, "accepted", counts="n")
    assert found.tests["pvalue"].tolist() == pytest.approx(expected.tests["pvalue"].tolist())


@pytest.mark.parametrize(("repeats", "expanded"), [(0, True), (4, True), (5, False)])
def test_a_dispersion_needs_five_degrees_of_freedom(repeats, expanded):
    cell = np.r_[0:20, 0:repeats]
    table = pd.DataFrame({"a": [f"a{k % 4}" for k in cell], "b": [f"b{k // 4}" for k in cell]})
    table["y"] = np.random.default_rng(0).binomial(30, 0.4, len(cell))
    found = find(table.assign(n=30), "y", trials="n")
    assert found.info["n_rows"] == len(cell) * (30 if expanded else 1)


# Many levels


@pytest.mark.parametrize("convert", [pd.DataFrame, in_parts])
def test_the_advice_for_many_levels_works_when_pasted(convert):
    table = read("many_levels")
    with pytest.warns(spofe.SpofeWarning, match="max_levels=") as caught:
        spofe.find_interactions(convert(table), "y")
    levels = int(re.search(r"max_levels=(\d+)", str(caught[0].message))[1])
    assert levels == table["item"].nunique()
    assert len(variable(find(convert(table), "y", max_levels=levels), "item").levels) == levels


# One-hot sets


@pytest.fixture
def regions():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 2)), columns=["x", "y"])
    return table.assign(region=rng.choice(["east", "north", "west"], 300))


def labels(factor):
    return [factor.levels[int(code)] for code in factor.values]


@pytest.mark.parametrize("dtype", [bool, int, float])
def test_a_full_set_is_the_factor_that_it_came_from(regions, dtype):
    found = find(pd.get_dummies(regions, dtype=dtype), "y")
    factor = variable(found, "region")
    assert labels(factor) == regions["region"].tolist()
    assert factor.dummies == ("region_east", "region_north", "region_west")
    assert said(found, "'region_west' are taken as one factor, 'region'.")
    pd.testing.assert_frame_equal(found.tests, find(regions, "y").tests)


def test_a_set_may_lack_its_reference(regions):
    factor = variable(find(pd.get_dummies(regions, drop_first=True), "y"), "region")
    assert factor.dummies == ("", "region_north", "region_west")
    assert labels(factor) == regions["region"].replace("east", "other").tolist()


def test_whole_sets_need_no_prefix_and_keep_their_gaps(regions):
    table = pd.get_dummies(regions, prefix="", prefix_sep="", dtype=float)
    table.loc[:4, ["east", "north", "west"]] = np.nan
    male = np.random.default_rng(1).random(300) < 0.5
    found = find(table.assign(male=male, female=~male), "y")
    assert names(found) == ["east/north/west", "female/male", "x", "y"]
    assert np.isnan(variable(found, "east/north/west").values).sum() == 5


def test_a_factor_s_name_is_no_column_s(regions):
    table = pd.get_dummies(regions).assign(region=1.0)
    assert names(find(table, "y")) == ["region_*", "x", "y"]
    assert names(find(read("full_dummy_set"), "y")) == ["in_*", "x", "y"]


def test_rare_indicators_that_never_meet_stay_apart(regions):
    rare = {f"has_{pet}": np.arange(300) // 6 == k for k, pet in enumerate(["cat", "dog", "fish"])}
    assert set(rare) < set(names(find(regions.assign(**rare), "y")))


def test_the_roles_of_a_set_s_columns_are_kept(regions):
    table = pd.get_dummies(regions)
    dummies = list(table.columns[2:])
    assert names(find(table, "region_west")) == sorted(table)
    assert names(find(table, "y", adjust=dummies[:2])) == sorted(table)
    found = find(table, "y", adjust=dummies)
    assert [names(found)[j] for j in question(found).adjust] == ["region"]


# Dates


@pytest.mark.parametrize(
    "convert",
    [
        lambda day: day,
        lambda day: day.dt.strftime("%Y-%m-%d"),
        lambda day: day.dt.strftime("%d/%m/%Y"),
        lambda day: day.dt.strftime("%Y-%m-%d").astype("category"),
        lambda day: day.dt.date,
        lambda day: day.dt.to_period("D"),
        lambda day: day.dt.tz_localize("UTC"),
    ],
)
def test_a_date_of_any_type_is_a_predictor_in_days(convert):
    table = read("dated")
    day = pd.to_datetime(table["day"])
    found = find(table.assign(day=convert(day)), "y")
    assert variable(found, "day").is_date
    assert variable(found, "day").values.tolist() == (day - pd.Timestamp(0)).dt.days.tolist()
    assert pairs(found)[0] == {"day", "g"}
    assert not said(found, "Left out")


def test_dates_are_read_from_dask_and_when_asked_for():
    table = read("dated")
    found = find(in_parts(table), "y", columns=["day", "g"])
    assert (
        variable(found, "day").values.tolist() == variable(find(table, "y"), "day").values.tolist()
    )


def test_a_date_is_no_predictor_if_it_is_the_time_and_never_an_outcome():
    assert "day" not in names(find(read("dated"), "y", time="day"))
    with pytest.raises(spofe.SpofeError, match="outcome names 'day', which holds dates"):
        find(read("dated"), "day")


def test_durations_and_times_of_day_are_left_out_with_a_note():
    table = read("dated").assign(wait=pd.to_timedelta(np.arange(400), "h"))
    table["clock"] = [f"{k % 24}:{k % 60:02}:00" for k in range(400)]
    found = find(table, "y")
    assert names(found) == ["day", "g", "y", "z"]
    assert said(found, "in no one format: 'wait', 'clock'")
    with pytest.raises(spofe.SpofeError, match="Cannot use 'wait'"):
        find(table, "y", columns=["wait", "g"])


def test_a_date_that_stands_for_unknown_is_a_gap():
    table = read("dated")
    table.loc[:2, "day"] = "1900-01-01"
    assert np.isnan(variable(found := find(table, "y"), "day").values).sum() == 3
    assert said(found, "3 wild dates in 'day', such as 1900-01-01")
    assert not np.isnan(variable(find(table, "y", trust="day"), "day").values).any()


@pytest.mark.parametrize("outcome", ["y", None])
def test_a_fit_searches_dates_and_sets_but_ranks_as_before(outcome):
    table = pd.get_dummies(read("dated"), columns=["g"])
    with warnings.catch_warnings(action="ignore", category=spofe.SpofeWarning):
        res, undated = (
            spofe.Spofe(table, outcome=outcome, exclude=left).fit(random_state=0)
            for left in (None, ["day"])
        )
    assert pairs(res.interactions)[0] == {"day", "g_*"}
    pd.testing.assert_frame_equal(res.table, undated.table)
    assert "'day'. Only the search for interactions uses dates." in " ".join(res.notes)


# Close equations


@pytest.fixture
def bills():
    rng = np.random.default_rng(0)
    lines, speed, months = (
        rng.integers(1, 5, 1000),
        rng.uniform(1, 9, 1000),
        rng.uniform(1, 70, 1000),
    )
    monthly = 10 * lines + 5 * speed + rng.normal(size=1000)
    total = monthly * months * rng.normal(1, 0.01, 1000)
    columns = {"lines": lines, "speed": speed, "months": months, "monthly": monthly}
    return pd.DataFrame(columns | {"total": total})


@pytest.mark.parametrize("outcome", ["monthly", None])
def test_a_column_that_a_close_equation_derives_from_the_outcome_is_not_held_fixed(bills, outcome):
    found = find(bills, outcome)
    assert tied(found, "monthly") == {"total"}
    assert tied(found, "total") == set()
    assert said(found, "'monthly' without 'total'")
    assert tied(pickle.loads(pickle.dumps(found)), "total") == set()


@pytest.mark.parametrize("spread", [1, 0.5])
@pytest.mark.parametrize("correlation", [-0.5, 0, 0.5, 0.9])
@pytest.mark.parametrize("formula", ["a * b", "a + 2 * b", "a / b", "a - b"])
def test_a_well_predicted_outcome_keeps_its_causes(formula, correlation, spread):
    rng = np.random.default_rng(0)
    cells = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 600)
    table = pd.DataFrame(5 + cells * [1, spread], columns=["a", "b"])
    exact = table.eval(formula)
    table["y"] = exact + 0.02 * exact.std() * rng.normal(size=600)
    assert tied(find(table, "y"), "y") == set()
