"""``standardize="rank"``."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import spofe
from spofe._table import survey
from tests.simulations.confirmation import fit


def table(n=400):
    rng = np.random.default_rng(0)
    columns = {"a": rng.lognormal(size=n), "k": rng.poisson(2, n), "g": rng.choice(list("xy"), n)}
    return pd.DataFrame(columns)


def scores(column):
    return stats.zscore(stats.norm.ppf((stats.rankdata(column) - 0.5) / len(column)))


def ranked(data, **options):
    return fit(data, 0, standardize="rank", n_components=3, n_landmarks=50, **options)


def test_numbers_become_normal_scores_and_any_rising_change_is_undone():
    result = ranked(table())
    assert_allclose(result.encode()[["a", "k"]].T, [scores(table()[name]) for name in "ak"])
    assert_frame_equal(result.table, ranked(table().assign(a=lambda t: np.log(t["a"]))).table)


def test_a_long_table_has_exact_ranks_at_the_knots_of_its_sample(monkeypatch):
    monkeypatch.setattr(survey, "_SAMPLE_ROWS", (1000, 1000))
    data = table(9000)
    for given in (data, dd.from_pandas(data, npartitions=4)):
        encoded = ranked(given).encode(data)
        assert_allclose(encoded["k"], scores(data["k"]))
        assert np.abs(encoded["a"] - scores(data["a"])).mean() < 1e-3


def test_new_rows_are_interpolated_by_the_saved_scores(tmp_path):
    ranked(table(), missing="impute").save(tmp_path / "fit.spofe", rows=False)
    loaded = spofe.load(tmp_path / "fit.spofe")
    new = pd.DataFrame({"a": [-5, 1, 1e9, np.nan], "k": [0, 1.5, 99, 2], "g": "x"})
    knots, column = loaded.normal_scores.query("column == 'a'"), loaded.encoding.loc["a"]
    by_hand = np.interp(new["a"].fillna(column["fill"]), knots["value"], knots["score"])
    found = loaded.encode(new)["a"]
    assert_allclose(found, (by_hand - column["center"]) / column["scale"], atol=1e-12)
    assert_allclose(
        found[[0, 2, 3]], [min(scores(table()["a"])), max(scores(table()["a"])), 0], atol=1e-9
    )


def test_an_unknown_scale_is_refused():
    with pytest.raises(spofe.SpofeError, match="True, False or 'rank'"):
        spofe.Spofe(table(), standardize="ranks").fit(0)
