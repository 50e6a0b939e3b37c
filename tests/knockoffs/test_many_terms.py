"""With many terms the solvers stop early and take shortcuts. The knockoffs must stay valid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spofe
from spofe._numerics import linalg
from spofe._numerics.moments import moments_of
from spofe.contracts import JointMoments
from spofe.knockoffs import FixedX, SecondOrder, _smatrix
from spofe.statistics import Lasso, _solver


def nearly_singular(n=400, d=24):
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(n, d))
    terms[:, 0] = terms[:, 1:12].sum(axis=1) + 0.3 * terms[:, 0]
    return terms, terms[:, 10:14] + rng.normal(size=(n, 4))


@pytest.fixture
def no_time(monkeypatch):
    monkeypatch.setattr(_smatrix, "_BUDGET", 0)
    monkeypatch.setattr(_solver, "_BUDGET", 0)


def test_an_s_stopped_early_gives_exact_knockoffs(no_time):
    terms = linalg.standardized(nearly_singular()[0])
    sampler = FixedX().fit(terms)
    knockoffs, corr = sampler.sample(np.random.default_rng(1)), terms.T @ terms / 400
    assert "stopped early" in " ".join(sampler.notes)
    assert sampler.s.min() > 0
    assert_allclose(knockoffs.T @ knockoffs / 400, corr, atol=1e-10)
    assert_allclose(terms.T @ knockoffs / 400, corr - np.diag(sampler.s), atol=1e-10)


@pytest.mark.parametrize("tol", [1e-12, 0.3])
def test_a_lasso_stopped_early_is_antisymmetric(no_time, tol):
    rng = np.random.default_rng(0)
    joint = SecondOrder().fit_moments(moments_of(*nearly_singular())).sample_moments(rng)
    swap = rng.random(24) < 0.5
    order = np.append(np.arange(24) + 24 * swap, np.arange(24) + 24 * ~swap)
    swapped = JointMoments(400, joint.gram[np.ix_(order, order)], joint.cross[order])
    before, after = (Lasso(tol=tol).compute_from_moments(j, rng) for j in (joint, swapped))
    assert before.converged == after.converged == (tol > 0.1)
    assert before.iterations == after.iterations <= 40
    assert_allclose(after.W, np.where(swap[:, None], -before.W, before.W), atol=1e-10)


def test_a_fit_notes_both_bounds_and_max_iter_lifts_the_lassos(no_time):
    def fit(**options):
        model = spofe.Spofe(nearly_singular()[0], degree=1, statistic=Lasso(tol=1e-6, **options))
        return model.fit(0, confirm=False, equations=False, interactions=False)

    bounded = fit()
    assert not bounded.diagnostics.converged
    assert "lasso stopped after 40 iterations" in " ".join(bounded.notes)
    assert "solver for s stopped early" in " ".join(bounded.notes)
    assert fit(max_iter=5000).diagnostics.converged


def test_triangular_roots_draw_the_moments_of_drawn_rows(monkeypatch):
    terms, signals = nearly_singular(n=30, d=14)
    rng, moments = np.random.default_rng(1), moments_of(terms, signals)
    rows = SecondOrder().fit(terms)
    expected = [
        np.corrcoef(np.hstack([terms, rows.sample(rng), signals]).T)[14:28] for _ in range(1500)
    ]
    monkeypatch.setattr(linalg, "_LARGE", 1)
    monkeypatch.delattr(linalg, "symmetric_root")
    sums = SecondOrder().fit_moments(moments)
    joints = [sums.sample_moments(rng) for _ in range(1500)]
    found = [np.hstack([joint.gram, joint.cross])[14:] for joint in joints]
    spread = np.std(expected, axis=0)
    gap = np.abs(np.mean(found, axis=0) - np.mean(expected, axis=0))
    assert (gap < 4.5 * spread * np.sqrt(2 / 1500) + 1e-9).all()
    assert_allclose(np.std(found, axis=0), spread, rtol=0.15, atol=1e-9)


def test_many_terms_are_ranked_in_fewer_rows():
    table = np.random.default_rng(0).normal(size=(60, 34))
    model = spofe.Spofe(table, n_components=3)
    result = model.fit(0, confirm=False, equations=False, interactions=False)
    assert len(result.scores) > linalg._LARGE
    assert np.isfinite(result.scores).all()
