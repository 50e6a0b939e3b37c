"""Right statistics pass, random ones included, and those with the usual mistakes fail."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import Lasso

from spofe.statistics import Marginal
from spofe.testing import check_statistic


def right(x, k, z, rng):
    return (np.abs(x.T @ z) - np.abs(k.T @ z)) / len(x)


def ranks(x, k, z, rng):
    return right(*(stats.zscore(stats.rankdata(each, axis=0)) for each in (x, k, z)), rng)


def coordinate_descent(x, k, z, rng, random_state=0):
    model = Lasso(0.02, random_state=random_state).fit(np.hstack([x, k]), z)
    return np.subtract(*np.split(np.abs(np.atleast_2d(model.coef_)).T, 2))


def favours_terms(x, k, z, rng):
    return (np.abs(x.T @ z) - 0.8 * np.abs(k.T @ z)) / len(x)


def shuffled(x, k, z, rng):
    """Swapping each pair at random makes even a biased statistic flip in distribution."""
    swap = rng.random(x.shape[1]) < 0.5
    W = favours_terms(np.where(swap, k, x), np.where(swap, x, k), z, rng)
    return W * np.where(swap, -1, 1)[:, None]


def noisy(x, k, z, rng):
    return right(x, k, z, rng) + rng.normal(0, 0.03, (x.shape[1], z.shape[1]))


def noisy_and_biased(x, k, z, rng):
    return noisy(x, k, z, rng) + 0.04


def never_negative(x, k, z, rng):
    return np.abs(right(x, k, z, rng))


def centred_over_terms(x, k, z, rng):
    W = right(x, k, z, rng)
    return W - W.mean(axis=0)


def backwards(x, k, z, rng):
    return right(k, x, z, rng)


def signed(x, k, z, rng):
    return (x - k).T @ z


def zero(x, k, z, rng):
    return 0 * right(x, k, z, rng)


def first_signal_only(x, k, z, rng):
    return right(x, k, z[:, [0] * z.shape[1]], rng)


def squeezed(x, k, z, rng):
    return right(x, k, z, rng).squeeze()


def unseeded(x, k, z, rng):
    return noisy(x, k, z, np.random.default_rng())


def unseeded_estimator(x, k, z, rng):
    return coordinate_descent(x, k, z, rng, random_state=None)


def biased_moments(joint, rng):
    return np.abs(joint.cross[: len(joint.cross) // 2])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("compute", [right, coordinate_descent, shuffled, noisy])
def test_a_right_statistic_passes(compute, seed):
    check_statistic(SimpleNamespace(compute=compute, sufficient=True), random_state=seed)


@pytest.mark.parametrize(
    ("compute", "message"),
    [
        (favours_terms, r"lacks the sign flip: swapping the terms \[0\]"),
        (noisy_and_biased, "lacks the sign flip"),
        (never_negative, "lacks the sign flip"),
        (centred_over_terms, "lacks the sign flip"),
        (backwards, "misses a plain effect"),
        (signed, "signal 1 is -1 times term 0"),
        (zero, "misses a plain effect"),
        (first_signal_only, "misses a plain effect: signal 1"),
        (squeezed, r"W of shape \(6,\), where \(6, 1\) is needed"),
        (unseeded, "does not repeat itself"),
        (unseeded_estimator, "pass random_state= to scikit-learn"),
    ],
)
def test_a_wrong_statistic_fails(compute, message):
    with pytest.raises(AssertionError, match=message):
        check_statistic(SimpleNamespace(compute=compute))


def test_a_claim_of_sufficiency_is_tested():
    check_statistic(SimpleNamespace(compute=ranks, sufficient=False))
    with pytest.raises(AssertionError, match="declares sufficient=True, but"):
        check_statistic(SimpleNamespace(compute=ranks, sufficient=True))


def test_the_fast_contract_is_checked_alone_and_against_the_plain_one():
    fast = Marginal().compute_from_moments
    check_statistic(SimpleNamespace(compute_from_moments=fast))
    check_statistic(SimpleNamespace(compute_from_moments=fast, compute=right))
    with pytest.raises(AssertionError, match="lacks the sign flip"):
        check_statistic(SimpleNamespace(compute_from_moments=biased_moments, compute=right))
    with pytest.raises(AssertionError, match="from compute and from compute_from_moments"):
        check_statistic(SimpleNamespace(compute_from_moments=fast, compute=ranks))


def wrong_sizes(x, k, z, rng):
    """A swap changes every size alike, which the filter does not see."""
    return right(x, k, z, rng) * (1 + 0.1 * np.sign(x[0, 0] - k[0, 0]))


def test_tolerance_widens_what_passes_in_sizes_but_not_in_signs():
    with pytest.raises(AssertionError, match="lacks the sign flip: swapping"):
        check_statistic(SimpleNamespace(compute=wrong_sizes))
    check_statistic(SimpleNamespace(compute=wrong_sizes), tolerance=0.5)
    with pytest.raises(AssertionError, match="close calls go to the terms"):
        check_statistic(SimpleNamespace(compute=favours_terms), tolerance=0.5)


def sparse(x, k, z, rng):
    W = right(x, k, z, rng)
    return np.where(np.abs(W) > 0.08, W, 0)


def nudged(x, k, z, rng):
    return coordinate_descent(x, k, z, rng) + 1e-9


def nudged_down(x, k, z, rng):
    return sparse(x, k, z, rng) - 1e-12


def nudged_by_position(x, k, z, rng):
    return sparse(x, k, z, rng) + 1e-9 * (-1) ** np.arange(x.shape[1])[:, None]


def equal_sizes_favour_terms(x, k, z, rng):
    W = right(x, k, z, rng)
    return np.sign(W) * np.ceil(10 * np.abs(W)) + 1e-9


def ties_broken_at_random(x, k, z, rng):
    return sparse(x, k, z, rng) + 1e-9 * rng.standard_normal((x.shape[1], z.shape[1]))


def ties_broken_unseeded(x, k, z, rng):
    return ties_broken_at_random(x, k, z, np.random.default_rng())


@pytest.mark.parametrize(
    ("compute", "message"),
    [
        (nudged, "close calls go to the terms"),
        (nudged_down, "close calls go to the knockoffs"),
        (nudged_by_position, "signs and ties"),
        (equal_sizes_favour_terms, "close calls go to the terms"),
        (ties_broken_unseeded, "does not repeat itself"),
    ],
)
def test_a_tiny_bias_that_the_filter_would_count_fails(compute, message):
    with pytest.raises(AssertionError, match=message):
        check_statistic(SimpleNamespace(compute=compute))


@pytest.mark.parametrize("compute", [sparse, ties_broken_at_random])
def test_fair_ties_pass(compute):
    check_statistic(SimpleNamespace(compute=compute))
