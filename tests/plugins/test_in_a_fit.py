"""Components that offer only the plain contracts, at work beside the built-in ones."""

from types import SimpleNamespace

import numpy as np
import pytest

import spofe
from spofe.kernels import RBF
from spofe.knockoffs import FixedX, SecondOrder
from spofe.statistics import Marginal, RandomForest

BUILT_IN = [(i.role, i.name) for i in spofe.plugins.available() if i.provider == "spofe"]


def plain_kernel(X, Y):
    return (1 + X @ Y.T / X.shape[1]) ** 2


class PlainKnockoffs:
    def fit(self, terms):
        return SimpleNamespace(sample=SecondOrder().fit(terms).sample)


class PlainStatistic:
    def compute(self, terms, knockoffs, signals, rng):
        return (np.abs(terms.T @ signals) - np.abs(knockoffs.T @ signals)) / len(terms)


class PlainCalibrator:
    def pvalues(self, scores):
        return (scores[:, None] <= scores).mean(axis=1)


PLAIN = {
    "kernel": plain_kernel,
    "knockoffs": PlainKnockoffs(),
    "statistic": PlainStatistic(),
    "calibrator": PlainCalibrator(),
}


def fit(**components):
    table = np.random.default_rng(0).normal(size=(300, 3))
    return spofe.Spofe(table, n_components=3, **components).fit(random_state=0, confirm=False)


def summary_text(results):
    return " ".join(results.summary().as_text().split())


def doing(role, action):
    """Make a component whose work, in any role, is to call `action` on its first array."""

    class Odd:
        def __call__(self, first, *rest):
            return action(first)

        compute = pvalues = __call__

        def fit(self, terms):
            return self if role == "kernel" else SimpleNamespace(sample=lambda rng: action(terms))

    return {role: Odd()}


@pytest.mark.parametrize(("role", "name"), BUILT_IN)
def test_every_built_in_works_with_plain_components_in_the_other_roles(role, name):
    results = fit(**PLAIN | {role: RandomForest(20) if name == "random_forest" else name})
    # The three leading components of each kernel are close to linear on Gaussian columns.
    assert set(results.table.index[:3]) == {"x0", "x1", "x2"}
    assert results.table["pvalue"].is_monotonic_increasing
    assert results.info["components"][role]["name"] == name


def test_plain_components_give_the_numbers_of_their_built_in_twins():
    twins = {
        "kernel": {"name": "polynomial", "degree": 2},
        "statistic": "marginal",
        "calibrator": "empirical",
    }
    plain, built_in = fit(**PLAIN), fit(**PLAIN | twins)
    np.testing.assert_allclose(plain.W, built_in.W, atol=1e-8)
    assert plain.pvalues.equals(built_in.pvalues)


def test_the_fast_contracts_are_used_when_both_sides_offer_them():
    class NoRows:
        fit_moments = SecondOrder().fit_moments

        def fit(self, terms):
            raise AssertionError("rows were asked for")

    only_moments = SimpleNamespace(compute_from_moments=Marginal().compute_from_moments)
    assert fit(knockoffs=NoRows(), statistic=only_moments).W.equals(fit(statistic="marginal").W)
    on_rows = fit(knockoffs=PlainKnockoffs(), statistic=only_moments)
    np.testing.assert_allclose(on_rows.W, fit(**PLAIN | {"kernel": RBF()}).W, atol=1e-8)


class Insufficient(PlainStatistic):
    sufficient = False


class PlainFixed:
    fixed_design = True
    fit = FixedX().fit


@pytest.mark.parametrize(
    ("knockoffs", "statistic", "named"),
    [
        ("fixed_x", "lasso_cv", "'fixed_x' with the statistic 'lasso_cv'"),
        ("fixed_x", "random_forest", "'fixed_x' with the statistic 'random_forest'"),
        ("fixed_x", Insufficient(), "'fixed_x' with the statistic 'Insufficient'"),
        (PlainFixed(), "lasso_cv", "'PlainFixed' with the statistic 'lasso_cv'"),
    ],
)
def test_a_pairing_that_voids_the_guarantee_is_refused_before_any_work(knockoffs, statistic, named):
    calls = []
    with pytest.raises(spofe.SpofeError, match=named):
        fit(knockoffs=knockoffs, statistic=statistic, **doing("kernel", calls.append))
    assert not calls


@pytest.mark.parametrize("role", PLAIN)
def test_an_unknown_name_is_refused_before_any_work(role):
    calls = []
    with pytest.raises(spofe.SpofeError, match=f"Unknown {role} 'absent'. Choose from"):
        fit(**doing("kernel", calls.append) | {role: "absent"})
    assert not calls


def test_the_summary_claims_only_what_components_declare():
    class Declaring(PlainKnockoffs):
        guarantee = "Exact on Tuesdays."

    assert "Exact on Tuesdays." in summary_text(fit(knockoffs=Declaring()))
    assert "'PlainKnockoffs' declares none" in summary_text(fit(knockoffs=PlainKnockoffs()))
    undeclared = summary_text(fit(knockoffs="fixed_x", statistic=PlainStatistic()))
    assert "no known guarantee" in undeclared
    assert FixedX.guarantee not in undeclared


@pytest.mark.parametrize("role", PLAIN)
def test_an_error_inside_a_component_propagates_with_its_name(role):
    with pytest.raises(KeyError) as caught:
        fit(**doing(role, lambda array: {}["absent"]))
    assert caught.value.__notes__ == [f"Raised in the {role} 'Odd', provided by {__name__}."]


@pytest.mark.parametrize("role", PLAIN)
def test_a_component_cannot_write_to_its_input(role):
    with pytest.raises(ValueError, match="read-only"):
        fit(**doing(role, lambda array: array.fill(0)))


@pytest.mark.parametrize("role", PLAIN)
@pytest.mark.parametrize("output", [None, "text", np.ones((2, 2))], ids=["none", "text", "shape"])
def test_a_malformed_output_names_its_component(role, output):
    with pytest.raises(spofe.SpofeError, match=f"the {role} 'Odd' returned"):
        fit(**doing(role, lambda array: output))


@pytest.mark.parametrize(
    ("role", "action"),
    [
        ("knockoffs", lambda terms: terms * np.nan),
        ("statistic", lambda terms: np.full((terms.shape[1], 3), np.inf)),
        ("calibrator", lambda scores: np.full(len(scores), 1.5)),
    ],
)
def test_impossible_values_name_their_component(role, action):
    with pytest.raises(spofe.SpofeError, match=f"(?i)the {role} 'Odd'"):
        fit(**doing(role, action))


def test_knockoffs_that_are_copies_draw_a_warning():
    with pytest.warns(spofe.SpofeWarning, match="copies"):
        fit(**doing("knockoffs", np.copy))
