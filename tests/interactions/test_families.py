"""The choice of a link, the families that can be asked for, and the files that needed them."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import spofe
from tests.simulations.additive import CASES, SCALE_CASES

from .test_inputs import pairs, read
from .test_truths import CLEAR, find

SCALES = {"Share": "logit", "Beta": "logit", "Raw": "raw", "Log": "log"}


@pytest.mark.parametrize("name", SCALE_CASES)
def test_an_outcome_is_additive_on_its_own_link_whatever_its_errors(name):
    case = SCALE_CASES[name]
    found = find(case(np.random.default_rng(0), 4000), "y", fdr=CLEAR, **case.arguments)
    assert found.table.empty
    assert set(found.tests["scale"]) == {SCALES.get(re.match("[A-Za-z]+", name)[0], "poisson")}


def test_skewed_bills_stay_raw_and_the_note_is_true_of_the_runner_up():
    found = find(read("bills"), "bill")
    assert found.table[["a", "b", "scale"]].values.tolist() == [["mass", "smokes", "raw"]]
    (note,) = (note for note in found.notes if "is modelled on the raw scale" in note)
    count = int(
        re.search(r"would have (\d+) interactions \(age x smokes.*family='lognormal'", note)[1]
    )
    logged = find(read("bills"), "bill", family="lognormal")
    assert (len(logged.table), set(logged.tests["scale"])) == (count, {"log"})
    assert_frame_equal(find(read("bills"), "bill", family="gaussian").tests, found.tests)


def test_the_raw_scale_wins_where_no_link_can_be_told_from_it():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 3)), columns=list("aby"))
    found = find(table.assign(y=np.exp(table.y)), "y")
    assert set(found.tests["scale"]) == {"raw"}
    assert "fits no better" in " ".join(found.notes)


@pytest.mark.parametrize("counted", [False, True])
def test_a_power_law_in_skewed_columns_is_additive_on_the_log_scale(counted):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame(rng.lognormal(size=(2000, 2)), columns=["a", "b"])
        mean = 5 * table["a"] ** 0.5 * table["b"] ** 0.4
        table["y"] = rng.poisson(mean) if counted else mean * rng.lognormal(0, 0.3, 2000)
        found = find(table, "y", fdr=CLEAR)
        assert found.table.empty
        assert set(found.tests["scale"]) <= {"log", "poisson"}


def test_a_share_is_additive_on_the_logit():
    found = find(read("share_of_20"), "share")
    assert (pairs(found), set(found.tests["scale"])) == ([], {"logit"})
    assert len(find(read("share_of_20"), "share", family="gaussian").table) == 3


def test_an_exposure_is_in_no_pair():
    assert pairs(find(read("exposure"), "claims", offset="years")) == []


def test_a_table_of_counts_has_the_score_test_of_its_people():
    table = read("count_table")
    found = find(table, "accepted", counts="n")
    people = table.loc[table.index.repeat(table.n)].assign(y=lambda t: 1.0 * (t.accepted == "yes"))
    small, large = (
        smf.glm(f"y ~ dept {o} sex", people, family=sm.families.Binomial()) for o in "+*"
    )
    score = small.fit().score_test(exog_extra=large.exog[:, -2:])[1]
    assert pairs(found) == [{"dept", "sex"}]
    # The robust variance can only raise it.
    assert score <= found.table["pvalue"].item() < 0.001
    assert "one row for each of the counts" in " ".join(
        found.effect("accepted", "sex", "dept").notes
    )


def test_a_full_set_of_dummies_has_each_regions_slope_under_any_of_its_names():
    table = read("full_dummy_set")
    effect = find(table, "y").effect("y", "x", "in_west")
    assert list(effect.slopes.index) == ["east", "north", "south", "west"]
    assert_allclose(effect.slopes["estimate"], [1, -1, -1, -1], atol=0.2)
    assert_allclose(smf.ols(effect.formula, table).fit().fittedvalues, effect.model().fittedvalues)


def test_a_set_of_dummies_can_be_the_outcome_of_a_formula():
    table = read("full_dummy_set")
    found = find(table)
    effect = found.effect("in_east", "x", "y")
    assert_allclose(smf.mnlogit(effect.formula, table).endog, table.iloc[:, :4] @ np.arange(4))
    assert effect.model().nobs == len(table)


def test_a_code_of_many_levels_can_be_tested():
    table = read("many_levels")
    steep = table["item"] < "i2"
    found = find(table.assign(y=table.y + 4 * table.x * steep), "y", max_levels=50, fdr=CLEAR)
    assert pairs(found) == [{"x", "item"}]


def test_a_date_has_a_slope_for_each_day():
    table = read("dated")
    found = find(table, "y")
    effect = found.effect("y", "day", "g")
    assert pairs(found) == [{"day", "g"}]
    assert_allclose(effect.slopes["estimate"], [0.01, -0.01], atol=0.002)
    days = effect.predictions.index.get_level_values("day")
    assert table["day"].min() <= str(days.min()) < str(days.max()) <= table["day"].max() + " 1"
    assert re.search(r"where day is 20\d\d-\d\d-\d\d", str(found.effect("y", "g", "day")))
    assert_allclose(smf.ols(effect.formula, table).fit().fittedvalues, effect.model().fittedvalues)
    ax = spofe.plots.effect(effect, Figure().subplots())
    assert "Jul" in [label.get_text() for label in ax.get_xticklabels()]


@pytest.fixture
def cells():
    """Two factors, so that nothing is penalised and statsmodels can fit the very same model."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": rng.choice(list("pq"), 600), "b": rng.choice(list("uvw"), 600)})
    chance = 0.2 + 0.2 * (table.a == "q") + 0.2 * (table.a == "q") * (table.b == "w")
    table["n"] = rng.integers(5, 40, 600)
    return table.assign(y=rng.binomial(table.n, rng.beta(10 * chance, 10 * (1 - chance))))


@pytest.mark.parametrize(
    ("options", "shares"),
    [
        ({"trials": "n"}, False),
        ({"trials": "n"}, True),
        ({"trials": "n", "family": {"name": "binomial", "link": "cloglog"}}, False),
        ({"offset": "n"}, False),
        ({"offset": "n", "family": {"name": "poisson", "link": "identity"}}, False),
    ],
)
def test_a_rate_is_its_cells_total_over_their_size_with_a_robust_interval(cells, options, shares):
    table = cells.assign(y=cells.y / cells.n) if shares else cells
    effect = find(table, "y", **options).effect("y", "a", "b")
    totals = cells.groupby(["b", "a"])[["y", "n"]].sum()
    assert_allclose(effect.predictions["estimate"], totals.y / totals.n, rtol=1e-5)
    rates = smf.wls("I(y / n) ~ b:a - 1", cells, weights=cells.n).fit(cov_type="HC3")
    assert_allclose(np.sort(effect.predictions["se"]), np.sort(rates.bse), rtol=2e-3)
    fitted = effect.model().fittedvalues / (cells.n if effect.formula.startswith("y ~") else 1)
    assert_allclose(fitted, rates.fittedvalues, rtol=1e-5)
    assert ("per unit of n" if "offset" in options else "percentage points") in str(effect)


@pytest.mark.parametrize(
    ("family", "scale", "refit"),
    [
        ("gaussian", "raw", "gaussian"),
        ({"name": "gaussian", "link": "log"}, "log", "gaussian"),
        ("gamma", "log", "gamma"),
        ({"name": "gamma", "link": "identity"}, "raw", "gamma"),
        ("poisson", "poisson", "quasipoisson"),
    ],
)
def test_a_family_is_used_as_asked_and_is_saved(cells, family, scale, refit):
    table = cells.assign(y=cells.y + 1).drop(columns="n")
    found = pickle.loads(pickle.dumps(find(table, "y", family=family)))
    effect, means = found.effect("y", "a", "b"), table.groupby(["b", "a"])["y"]
    assert (found.tests["scale"].item(), effect.family) == (scale, refit)
    assert_allclose(effect.predictions["estimate"], means.mean(), rtol=1e-4)
    assert_allclose(effect.model().fittedvalues, means.transform("mean"), rtol=1e-4)


def test_an_ordinal_effect_is_the_mean_of_the_ordinal_model():
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    table = CASES["Skewed ordinal"](np.random.default_rng(0), 800)
    table = pd.DataFrame({"y": table.y, "a": table.a > 0, "b": table.c > 0})
    found = find(table, "y", family={"name": "ordinal", "link": "logit"})
    x = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]])
    own = OrderedModel(table.y, x[table.a + 2 * table.b], distr="logit").fit(
        method="newton", disp=0
    )
    predictions = found.effect("y", "a", "b").predictions

    def means(params):
        return own.model.predict(params, x) @ np.unique(table.y)

    assert_allclose(predictions["estimate"], means(own.params.to_numpy()), rtol=1e-4)
    slopes = sm.tools.numdiff.approx_fprime(own.params.to_numpy(), means)
    errors = np.sqrt(np.diag(slopes @ own.cov_params().to_numpy() @ slopes.T))
    assert_allclose(predictions["se"], errors, rtol=0.1)


@pytest.mark.parametrize(
    ("outcome", "family", "message"),
    [
        ("y", "gama", "family must be one of.*Did you mean 'gamma'"),
        ("y", "root", "family must be one of"),
        ("y", 3, "family must be one of"),
        ("y", {"name": "gamma", "link": "logit"}, "no link 'logit'.*'log', 'identity'"),
        ("y", {"name": "gamma", "power": 2}, "not 'power'"),
        (None, "gamma", "Name one in outcome="),
        ("y", "gamma", "'y' has values of 0 or below"),
        ("y", "lognormal", "'y' has values of 0 or below"),
        ("z", "poisson", "'z' has negative values"),
        ("y", "binomial", "'y' is not between 0 and 1.*trials"),
        ("b", "binomial", "'b' has more than two levels"),
        ("b", "gaussian", "'b' is a factor"),
        ("b", "ordinal", "'b' is a factor whose levels have no order"),
        ("z", "multinomial", "'z' is a number with more than 20 values"),
    ],
)
def test_a_family_that_cannot_be_used_is_refused_by_name(cells, outcome, family, message):
    with pytest.raises(spofe.SpofeError, match=message):
        find(cells.assign(z=np.sin(np.arange(600))), outcome, family=family)


def test_trials_are_refused_for_a_family_without_them(cells):
    with pytest.raises(spofe.SpofeError, match=r"trials needs family='binomial'.*offset="):
        find(cells, "y", trials="n", family="poisson")


@pytest.mark.parametrize("common", [True, False])
def test_two_classes_asked_for_as_multinomial_have_the_logits_refit(cells, common):
    table = cells.assign(y=(cells.y > 3) == common).drop(columns="n")
    classes, logit = (find(table, "y", family=f) for f in ("multinomial", "binomial"))
    models = [found.effect("y", "a", "b").model() for found in (classes, logit)]
    assert_allclose(np.ravel(models[0].params), models[1].params, atol=1e-4)


def test_products_of_wild_columns_leave_the_fit_well_posed():
    rng = np.random.default_rng(0)
    size = rng.lognormal(0, 2, 400)
    table = pd.DataFrame({"size": size, "a": rng.choice(list("pqrstu"), 400)})
    table["b"] = np.where(table.a < "r", table.a, rng.choice(list("vwxyz"), 400))
    y = np.where(table.a == "p", "rare", np.where(rng.random(400) < 0.5, "one", "two"))
    assert find(table.assign(y=y), "y", fdr=CLEAR).table.empty
