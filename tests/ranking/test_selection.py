import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import KFold, cross_val_score
from statsmodels.stats.multitest import multipletests

import spofe
from spofe import SpofeError, SpofeWarning


def test_selecting_gives_new_results(result):
    before, top = result.selected, result.select("top", k=7)
    assert top.selected == list(result.table.index[:7]) == list(top.table.query("selected").index)
    assert result.selected == before
    assert top.select().selected == before
    with pytest.warns(SpofeWarning, match="only 64"):
        assert len(result.select("top", k=100).selected) == 64


def test_threshold_adjusts_as_statsmodels_does(diabetes):
    result = spofe.Spofe(diabetes, n_components=3, calibrator="normal").fit(0)
    rejected = multipletests(result.pvalues, 0.6, "holm")[0]
    assert rejected.any()
    assert result.select(alpha=0.6, adjust="holm").selected == list(result.table.index[rejected])


def test_knockoff_keeps_the_estimated_false_share_below_the_level(result):
    chosen = result.select("knockoff", fdr=0.2)
    cut = result.scores[chosen.selected].min()
    assert (1 + (result.scores <= -cut).sum()) / len(chosen.selected) <= 0.2
    assert list(chosen.stability.query("frequency == 1").index) == chosen.selected


def test_confirmed_comes_by_effect_size_at_any_level(result):
    assert result.select("confirmed").selected == result.confirmed
    strict = result.select("confirmed", fdr=1e-6).selected
    assert set(strict) == set(result.table.query("confirm_qvalue <= 1e-6").index)
    assert result.table.loc[strict, "partial_r2"].is_monotonic_decreasing


@pytest.mark.parametrize(
    ("rule", "options", "reason"),
    [
        ("knockoff", {"fdr": 0.01}, "at least 100 terms"),
        ("threshold", {"alpha": 0.001}, "rank / 64 cannot go below 0.0156"),
        ("threshold", {"adjust": "fdr_bh"}, "cannot go below 1"),
    ],
)
def test_an_empty_selection_says_why(result, diabetes, rule, options, reason):
    empty = result.select(rule, **options)
    assert empty.selected == []
    assert reason in empty.notes[-1]
    assert empty.transform(diabetes).shape == (442, 0)
    assert empty.reconstruction() == 0


def test_greedy_equals_refitting_every_candidate(result):
    terms, signals, picked = result.transform(terms=result.table.index), result.signals, []

    def error(names):
        fitted = LinearRegression().fit(terms[names], signals).predict(terms[names])
        return ((signals - fitted).var() / signals.var()) @ result.weights

    for _ in range(3):
        picked.append(min(terms.columns.difference(picked), key=lambda t: error([*picked, t])))
    greedy = result.select("greedy", k=3)
    assert greedy.selected == picked
    assert greedy.reconstruction() == pytest.approx(1 - error(picked))


@pytest.mark.parametrize("order", ["score", "greedy"])
def test_cv_without_labels_stops_where_the_signals_are_fitted(diabetes, order):
    result = spofe.Spofe(diabetes[["age", "bmi", "bp", "s6"]], kernel="linear").fit(0)
    assert set(result.select("cv", order=order).selected) == {"age", "bmi", "bp", "s6"}


def test_cv_without_labels_scores_held_out_rows(result):
    terms, signals = result.transform(terms=result.table.index[:9]), result.signals
    scaled = signals / signals.std(ddof=0) * np.sqrt(result.weights * 12)
    errors = cross_val_score(
        LinearRegression(),
        terms,
        scaled,
        scoring="neg_mean_squared_error",
        cv=KFold(10, shuffle=True, random_state=0),
    )
    found = result.select("cv", sizes=[9], cv=10).info["rule_options"]["cv_scores"][0]
    assert found == pytest.approx(1 + errors.mean(), abs=0.01)
    assert found < result.select("top", k=9).reconstruction() - 0.01


def test_cv_with_a_target_equals_scikit_learn(result):
    terms = result.transform(terms=result.table.index)
    y = terms.iloc[:, 5] + 0.5 * np.random.default_rng(0).normal(size=350)
    chosen = result.select("cv", y=y, estimator=LinearRegression(), cv=KFold(4), sizes=[3, 6, 60])
    scores = [
        cross_val_score(LinearRegression(), terms.iloc[:, :k], y, cv=4).mean() for k in (3, 6, 60)
    ]
    assert_allclose(chosen.info["rule_options"]["cv_scores"], scores)
    assert len(chosen.selected) == 6
    labels = pd.Series(np.where(y > 0, "up", "down"))
    for estimator in (None, LogisticRegression()):
        assert len(result.select("cv", y=labels, estimator=estimator, sizes=[3, 6]).selected) == 6


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        ("best", {}, "Choose from: threshold, top"),
        ("top", {"n": 3}, "no option 'n'. It takes: k"),
        ("top", {"k": 0}, "k must"),
        ("threshold", {"adjust": "magic"}, "fdr_bh"),
        ("cv", {"y": [1, 2]}, "2 values"),
        ("cv", {"estimator": LinearRegression()}, "need a target"),
        ("cv", {"y": np.arange(350.0), "scoring": "r22"}, "Did you mean 'r2'"),
        ("cv", {"sizes": []}, "sizes"),
    ],
)
def test_refusals(result, rule, options, message):
    with pytest.raises(SpofeError, match=message):
        result.select(rule, **options)
