import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.kernel_approximation import RBFSampler
from sklearn.metrics.pairwise import pairwise_kernels, rbf_kernel

from spofe import SpofeError, kernels

X, Y = np.split(np.random.default_rng(0).normal(size=(30, 4)), [18])


@pytest.mark.parametrize(
    ("kernel", "metric", "options"),
    [
        (kernels.RBF, "rbf", {}),
        (kernels.RBF, "rbf", {"gamma": 2.0}),
        (kernels.Laplacian, "laplacian", {}),
        (kernels.Sigmoid, "sigmoid", {}),
        (kernels.Sigmoid, "sigmoid", {"gamma": 0.1, "coef0": -0.5}),
        (kernels.Polynomial, "polynomial", {}),
        (kernels.Polynomial, "polynomial", {"degree": 2, "coef0": 0.0}),
        (kernels.Linear, "linear", {}),
        (kernels.Cosine, "cosine", {}),
    ],
)
def test_equals_scikit_learn(kernel, metric, options):
    assert_allclose(kernel(**options)(X, Y), pairwise_kernels(X, Y, metric, **options), atol=1e-12)


def test_fourier_features_equal_the_samplers():
    sampler = RBFSampler(gamma=0.3, n_components=40, random_state=7)
    assert_allclose(kernels.RFF(0.3, 40).features(X, 7), sampler.fit_transform(X), atol=1e-12)


def test_rbf_survives_a_huge_offset():
    assert_allclose(kernels.RBF()(X + 1e9, Y + 1e9), rbf_kernel(X, Y), atol=1e-6)


@pytest.mark.parametrize("options", [{"gamma": 0}, {"gamma": "scale"}, {"degree": 1.5}])
def test_bad_options_are_named(options):
    with pytest.raises(SpofeError, match=next(iter(options))):
        kernels.Polynomial(**options)
