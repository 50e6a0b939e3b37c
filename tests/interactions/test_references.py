"""The search's statistics equal those of statsmodels, and of R's sandwich and survey."""

import io
import subprocess

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.miscmodels.ordinal_model import OrderedModel

import spofe
from spofe._dependence import variance
from spofe._interactions.basis import Basis, natural_spline, spline_knots
from spofe._interactions.likelihoods import Cumulative, Multinomial, Poisson
from spofe._interactions.main_effects import _entropy
from spofe._interactions.model import Model, Scale
from spofe._interactions.sample import Observed, Sample
from spofe._interactions.wald import Errors, Tester, log_tail

Tester.__test__ = False
N = 240


@pytest.fixture
def rows():
    """A number, a factor of three levels and another number, in unequal clusters."""
    rng = np.random.default_rng(0)
    unit = rng.integers(0, 25, N) ** 2 // 25
    table = pd.DataFrame({"a": rng.normal(size=N), "g": rng.integers(0, 3, N), "unit": unit})
    table["c"], table["weight"] = rng.normal(size=N), rng.uniform(0.3, 3, N)
    table["y"] = table.a * (1 + table.g / 3) + table.c + rng.normal(size=25)[unit] / 2
    return table.assign(y=table.y + rng.normal(size=N) * np.exp(table.a / 3))


def additive(rows, response, weighted=False):
    """Return the fit, its regressors as columns, and the product of a and g."""
    variables = (
        Observed("a", rows.a.to_numpy()),
        Observed("g", rows.g.to_numpy(float), ("p", "q", "r")),
        Observed("c", rows.c.to_numpy()),
    )
    basis = Basis(Sample(variables, rows.weight.to_numpy() if weighted else None), [0, 1, 2], ())
    model = Model(basis, Scale("any", response), [0, 1, 2], [0, 2])
    return model.fit(), basis.matrix.T, basis.product((0, 1)).T


def make_tester(fit, groups=(), gate=None):
    scale, weights = fit.model.scale, fit.model.basis.weights
    partitions = [variance.Partition(each) for each in groups]
    errors = Errors(np.tile(weights, scale.width), partitions, scale.known_dispersion, gate)
    return Tester(fit.squares, errors)


def coefficient_variance(fit, groups=()):
    (block,) = fit.products([(0, 1)])
    found = make_tester(fit, groups).variance(block, fit.squares.directions([block])[0])
    return block.coef, block.turn.T @ found.matrix @ block.turn


def classical(fit):
    return make_tester(fit, gate=0.0)(fit.products([(0, 1)]))[0]


def test_the_spline_spans_patsys_natural_spline():
    import patsy

    x = np.random.default_rng(0).lognormal(size=200)
    knots = spline_knots(x, 5)
    theirs = np.asarray(patsy.cr(x, knots=knots[1:-1]))
    ours = np.vstack([np.ones(200), natural_spline(x, knots)]).T
    assert ours.shape == theirs.shape
    assert_allclose(ours @ np.linalg.lstsq(ours, theirs)[0], theirs, atol=1e-8)


@pytest.mark.parametrize("weighted", [False, True])
def test_least_squares_equals_statsmodels(rows, weighted):
    fit, x, z = additive(rows, rows.y.to_numpy(), weighted)
    small, large = (
        sm.WLS(rows.y, each, rows.weight if weighted else 1.0).fit()
        for each in (x, np.hstack([x, z]))
    )
    assert_allclose(np.exp(classical(fit).log_p), large.compare_f_test(small)[1], rtol=1e-6)
    assert_allclose(classical(fit).partial_r2, 1 - large.ssr / small.ssr, rtol=1e-6)
    coef, robust = coefficient_variance(fit)
    assert_allclose(coef, large.params.iloc[-2:], rtol=1e-6)
    # statsmodels' leverage for HC2 is that of the weighted rows, as ours is.
    assert_allclose(robust, large.cov_HC2[-2:, -2:], rtol=1e-6)


@pytest.mark.parametrize("held", [False, True])
def test_the_jackknife_equals_refitting_without_each_cluster(rows, held):
    fit, x, z = additive(rows, rows.y.to_numpy())
    both = np.hstack([x, z])
    whole = sm.OLS(rows.y, both).fit().params.to_numpy()[-2:]
    kept = [rows.unit != unit for unit in rows.unit.unique()]
    moves = np.array(
        [sm.OLS(rows.y[k], both[k]).fit().params.to_numpy()[-2:] - whole for k in kept]
    )
    found = coefficient_variance(fit, [rows.unit])[1]
    if held:
        fit = fit.model.fit([z.T])
        block = fit.squares.held(fit.extra_positions(0, 2), 2)
        own = make_tester(fit, [rows.unit]).variance(block, fit.squares.directions([block])[0])
        found = block.turn.T @ own.matrix @ block.turn
    assert_allclose(found, moves.T @ moves * (len(moves) - 1) / len(moves), rtol=1e-4)


@pytest.mark.parametrize("name", ["logit", "poisson"])
def test_a_score_test_equals_statsmodels(rows, name):
    y = (rows.y > 0).to_numpy(float) if name == "logit" else np.exp(rows.y / 3).round().to_numpy()
    ours = (
        Multinomial(1 - y.astype(int), np.ones(N), 1) if name == "logit" else Poisson(y, np.ones(N))
    )
    fit, x, z = additive(rows, ours)
    theirs = sm.GLM(
        y, x, sm.families.Binomial() if name == "logit" else sm.families.Poisson()
    ).fit()
    assert_allclose(fit.squares.coef, theirs.params, atol=2e-3)
    assert_allclose(classical(fit).squares, theirs.score_test(exog_extra=z)[0], rtol=2e-3)


def test_the_multinomial_logit_equals_statsmodels(rows):
    codes = np.digitize(rows.y, [-0.7, 0.7])
    fit, x, z = additive(rows, Multinomial(codes, np.ones(N), 2))
    small, large = sm.MNLogit(codes, x).fit(disp=0), sm.MNLogit(codes, np.hstack([x, z]))
    assert_allclose(fit.maximum.step.loglik, small.llf, atol=1e-4)
    at = np.vstack([small.params, np.zeros((2, 2))]).ravel(order="F")
    score = large.score(at)
    assert classical(fit).df == 4
    assert_allclose(
        classical(fit).chi2, score @ np.linalg.solve(-large.hessian(at), score), rtol=2e-3
    )


@pytest.mark.parametrize(
    ("link", "law"),
    [
        ("probit", "probit"),
        ("logit", "logit"),
        ("cloglog", stats.gumbel_l),
        ("loglog", stats.gumbel_r),
    ],
)
def test_the_ordinal_model_equals_statsmodels(rows, link, law):
    codes = np.digitize(rows.y, [-1.5, 0, 1])
    fit, x, z = additive(rows, Cumulative(codes, np.ones(N), link))
    large = OrderedModel(codes, np.hstack([x[:, 1:], z]), distr=law)
    cuts = np.r_[0, fit.maximum.thresholds] - fit.squares.coef[0]
    at = np.r_[fit.squares.coef[1 : x.shape[1]], 0, 0, cuts[0], np.log(np.diff(cuts))]
    score = large.score(at)
    assert_allclose(fit.maximum.step.loglik, large.loglike(at), atol=1e-6)
    assert np.abs(np.delete(score, [-5, -4])).max() < 0.05
    assert_allclose(
        classical(fit).chi2, score @ np.linalg.solve(-large.hessian(at), score), rtol=5e-3
    )


@pytest.mark.parametrize("link", ["probit", "cloglog", "loglog"])
def test_a_row_that_an_ordinal_model_rules_out_has_no_say(link):
    codes, eta = np.array([0, 1, 2, 0, 1, 2]), np.array([[0, 0.5, 1, 35, 30, -35]])
    step = Cumulative(codes, np.ones(6), link).at(eta, np.array([1.0]))
    assert np.abs(step.whiten(np.ones((1, 6)))).max() < 2
    assert np.abs(step.residuals).max() < 2


def test_a_balanced_design_gets_its_analysis_of_variance():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"a": np.tile(list("pqr"), 20), "b": np.repeat(["u", "v"], 30)})
    table["y"] = (table.a == "p") * (table.b == "u") + rng.normal(size=60)
    anova = sm.stats.anova_lm(sm.OLS.from_formula("y ~ a * b", table).fit())
    test = spofe.find_interactions(table, "y").tests.iloc[0]
    assert (test["df"], test["n"]) == (2, 60)
    # In a balanced design, the trace of HC2 is the classical one.
    assert_allclose(test["pvalue"], anova.loc["a:b", "PR(>F)"], rtol=1e-6)


@pytest.mark.parametrize(
    ("ratio", "above", "below"), [(3.0, 2, 30), (2000.0, 1, 500), (900.0, 4, 300)]
)
def test_the_log_of_a_tail_is_right_where_the_tail_underflows(ratio, above, below):
    assert_allclose(log_tail(ratio, above, below), stats.f.logsf(ratio, above, below), rtol=1e-6)
    # Two degrees of freedom have a closed form.
    assert_allclose(log_tail(5000.0, 2, 9000), -4500 * np.log1p(5000 / 4500), rtol=1e-9)


def test_equal_clusters_have_one_degree_of_freedom_fewer_than_their_number():
    assert variance.satterthwaite(np.ones((12, 1, 1))) == pytest.approx(11)
    assert variance.satterthwaite(np.array([20.0, 1, 1, 1, 1, 1])[:, None, None]) < 2


@pytest.mark.r
def test_the_variances_equal_those_of_sandwich_and_survey(rows, tmp_path):
    fit, x, z = additive(rows, rows.y.to_numpy(), weighted=True)
    columns = pd.DataFrame(np.hstack([x[:, 1:], z])).add_prefix("x")
    columns.join(rows[["y", "unit", "weight"]]).to_csv(tmp_path / "table.csv", index=False)
    script = """d <- read.csv("table.csv")
        f <- reformulate(grep("^x", names(d), value = TRUE), "y")
        last <- function(v) cat(format(tail(diag(v), 2), digits = 15), "\\n")
        last(sandwich::vcovHC(lm(f, d, weights = weight), type = "HC2"))
        design <- survey::svydesign(~unit, weights = ~weight, data = d)
        last(vcov(survey::svyglm(f, survey::as.svrepdesign(design, type = "JK1", mse = TRUE))))"""
    done = subprocess.run(
        ["Rscript", "-"], input=script, cwd=tmp_path, text=True, capture_output=True, check=True
    )
    ours = [np.diag(coefficient_variance(fit, groups)[1]) for groups in ((), [rows.unit])]
    assert_allclose(ours, np.loadtxt(io.StringIO(done.stdout)), rtol=1e-4)


@pytest.mark.parametrize("law", [stats.norm(3, 2), stats.expon(1, 5), stats.laplace(0, 0.1)])
def test_the_entropy_of_errors_is_that_of_their_law(law):
    assert _entropy(law.rvs(20_000, random_state=0)) == pytest.approx(law.entropy(), abs=0.03)
