"""Confirmation's p-values on clusters, against regressions refitted one by one."""

import io
import subprocess

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from spofe._checks.screened import ScreenedOut
from spofe._confirmation import confirming
from spofe._confirmation.sandwich import Variances
from spofe._confirmation.tests import _two_sided_clustered, qvalues
from spofe._dependence.grouping import by_cluster, by_time
from spofe._dependence.jackknife import Clustered
from spofe._numerics.rows import ArrayRows
from tests.simulations import dependent, real_rows


def fitted(monkeypatch, table, **options):
    """Return the results, and the jackknives that the fit computed."""
    seen, original = [], confirming.jackknife
    monkeypatch.setattr(confirming, "jackknife", lambda *a: seen.append(original(*a)) or seen[-1])
    return real_rows.fit(table, 0, **options)[0], seen


@pytest.fixture
def table():
    table = dependent.clusters(np.random.default_rng(0), 14, 25, unequal=True)
    return dependent.with_product(table)[["a", "b", "c", "unit"]]


def regressions(result):
    """Yield each response's number, the positions of its terms, the terms and the response."""
    names = result._fit.fitted.names
    terms, encoded = result.transform(terms=names), result.encode()
    for j, column in enumerate(encoded):
        free = np.flatnonzero(result.powers.loc[names, column] == 0)
        x = terms.iloc[:, free]
        yield j, free, (x - x.mean()) / x.std(ddof=0), encoded[column]


def by_hand(x, y, groups):
    """Return the fit, the jackknife's variances and Satterthwaite's degrees of freedom."""
    x = sm.add_constant(x)
    ols, labels = sm.OLS(y, x).fit(), np.unique(groups)
    refits = np.array([sm.OLS(y[groups != g], x[groups != g]).fit().params for g in labels])
    variance = ((refits - ols.params.to_numpy()) ** 2).sum(axis=0) * (1 - 1 / len(labels))
    shares = pd.DataFrame(np.linalg.pinv(x).T ** 2).groupby(np.asarray(groups)).sum()
    return ols, variance[1:], (shares.sum() ** 2 / (shares**2).sum() - 1).to_numpy()[1:]


def test_clusters_equal_refits_by_statsmodels(monkeypatch, table):
    result, (found,) = fitted(monkeypatch, table, cluster="unit")
    p = np.full(found.variance.shape, np.nan)
    for j, free, x, y in regressions(result):
        ols, variance, freedom = by_hand(x, y, table["unit"])
        assert_allclose(found.variance[free, j], variance, rtol=1e-6)
        assert_allclose(found.df[free, j], freedom, rtol=1e-6)
        t = np.abs(ols.params[1:]) / np.maximum(np.sqrt(variance), ols.bse[1:])
        robust = 2 * stats.t.sf(np.abs(ols.params / ols.HC3_se)[1:], ols.df_resid)
        p[free, j] = np.maximum(2 * stats.t.sf(t, freedom), robust)
    bonferroni = np.minimum(np.nanmin(p, axis=1) * np.isfinite(p).sum(axis=1), 1)
    assert_allclose(result._fit.confirmation.tests.pvalue, bonferroni, rtol=1e-5)


def test_a_panel_adds_the_excess_of_both_sides(monkeypatch):
    table = dependent.panel(np.random.default_rng(1), 12, 15)[["a", "b", "c", "unit", "date"]]
    table = dependent.with_product(table, 1)
    result, _ = fitted(monkeypatch, table, cluster="unit", time="date")
    *_, (_, free, x, y) = regressions(result)
    k = list(x).index("a*b")
    (ols, *first), (_, *second) = (by_hand(x, y, table[name]) for name in ("unit", "date"))
    floor = ols.bse["a*b"] ** 2
    parts, freedom = np.maximum([first[0][k], second[0][k]], floor), [first[1][k], second[1][k]]
    variance = parts.sum() - min(max(ols.HC3_se["a*b"] ** 2, floor), *parts)
    t = abs(ols.params["a*b"]) / np.sqrt(variance)
    expected = 2 * stats.t.sf(t, variance**2 / (parts**2 / freedom).sum())
    assert result._fit.confirmation.tests.pvalue[free[k]] == pytest.approx(expected, rel=1e-5)


@pytest.mark.r
def test_clusters_equal_the_sandwich_package(monkeypatch, table, tmp_path):
    result, (found,) = fitted(monkeypatch, table, cluster="unit")
    j, free, x, y = next(regressions(result))
    x.assign(y=y, unit=table["unit"]).to_csv(tmp_path / "table.csv", index=False)
    script = """d <- read.csv("table.csv"); fit <- lm(y ~ . - unit, d)
        v <- sandwich::vcovCL(fit, cluster = d$unit, type = "HC3", cadjust = FALSE)
        cat(format(diag(v)[-1], digits = 15), sep = "\\n")"""
    done = subprocess.run(
        ["Rscript", "-"], input=script, cwd=tmp_path, text=True, capture_output=True, check=True
    )
    assert_allclose(found.variance[free, j], np.loadtxt(io.StringIO(done.stdout)), rtol=1e-6)


def test_an_effect_within_one_cluster_confirms_nothing():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(1200, 2)), columns=["a", "b"])
    table["unit"] = np.arange(1200) // 40
    table["odd"] = table["unit"] == 3
    table["b"] += 3 * table["odd"] * table["a"]
    assert "a*odd" in real_rows.fit(table, 0, exclude="unit", time=False)[0].confirmed
    assert real_rows.fit(table, 0, cluster="unit")[0].confirmed == []


def test_many_clusters_are_merged_whole_and_evenly():
    rng = np.random.default_rng(0)
    labels = rng.permutation(np.repeat(np.arange(500.0), rng.integers(1, 30, 500)))
    block = np.column_stack([labels] * 4)
    groups = pd.Series(by_cluster(ArrayRows(block), 20, rng)(block))
    assert groups.groupby(labels).nunique().max() == 1
    assert groups.nunique() == 20
    assert np.ptp(groups.value_counts()) <= 10


def test_time_is_cut_in_order_and_never_within_a_moment():
    times = np.random.default_rng(0).integers(0, 90, 3000).astype(float)
    blocks = pd.Series(by_time(times, 10)(np.column_stack([times] * 4)))
    by_moment = blocks.groupby(times).agg(["min", "max"])
    assert by_moment["min"].equals(by_moment["max"])
    assert by_moment["min"].is_monotonic_increasing
    assert blocks.value_counts().between(260, 340).sum() == 10


def test_each_family_has_its_own_rate_behind_one_gate():
    linear = np.arange(8) < 4
    strong = qvalues(np.array([1e-9] * 4 + [0.04, 0.5, 0.9, np.nan]), linear, ScreenedOut())
    assert_allclose(strong[4:], [0.12, 0.75, 0.9, np.nan])
    assert qvalues(np.array([0.02] + [0.9] * 7), linear, ScreenedOut())[0] == pytest.approx(0.16)
    screened = qvalues(np.array([1e-3, 1, 1, 1, 1e-9, 1e-2, 1, 1]), linear, ScreenedOut((), 2, 12))
    assert_allclose(screened[[0, 4, 5]], [1e-3 * 6, 1e-9 * 20, 1e-2 * 14 / 2])


def test_both_sides_of_a_panel_count():
    one = np.ones(1)
    independent = Variances(one, 2 * one, 0 * one, 500 * one, one < 0)
    sides = [Clustered(4 * one, 10 * one), Clustered(3 * one, 20 * one)]
    expected = 2 * stats.t.sf(6 / np.sqrt(4 + 3 - 2), 5**2 / (4**2 / 10 + 3**2 / 20))
    assert _two_sided_clustered(6 * one, independent, sides) == pytest.approx(expected)
