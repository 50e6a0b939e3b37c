"""Options, which are checked without R."""

import pickle

import numpy as np
import pytest
from spofe_r_knockoff import RKnockoff

import spofe


def test_the_entry_point_offers_the_generator():
    offered = {info.name: info.provider for info in spofe.plugins.available("knockoffs")}
    assert offered["r_knockoff"] == "spofe-r-knockoff"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"construction": "fixed"}, "Choose from: second_order, gaussian, fixed_x"),
        ({"method": "maxent"}, "Choose from: asdp, sdp, equi"),
        ({"covariance": np.eye(2)}, "need construction='gaussian'"),
        ({"arguments": {"a": 1}}, "need function="),
        ({"function": 3}, "name of an R function"),
        ({"function": "f", "method": "equi"}, "in arguments="),
        ({"function": "f", "source": "absent.R"}, "none at 'absent.R'"),
        ({"function": "f", "arguments": [1]}, "dict from names"),
        ({"function": "f", "arguments": {"a": {"b": len}}}, "'b' cannot be passed"),
        ({"function": "f", "arguments": {"a": [[1], [1, 2]]}}, "'a' cannot be passed"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(spofe.SpofeError, match=message):
        RKnockoff(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mean": [0, 0]}, r"mean must be finite numbers of shape \(4,\)"),
        ({"covariance": np.full((4, 4), np.nan)}, "covariance must be finite"),
        ({"covariance": np.tri(4)}, "must be symmetric"),
        ({"covariance": np.ones((4, 4))}, "not positive definite"),
    ],
)
def test_bad_moments_are_refused(terms, options, message):
    with pytest.raises(spofe.SpofeError, match=message):
        RKnockoff("gaussian", **options).fit(terms)


def test_fixed_x_refuses_what_r_would_pad_or_cannot_solve(terms, rng):
    with pytest.raises(spofe.SpofeError, match="needs 9 rows for 4 terms"):
        RKnockoff("fixed_x").fit(terms[:8])
    with pytest.raises(spofe.SpofeError, match="need 2 terms"):
        RKnockoff("fixed_x").fit(terms[:, :1])
    with pytest.raises(spofe.SpofeError, match="no 'asdp'"):
        RKnockoff("fixed_x").fit(rng.standard_normal((1003, 501)))


def test_fixed_x_is_refused_with_a_cross_validated_statistic(terms):
    with pytest.raises(spofe.SpofeError, match=r"'r_knockoff' with .* 'lasso_cv'"):
        spofe.weighted_knockoffs(terms, terms[:, 0], None, RKnockoff("fixed_x"), "lasso_cv")


def test_a_generator_survives_pickling(ours):
    generator = ours("gaussian_copy", arguments={"share": 0.5})
    assert vars(pickle.loads(pickle.dumps(generator))) == vars(generator)
