"""What is recorded is what ran, whatever a component inherits or calls its options."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spofe
from spofe.calibrators import Empirical
from spofe.kernels import RBF, RFF
from spofe.knockoffs import FixedX, SecondOrder
from spofe.statistics import Lasso, LassoCV, Marginal

TABLE = np.random.default_rng(0).normal(size=(80, 3))


def fit(**components):
    return spofe.Spofe(TABLE, n_components=3, **components).fit(0, confirm=False)


class Constant(Lasso):
    def compute(self, terms, knockoffs, signals, rng):
        return np.full((terms.shape[1], signals.shape[1]), 7.0)


def test_an_overridden_statistic_is_called_and_inherits_no_claim():
    result = fit(statistic=Constant(), knockoffs="fixed_x")
    assert_allclose(result.scores, 7)
    assert "no known guarantee" in result.info["guarantees"]["knockoff"]
    with pytest.raises(AssertionError, match="lacks the sign flip"):
        spofe.testing.check_statistic(Constant())


def test_an_overridden_statistic_still_inherits_a_denial():
    class Tweaked(LassoCV):
        compute = Constant.compute

    with pytest.raises(spofe.SpofeError, match="Cannot pair"):
        fit(statistic=Tweaked(), knockoffs="fixed_x")


def test_an_overridden_generator_is_called_and_inherits_no_claim():
    class Copies(FixedX):
        def fit(self, terms):
            return SimpleNamespace(sample=lambda rng: terms)

    with pytest.warns(spofe.SpofeWarning, match="near copies"):
        result = fit(knockoffs=Copies())
    assert "declares none" in result.info["guarantees"]["knockoff"]


def test_an_overridden_kernel_is_called_and_inherits_no_note():
    class Exact(RFF):
        __call__ = RBF.__call__

    result = fit(kernel=Exact())
    assert_allclose(result.eigenvalues, fit().eigenvalues)
    assert "Fourier" not in " ".join(result.notes)


def test_an_overridden_calibrator_inherits_no_claim():
    class Halved(Empirical):
        def pvalues(self, scores):
            return super().pvalues(scores) / 2

    assert "declares none" in fit(calibrator=Halved()).info["guarantees"]["pvalue"]


def test_a_base_class_may_declare_for_subclasses_that_implement():
    class Base:
        guarantee = "Approximate."

    class Mine(Base):
        def fit(self, terms):
            return SimpleNamespace(sample=SecondOrder().fit(terms).sample)

    assert fit(knockoffs=Mine()).info["guarantees"]["knockoff"] == "Approximate."


@dataclass(frozen=True)
class Named:
    features: Any
    fit: Any

    def __call__(self, X, Y):
        return RBF()(X, Y)


class Holding:
    def __init__(self, value):
        self.features = self.fit = self.compute_from_moments = value

    __call__ = Named.__call__

    def compute(self, *arguments):
        return Marginal().compute(*arguments)


@pytest.mark.parametrize("kernel", [Named([0, 1], True), Named(np.add, np.tanh), Holding(3)])
def test_options_named_like_optional_methods_are_only_options(kernel):
    assert_allclose(fit(kernel=kernel).eigenvalues, fit().eigenvalues)
    spofe.testing.check_kernel(kernel)


def test_an_attribute_is_not_a_faster_statistic():
    assert fit(statistic=Holding(False)).scores.idxmax() in ("x0", "x1", "x2")


def test_a_statistic_may_reuse_its_output_array():
    class Reusing:
        W = np.zeros((9, 3))

        def compute(self, *arguments):
            self.W[:] = Marginal().compute(*arguments)
            return self.W

    fresh = SimpleNamespace(compute=Marginal().compute)
    first, second = (
        spofe.Spofe(TABLE, n_components=3, statistic=each).fit(0, n_draws=3, confirm=False).W
        for each in (Reusing(), fresh)
    )
    assert_allclose(first, second)
