import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from spofe.knockoffs._smatrix import METHODS

CORR = np.corrcoef(np.random.default_rng(0).normal(size=(14, 5)).cumsum(axis=1).T)


def joint_eigenvalues(s):
    return np.append(np.linalg.eigvalsh(2 * CORR - np.diag(s)), s)


@pytest.mark.parametrize(
    ("method", "loss"),
    [
        ("maxent", lambda s: -np.log(np.maximum(joint_eigenvalues(s), 1e-9)).sum()),
        ("mvr", lambda s: np.log((1 / np.maximum(joint_eigenvalues(s), 1e-9)).sum())),
        ("sdp", lambda s: -s.sum()),
    ],
)
def test_matches_a_general_optimiser(method, loss):
    reference = optimize.minimize(
        loss,
        METHODS["equi"](CORR)[0] / 2,
        method="SLSQP",
        bounds=[(0, 1)] * 5,
        constraints={"type": "ineq", "fun": joint_eigenvalues},
        tol=1e-12,
    )
    s, converged = METHODS[method](CORR)
    assert converged
    assert joint_eigenvalues(s).min() > 0
    assert loss(s) == pytest.approx(reference.fun, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_independent_terms_get_independent_knockoffs(method):
    assert_allclose(METHODS[method](np.eye(4))[0], 1, atol=1e-4)


def test_equi_is_twice_the_smallest_eigenvalue():
    assert_allclose(METHODS["equi"](0.3 * np.eye(4) + 0.7)[0], 0.6)
