import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.covariance import ledoit_wolf_shrinkage

from spofe import SpofeError
from spofe._numerics.linalg import standardized
from spofe._numerics.moments import joint_moments_of, moments_of
from spofe.knockoffs import FixedX, Gaussian, SecondOrder

GENERATORS = [SecondOrder, Gaussian, FixedX]


def design(n, d=4, seed=0):
    corr = 0.6 ** np.abs(np.subtract.outer(np.arange(d), np.arange(d)))
    scale = np.arange(1, d + 1)
    covariance = corr * np.outer(scale, scale)
    return np.random.default_rng(seed).multivariate_normal(10 * scale, covariance, n), covariance


def exchangeable(corr, s):
    return np.block([[corr, corr - np.diag(s)], [corr - np.diag(s), corr]])


@pytest.mark.parametrize("method", ["maxent", "mvr", "sdp", "equi"])
@pytest.mark.parametrize("generator", GENERATORS)
def test_joint_moments(generator, method):
    x, _ = design(30_000)
    sampler = generator(method).fit(x)
    knockoffs = sampler.sample(np.random.default_rng(1))
    tolerance = 1e-7 if generator is FixedX else 0.025
    expected = exchangeable(np.corrcoef(x.T), sampler.s)
    assert_allclose(np.corrcoef(x.T, knockoffs.T), expected, atol=tolerance)
    assert_allclose(knockoffs.mean(axis=0), x.mean(axis=0), rtol=tolerance)
    assert_allclose(knockoffs.std(axis=0), x.std(axis=0), rtol=tolerance)
    assert sampler.s.mean() > 0.2


def test_a_given_law_is_exchangeable_over_small_samples():
    covariance, mean, rng = design(2)[1], np.arange(10.0, 50, 10), np.random.default_rng(0)
    rows = []
    for seed in range(1, 400):
        x = design(20, seed=seed)[0]
        sampler = Gaussian("equi", mean=mean, covariance=covariance).fit(x)
        rows.append(np.hstack([x - mean, sampler.sample(rng) - mean]) / np.tile(mean / 10, 2))
    rows, corr = np.vstack(rows), covariance / np.outer(mean, mean) * 100
    assert_allclose(rows.T @ rows / len(rows), exchangeable(corr, sampler.s), atol=0.05)


@pytest.mark.parametrize(
    ("generator", "n", "m"),
    [
        (SecondOrder(), 15, 2),
        (SecondOrder(), 4, 3),
        (Gaussian(), 6, 4),
        (Gaussian(covariance=np.diag([1.0, 2, 3, 4])), 15, 2),
        (FixedX(), 15, 2),
        (FixedX(), 9, 6),
        (FixedX(shrinkage=0.3), 12, 2),
    ],
)
def test_sums_have_the_law_of_rows(generator, n, m):
    x, rng = design(n)[0], np.random.default_rng(2)
    z = rng.normal(size=(n, m)) - standardized(x)[:, :1]
    by_rows, by_sums = generator.fit(x), generator.fit_moments(moments_of(x, z))

    def flat(joint):
        gram, cross = joint.gram[4:], joint.cross[4:]
        pairs = [gram[0, 1] * cross[0, 0], gram[0, 5] * gram[0, 1], cross[0, 0] * cross[1, 1]]
        return np.concatenate([gram.ravel(), cross.ravel(), pairs])

    def from_rows():
        return joint_moments_of(*map(standardized, (x, by_rows.sample(rng), z)))

    rows = np.array([flat(from_rows()) for _ in range(1000)])
    sums = np.array([flat(by_sums.sample_moments(rng)) for _ in range(1000)])
    random = rows.std(axis=0) > 1e-6
    assert_allclose(sums[0, ~random], rows[0, ~random], atol=1e-5)
    tests = [stats.ks_2samp(rows[:, k], sums[:, k], method="asymp") for k in np.flatnonzero(random)]
    assert min(test.pvalue for test in tests) > 1e-3 / len(tests)


def test_ledoit_wolf_equals_scikit_learn():
    x = design(40, 6)[0]
    assert Gaussian().fit(x).shrinkage == pytest.approx(ledoit_wolf_shrinkage(standardized(x)))


def test_ledoit_wolf_is_capped_on_strongly_correlated_terms_unless_asked_for():
    x = design(40, 6)[0].cumsum(axis=1)
    capped, full = Gaussian().fit(x), Gaussian(shrinkage="ledoit_wolf").fit(x)
    assert full.shrinkage == pytest.approx(ledoit_wolf_shrinkage(standardized(x)))
    assert capped.shrinkage == pytest.approx(2 * np.linalg.eigvalsh(np.corrcoef(x.T))[0])
    assert "would inflate" in capped.notes[0]


def test_only_ill_conditioned_terms_are_shrunk_and_that_is_said():
    x = design(200)[0]
    assert SecondOrder().fit(x).shrinkage == 0
    x[:, 1] = x[:, 0] + 1e-5 * x[:, 1]
    assert "smallest eigenvalue" in SecondOrder().fit(x).notes[0]
    shrunk, exact = FixedX().fit(x), FixedX(shrinkage=0).fit(x)
    assert "no longer exact" in shrunk.warnings[0]
    assert "exactly" in exact.guarantee
    assert "exactly" not in shrunk.guarantee
    assert shrunk.s.min() > 1000 * exact.s.min()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FixedX().fit(design(8)[0]), "needs 9 rows"),
        (lambda: SecondOrder("entropy"), "maxent, mvr, sdp, equi"),
        (lambda: SecondOrder(shrinkage=2), "shrinkage"),
        (lambda: SecondOrder(shrinkage=0).fit(design(3)[0]), "singular"),
        (lambda: Gaussian(covariance=np.eye(3)).fit(design(9)[0]), "the 4 terms"),
        (lambda: Gaussian(covariance=2 - np.eye(4)).fit(design(9)[0]), "semidefinite"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(SpofeError, match=message):
        build()
