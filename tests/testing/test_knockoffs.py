"""Right generators pass, whatever the terms' distribution, and wrong ones fail."""

from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np
import pytest

import spofe
from spofe.knockoffs import FixedX, Gaussian, SecondOrder
from spofe.testing import check_knockoffs


@dataclass
class Edited:
    """Right knockoffs, passed through ``edit(terms, knockoffs, rng)``."""

    edit: object
    attributes: dict = field(default_factory=dict)
    fixed_design: bool = False

    def fit(self, terms):
        right = SecondOrder().fit(terms)
        return SimpleNamespace(
            sample=lambda rng: self.edit(terms, right.sample(rng), rng), **self.attributes
        )


def unchanged(x, k, rng):
    return k


def permuted_rows(x, k, rng):
    return rng.permutation(x)


def permuted_columns(x, k, rng):
    return rng.permuted(x, axis=0)


def standardised(x, k, rng):
    return (k - k.mean(axis=0)) / k.std(axis=0)


def noisier(x, k, rng):
    return k + 0.4 * x.std(axis=0) * rng.standard_normal(x.shape)


def copies(x, k, rng):
    return x.copy()


def own_seed(x, k, rng):
    return SecondOrder().fit(x).sample(np.random.default_rng(1))


def unseeded(x, k, rng):
    return SecondOrder().fit(x).sample(np.random.default_rng())


def with_the_terms(x, k, rng):
    return np.hstack([x, k])


class OwnSampler:
    def fit(self, terms):
        self.sample = SecondOrder().fit(terms).sample
        return self


class ReturnsRows:
    def fit(self, terms):
        return terms


@pytest.mark.parametrize("seed", range(5))
def test_a_right_generator_passes(seed):
    check_knockoffs(Edited(unchanged), random_state=seed)


@pytest.mark.parametrize("seed", range(5))
def test_exact_knockoffs_of_few_heavy_tailed_rows_pass(seed):
    # For independent columns, a fresh draw of each is an exact knockoff.
    terms = np.random.default_rng(seed).lognormal(0, 1.5, size=(200, 10))
    check_knockoffs(Edited(permuted_columns), terms, random_state=seed)


def test_knockoffs_of_a_known_law_pass_on_terms_from_it_and_fail_on_others():
    covariance = np.array([[4, 1.2], [1.2, 1]])
    terms = np.random.default_rng(0).multivariate_normal([1, 2], covariance, size=1000)
    generator = Gaussian(mean=[1, 2], covariance=covariance)
    check_knockoffs(generator, terms)
    with pytest.raises(AssertionError, match="the mean of knockoff"):
        check_knockoffs(generator, terms + 1)


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        (Edited(permuted_rows), r"covariance of term \d and knockoff \d is"),
        (Edited(permuted_columns), r"covariance of knockoffs \d and \d is"),
        (Edited(standardised), "the mean of knockoff.*on the scale of the terms"),
        (Edited(noisier), "the variance of knockoff"),
        (Edited(copies), "returns copies"),
        (Edited(own_seed), "same knockoffs under every seed"),
        (Edited(unseeded), "does not repeat itself"),
        (Edited(with_the_terms), r"shape \(20000, 12\)"),
        (Edited(unchanged, fixed_design=True), "exactly, as it declares fixed_design"),
        (Edited(unchanged, {"s": np.ones(6)}), "declares an s that is not"),
        (Edited(unchanged, {"s": np.eye(6)}), r"s of shape \(6, 6\)"),
        (Edited(unchanged, {"notes": "One."}), "must be a list of sentences"),
        (OwnSampler(), "Return a new sampler from each fit"),
        (ReturnsRows(), r"an object with sample\(rng\)"),
    ],
)
def test_a_wrong_generator_fails(generator, message):
    with pytest.raises(AssertionError, match=message):
        check_knockoffs(generator)


def test_tolerance_admits_deliberate_shrinkage():
    with pytest.raises(AssertionError, match="wrong moments"):
        check_knockoffs(SecondOrder(shrinkage=0.3))
    check_knockoffs(SecondOrder(shrinkage=0.3), tolerance=0.3)


@pytest.mark.parametrize("terms", [np.ones((300, 2)), np.arange(300), np.eye(5)])
def test_unusable_terms_are_refused(terms):
    with pytest.raises(spofe.SpofeError, match="terms must be a matrix"):
        check_knockoffs("second_order", terms)


@dataclass
class Fast:
    """Right rows, beside moments from ``draw(moments, rng)``."""

    draw: object

    def fit(self, terms):
        return SecondOrder("equi").fit(terms)

    def fit_moments(self, moments):
        return SimpleNamespace(sample_moments=lambda rng: self.draw(moments, rng))


def right_moments(moments, rng):
    return SecondOrder("equi").fit_moments(moments).sample_moments(rng)


def no_sampling_noise(moments, rng):
    return FixedX("equi").fit_moments(moments).sample_moments(rng)


def too_little_noise(moments, rng):
    joint = right_moments(replace(moments, n_rows=3 * moments.n_rows), rng)
    return replace(joint, n_rows=moments.n_rows)


def each_signal_on_its_own(moments, rng):
    first, second = right_moments(moments, rng), right_moments(moments, rng)
    return replace(first, cross=np.column_stack([first.cross[:, 0], second.cross[:, 1]]))


def knockoffs_first(moments, rng):
    joint = right_moments(moments, rng)
    return replace(joint, cross=np.roll(joint.cross, len(moments.terms), axis=0))


def sums(moments, rng):
    joint = right_moments(moments, rng)
    return replace(joint, gram=joint.gram * joint.n_rows)


def a_tuple(moments, rng):
    return moments.terms, moments.cross


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (no_sampling_noise, "distribution is not that of its rows"),
        (too_little_noise, "distribution is not that of its rows"),
        (each_signal_on_its_own, "distribution is not that of its rows"),
        (knockoffs_first, "the terms' own correlations first"),
        (sums, "unit diagonal"),
        (a_tuple, "a JointMoments"),
    ],
)
def test_wrong_draws_of_moments_fail(draw, message):
    with pytest.raises(AssertionError, match=message):
        check_knockoffs(Fast(draw))


def test_right_draws_of_moments_pass():
    check_knockoffs(Fast(right_moments))
