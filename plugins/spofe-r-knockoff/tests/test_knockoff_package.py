"""R's own knockoff package, against its direct use and against spofe's generators."""

import numpy as np
import pytest
from spofe_r_knockoff import RKnockoff

import spofe
from spofe.knockoffs import FixedX, SecondOrder

pytestmark = [pytest.mark.r, pytest.mark.usefixtures("knockoff_package")]


def chain(rng, n, d):
    """Draw Gaussian terms whose correlation is 0.5 to the power of their distance."""
    covariance = 0.5 ** np.abs(np.subtract.outer(np.arange(d), np.arange(d)))
    return rng.multivariate_normal(np.zeros(d), covariance, size=n)


def joint_correlations(generator, terms, rng):
    return np.corrcoef(terms, generator.fit(terms).sample(rng), rowvar=False)


@pytest.mark.parametrize("method", ["equi", "sdp", "asdp"])
@pytest.mark.parametrize("construction", ["second_order", "gaussian", "fixed_x"])
def test_every_construction_conforms(construction, method):
    spec = {"name": "r_knockoff", "construction": construction, "method": method}
    spofe.testing.check_knockoffs(spec)


@pytest.mark.parametrize("method", ["equi", "sdp"])
def test_solving_once_gives_the_draws_of_create_second_order(terms, method):
    direct = RKnockoff(function="knockoff::create.second_order", arguments={"method": method})
    ours, theirs = (
        generator.fit(terms).sample(np.random.default_rng(1))
        for generator in (RKnockoff(method=method), direct)
    )
    # The noise has a nearly singular covariance, whose root magnifies the solvers' error.
    assert np.abs((ours - theirs) / terms.std(axis=0)).max() < 0.01


def test_s_is_solved_once_for_many_draws(terms, r):
    r("""solves <- 0
    suppressMessages(trace("create.solve_sdp", quote(solves <<- solves + 1),
                           where = asNamespace("knockoff"), print = FALSE))""")
    try:
        spofe.weighted_knockoffs(terms, terms[:, 0], knockoffs="r_knockoff", n_draws=5)
    finally:
        r("suppressMessages(untrace('create.solve_sdp', where = asNamespace('knockoff')))")
    assert r("solves")[0] == 1


def test_a_given_mean_and_covariance_are_used(rng):
    # Under independence s is 1, and the knockoffs are fresh draws from the given law.
    generator = RKnockoff("gaussian", mean=[5, -5, 0], covariance=np.diag([4, 9, 1]))
    knockoffs = generator.fit(chain(rng, 20_000, 3)).sample(rng)
    np.testing.assert_allclose(knockoffs.mean(axis=0), [5, -5, 0], atol=0.1)
    np.testing.assert_allclose(knockoffs.std(axis=0), [2, 3, 1], rtol=0.03)


def test_shrinkage_that_r_would_hide_is_reported(rng):
    wide = chain(rng, 15, 20)
    result = spofe.weighted_knockoffs(wide, wide[:, 0], knockoffs="r_knockoff")
    assert any("shrank" in note and "singular" in note for note in result.notes)
    assert RKnockoff().fit(chain(rng, 200, 20)).notes == []


def test_the_units_of_the_terms_do_not_matter(terms):
    small, plain = (
        RKnockoff(method="equi").fit(terms * unit).sample(np.random.default_rng(0)) / unit
        for unit in (1e-7, 1)
    )
    assert np.abs((small - plain) / terms.std(axis=0)).max() < 1e-3


@pytest.mark.parametrize(
    ("construction", "d"), [("second_order", 1), ("gaussian", 1), ("gaussian", 2), ("fixed_x", 2)]
)
def test_very_few_terms(rng, construction, d):
    terms = chain(rng, 2000, d)
    spofe.testing.check_knockoffs(RKnockoff(construction, "equi"), terms)


@pytest.mark.parametrize("method", ["equi", "sdp"])
def test_moments_agree_with_the_built_in_generators(rng, method):
    terms = chain(rng, 20_000, 8)
    # Fixed-X moments are exact, so only the two solvers' errors in s are left.
    exact = [
        joint_correlations(g, terms, rng) for g in (RKnockoff("fixed_x", method), FixedX(method))
    ]
    np.testing.assert_allclose(*exact, atol=0.002)
    # Here sampling adds an error of up to 0.01 to each difference, so 0.05 is five of those.
    pair = RKnockoff(method=method), SecondOrder(method)
    np.testing.assert_allclose(*[joint_correlations(g, terms, rng) for g in pair], atol=0.05)


@pytest.mark.parametrize(
    "pair",
    [(RKnockoff(method="sdp"), SecondOrder("sdp")), (RKnockoff("fixed_x", "sdp"), FixedX("sdp"))],
    ids=["second_order", "fixed_x"],
)
def test_selections_agree_with_the_built_in_generators(rng, pair):
    repeats, planted = 30, np.arange(30) % 3 == 0
    false_share, power = np.empty((2, 2, repeats))
    for repeat in range(repeats):
        terms = chain(rng, 400, 30)
        signal = terms @ (0.4 * planted * rng.choice([-1, 1], 30)) + rng.standard_normal(400)
        for side, generator in enumerate(pair):
            selected = spofe.weighted_knockoffs(
                terms, signal, knockoffs=generator, fdr=0.2, random_state=repeat
            ).selected
            false_share[side, repeat] = selected[~planted].sum() / max(selected.sum(), 1)
            power[side, repeat] = selected[planted].mean()
    three_errors = 3 / np.sqrt(repeats)
    assert false_share[0].mean() <= 0.2 + three_errors * false_share[0].std()
    assert power[0].mean() > 0.7
    difference = power[0] - power[1]
    assert abs(difference.mean()) <= three_errors * difference.std()
