"""Kernels from elsewhere pass, and kernels with the usual mistakes fail."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.gaussian_process.kernels import Matern
from sklearn.metrics import pairwise

import spofe
from spofe.kernels import RBF, RFF, Linear
from spofe.testing import check_kernel


def single_precision(X, Y):
    return X.astype(np.float32) @ Y.astype(np.float32).T


def asymmetric(X, Y):
    return X @ (Y**3).T


def median_bandwidth(X, Y):
    distances = cdist(X, Y)
    return np.exp(-distances / np.median(distances))


def transposed(X, Y):
    return Y @ X.T


def squeezed(X, Y):
    return np.squeeze(X @ Y.T)


def unguarded_cosine(X, Y):
    return X @ Y.T / np.outer(np.linalg.norm(X, axis=1), np.linalg.norm(Y, axis=1))


def complex_valued(X, Y):
    return np.exp(1j * X @ Y.T)


def constant(X, Y):
    return np.ones((len(X), len(Y)))


class ExactWithRandomFeatures(RBF):
    def features(self, X, seed):
        return RFF().features(X, seed)


class MisscaledFeatures(RBF):
    def features(self, X, seed):
        return RFF().features(X, seed) / np.sqrt(2)


class UnseededFeatures(RBF):
    def features(self, X, seed):
        return RFF().features(X, int(np.random.default_rng().integers(2**31)))


class CentredFeatures(Linear):
    def features(self, X, seed):
        return X - X.mean(axis=0)


class SlightlyOff(Linear):
    def features(self, X, seed):
        return 1.01 * X


class AdmittedlyOff(SlightlyOff):
    note = "The features are approximate."


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kernel",
    [
        pairwise.rbf_kernel,
        pairwise.sigmoid_kernel,
        Matern(),
        single_precision,
        ExactWithRandomFeatures(),
        RFF(n_components=20),
        AdmittedlyOff(),
    ],
)
def test_a_right_kernel_passes(kernel, seed):
    check_kernel(kernel, random_state=seed)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (asymmetric, "is not symmetric"),
        (median_bandwidth, "blocks that are not parts of the whole"),
        (transposed, r"shape \(20, 10\), where \(10, 20\) is needed"),
        (squeezed, r"where \(1, 30\) is needed"),
        (unguarded_cosine, "missing or infinite"),
        (complex_valued, "must give real numbers"),
        (constant, "the same value"),
        (MisscaledFeatures(), "inner products are not the kernel"),
        (SlightlyOff(), "inner products are not the kernel"),
        (UnseededFeatures(), "does not repeat itself"),
        (CentredFeatures(), "features that depend on the other rows"),
    ],
)
def test_a_wrong_kernel_fails(kernel, message):
    with pytest.raises(AssertionError, match=message):
        check_kernel(kernel)


def test_a_kernel_with_a_restricted_domain_is_tried_on_given_rows():
    X = np.random.default_rng(0).uniform(size=(10, 3))
    check_kernel(unguarded_cosine, X)
    assert X.flags.writeable
    with pytest.raises(spofe.SpofeError, match="at least 4 rows"):
        check_kernel("rbf", X[0])
