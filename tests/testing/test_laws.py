"""The two-sample test behind the checks of random components."""

import numpy as np
import pytest
from scipy import stats

from spofe.testing._laws import _lead, laws_differ


def test_the_distance_is_scipys_even_with_ties():
    rng = np.random.default_rng(0)
    for _ in range(20):
        a, b = np.sort(rng.integers(8, size=(2, 30)))
        distance = max(_lead(a, b, 0), _lead(b, a, 0))
        assert distance == pytest.approx(stats.ks_2samp(a, b, method="asymp").statistic)


@pytest.mark.parametrize("law", [stats.norm, stats.cauchy, stats.bernoulli(0.1)])
def test_one_law_raises_no_alarm(law):
    draws = law.rvs(size=(100, 2, 100, 5), random_state=0).astype(float)
    assert not any(laws_differ(first, second, 1e-9) for first, second in draws)


@pytest.mark.parametrize(
    ("shift", "mix"),
    [([0.5, 0], np.eye(2)), (0, [[1.7, 0], [0, 1]]), (0, [[1, 0.8], [0, 0.6]])],
    ids=["location", "spread", "dependence"],
)
def test_a_difference_is_seen(shift, mix):
    first, second = np.random.default_rng(0).standard_normal((2, 1000, 2))
    assert laws_differ(first, second @ mix + shift, 1e-9)


def test_a_shift_within_the_slack_is_ignored():
    constant = np.ones((100, 2))
    assert not laws_differ(constant, constant + 1e-9, slack=1e-6)
    assert laws_differ(constant, constant + 1e-3, slack=1e-6)
