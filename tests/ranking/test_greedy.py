"""Forward selection against least squares on the rows, tried for every candidate."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import scale

from spofe._ranking.greedy import forward_selection


def select(terms, signals, weights, count):
    terms, signals, n = scale(terms), scale(signals), len(terms)
    return forward_selection(terms.T @ terms / n, terms.T @ signals / n, weights, count).tolist()


def by_brute_force(terms, signals, weights, count):
    def error(chosen):
        fitted = LinearRegression().fit(terms[:, chosen], signals).predict(terms[:, chosen])
        return ((signals - fitted) ** 2).mean(axis=0) / signals.var(axis=0) @ weights

    picked = []
    for _ in range(count):
        rest = [j for j in range(terms.shape[1]) if j not in picked]
        picked.append(min(rest, key=lambda j: error([*picked, j])))
    return picked


@pytest.mark.parametrize("seed", range(4))
def test_each_step_lowers_the_weighted_error_most(seed):
    rng = np.random.default_rng(seed)
    terms = rng.normal(size=(80, 10)) @ rng.normal(size=(10, 10))
    signals = np.tanh(terms @ rng.normal(size=(10, 3)) / 5)
    weights = rng.dirichlet(np.ones(3))
    assert select(terms, signals, weights, 8) == by_brute_force(terms, signals, weights, 8)


def test_the_heavier_signal_is_served_first():
    terms = np.random.default_rng(0).normal(size=(200, 4))
    assert select(terms, terms[:, [1, 3]], np.array([0.7, 0.3]), 2) == [1, 3]
    assert select(terms, terms[:, [1, 3]], np.array([0.3, 0.7]), 2) == [3, 1]


def test_a_weak_new_term_beats_a_near_copy_of_a_strong_one():
    strong, weak, blur = np.random.default_rng(0).normal(size=(3, 500))
    terms = np.column_stack([strong, strong + 0.1 * blur, weak])
    assert select(terms, (strong + 0.2 * weak)[:, None], np.ones(1), 2) == [0, 2]


def test_it_stops_once_the_signals_are_fitted():
    terms = np.random.default_rng(0).normal(size=(50, 6))
    assert select(terms, (2 * terms[:, [4]] - terms[:, [1]]), np.ones(1), 6) == [4, 1]


def test_it_never_picks_more_terms_than_the_rows_can_tell_apart():
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(8, 30))
    picked = select(terms, rng.normal(size=(8, 5)), np.full(5, 0.2), 30)
    assert len(picked) == np.linalg.matrix_rank(scale(terms[:, picked])) == 7


def test_the_earlier_of_two_equal_terms_wins():
    a, noise = np.random.default_rng(0).normal(size=(2, 100))
    for factor in (-3.0, 0.1, 7.0):
        assert select(np.column_stack([a, factor * a]), (a + noise)[:, None], np.ones(1), 2) == [0]


def test_the_sums_are_left_untouched():
    corr, cross = np.array([[1, 0.5], [0.5, 1]]), np.array([[0.6], [0.7]])
    assert forward_selection(corr, cross, np.ones(1), 2).tolist() == [1, 0]
    assert (corr.tolist(), cross.tolist()) == ([[1, 0.5], [0.5, 1]], [[0.6], [0.7]])
