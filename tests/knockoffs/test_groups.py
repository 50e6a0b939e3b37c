"""Group knockoffs, from the block S to what results say."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import spofe
from spofe import SpofeError, weighted_knockoffs
from spofe._numerics.linalg import standardized
from spofe._numerics.moments import joint_moments_of, moments_of
from spofe.knockoffs import FixedX, Gaussian, SecondOrder
from spofe.knockoffs._blocks import block_s
from spofe.testing import check_knockoffs
from tests.simulations import planted

LABELS = np.array([7, 2, 7, 4, 2, 7])
TOGETHER = np.equal.outer(LABELS, LABELS)
WALK = np.random.default_rng(0).normal(size=(40, 6)).cumsum(axis=1)
CORR = np.corrcoef(WALK.T)
AUTO = {"name": "fixed_x", "groups": "auto"}


def families(seed=0, n=300, count=25, size=3, spread=0.1):
    """Give near copies of independent columns, side by side."""
    rng = np.random.default_rng(seed)
    shared = np.repeat(rng.normal(size=(n, count)), size, axis=1)
    return standardized(shared + spread * rng.normal(size=shared.shape))


TERMS, FAMILY = families(), np.repeat(np.arange(1, 26), 3)


def signal(seed):
    truth = (np.arange(75) % 3 == 0) & (FAMILY <= 15)
    return 0.4 * TERMS @ truth + np.random.default_rng(seed).normal(size=300), truth


def test_maxent_matches_a_general_optimiser():
    free = np.tril(TOGETHER)

    def matrix(entries):
        lower = np.zeros((6, 6))
        lower[free] = entries
        return lower @ lower.T

    def loss(entries):
        S = matrix(entries)
        values = np.linalg.eigvalsh(np.block([[CORR, CORR - S], [CORR - S, CORR]]))
        return -np.log(values).sum() if values[0] > 0 else 1e3

    reference = optimize.minimize(loss, 0.1 * np.eye(6)[free], method="SLSQP", tol=1e-13)
    S, converged = block_s(CORR, LABELS, "maxent")
    assert converged
    assert_allclose(S, matrix(reference.x), atol=1e-4)


@pytest.mark.parametrize("method", ["maxent", "equi"])
def test_the_extreme_groupings_have_known_answers(method):
    assert_allclose(block_s(CORR, np.zeros(6, int), method)[0], CORR, atol=1e-6)
    alone, plain = FixedX(method, groups=range(6)).fit(WALK), FixedX(method).fit(WALK)
    assert_allclose(alone.s, plain.s, rtol=1e-4)


@pytest.mark.parametrize("method", ["maxent", "equi"])
@pytest.mark.parametrize("generator", [SecondOrder, Gaussian, FixedX])
def test_swapping_a_whole_group_keeps_the_joint_moments(generator, method):
    rng = np.random.default_rng(1)
    x = 5 + rng.normal(size=(30_000, 6)).cumsum(axis=1)
    knockoffs = generator(method, groups=LABELS).fit(x).sample(rng)
    joint, slack = np.corrcoef(x.T, knockoffs.T), 1e-7 if generator is FixedX else 0.025
    for label in LABELS:
        order = np.where(np.tile(label == LABELS, 2), np.roll(np.arange(12), 6), np.arange(12))
        assert_allclose(joint[np.ix_(order, order)], joint, atol=slack)
    assert np.abs(joint[0, 8] - joint[0, 2]) > 0.03  # One term alone may not be swapped.


@pytest.mark.parametrize("generator", [SecondOrder, FixedX])
def test_sums_have_the_law_of_rows(generator):
    rng, grouped = np.random.default_rng(2), generator(groups=LABELS)
    z = rng.normal(size=(40, 1)) - standardized(WALK)[:, :1]
    by_rows, by_sums = grouped.fit(WALK), grouped.fit_moments(moments_of(WALK, z))
    rows = [
        joint_moments_of(*map(standardized, (WALK, by_rows.sample(rng), z))) for _ in range(500)
    ]
    sums = [by_sums.sample_moments(rng) for _ in range(500)]
    for pick in (lambda j: j.cross[6, 0], lambda j: j.cross[6, 0] * j.cross[8, 0]):
        assert stats.ks_2samp(list(map(pick, rows)), list(map(pick, sums))).pvalue > 1e-3
    assert_allclose(*(np.mean([j.gram for j in each], axis=0) for each in (rows, sums)), atol=0.02)


def test_auto_finds_families_whatever_their_signs():
    signs = np.random.default_rng(0).choice([-1, 1], 75)
    assert_array_equal(SecondOrder(groups="auto").fit(TERMS * signs).groups, FAMILY)
    assert_array_equal(SecondOrder(groups="auto").fit(TERMS[:, :1]).groups, [1])


def test_only_near_copies_form_a_large_group():
    def sizes(spread):
        terms = families(count=2, size=20, spread=spread)
        return np.bincount(SecondOrder(groups="auto").fit(terms).groups)

    assert sizes(0.1).max() == 20
    assert 1 < sizes(0.5).max() <= 5


@pytest.mark.parametrize(
    "options",
    [
        {"knockoffs": AUTO},
        {"knockoffs": SecondOrder(groups=FAMILY), "statistic": "marginal", "n_draws": 3},
    ],
)
def test_groups_hold_the_rate_and_find_what_single_terms_cannot(options):
    runs, alone, fdr = [], [], 0.1 if options["knockoffs"] is AUTO else 0.3
    for seed in range(30):
        y, truth = signal(seed)
        found = weighted_knockoffs(TERMS, y, fdr=fdr, random_state=seed, **options)
        assert (np.ptp(found.selected.reshape(25, 3).astype(int), axis=1) == 0).all()
        runs.append(planted.rates(found.selected, truth, found.groups))
        alone.append(weighted_knockoffs(TERMS, y, random_state=seed).selected[truth].mean())
    proportion, power = np.transpose(runs)
    assert proportion.mean() <= fdr + 2 * proportion.std() / np.sqrt(30)
    assert power.mean() > 0.8 > 0.3 > np.mean(alone)


def test_the_threshold_is_knockoff_plus_on_the_groups_sums():
    found = weighted_knockoffs(TERMS, signal(0)[0], knockoffs=AUTO)
    sums = found.scores.reshape(25, 3).sum(axis=1)
    passing = [t for t in np.abs(sums) if t and 10 * (1 + sum(sums <= -t)) <= sum(sums >= t)]
    assert found.threshold == pytest.approx(min(passing))
    assert_array_equal(found.selected, np.repeat(sums >= min(passing), 3))
    assert_array_equal(found.frequency, found.selected)
    assert found.evalues.max() == pytest.approx(25 / (1 + sum(sums <= -min(passing))))
    assert "over groups" in found.guarantee
    assert "25 groups of 75 terms, with 3 in the largest" in " ".join(found.notes)


def test_an_empty_selection_says_why_and_suggests_groups_only_for_lack_of_s():
    def remark(x, y, **options):
        found = weighted_knockoffs(x, y, **options)
        assert not found.selected.any()
        return found.notes[-1]

    x = np.random.default_rng(0).normal(size=(300, 60))
    few = remark(x, x[:, :3].sum(axis=1) + 0.1 * TERMS[:, 0])
    assert "at least 10 terms" in few
    assert "groups" not in few
    assert "at least 50 terms" in remark(TERMS, signal(0)[0], fdr=0.02, n_draws=2)
    assert "groups='auto'" in remark(TERMS, signal(0)[0], fdr=0.02)
    assert "50 groups to" in remark(TERMS, signal(0)[0], fdr=0.02, knockoffs=AUTO)
    assert "are only 25" in remark(TERMS, signal(0)[0], fdr=0.02, knockoffs=AUTO)


@pytest.mark.parametrize(
    ("groups", "labels"),
    [
        ([5, 5, -1, 0], [5, 5, -1, 0]),
        (np.array([2.0, 2, 1, 3]), [2, 2, 1, 3]),
        (pd.Series(list("zzay")), [1, 1, 2, 3]),
        ({"b": "x", "d": "x"}, [2, 1, 3, 1]),
        ({"a": 4, "b": 4}, [4, 4, 5, 6]),
    ],
)
def test_the_users_labels(groups, labels):
    frame = pd.DataFrame(WALK[:, :4], columns=list("abcd"))
    assert (
        weighted_knockoffs(frame, WALK[:, 5], None, FixedX(groups=groups)).groups.tolist() == labels
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": "Auto"}, "Did you mean 'auto'"),
        ({"groups": 3}, "one label for each term"),
        ({"groups": [1, 2]}, "2 labels, and there are 4 terms"),
        ({"groups": [1, 1, np.nan, 2]}, "holds the label nan"),
        ({"groups": [["a", "b"], ["c", "d"]]}, "holds the label"),
        ({"groups": {"g": ["a", "b"]}}, "each term's name to its label"),
        ({"groups": {"aa": 1}}, "'aa', which is not a term.*Did you mean 'a'"),
        ({"groups": "auto", "method": "sdp"}, "no form for groups"),
    ],
)
def test_refusals(options, message):
    frame = pd.DataFrame(WALK[:, :4], columns=list("abcd"))
    with pytest.raises(SpofeError, match=message):
        weighted_knockoffs(frame, WALK[:, 5], knockoffs={"name": "gaussian", **options})


def test_names_need_named_terms():
    with pytest.raises(SpofeError, match="these terms have none"):
        weighted_knockoffs(WALK, WALK[:, 5], knockoffs=FixedX(groups={"a": 1}))


class Offering:
    """A plugin's generator of group knockoffs, on rows alone."""

    def __init__(self, declared, used=None):
        self.declared, self.used = declared, declared if used is None else used

    def fit(self, terms):
        sample = SecondOrder(groups=self.used).fit(terms).sample
        return SimpleNamespace(sample=sample, groups=self.declared)


def test_a_plugins_sampler_may_offer_groups():
    y, truth = signal(0)
    found = weighted_knockoffs(TERMS, y, knockoffs=Offering([f"g{k}" for k in FAMILY]))
    assert_array_equal(found.groups, FAMILY)
    assert found.selected[truth].all()
    assert "over groups" in found.guarantee
    with pytest.raises(SpofeError, match=r"'Offering' returned shape \(2,\)"):
        weighted_knockoffs(TERMS, y, knockoffs=Offering([1, 2], FAMILY))


def test_the_check_holds_a_sampler_to_the_groups_that_it_declares():
    used = [1, 1, 1, 2, 2, 3]
    check_knockoffs(Offering(used))
    for declared in (None, [1, 1, 2, 2, 3, 3]):
        with pytest.raises(AssertionError, match="wrong moments"):
            check_knockoffs(Offering(declared, used))


@pytest.mark.parametrize("n_draws", [1, 3])
def test_results_select_and_show_whole_groups(n_draws, tmp_path):
    table = families(count=4, size=2, spread=0.3)
    model = spofe.Spofe(table, n_components=8, knockoffs={"name": "second_order", "groups": "auto"})
    model.fit(0, n_draws=n_draws, confirm=False).save(tmp_path / "fit.spofe")
    result = spofe.load(tmp_path / "fit.spofe").select("knockoff", fdr=0.4)
    group = result.table["group"]
    assert group["x0"] == group["x1"] != group["x2"]
    assert result.selected
    for frame in (result.table[["selected"]], result.stability):
        assert (frame.groupby(group).nunique() == 1).all(axis=None)
    assert "at FDR 0.4 over groups" in str(result.summary())

    component = result.component(1, fdr=0.5)
    assert component.selected == [term for terms in component.groups.values() for term in terms]
    for label, terms in component.groups.items():
        assert set(terms) == set(group.index[group == label])
    assert "Selected together: (" in repr(component)
    assert "over groups" in component.note
