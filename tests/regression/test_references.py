"""The fits and tests equal those of statsmodels, and of R's mgcv, sandwich and survey."""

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
from spofe._interactions.main_effects import _entropy
from spofe._regression.categorical import Cumulative
from spofe._regression.covariance import Covariance
from spofe._regression.design import Basis, Design, Run
from spofe._regression.families import Response, family
from spofe._regression.fit import fit as fit_design
from spofe._regression.score_tests import Block, Sampling, Tester
from spofe._regression.tails import log_f_tail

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


def additive(rows, y, name="gaussian", link=None, weighted=False, bends=0):
    """Return the fit, its regressors as columns, and the product of a and g."""
    basis = Basis({j: rows[name].to_numpy(float) for j, name in enumerate("agc")}, [1])
    weights = rows.weight.to_numpy() / rows.weight.mean() if weighted else np.ones(N)
    likelihood = family(name, link).likelihood(Response(np.asarray(y, dtype=float), weights))
    design = Design.additive(basis, [0, 1, 2], bends)
    return fit_design(design, likelihood), design.matrix.T, (basis.plain(0) * basis.plain(1)).T


def product_block(fit, z, without=None):
    (cleared,) = fit.cleared([z.T], [without])
    return Block.of(cleared, np.arange(len(cleared.scores)), fit.squares.scale)


def make_tester(fit, groups=()):
    weights = np.tile(fit.likelihood.weights, fit.likelihood.width)
    return Tester(fit, Sampling(weights, [variance.Partition(each) for each in groups], None))


def coefficient_variance(fit, z, groups=(), without=None):
    block = product_block(fit, z, without)
    (found,) = make_tester(fit, groups).variances([block])
    return block.estimates @ block.turn, block.turn.T @ found.matrix @ block.turn


def classical(fit, z):
    return make_tester(fit).classical(product_block(fit, z))


@pytest.mark.parametrize("weighted", [False, True])
def test_least_squares_equals_statsmodels(rows, weighted):
    fit, x, z = additive(rows, rows.y, weighted=weighted)
    small, large = (
        sm.WLS(rows.y, each, rows.weight if weighted else 1.0).fit()
        for each in (x, np.hstack([x, z]))
    )
    assert_allclose(np.exp(classical(fit, z).log_p), large.compare_f_test(small)[1], rtol=1e-6)
    assert_allclose(classical(fit, z).chi2, 2 * large.compare_f_test(small)[0], rtol=1e-6)
    coef, robust = coefficient_variance(fit, z)
    assert_allclose(coef, large.params.iloc[-2:], rtol=1e-6)
    # statsmodels' leverage for HC2 is that of the weighted rows, as ours is.
    assert_allclose(robust, large.cov_HC2[-2:, -2:], rtol=1e-6)


def test_rows_of_very_unequal_weight_keep_their_own_leverage():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"a": rng.normal(size=600), "g": rng.integers(0, 3, 600)})
    rows["c"] = rng.normal(size=600)
    y = rng.poisson(np.exp(1.5 * rows.a))
    basis = Basis({j: rows[name].to_numpy(float) for j, name in enumerate("agc")}, [1])
    design = Design.additive(basis, [0, 1, 2], 0)
    fit = fit_design(design, family("poisson").likelihood(Response(1.0 * y, np.ones(600))))
    reference = sm.GLM(y, design.matrix.T, sm.families.Poisson()).fit()
    assert_allclose(fit.squares.leverage, reference.get_hat_matrix_diag(), rtol=1e-2)


@pytest.mark.parametrize("bends", [0, 4])
@pytest.mark.parametrize("held", [False, True])
def test_the_jackknife_equals_refitting_without_each_cluster(rows, held, bends):
    fit, x, z = additive(rows, rows.y + rows.c**2, bends=bends)
    if held:
        fit = fit.extended([Run.of_fixed(z.T)])
    both, y = np.hstack([x, z]), fit.likelihood.y
    penalty = np.diag(np.r_[fit.squares.penalty[: x.shape[1]], 0, 0])

    def refit(kept):
        return np.linalg.solve(both[kept].T @ both[kept] + penalty, both[kept].T @ y[kept])[-2:]

    whole = refit(np.arange(N))
    moves = np.array([refit(rows.unit != unit) - whole for unit in rows.unit.unique()])
    inverse = np.linalg.inv(both.T @ both + penalty)[-2:]
    prior = fit.dispersion * inverse @ penalty @ inverse.T
    coef, found = coefficient_variance(
        fit, z, [rows.unit], len(x.T) + np.arange(2) if held else None
    )
    assert_allclose(coef, whole, rtol=1e-6)
    assert_allclose(found, moves.T @ moves * (len(moves) - 1) / len(moves) + prior, rtol=1e-4)


LINKS = sm.families.links


@pytest.mark.filterwarnings("ignore:The .* link function does not respect")
@pytest.mark.parametrize(
    ("name", "link", "theirs"),
    [
        ("binomial", "logit", lambda: sm.families.Binomial()),
        ("binomial", "probit", lambda: sm.families.Binomial(LINKS.Probit())),
        ("binomial", "cloglog", lambda: sm.families.Binomial(LINKS.CLogLog())),
        ("poisson", "log", lambda: sm.families.Poisson()),
        ("poisson", "identity", lambda: sm.families.Poisson(LINKS.Identity())),
        ("gamma", "log", lambda: sm.families.Gamma(LINKS.Log())),
        ("gamma", "identity", lambda: sm.families.Gamma(LINKS.Identity())),
        ("gaussian", "log", lambda: sm.families.Gaussian(LINKS.Log())),
    ],
)
def test_a_generalised_linear_model_and_its_score_test_equal_statsmodels(rows, name, link, theirs):
    y = 1.0 * (rows.y > 0) if name == "binomial" else 3 + np.exp(rows.y / 3).round()
    fit, x, z = additive(rows, y, name, link)
    own = sm.GLM(y, x, theirs()).fit(tol=1e-12, scale=None if name == "binomial" else "X2")
    assert_allclose(fit.squares.coef, own.params, atol=1e-3)
    assert_allclose(fit.dispersion, own.scale, rtol=1e-3)
    test = classical(fit, z)
    score = own.score_test(exog_extra=z, observed=False)[0]
    assert_allclose(test.estimates @ test.estimates / fit.dispersion, score, rtol=5e-3)


def test_the_multinomial_logit_equals_statsmodels(rows):
    codes = np.digitize(rows.y, [-0.7, 0.7])
    fit, x, z = additive(rows, codes, "multinomial")
    small, large = sm.MNLogit(codes, x).fit(disp=0), sm.MNLogit(codes, np.hstack([x, z]))
    assert_allclose(fit.step.loglik, small.llf, atol=1e-4)
    at = np.vstack([small.params, np.zeros((2, 2))]).ravel(order="F")
    score = large.score(at)
    assert classical(fit, z).df == 4
    assert_allclose(
        classical(fit, z).chi2, score @ np.linalg.solve(-large.hessian(at), score), rtol=2e-3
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
    fit, x, z = additive(rows, codes, "ordinal", link)
    large = OrderedModel(codes, np.hstack([x[:, 1:], z]), distr=law)
    cuts = np.r_[0, fit.thresholds] - fit.squares.coef[0]
    at = np.r_[fit.squares.coef[1 : x.shape[1]], 0, 0, cuts[0], np.log(np.diff(cuts))]
    score = large.score(at)
    assert_allclose(fit.step.loglik, large.loglike(at), atol=1e-4)
    means = large.predict(at) @ np.arange(4)
    assert_allclose(fit.likelihood.means(fit.eta, fit.thresholds)[0], means, atol=1e-4)
    assert np.abs(np.delete(score, [-5, -4])).max() < 0.05
    assert_allclose(
        classical(fit, z).chi2, score @ np.linalg.solve(-large.hessian(at), score), rtol=5e-3
    )


@pytest.mark.parametrize("link", ["probit", "cloglog", "loglog"])
def test_a_row_that_an_ordinal_model_rules_out_has_no_say(link):
    codes, eta = np.array([0, 1, 2, 0, 1, 2]), np.array([[0, 0.5, 1, 35, 30, -35]])
    step = Cumulative(codes, np.ones(6), link, codes).at(eta, np.array([1.0]))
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
    assert_allclose(log_f_tail(ratio, above, below), stats.f.logsf(ratio, above, below), rtol=1e-6)
    # Two degrees of freedom have a closed form.
    assert_allclose(log_f_tail(5000.0, 2, 9000), -4500 * np.log1p(5000 / 4500), rtol=1e-9)


def test_equal_clusters_have_one_degree_of_freedom_fewer_than_their_number():
    assert variance.satterthwaite(np.ones((12, 1, 1))) == pytest.approx(11)
    assert variance.satterthwaite(np.array([20.0, 1, 1, 1, 1, 1])[:, None, None]) < 2


@pytest.mark.r
def test_the_variances_equal_those_of_sandwich_and_survey(rows, tmp_path):
    fit, x, z = additive(rows, rows.y, weighted=True)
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
    ours = [np.diag(coefficient_variance(fit, z, groups)[1]) for groups in ((), [rows.unit])]
    assert_allclose(ours, np.loadtxt(io.StringIO(done.stdout)), rtol=1e-4)


@pytest.mark.r
@pytest.mark.parametrize("name", ["gaussian", "binomial"])
def test_the_smoothing_and_the_covariance_are_mgcvs(rows, name, tmp_path):
    """mgcv gets the same regressors and roughness, and finds its own smoothing by REML."""
    y = rows.y + 4 * np.sin(2 * rows.c) + rows.a**2
    y = y if name == "gaussian" else 1.0 * (y + 2 * np.random.default_rng(1).logistic(size=N) > 1)
    fit, x, _ = additive(rows, y, name, bends=6)
    for file, values in {"x": x, "y": y, "rough": fit.design.roughness}.items():
        np.savetxt(tmp_path / file, values)
    own = [", ".join(map(str, 1 + fit.design.bends(j))) for j in (0, 2)]
    script = f"""x <- as.matrix(read.table("x")); y <- scan("y"); rough <- scan("rough")
        only <- function(k) diag(rough * (seq_along(rough) %in% k))
        penalties <- list(x = list(only(c({own[0]})), only(c({own[1]}))))
        fit <- mgcv::gam(y ~ x - 1, {name}, paraPen = penalties, method = "REML")
        errors <- function(v) sqrt(rowSums((x %*% v) * x))
        found <- cbind(predict(fit), errors(vcov(fit)), errors(vcov(fit, sandwich = TRUE)))
        write.table(cbind(found, sum(fit$edf)), row.names = FALSE, col.names = FALSE)"""
    done = subprocess.run(
        ["Rscript", "-"], input=script, cwd=tmp_path, text=True, capture_output=True, check=True
    )
    eta, errors, robust, edf = np.loadtxt(io.StringIO(done.stdout)).T
    # The prior on the smoothing and the early end of its updates leave these differences.
    assert fit.squares.edf.sum() == pytest.approx(edf[0], abs=0.4)
    assert np.abs((fit.eta[0] - eta) / errors).max() < 0.2
    ours = np.linalg.norm(x @ fit.squares.root.T, axis=1) * np.sqrt(fit.dispersion)
    assert np.quantile(np.abs(ours / errors - 1), 0.95) < 0.06
    # mgcv's sandwich is HC1, which is a little below HC3.
    ours = np.sqrt((x @ Covariance(fit, []).matrix * x).sum(axis=1))
    assert 0.97 < np.median(ours / robust) < 1.1


@pytest.mark.parametrize("law", [stats.norm(3, 2), stats.expon(1, 5), stats.laplace(0, 0.1)])
def test_the_entropy_of_errors_is_that_of_their_law(law):
    assert _entropy(law.rvs(20_000, random_state=0)) == pytest.approx(law.entropy(), abs=0.03)
