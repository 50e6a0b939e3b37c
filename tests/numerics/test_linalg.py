"""The strip-wise matrix routines, against LAPACK's."""

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from spofe._numerics import linalg


@pytest.fixture(params=[7, 192, 250, 610])
def matrix(request):
    x = np.random.default_rng(0).normal(size=(2 * request.param, request.param))
    return x.T @ x / len(x)


def test_factors_inverses_and_solutions(matrix):
    given, right = matrix.copy(), np.random.default_rng(1).normal(size=(len(matrix), 3))
    lower = linalg.cholesky(matrix, 0.1)
    ridged = matrix + 0.1 * np.eye(len(matrix))
    close = {"atol": 1e-11}
    assert_allclose(lower, scipy.linalg.cholesky(ridged, lower=True), **close)
    assert_allclose(linalg.lower_inverse(lower), np.linalg.inv(lower), **close)
    assert_allclose(linalg.inverse_from_cholesky(lower), np.linalg.inv(ridged), **close)
    assert_allclose(linalg.lower_solve(lower, right), np.linalg.solve(lower, right), **close)
    assert_allclose(linalg.product(lower, right), lower @ right, **close)
    assert_allclose(linalg.product(matrix, right), matrix @ right, **close)
    assert_allclose(np.linalg.matrix_power(linalg.symmetric_root(matrix)[0], 2), matrix, **close)
    assert_allclose(matrix @ linalg.positive_solve(matrix, right[:, 0]), right[:, 0], **close)
    assert (matrix == given).all()


def test_a_nearly_singular_matrix_is_factorised_to_rounding(matrix):
    vectors = np.linalg.eigh(matrix)[1]
    decaying = np.exp(-(np.subtract.outer(*[np.linspace(0, 9, len(matrix))] * 2) ** 2))
    for hard in (vectors * np.geomspace(1, 1e-13, len(matrix)) @ vectors.T, decaying):
        lower = linalg.cholesky(hard, 1e-12)
        assert np.abs(lower @ lower.T - hard - 1e-12 * np.eye(len(hard))).max() < 1e-14


def test_an_indefinite_matrix_has_no_factor_but_is_solved(matrix):
    matrix[-1, -1] = -1
    with pytest.raises(np.linalg.LinAlgError):
        linalg.cholesky(matrix)
    assert_allclose(matrix @ linalg.positive_solve(matrix, np.ones(len(matrix))), 1)


def test_the_smallest_eigenvalue_is_found_below_its_cap(matrix):
    smallest = scipy.linalg.eigvalsh(matrix)[0]
    found = linalg.smallest_eigenvalue(matrix, at_most=1.01 * smallest)
    assert found == pytest.approx(smallest, rel=1e-3 if len(matrix) > 600 else 1e-9)
    assert linalg.smallest_eigenvalue(matrix, at_most=0.99 * smallest) == 0.99 * smallest
    matrix[0], matrix[:, 0] = matrix[1], matrix[:, 1]
    matrix[0, 0] = matrix[1, 1]
    assert abs(linalg.smallest_eigenvalue(matrix, at_most=1)) < 1e-13


def test_the_largest_eigenvalue_is_approached_from_below(matrix):
    for each in (matrix - 3 * np.eye(len(matrix)), np.eye(len(matrix)), 0 * matrix):
        values = scipy.linalg.eigvalsh(each)
        gap = values[-1] - linalg.largest_eigenvalue(each.dot, len(each))
        assert -1e-12 < gap < 0.01 * np.ptp(values) + 1e-12


def test_products_skip_only_zeros(matrix):
    upper = np.triu(matrix)
    for each in (matrix, upper, upper.T, upper[:5], upper[:0], 0 * matrix):
        assert_allclose(linalg.inner_products(each), each.T @ each, atol=1e-12)
        assert_allclose(linalg.product(each, matrix), each @ matrix, atol=1e-12)
