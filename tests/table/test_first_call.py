"""Gaps and stray words, with no options."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import spofe
from spofe import SpofeError

N = 200


@pytest.fixture
def table():
    a, b, d, noise = np.random.default_rng(0).normal(size=(4, N))
    return pd.DataFrame({"a": a, "b": b, "c": 2 * a * b + noise, "d": d})


def fit(data, interactions=False, **options):
    """Return the results and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = spofe.Spofe(data, n_components=3, **options)
        result = model.fit(0, equations=False, interactions=interactions)
    return result, [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("in_a", "in_b", "rule", "said"),
    [
        (slice(0, 3), slice(9, 10), "drop", "drop 4 of 200 rows"),
        (slice(0, 30), slice(0, 30), "drop", "drop 30 of 200 rows"),
        (slice(0, 30), slice(30, 60), "impute", "fills in the mean"),
    ],
)
def test_few_incomplete_rows_are_dropped_and_many_filled(table, in_a, in_b, rule, said):
    table.iloc[in_a, 0] = table.iloc[in_b, 1] = np.nan
    result, (warning,) = fit(table)
    assert said in warning
    assert result.info["missing"] == rule
    assert_frame_equal(result.table, fit(table, missing=rule)[0].table)
    with pytest.raises(SpofeError, match="missing values in 'a'"):
        fit(table, missing="raise")
    with pytest.raises(SpofeError, match="missing values in 'a'"):
        spofe.SpofeTransformer().fit(table)


def test_a_mostly_missing_column_costs_no_rows_and_still_has_its_interactions(table):
    table.loc[80:, "c"] = np.nan
    result, (warning,) = fit(table, interactions=True)
    assert "'c' (120), which the ranking and confirmation leave out" in warning
    assert (result.info["n_rows"], result.info["dropped_columns"]) == (N, ["c"])
    assert result.interactions.table.loc[0, ["outcome", "n"]].tolist() == ["c", 80]


def test_a_gap_in_a_new_row_gives_a_gap(table):
    result, said = fit(table)
    assert not said
    values = result.transform(table[:2].assign(a=[np.nan, 1]), ["a*b", "d"])
    assert values.isna().to_numpy().tolist() == [[True, False], [False, False]]


@pytest.mark.parametrize("spelt", [repr, float], ids=["text", "mixed"])
@pytest.mark.parametrize("word", ["?", "UNKNOWN"])
def test_a_stray_word_among_measurements_is_a_gap_and_no_number_changes(table, spelt, word):
    cells = [word if k == 41 else spelt(value) for k, value in enumerate(table["d"])]
    strayed = table.assign(d=cells)
    result, said = fit(strayed, standardize=False)
    assert f"'d' holds numbers, but has {word!r} in row 42" in said[0]
    assert_array_equal(result.encode(), table.drop(index=41))
    with pytest.warns(spofe.SpofeWarning, match="taken as missing"):
        assert_array_equal(result.encode(strayed)["d"], table["d"].mask(table.index == 41))
    assert strayed["d"].tolist() == cells


def test_a_stray_word_in_a_later_part_is_found(table):
    strayed = table.assign(d=["?" if k == 141 else repr(v) for k, v in enumerate(table["d"])])
    result, said = fit(dd.from_pandas(strayed, npartitions=3))
    assert "'?' in row 142" in said[0]
    assert (result.info["n_rows"], result.info["n_columns"]) == (N - 1, 4)


def test_a_stray_word_among_few_values_makes_a_factor(table):
    table["cylinders"] = ["rotary" if k == 56 else str(4 * (1 + k * k % 7 % 3)) for k in range(N)]
    result, said = fit(table, time=False)
    assert "'rotary' in row 57" in said[0]
    assert result.encoding["level"].dropna().tolist() == ["8", "12", "rotary"]


@pytest.mark.parametrize("cell", ["<0.01", "1,200", "12%", "BDL"])
def test_a_cell_that_stands_for_a_number_is_never_a_gap(table, cell):
    table["d"] = [cell, *map(repr, table["d"][1:])]
    result, (warning,) = fit(table)
    assert f"Left out 'd', which holds numbers, but has {cell!r} in row 1" in warning
    assert result.info["n_rows"] == N
    with pytest.raises(SpofeError, match="bias"):
        fit(table, columns=["a", "d"])


def test_text_is_numbers_only_if_it_nearly_all_is(table):
    other = table.assign(
        d=table["d"].map(repr),
        course=[f"M{k}" if k % 3 == 0 else str(k) for k in range(N)],
        postcode=[f"{k * 37:05}" for k in range(N)],
    )
    result, (warning,) = fit(other)
    assert "free text or identifiers: 'course', 'postcode'" in warning
    assert_frame_equal(result.table, fit(table)[0].table)


def test_equations_see_past_a_stray_word():
    a, b = np.random.default_rng(0).uniform(1, 9, (2, 60)).round(2)
    table = pd.DataFrame({"a": ["?", *map(str, a[1:])], "b": b, "total": (a + b).round(2)})
    with pytest.warns(spofe.SpofeWarning, match="'[?]' in row 1"):
        found = spofe.find_equations(table)
    assert list(map(str, found)) == ["total = a + b"]
    assert spofe.check_equations(found, table).table["unchecked"].tolist() == [1]


@pytest.mark.parametrize("year", [1500, 2500])
@pytest.mark.parametrize(
    "spell",
    [
        lambda days: days.astype("datetime64[s]"),
        lambda days: days.astype(object),
        lambda days: days.astype(str),
        lambda days: pd.period_range(str(days[0]), periods=N, freq="D"),
    ],
    ids=["datetime64", "date", "text", "period"],
)
def test_dates_far_from_today(table, year, spell, tmp_path):
    if int(pd.__version__.split(".")[0]) < 3 and spell(np.zeros(N, "M8[D]")).dtype.kind in "OU":
        pytest.skip("This pandas reads such dates only as datetime64.")
    days = np.datetime64(f"{year}-01-01") + np.arange(N)
    result = fit(table.assign(day=spell(days)), time="day")[0]
    assert_frame_equal(result.table, fit(table, time=range(N))[0].table)
    indexed = fit(table.set_axis(pd.Index(spell(days))))[0]
    indexed.save(tmp_path / "fit.spofe")
    loaded = spofe.load(tmp_path / "fit.spofe")
    assert list(map(str, loaded.signals.index)) == list(map(str, indexed.signals.index))
