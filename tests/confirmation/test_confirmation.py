import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.datasets import load_diabetes
from statsmodels.stats.multitest import multipletests

import spofe
from spofe._confirmation import confirming, sandwich
from spofe._numerics.held_out import Responses, regress
from spofe._numerics.rows import ArrayRows
from spofe._numerics.terms import measure_terms
from tests.simulations import confirmation as study
from tests.simulations import real_rows


def fit(table, **options):
    return study.fit(table, 0, **study.CHEAP, **options)


def small(n=500):
    return study.planted_table(0, n)[list("abcde")]


def benjamini_hochberg(pvalues):
    return multipletests(pvalues, method="fdr_bh")[1]


@pytest.mark.parametrize("with_factor", [False, True])
def test_equals_one_statsmodels_regression_for_each_column(with_factor):
    table = small(1300)
    table["b"] *= 1 + np.abs(table["d"])  # So that HC3 matters.
    if with_factor:
        table["g"] = pd.qcut(table["a"] + 3 * np.sin(np.arange(1300)), 3, labels=list("xyz"))
    result = fit(table, time=False)
    terms, sources = result.transform(terms=result.table.index), result.encoding["source"]
    p, effect, coef = {}, {}, {}
    for column, y in result.encode().items():
        free = ~result.powers.loc[:, sources == sources[column]].any(axis=1)
        ols = sm.OLS(y, sm.add_constant(terms.loc[:, free])).fit()
        t = (ols.params / np.maximum(ols.bse, ols.HC3_se)).drop("const")
        p[column] = pd.Series(2 * stats.t.sf(t.abs(), ols.df_resid), t.index)
        coef[column] = ols.params * terms.std(ddof=0)
        effect[column] = ols.tvalues**2 / (ols.tvalues**2 + ols.df_resid)
    p = pd.DataFrame(p).loc[terms.columns]
    best, bonferroni = p.idxmin(axis=1), np.minimum(p.min(axis=1) * p.count(axis=1), 1)
    found = result.table
    adjusted = bonferroni.groupby(found["degree"] > 1).transform(benjamini_hochberg)
    expected = np.maximum(adjusted, benjamini_hochberg(bonferroni).min())
    assert_allclose(found["confirm_qvalue"], expected, rtol=1e-6)
    assert_allclose(found["coef"], [coef[c][term] for term, c in best.items()], rtol=1e-6)
    assert list(found["explains"]) == list(sources[best])
    assert_allclose(found["partial_r2"], [effect[c][term] for term, c in best.items()], rtol=1e-6)


def assert_at_most_a_tenth(values):
    """Refuse a total that a rate of 0.1 would pass in under 5% of samples of this size."""
    assert np.sum(values) <= stats.binom.ppf(0.95, len(values), 0.1)


def test_noise_is_rarely_confirmed():
    """Together the laws give enough runs to tell 0.1 from 0.14."""
    assert_at_most_a_tenth(
        [study.independent(s, law, 300) for law in study.NOISE for s in range(25)]
    )


def test_rare_columns_that_meet_by_chance_get_the_tail_of_a_gamma():
    """Two columns with 30 ones in 600 rows share 6 where 1.5 are expected. Exactly, p = 0.002."""
    rows = np.arange(600)
    table = pd.DataFrame({"u": rows < 30, "v": (rows >= 24) & (rows < 54)}).sample(
        frac=1, random_state=0
    )
    ols = sm.OLS(1.0 * table["v"], sm.add_constant(1.0 * table["u"])).fit()
    shape = 4 / (stats.skew(1.0 * table["u"]) * stats.skew(ols.resid) / np.sqrt(600)) ** 2
    tail = stats.gamma(shape).sf(shape + ols.tvalues["u"] * np.sqrt(shape))
    found = sandwich.Variances(
        *np.array([ols.bse["u"] ** 2, 0, 2 / np.sqrt(shape), 598, 0])[:, None]
    )
    assert sandwich.two_sided(np.array([ols.params["u"]]), found) == pytest.approx(2 * tail)
    assert sandwich.two_sided(np.array([-ols.params["u"]]), found) == pytest.approx(
        ols.pvalues["u"]
    )
    assert 0.5 < tail / stats.hypergeom(600, 30, 30).sf(5) * 2 < 2


def test_the_skewness_of_each_coefficient_equals_its_definition(monkeypatch):
    seen, original = [], confirming.variances
    monkeypatch.setattr(confirming, "variances", lambda *a: seen.append(original(*a)) or seen[-1])
    result = fit(np.exp(small(300)[list("abc")] / 2))
    x, y = (
        sm.add_constant(result.transform(terms=["a", "b", "a^2", "a*b", "b^2"])),
        result.encode()["c"],
    )
    expected = stats.skew(np.linalg.pinv(x)[1:], axis=1) * stats.skew(sm.OLS(y, x).fit().resid)
    places = [result._fit.fitted.names.index(name) for name in x.columns[1:]]
    assert_allclose(seen[0].skewness[places, 2], expected / np.sqrt(300), rtol=1e-6)


def test_rare_columns_are_rarely_confirmed():
    """Without the correction for skewness, a quarter of these runs confirm something."""
    assert_at_most_a_tenth([study.independent(seed, "binary, 10% ones", 300) for seed in range(80)])


def test_shuffled_columns_of_a_real_table_are_rarely_confirmed():
    table = load_diabetes(as_frame=True).data
    proportions, counts = np.transpose([study.shuffled(seed, table) for seed in range(30)])
    assert proportions.mean() <= 0.1
    assert counts.mean() > 4


def test_planted_terms_predict_the_right_columns():
    assert np.mean([study.planted(seed) for seed in range(10)]) >= 0.95


def test_a_column_determined_exactly():
    table = small().assign(c=lambda t: t.a * t.b)
    result = fit(table)
    assert list(result.table.loc["a*b", ["confirm_qvalue", "explains", "partial_r2"]]) == [
        0,
        "c",
        1,
    ]
    # The product of a and b differs from that of their centred values by multiples of both.
    assert set(result.table.query("partial_r2 == 1").index) == {"a*b", "a", "b"}
    assert "determine 'c' exactly" in " ".join(result.notes)


def test_a_coefficient_at_the_level_of_rounding_is_not_confirmed():
    table = small().assign(c=lambda t: t.a * t.b + 1e-4 * t.d * t.e + 2e-5 * t.c)
    result = fit(table)
    assert "a*b" in result.confirmed
    assert not result.table.loc["d*e", "confirmed"]


def test_inflation_is_accurate_where_the_downdate_cancels():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 400))
    x = np.column_stack([a, b, a + 1e-7 * noise])
    design = measure_terms(ArrayRows(x), [(0,), (1,), (2,)], x)
    fits = regress(design, Responses(np.arange(3), design.mean, design.scale, design.corr))
    assert_allclose(fits.inflation[:2, 2], np.diag(np.linalg.inv(design.corr[:2, :2])), rtol=1e-6)
    assert_allclose(
        fits.coef[:2, 2], np.linalg.solve(design.corr[:2, :2], design.corr[:2, 2]), atol=1e-6
    )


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
        (study.planted_table(0, 80), {}, "at least 82 rows and there are 80"),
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


def test_screening_counts_in_both_corrections():
    screened = fit(study.planted_table(0), screen=6)
    direct = fit(study.planted_table(0)[list(screened.encoding.index)])
    held = (direct.powers.loc[direct._fit.fitted.names] > 0).sum(axis=1).to_numpy()
    pvalues = np.minimum(direct._fit.confirmation.tests.pvalue * (10 - held) / (6 - held), 1)
    assert_allclose(screened._fit.confirmation.tests.pvalue, pvalues)
    # Ten columns give 55 squares and products, and those not seen count as p = 1.
    expected = benjamini_hochberg(np.append(pvalues[6:], np.ones(55 - 21)))[:21]
    gate = benjamini_hochberg(np.append(pvalues, np.ones(65 - 27))).min()
    assert_allclose(screened._fit.confirmation.tests.qvalue[6:], np.maximum(expected, gate))
    assert expected.min() < 1


@pytest.mark.parametrize("options", [{}, {"screen": 6}, {"degree": 3}, {"exclude": ["x0"]}])
@pytest.mark.parametrize(("numbers", "n"), [(5, 234), (9, 45)])
def test_the_advice_on_too_few_rows_leads_to_a_confirmation(numbers, n, options):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(n, numbers))).add_prefix("x")
    table = table.assign(**{f"g{k}": pd.Categorical(rng.permutation(n) % k) for k in (2, 3, 7, 10)})
    options = study.CHEAP | options
    if "degree" in options:
        table = table.iloc[:, -7:-1]
    advice = []
    first = real_rows.fit(table, 0, **options)[0]
    spofe.spell(first.info["confirmation_skipped"] or "", lambda r: advice.append(r) or "")
    assert bool(advice) != first.info["confirmation_run"]
    result = fit(
        table,
        **{k: v for k, v in options.items() if k not in study.CHEAP}
        | {r.name: r.value for r in advice},
    )
    assert result.encoding["source"].str.startswith("x").any()
