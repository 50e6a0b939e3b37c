"""Calibrators with the usual mistakes."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from spofe.testing import check_calibrator


def right(scores):
    return (scores[:, None] <= scores).mean(axis=1)


def lower_tail(scores):
    return right(-scores)


def one_rank_too_many(scores):
    return right(scores) + 1 / len(scores)


def two_sided(scores):
    return right(np.abs(scores))


def breaks_ties(scores):
    return stats.rankdata(-scores, method="ordinal") / len(scores)


def takes_logs(scores):
    return stats.norm.sf(np.log(scores))


def divides_by_no_spread(scores):
    return stats.norm.sf((scores - scores.mean()) / scores.std())


def scales_by_the_first(scores):
    return stats.norm.sf(scores / (abs(scores[0]) + 0.01))


def drops_zeros(scores):
    return right(scores[scores != 0])


def constant(scores):
    return np.ones(len(scores))


def test_the_control_passes():
    check_calibrator(SimpleNamespace(pvalues=right))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("pvalues", "message"),
    [
        (lower_tail, "higher score a higher p-value, on skewed"),
        (one_rank_too_many, r"outside \[0, 1\]"),
        (two_sided, "higher score a higher p-value, on scores of both signs"),
        (breaks_ties, "equal scores different p-values"),
        (takes_logs, "missing or infinite values in p-values for scores of both signs"),
        (divides_by_no_spread, "missing or infinite values in p-values for equal scores"),
        (scales_by_the_first, "depends on the order"),
        (drops_zeros, "p-values for tied scores of shape"),
        (constant, "outstanding score the same p-value"),
    ],
)
def test_a_wrong_calibrator_fails(pvalues, message):
    with pytest.raises(AssertionError, match=message):
        check_calibrator(SimpleNamespace(pvalues=pvalues))
