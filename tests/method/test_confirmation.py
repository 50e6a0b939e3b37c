import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.datasets import load_diabetes
from statsmodels.stats.multitest import multipletests

import spofe
from tests.benchmarks.validity import confirmation as study


def fit(table, **options):
    return study.fit(table, 0, **study.CHEAP, **options)


def small(n=500):
    return study.planted_table(0, n)[list("abcde")]


@pytest.mark.parametrize("with_factor", [False, True])
def test_equals_one_statsmodels_regression_for_each_column(with_factor):
    table = small(1300)
    table["b"] *= 1 + np.abs(table["d"])  # So that HC3 matters.
    if with_factor:
        table["g"] = pd.qcut(table["a"] + 3 * np.sin(np.arange(1300)), 3, labels=list("xyz"))
    result = fit(table)
    terms, sources = result.transform(terms=result.table.index), result.encoding["source"]
    p, effect = {}, {}
    for column, y in result.encode().items():
        free = ~result.powers.loc[:, sources == sources[column]].any(axis=1)
        ols = sm.OLS(y, sm.add_constant(terms.loc[:, free])).fit()
        t = (ols.params / np.maximum(ols.bse, ols.HC3_se)).drop("const")
        p[column] = pd.Series(2 * stats.t.sf(t.abs(), ols.df_resid), t.index)
        effect[column] = ols.tvalues**2 / (ols.tvalues**2 + ols.df_resid)
    p = pd.DataFrame(p).loc[terms.columns]
    best, bonferroni = p.idxmin(axis=1), np.minimum(p.min(axis=1) * p.count(axis=1), 1)
    found = result.table
    assert_allclose(
        found["confirm_qvalue"], multipletests(bonferroni, method="fdr_bh")[1], rtol=1e-6
    )
    assert list(found["explains"]) == list(sources[best])
    assert_allclose(found["partial_r2"], [effect[c][term] for term, c in best.items()], rtol=1e-6)


def assert_at_most_a_tenth(values):
    assert np.mean(values) <= 0.1 + 2 * np.std(values) / np.sqrt(len(values))


@pytest.mark.parametrize("law", study.NOISE)
def test_noise_is_rarely_confirmed(law):
    assert_at_most_a_tenth([study.independent(seed, law, 300) for seed in range(30)])


def test_correlated_gaussians_have_few_false_products():
    assert_at_most_a_tenth([study.correlated(seed, 300)[0] for seed in range(30)])


def test_shuffled_columns_of_a_real_table_are_rarely_confirmed():
    table = load_diabetes(as_frame=True).data
    proportions, counts = np.transpose([study.shuffled(seed, table) for seed in range(30)])
    assert_at_most_a_tenth(proportions)
    assert counts.mean() > 4


def test_planted_terms_predict_the_right_columns():
    assert np.mean([study.planted(seed) for seed in range(10)]) >= 0.95


def test_a_column_determined_exactly():
    table = small().assign(c=lambda t: t.a * t.b, f=lambda t: t.d - 2 * t.e)
    result = fit(table)
    assert list(result.table.loc["a*b", ["confirm_qvalue", "explains", "partial_r2"]]) == [
        0,
        "c",
        1,
    ]
    # The product of a and b differs from that of their centred values by multiples of both.
    assert set(result.table.query("partial_r2 == 1").index) == {"a*b", "a", "b", "d", "e"}
    assert "determine 'c', 'f' exactly" in " ".join(result.notes)


def test_near_copies_are_named():
    result = fit(small().assign(f=lambda t: t.a + 1e-4 * np.sin(np.arange(500) ** 2)))
    assert {"a", "f"} <= set(result.confirmed)
    assert "a and f" in " ".join(result.notes)
    assert result.table["confirm_qvalue"].notna().all()


def test_one_shared_row_confirms_nothing():
    table = small()[["a", "b"]].assign(u=np.arange(500) == 7, v=np.isin(np.arange(500), [7, 99]))
    assert not fit(table).confirmed


@pytest.mark.parametrize(
    ("table", "options", "reason"),
    [
        (small(25), {}, "at least 35 rows and there are 25"),
        (small()[["a"]], {}, "two columns"),
        (small(), {"confirm": False}, "confirm=False"),
    ],
)
def test_when_not_run_the_ranking_stands_and_says_why(table, options, reason):
    result = spofe.Spofe(table).fit(0, **options)
    assert result.table["confirm_qvalue"].isna().all()
    assert result.scores.notna().all()
    assert result.confirmed == []
    assert reason in " ".join(result.summary().as_text().split())
    with pytest.raises(spofe.SpofeError, match=reason):
        result.select("confirmed")


def test_screening_counts_in_the_correction():
    table = study.planted_table(0)
    screened = fit(table, screen=6)
    direct = fit(table[list(screened.encoding.index)]).table["confirm_qvalue"]
    found = screened.table["confirm_qvalue"][direct.index]
    assert (found >= direct).all()
    assert (found > 2 * direct).any()
