import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.multitest import multipletests

from spofe._numerics import filters

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
tied_scores = st.lists(st.integers(-3, 9), min_size=1, max_size=50).map(
    lambda v: np.array(v, float)
)
levels = st.sampled_from([0.1, 0.25, 0.5])


@seeded
@given(tied_scores, levels)
def test_threshold_follows_the_definition_under_ties(w, q):
    passing = [t for t in np.abs(w) if t and (1 + (w <= -t).sum()) / max((w >= t).sum(), 1) <= q]
    assert filters.knockoff_threshold(w, q) == min(passing, default=np.inf)


@seeded
@given(tied_scores, levels)
def test_e_bh_on_one_draw_is_knockoff_plus(w, q):
    e = filters.evalues(w[None], q)
    count = max(
        (k for k, v in enumerate(np.sort(e)[::-1], 1) if v * q * k >= len(w) - 1e-9), default=0
    )
    assert count == (w >= filters.knockoff_threshold(w, q)).sum()


def test_null_evalues_average_at_most_one():
    rng = np.random.default_rng(0)
    draws = rng.normal(size=(400, 3, 60))
    draws[:, :, :25] = 3 + rng.random((400, 3, 25))
    totals = [filters.evalues(run, 0.2)[25:].sum() / 60 for run in draws]
    assert 0.3 < np.mean(totals) < 1 + 3 * np.std(totals) / 20


def test_several_draws_keep_what_most_agree_on():
    draws = np.zeros((4, 60))
    draws[:, :30], draws[0, 30] = 1, 1
    assert_array_equal(np.flatnonzero(filters.knockoff_selection(draws, 0.1)), np.arange(30))
    assert_allclose(filters.selection_frequency(draws, 0.1)[29:32], [1, 0.25, 0])


def test_unseen_tests_count_as_ones():
    p = np.random.default_rng(0).random(20) ** 4
    expected = multipletests(np.append(p, np.ones(30)), method="fdr_bh")[1][:20]
    assert_allclose(filters.bh_adjust(p, 50), expected)


def test_several_draws_are_each_filtered_at_half_the_level():
    """At 0.1 the threshold is 1, with one term below -1. At 0.05 it is 3, with none."""
    scores = np.array([*[3.0] * 20, -2, *[1] * 9])
    assert_allclose(filters.evalues(scores[None], 0.1), 30 / 2 * (scores >= 1))
    assert_allclose(filters.evalues(np.array([scores, scores]), 0.1), 30 * (scores >= 3))


@pytest.mark.parametrize(("strong", "selected"), [(9, 0), (10, 10), (19, 19)])
def test_several_draws_can_select_as_few_terms_as_one(strong, selected):
    draws = np.zeros((3, 60))
    draws[:, :strong] = np.random.default_rng(0).uniform(1, 2, (3, strong))
    assert filters.knockoff_selection(draws, 0.1).sum() == selected


@seeded
@given(st.lists(tied_scores, min_size=2, max_size=4), levels)
def test_several_draws_select_no_terms_or_at_least_one_over_the_level(draws, fdr):
    count = filters.knockoff_selection(np.array([np.resize(d, 30) for d in draws]), fdr).sum()
    assert count == 0 or count >= 1 / fdr
