import re
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import KernelPCA
from sklearn.kernel_approximation import Nystroem
from sklearn.preprocessing import KernelCenterer, scale

import spofe
from spofe._numerics.rows import ArrayRows
from spofe._ranking.kpca import tied
from spofe._ranking.landmarks import choose_landmarks


def skewed(n, p):
    rng = np.random.default_rng(0)
    return scale(rng.lognormal(0, 0.6, (n, p)) + 0.5 * rng.normal(size=(n, 1)))


def fit(x, **options):
    return spofe.Spofe(x, degree=1, statistic="marginal", **options).fit(
        0, confirm=False, interactions=False
    )


def laplacian(a, b):
    return np.exp(-np.abs(a - b).mean())


def aligned(found, expected):
    return found * np.sign((found * expected).sum(axis=0))


@pytest.mark.parametrize(
    "kernel", ["rbf", "cosine", "sigmoid", "linear", "polynomial", "laplacian"]
)
def test_exact_signals_equal_scikit_learn(kernel):
    x = skewed(150, 6)
    result = fit(x, kernel=kernel, n_components=5)
    metric = {"polynomial": "poly", "laplacian": laplacian}.get(kernel, kernel)
    reference = KernelPCA(5, kernel=metric, eigen_solver="dense")
    expected, new = reference.fit_transform(x), x[:9] + 0.3
    signs = np.sign((result.signals.to_numpy() * expected).sum(axis=0))
    assert_allclose(result.signals * signs, expected, atol=1e-9)
    assert_allclose(result.project(new) * signs, reference.transform(new), atol=1e-9)
    assert_allclose(result.weights, reference.eigenvalues_ / reference.eigenvalues_.sum())
    assert (result.signals.max() >= -result.signals.min()).all()


@pytest.mark.parametrize("kernel", ["rbf", "sigmoid", "polynomial", "laplacian"])
def test_landmarks_come_near_the_exact_components(kernel):
    x = skewed(1300, 7)
    exact = fit(x, kernel=kernel, n_components=12, solver="exact")
    near = fit(x, kernel=kernel, n_components=12, solver="nystrom", n_landmarks=300)
    assert_allclose(near.weights, exact.weights, atol=0.002)
    first, expected = near.signals.to_numpy()[:, :3], exact.signals.to_numpy()[:, :3]
    assert np.linalg.norm(aligned(first, expected) - expected) < 0.05 * np.linalg.norm(expected)
    assert any("landmarks" in note for note in near.notes)
    assert not any("landmarks" in note for note in exact.notes)


def landmarks_of(result):
    return result.info["solver"], len(result._fit.ranking.signals.features.features.landmarks)


@pytest.mark.parametrize(
    ("n", "gamma", "options", "expected"),
    [
        (1399, None, {}, ("exact", 1399)),
        (1400, None, {}, ("nystrom", 350)),
        (1400, None, {"n_landmarks": 100}, ("exact", 1400)),
        (1400, None, {"n_components": 71}, ("exact", 1400)),
        (1400, 2.0, {}, ("exact", 1400)),
        (2400, 0.6, {}, ("nystrom", 600)),
        (2100, 2.0, {}, ("nystrom", 1000)),
        (2100, 2.0, {"n_landmarks": 100}, ("nystrom", 100)),
    ],
)
def test_a_rougher_kernel_gets_more_landmarks(n, gamma, options, expected):
    result = fit(skewed(n, 7), kernel={"name": "rbf", "gamma": gamma}, **options)
    assert landmarks_of(result) == expected


def test_the_stated_error_is_that_of_plain_nystrom_on_new_rows():
    x, new = np.split(skewed(2800, 12), 2)
    result = fit(x, standardize=False)
    kernel, landmarks = spofe.kernels.RBF(), result._fit.ranking.signals.features.features.landmarks
    features = Nystroem(gamma=1 / 12, n_components=len(landmarks)).fit(landmarks).transform(new)
    true, error = (
        np.triu(KernelCenterer().fit_transform(each), 1)
        for each in (kernel(new, new), kernel(new, new) - features @ features.T)
    )
    stated = float(re.search(r"about (\d+)%", " ".join(result.notes))[1]) / 100
    assert stated == pytest.approx(np.linalg.norm(error) / np.linalg.norm(true), rel=0.3)


def test_fourier_features_come_near_the_rbf_kernel():
    x = skewed(300, 4)
    near = fit(x, kernel="rff", n_components=5)
    assert_allclose(near.weights, fit(x, n_components=5).weights, atol=0.03)
    assert any("Fourier" in note for note in near.notes)


def test_a_long_table_never_meets_itself_whole():
    shapes = []

    def kernel(X, Y):
        shapes.append((len(X), len(Y)))
        return spofe.kernels.RBF()(X, Y)

    fit(skewed(6000, 3), kernel=kernel, n_landmarks=100)
    assert np.max(shapes) < 2000


@pytest.mark.parametrize(
    ("options", "rank"),
    [({"kernel": "cosine"}, 3), ({"kernel": "polynomial", "solver": "nystrom"}, 19)],
)
def test_only_clearly_positive_eigenvalues_are_kept(options, rank):
    result = fit(skewed(400, 3), n_landmarks=150, **options)
    assert len(result.weights) == rank
    assert f"Kept {rank} components of the 50" in " ".join(result.notes)


def test_a_kernel_that_finds_no_two_rows_alike_warns():
    with pytest.warns(spofe.SpofeWarning, match="standardize=True"):
        fit(1000 * skewed(100, 4), standardize=False)


def test_a_constant_kernel_is_refused():
    with pytest.raises(spofe.SpofeError, match="no component"):
        fit(1000 + skewed(100, 4), kernel="sigmoid", standardize=False)


def test_ties_are_found_and_exact_ones_warn():
    assert tied(np.array([5, 3, 2.99, 2.98, 1, 0.999]), 0.01) == ((2, 3, 4), (5, 6))
    grid = np.array([(a, b) for a in range(6) for b in range(6)], dtype=float)
    with pytest.warns(spofe.SpofeWarning, match="1-2.*equal eigenvalues"):
        assert fit(grid, n_components=3).diagnostics.tied[0] == (1, 2)


@pytest.mark.r
def test_exact_signals_equal_kernlab(tmp_path):
    x = skewed(80, 4)
    np.savetxt(tmp_path / "x.txt", x)
    script = """
        k <- kernlab::kpca(as.matrix(read.table("x.txt")), kpar = list(sigma = 0.25), features = 4)
        values <- rbind(kernlab::eig(k), kernlab::rotated(k))
        write.table(values, "k.txt", row.names = FALSE, col.names = FALSE)
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    values, result = np.loadtxt(tmp_path / "k.txt"), fit(x, n_components=4)
    # kernlab divides eigenvalues by n and multiplies scores by its root; text keeps 15 digits.
    assert_allclose(result.eigenvalues / 80, values[0])
    assert_allclose(aligned(result.signals.to_numpy(), values[1:]) * 80**0.5, values[1:], atol=1e-9)


def test_outlying_rows_become_landmarks_though_the_sample_lacks_them():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3000, 4))
    x[-20:] *= 50
    landmarks = choose_landmarks(ArrayRows(x), x[:1000], 100, rng)
    assert np.abs(x[-20:, None] - landmarks).max(axis=2).min(axis=1).max() < 1e-5
