import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

from spofe import SpofeError, calibrators

SCORES = np.append(np.random.default_rng(0).lognormal(size=60) - 0.4, [0, 0])
POSITIVE = SCORES[SCORES > 0]


def lognormal():
    logs = np.log(POSITIVE)
    return stats.lognorm(logs.std(ddof=1), scale=np.exp(logs.mean())).sf(SCORES)


@pytest.mark.parametrize(
    ("calibrator", "reference"),
    [
        (calibrators.Empirical(), lambda: stats.rankdata(-SCORES, "max") / len(SCORES)),
        (calibrators.Normal(), lambda: stats.norm.sf(stats.zscore(SCORES, ddof=1))),
        (calibrators.LogNormal(), lognormal),
        (
            calibrators.Exponential(),
            lambda: stats.expon(*stats.expon.fit(POSITIVE, floc=0)).sf(SCORES),
        ),
        (
            calibrators.KDE(),
            lambda: [stats.gaussian_kde(SCORES).integrate_box_1d(s, np.inf) for s in SCORES],
        ),
        (calibrators.BH(), lambda: multipletests(lognormal(), method="fdr_bh")[1]),
    ],
)
def test_equals_scipy_and_statsmodels(calibrator, reference):
    assert_allclose(calibrator.pvalues(SCORES), reference(), rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("name", calibrators.__all__)
@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.floats(-1e6, 1e6, width=32), min_size=1, max_size=12))
def test_any_scores_give_ordered_probabilities(name, values):
    p = getattr(calibrators, name)().pvalues(np.sort(values))
    assert ((p >= 0) & (p <= 1)).all()
    assert (np.diff(p) <= 1e-12).all()


def test_bh_refuses_a_base_that_cannot_reject():
    with pytest.raises(SpofeError, match="never reject"):
        calibrators.BH("empirical")
