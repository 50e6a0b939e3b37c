import dask.array as da
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_series_equal

import spofe
from spofe._numerics.rows import ArrayRows, silent
from spofe._ranking import screening, triples
from spofe._ranking.triples import significant_triples
from tests.simulations import confirmation


@pytest.fixture(scope="module")
def wide():
    """Thirty columns, of which the last six share a factor."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(500, 30))
    x[:, 24:] += 1.5 * rng.normal(size=(500, 1))
    return pd.DataFrame(x).add_prefix("v")


def kept(data, **options):
    return list(spofe.Spofe(data, n_components=1, **options).fit(0).encoding.index)


def test_without_a_target_the_columns_with_structure_stay(wide):
    result = spofe.Spofe(wide, n_components=1, screen=6).fit(0)
    assert list(result.encoding.index) == list(wide)[24:]
    assert result.info["screened_out"] == list(wide)[:24]
    assert "kept 6 of 30" in " ".join(result.notes)
    direct = spofe.Spofe(wide.iloc[:, 24:], n_components=1).fit(0)
    assert_series_equal(result.scores, direct.scores)


def test_a_target_can_be_values_labels_or_a_column(wide):
    y = wide["v3"] + wide["v7"] ** 2
    assert kept(wide, screen=2, screen_target=y.to_numpy()) == ["v3", "v7"]
    assert kept(wide, screen=2, screen_target=np.where(y > 1, "hi", "lo")) == ["v3", "v7"]
    assert kept(wide.assign(y=y), screen=2, screen_target="y") == ["v3", "v7"]
    assert kept(wide[["v0", "v1"]].assign(y=y), screen=5, screen_target="y") == ["v0", "v1"]


def test_a_target_follows_dropped_rows_and_a_factor_stays_whole(wide):
    data = wide.assign(g=pd.cut(wide["v0"], [-9, -0.5, 0.5, 9], labels=list("xyz"))).drop(
        columns="v0"
    )
    data.loc[:20, "v9"] = np.nan
    assert kept(data, screen=1, screen_target=wide["v0"], missing="drop") == ["g[y]", "g[z]"]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (lambda t: "nope", "not a column"),
        (lambda t: np.arange(7), "7 values"),
        (lambda t: t["v0"][::-1], "another order"),
        (lambda t: t["v0"].where(t.index > 0), "missing values"),
        (lambda t: np.ones(500), "constant: 'screen_target'"),
    ],
)
def test_a_bad_target_is_refused(wide, target, message):
    with pytest.raises(spofe.SpofeError, match=message):
        kept(wide, screen=2, screen_target=target(wide))


@pytest.mark.parametrize("skewed", [False, True])
def test_columns_that_act_only_in_products_are_kept_and_confirmed(skewed):
    power, false_share = np.mean([confirmation.wide(seed, 60, 5, skewed) for seed in range(3)], 0)
    assert power == 1
    assert false_share <= 0.1


def test_whole_triples_get_two_thirds_of_the_places(wide):
    data = wide.copy()
    for first in (0, 3, 6):
        data.iloc[:, first + 2] += data.iloc[:, first] * data.iloc[:, first + 1]
    found = kept(data, screen=9)
    assert sorted(np.bincount([int(name[1:]) // 3 for name in found[:6]], minlength=3)) == [0, 3, 3]
    assert set(found[6:]) < set(wide.columns[24:])
    on_dask = kept(da.from_array(data.to_numpy(), chunks=(170, 30)), screen=9)
    assert on_dask == [name.replace("v", "x") for name in found]


@pytest.mark.parametrize("law", ["Gaussian", "log-normal", "binary, 10% ones"])
def test_noise_has_no_significant_triple(law):
    def found(seed):
        x = confirmation.NOISE[law](np.random.default_rng(seed), (500, 25)).astype(float)
        return len(significant_triples(ArrayRows(x), x, np.arange(25), silent)) > 0

    assert sum(map(found, range(60))) <= 6  # At a rate of 0.05, more has a chance of 0.03.


def test_the_corrections_count_what_screening_saw():
    x = confirmation.wide_table(0, 12, planted=1, n=600)[0]
    screened = spofe.Spofe(x, screen=6, kernel="linear").fit(0)
    columns = [int(name[1:]) for name in screened.encoding.index]
    alone = spofe.Spofe(x[:, columns], kernel="linear").fit(0)
    # A product's p-value is multiplied by 10 responses, not 4, and it is one of 90, not 27.
    ratio = screened.findings["qvalue"].iloc[0] / alone.findings["qvalue"].iloc[0]
    assert ratio == pytest.approx(10 / 4 * 90 / 27)


@pytest.mark.parametrize("n", [150, 250, 600])
def test_without_knockoffs_the_columns_with_structure_stay(n, monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, 80))
    x[:, 40:48] += 3 * np.repeat(rng.normal(size=(n, 2)), 4, axis=1)
    monkeypatch.setattr(screening, "_WIDE", 79)
    result = spofe.Spofe(x, n_components=2, screen=8).fit(0, equations=False)
    assert list(result.encoding.index) == [f"x{j}" for j in range(40, 48)]
    assert "largest lasso coefficients" in " ".join(result.notes)


def test_a_very_wide_table_says_what_is_slow_or_skipped(wide, monkeypatch):
    monkeypatch.setattr(screening, "_SLOW_SCAN", 20)
    model = spofe.Spofe(wide, n_components=1, screen=6)
    with pytest.warns(spofe.SpofeWarning, match="will scan 4,060 triples"):
        model.fit(0)
    monkeypatch.setattr(screening, "_WIDEST_SCAN", 25)
    with pytest.warns(spofe.SpofeWarning, match="does not look for products among more than 25"):
        model.fit(0)


def test_the_scan_allows_for_correlations():
    """Of 117,480 standard normal statistics, 55 are expected beyond 3.5."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(2000, 90)) + 4 * np.repeat(rng.normal(size=(2000, 30)), 3, axis=1)
    assert len(triples._scan(x / np.sqrt(17), np.arange(90), silent)) < 200


def test_triples_are_tested_about_the_means_of_all_rows():
    """Two columns are correlated, and the sample's mean of the third is off."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(20_000, 3))
    x[:, 1] += x[:, 0]
    sample = x[:500].copy()
    sample[:, 2] += 0.5 + sample[:, 0] * sample[:, 1]
    assert len(significant_triples(ArrayRows(x), sample, np.arange(3), silent)) == 0


def test_a_factor_does_not_win_by_its_number_of_levels(wide):
    level = np.random.default_rng(1).integers(0, 12, 500)
    data = wide[["v0", "v1"]].assign(g=pd.Categorical(level))
    assert kept(data, screen=1, screen_target=wide["v0"] + level % 2) == ["v0"]


def test_columns_that_the_lasso_never_uses_are_ranked_by_correlation(wide):
    assert set(kept(wide, screen=6, screen_target=wide["v29"])) == set(wide.columns[24:])


@pytest.mark.parametrize("seed", range(2))
def test_a_column_that_acts_only_through_its_square_is_kept(seed):
    x = np.random.default_rng(seed).normal(size=(1000, 60))
    x[:, 12] += 0.5 * x[:, 10] ** 2
    result = spofe.Spofe(x, screen=6, n_components=5).fit(0, equations=False, interactions=False)
    assert result.findings.loc[0, ["term", "explains"]].tolist() == ["x10^2", "x12"]
