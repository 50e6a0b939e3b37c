"""Faults that are small beside a component's values, and still change a fit."""

from types import SimpleNamespace

import numpy as np
import pytest

import spofe
from spofe.calibrators import Normal
from spofe.kernels import RBF
from spofe.knockoffs import SecondOrder
from spofe.testing import check_calibrator, check_kernel, check_knockoffs


def lifted(X, Y):
    return 1e6 + RBF()(X, Y)


def lifted_and_asymmetric(X, Y):
    return lifted(X, Y) + np.tanh(X[:, :1])


def test_a_constant_does_not_hide_a_kernels_asymmetry():
    check_kernel(lifted)
    with pytest.raises(AssertionError, match="not symmetric"):
        check_kernel(lifted_and_asymmetric)
    table = np.random.default_rng(0).normal(size=(50, 3))
    with pytest.raises(spofe.SpofeError, match="not symmetric"):
        spofe.Spofe(table, kernel=lambda X, Y: 1e8 + lifted_and_asymmetric(X, Y)).fit(0)


def reversed_in_the_tail(scores):
    p = Normal().pvalues(scores)
    return np.where(p < 1e-10, 1e-12 * (1 + np.tanh(scores)), p)


def test_the_order_of_tiny_pvalues_is_checked():
    with pytest.raises(AssertionError, match="higher score a higher p-value"):
        check_calibrator(SimpleNamespace(pvalues=reversed_in_the_tail))


class NearlyUnseeded:
    def fit(self, terms):
        fixed = SecondOrder().fit(terms).sample(np.random.default_rng(5))
        return SimpleNamespace(sample=lambda rng: fixed + 1e-9 * rng.normal(size=terms.shape))


def test_jitter_does_not_pass_for_a_new_draw():
    with pytest.raises(AssertionError, match="same knockoffs under every seed"):
        check_knockoffs(NearlyUnseeded())


class Coins:
    def fit(self, terms):
        assert np.isin(terms, (0, 1)).all()
        return SimpleNamespace(sample=lambda rng: rng.integers(2, size=terms.shape))


def test_a_generator_is_given_only_rows_of_its_domain():
    check_knockoffs(Coins(), np.random.default_rng(1).integers(2, size=(2000, 3)))
