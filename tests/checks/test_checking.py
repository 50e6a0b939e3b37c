"""Wild cells, codes, totals and gaps: named, and kept from deciding a confirmation."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import binom

import spofe
from spofe._checks.suspects import find_suspects
from spofe._table import survey
from tests.simulations import dependent, dirty, real_rows

TESTS = ["confirm_qvalue", "explains", "partial_r2", "coef"]


def fit(table, **options):
    return real_rows.fit(table, 0, **options)


def rng(seed=0):
    return np.random.default_rng(seed)


def planted(n=600):
    return dependent.with_product(dirty.correlated(rng(), n))


def assert_same_tests(result, other):
    tests = [each.table[TESTS].dropna().sort_index() for each in (result, other)]
    assert len(tests[0]) > 20
    assert_frame_equal(*tests, rtol=1e-6)


@pytest.mark.parametrize("value", [99999, -40.5, 9.96921e36])
@pytest.mark.parametrize("standardize", [True, False, "rank"])
def test_a_wild_cell_is_named_and_decides_nothing(value, standardize):
    table = planted().rename(index="r{}".format)
    table.loc["r77", "b"] = value
    before = table.copy()
    result, warned = fit(table, standardize=standardize)
    assert f"1 wild cell: {value:g} in 'b', row 'r77'" in warned[0]
    assert list(result.trusted.index[~result.trusted]) == ["r77"]
    clean = fit(table.assign(b=table["b"].drop("r77")), standardize=standardize, missing="impute")
    assert_same_tests(result, clean[0])
    if standardize != "rank":
        assert_same_tests(result, fit(table.drop("r77"), standardize=standardize)[0])
    assert_frame_equal(table, before)


def test_a_long_table_in_parts_has_its_cells_named(monkeypatch):
    monkeypatch.setattr(survey, "_SAMPLE_ROWS", (500, 500))
    table = dirty.with_code(rng(), planted(4000))
    table.loc[[5, 3900], "a"] = 1e4, -3e4
    coded = (table["d"] == -999).sum()
    for data in (table, dd.from_pandas(table, npartitions=5)):
        result, warned = fit(data)
        assert f"in 'd' ({coded} rows), 'g' ({coded} rows)" in warned[0]
        assert "10000 in 'a', row 5" in warned[1]
        assert "-30000 in 'a', row 3" in warned[1]
        assert_same_tests(result, fit(table[table.abs().max(axis=1) < 100])[0])


def suspects(column):
    return find_suspects(*np.unique(np.asarray(column, dtype=float), return_counts=True))


LAWS = {
    "Likert": lambda: rng().integers(1, 6, 1000),
    "yes or no": lambda: rng().integers(0, 2, 1000),
    "age": lambda: rng().integers(18, 86, 1000),
    "skewed": lambda: 200 * rng().lognormal(size=1000),
    "temperature": lambda: rng().normal(15, 9, 1000).round(1),
    "weight": lambda: rng().normal(75, 10, 1000).round(1),
}


@pytest.mark.parametrize("count", [3, 100, 5000])
@pytest.mark.parametrize(
    ("law", "codes"),
    [
        ("Likert", [99]),
        ("Likert", [9]),
        ("Likert", [-1]),
        ("Likert", [-9, -8, 97, 98, 99]),
        ("yes or no", [9]),
        ("age", [-1, 999]),
        ("skewed", [-200]),
        ("skewed", [99999]),
        ("temperature", [-200]),
        ("temperature", [-99.9]),
        ("weight", [32767]),
    ],
)
def test_codes_are_found_however_common(law, codes, count):
    column = LAWS[law]()
    found = suspects([*column, *codes * count])
    assert (sorted(found.codes), found.low, found.high) == (codes, column.min(), column.max())


@pytest.mark.parametrize(("law", "value"), [("weight", 0), ("age", 99)])
def test_what_may_be_a_measurement_is_pointed_out_and_kept(law, value):
    column = [*LAWS[law]()[:580], *[value] * 20]
    result, warned = fit(planted().assign(x=rng(1).permutation(column)))
    assert (warned, result.info["n_rows_trusted"]) == ([], 600)
    assert f"stand apart from the others: {value} in 'x'" in " ".join(result.notes)


@pytest.mark.parametrize(
    "draw",
    [
        lambda g: g.choice([-3, -2, -1, 1, 2, 3], 500),
        lambda g: g.choice([-2, -1, 1, 2], 500),
        lambda g: g.choice([-10, -5, 5, 10], 500),
        lambda g: g.choice([-20, 4, 25, 37], 500),
        lambda g: g.choice([5, 10, 20, 99], 500),
        lambda g: g.choice([199, 249, 299, 399, 999], 500),
        lambda g: np.minimum(g.lognormal(3.5, 0.6, 500).round(), 99),
        lambda g: np.where(g.random(500) < 0.3, 99, g.integers(10, 60, 500)),
        lambda g: np.where(g.random(500) < 0.3, 999, g.uniform(100, 600, 500).round(2)),
        lambda g: np.where(g.random(500) < 0.2, -1, g.uniform(0.02, 0.2, 500)),
        lambda g: np.where(g.random(500) < 0.015, -1, g.normal(0.05, 0.02, 500)),
        lambda g: np.where(g.random(500) < 0.1, -100, g.normal(5, 10, 500)),
        lambda g: np.where(g.random(500) < 0.08, 0, g.normal(40, 4, 500).round()),
        lambda g: np.where(g.random(500) < 0.015, 0, g.normal(40, 1, 500).round(1)),
    ],
)
def test_real_values_are_no_codes(draw):
    found = [suspects(draw(rng(seed))) for seed in range(20)]
    assert not any(each.codes for each in found)
    assert sum(each.found for each in found) <= 1


@pytest.mark.parametrize("trust", [["a", "d", "g"], True])
def test_the_user_overrules_the_checks(trust, tmp_path):
    table = dirty.with_code(rng(), planted(300))[list("abcdg")]
    table.loc[5, "a"] = 1e4
    warned = fit(table, trust="a")[1]
    assert "pass trust=['a', 'd', 'g']" in warned[0]
    result, warned = fit(table, trust=trust)
    assert not any("trust=" in message for message in warned)
    assert result.trusted.all()
    result.save(tmp_path / "fit.spofe")
    assert spofe.load(tmp_path / "fit.spofe").info["trust"] == trust
    assert set(spofe.find_interactions(table, "c", trust=trust).tests["n"]) == {300}
    with pytest.warns(spofe.SpofeWarning, match="trust="):
        assert spofe.find_interactions(table, "c").tests["n"].min() < 300
    with pytest.raises(spofe.SpofeError, match="trust names 'z'"):
        fit(table, trust="z")


def test_codes_are_gaps_for_the_equations():
    a, b = rng().uniform(1, 9, (2, 300)).round(2)
    table = pd.DataFrame({"a": a, "b": b, "area": a * b}).mask(rng(1).random((300, 3)) < 0.2, -999)
    with pytest.warns(spofe.SpofeWarning, match="-999 in 'a'"):
        assert list(map(str, spofe.find_equations(table))) == ["area = a*b"]
    with pytest.warns(spofe.SpofeWarning):
        result = spofe.Spofe(table, n_components=2).fit(0, interactions=False)
    assert list(map(str, result.equations)) == ["area = a*b"]
    assert "area = a*b" not in map(str, spofe.find_equations(table, trust=True))


def test_columns_whose_gaps_do_not_overlap_do_not_cost_all_the_rows():
    table = planted().assign(g=lambda t: t["g"][:320], h=lambda t: t["h"][300:])
    result = fit(table.sample(frac=1, random_state=0))[0]
    assert (result.info["set_aside"], result.info["n_rows_trusted"]) == (["h"], 320)


@pytest.mark.parametrize(("law", "slip"), [("weight", 750), ("Likert", 44), ("skewed", 2e6)])
def test_a_slip_of_the_finger_is_wild(law, slip):
    column = LAWS[law]()
    found = suspects([*column, slip])
    assert (found.codes, found.high) == ((), column.max())


@pytest.mark.parametrize(
    "draw",
    [
        lambda g, n: g.lognormal(0, 2, n),
        lambda g, n: g.standard_cauchy(n),
        lambda g, n: g.standard_t(3, n),
        lambda g, n: np.floor(g.pareto(1.2, n)),
        lambda g, n: g.poisson(0.05, n),
        lambda g, n: g.integers(0, 100, n),
        lambda g, n: g.integers(-1, 2, n),
        lambda g, n: g.choice([0, 1, 10, 100, 1000], n),
        lambda g, n: g.exponential(size=n) * (g.random(n) < 0.03),
        lambda g, n: np.repeat(g.lognormal(size=n // 10), 10),
    ],
)
@pytest.mark.parametrize("n", [50, 3000])
def test_honest_tails_are_not_flagged(draw, n):
    assert sum(suspects(draw(rng(seed), n)).found for seed in range(100)) <= 2


def test_a_column_that_is_mostly_a_code_is_set_aside_and_costs_no_rows():
    table = planted().assign(rare=lambda t: np.where(t.index % 10, -200, t["h"] ** 3 + 60))
    result = fit(table)[0]
    assert (result.info["set_aside"], result.info["n_rows_trusted"]) == (["rare"], 600)
    assert_same_tests(result, fit(planted())[0])


@pytest.mark.parametrize("digits", [None, 2])
@pytest.mark.parametrize("stray", [0, 5])
def test_a_total_is_set_aside_wherever_it_stands(digits, stray):
    table = dirty.with_total(rng(), digits)
    table.loc[: stray - 1, "total"] += 1
    plain = fit(table.drop(columns="total"))[0]
    for order in (list(table), ["total", *table.columns[:-1]]):
        result = fit(table[order])[0]
        assert result.info["set_aside"] == ["total"]
        assert "Confirmation does without total" in " ".join(result.notes)
        assert_same_tests(result, plain)


def test_shares_and_full_sets_of_dummies_lose_the_same_column_in_any_order():
    shares = pd.DataFrame(rng(1).dirichlet([3, 3, 3], 600).round(3), columns=list("xyz"))
    dummies = pd.get_dummies(np.arange(600)[rng(2).permutation(600)] % 3, prefix="g", dtype=int)
    table = pd.concat([planted()[list("abc")], shares, dummies], axis=1)
    orders = (rng(seed).permutation(table.columns) for seed in range(4))
    (aside,) = {tuple(sorted(fit(table[order])[0].info["set_aside"])) for order in orders}
    assert (aside[0][0], aside[1] in shares) == ("g", True)


def test_filled_values_are_no_evidence():
    table = dirty.with_gaps(rng(1), planted(), "at random")
    result = fit(table, missing="impute")[0]
    assert result.info["n_rows"] == 600 > result.info["n_rows_trusted"]
    assert_same_tests(result, fit(table.dropna())[0])


@pytest.mark.parametrize("how", list(dirty.GAPS)[1:4])
@pytest.mark.parametrize("missing", ["impute", "drop"])
def test_a_column_that_decides_the_gaps_only_predicts(how, missing):
    result = fit(dirty.with_gaps(rng(1), planted(2000), how), missing=missing)[0]
    assert "missing depends on 'd'." in " ".join(result.notes)
    assert "d" not in set(result.table["explains"])
    assert {"d", "a*b"} <= set(result.confirmed)


@pytest.mark.parametrize(
    "name",
    [
        "Correlated Gaussians",
        "The same, with -999 in 5% of two columns",
        'Their exponentials, `standardize="rank"`',
        "Imputed, gaps above a neighbour's threshold",
        "Imputed, a factor shifts two columns",
    ],
)
def test_no_product_is_made_up(name):
    runs = [real_rows.run(real_rows.DIRTY[name], seed) for seed in range(20)]
    assert all(run.ran for run in runs)
    assert sum(run.false_share for run in runs) <= binom.ppf(0.99, 20, 0.1)


def test_a_factor_with_a_rare_first_level_is_no_total():
    kinds = rng(1).choice(list("abcd"), 600, p=[0.01, 0.33, 0.33, 0.33])
    result = fit(planted().assign(kind=kinds))[0]
    assert result.info["set_aside"] == []
    assert "sums of others" not in " ".join(result.notes)


def test_the_total_goes_whatever_the_units_of_its_parts():
    table = dirty.with_total(rng()).assign(a=lambda t: t["a"] / 1000)
    assert fit(table)[0].info["set_aside"] == ["total"]


def test_the_ranking_keeps_the_parts_of_a_total_that_stands_first():
    result = fit(dirty.with_total(rng(), first=True))[0]
    assert all("total" in term for term in result.info["aliased_terms"])
    assert len(result.table) == 44
