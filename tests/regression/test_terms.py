"""A column's functions, the tails of the tests, and the slopes of every family's means."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from spofe._regression.families import Response, family
from spofe._regression.tails import Reference
from spofe._regression.terms import Levels, Smooth

COLUMNS = {
    "normal": lambda rng: rng.normal(size=500),
    "skewed": lambda rng: rng.lognormal(0, 2, 500),
    "piled": lambda rng: np.maximum(rng.normal(size=500), 0.5),
    "uneven steps": lambda rng: rng.choice([0, 1, 2, 50], 500).astype(float),
    "two values": lambda rng: rng.choice([3.0, 7.0], 500),
    "far and tiny": lambda rng: 1e-12 * (1000 + rng.random(500)),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_a_numbers_functions_are_orthonormal_and_start_with_its_line(name):
    x = COLUMNS[name](np.random.default_rng(0))
    term = Smooth.of(x, 12)
    functions = np.vstack([np.ones(500), term(x)])
    assert_allclose(functions @ functions.T / 500, np.eye(len(functions)), atol=1e-5)
    assert_allclose(functions[1], (x - x.mean()) / x.std(), atol=1e-7)
    assert len(functions) >= min(len(np.unique(x)), 10)
    assert list(term.roughness[:2]) == [0, 1][: len(term.roughness)]
    assert (np.diff(term.roughness) > 0).all()


def test_new_rows_follow_the_curve_and_a_wild_one_stays_at_its_end():
    rng = np.random.default_rng(0)
    x, new = rng.uniform(0, 6, 2000), np.linspace(0.1, 5.9, 50)
    term = Smooth.of(x, 20)
    coef = term(x) @ np.sin(x) / len(x)
    assert_allclose(np.sin(x).mean() + coef @ term(new), np.sin(new), atol=1e-3)
    assert_allclose(term(np.array([1e9])), term(x.max(keepdims=True)))


def test_a_factors_contrasts_span_its_means_and_a_new_level_is_at_their_average():
    x = np.random.default_rng(0).choice([0.0, 2, 5], 300, p=[0.2, 0.5, 0.3])
    term, y = Levels.of(x), x**2
    assert_allclose(y.mean() + term(x) @ y / 300 @ term(x), y, atol=1e-9)
    assert not term(np.array([1.0, 9.0])).any()


@pytest.mark.parametrize("below", [12, 400])
@pytest.mark.parametrize("ratio", [1.0, 4.0, 9.0])
def test_a_weighted_tail_is_that_of_imhofs_integral(ratio, below):
    weights = 1 / np.arange(1, 9) ** 1.5
    signed, df = np.r_[weights, -ratio * weights.sum() / below], np.r_[np.ones(8), below]

    def wave(u):
        return (
            np.sin(df @ np.arctan(signed * u) / 2)
            / u
            * np.exp(-df @ np.log1p((signed * u) ** 2) / 4)
        )

    exact = 0.5 + integrate.quad(wave, 0, np.inf, limit=2000, epsabs=1e-11)[0] / np.pi
    found = np.exp(Reference(weights, below).log_p(ratio * weights.sum()))
    assert found == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(
    ("name", "link"),
    [("ordinal", "probit"), ("ordinal", "loglog"), ("multinomial", None), ("poisson", None)],
)
def test_the_gradients_of_means_are_their_differences(name, link):
    rng = np.random.default_rng(0)
    y = rng.choice([1.0, 2, 4, 9], 100)
    likelihood = family(name, link).likelihood(Response(y, np.ones(100)))
    thresholds, shares = likelihood.start()[1], rng.dirichlet(np.ones(30))
    eta = rng.normal(size=(likelihood.width, 2, 30))
    slopes, by_threshold = likelihood.gradients(eta, thresholds, shares)
    shift, move = rng.normal(size=eta.shape), rng.normal(size=len(thresholds))
    up, down = (likelihood.means(eta + h * shift, thresholds + h * move) for h in (0.01, -0.01))
    expected = (slopes * shift).sum(axis=(1, 3)) + by_threshold @ move
    assert_allclose((up - down) @ shares / 0.02, expected, atol=5e-3)
