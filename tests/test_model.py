import inspect
import itertools
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.datasets import load_diabetes

import spofe
from spofe import Spofe, SpofeError
from spofe._numerics.rows import ArrayRows

DIABETES = load_diabetes(as_frame=True).data


def test_the_table_has_its_documented_shape():
    result = Spofe(DIABETES).fit(random_state=0)
    table = result.table
    columns = "degree score rank pvalue selected confirm_qvalue confirmed explains partial_r2 coef"
    assert list(table) == columns.split()
    assert list(table["rank"]) == list(range(1, 65))
    assert table["score"].is_monotonic_decreasing
    assert_allclose(result.W @ result.weights, result.scores)
    assert result.selected == list(table.index[table["pvalue"] <= 0.05])
    assert set(result.confirmed) == set(table.index[table["confirm_qvalue"] <= 0.1])
    assert result.signals.shape == (442, 50)


def test_scores_equal_weighted_knockoffs_on_the_same_terms_and_signals():
    result = Spofe(DIABETES[["age", "bmi"]], n_components=4).fit(3)
    names = ["age", "bmi", "age^2", "age*bmi", "bmi^2"]
    direct = spofe.weighted_knockoffs(
        result.transform(terms=names), result.signals, result.weights, random_state=3
    )
    assert_allclose(result.scores[names], direct.scores, atol=1e-8)


@pytest.mark.parametrize("options", [{}, {"kernel": "rff"}, {"statistic": "lasso_cv"}])
def test_one_seed_decides_the_run(options):
    model = Spofe(DIABETES, n_components=5, **options)
    state = np.random.get_state()  # noqa: NPY002
    unseeded = model.fit()
    assert_frame_equal(model.fit(unseeded.info["seed"]).table, unseeded.table, check_exact=True)
    assert not model.fit(1).scores.equals(model.fit(2).scores)
    assert pickle.dumps(np.random.get_state()) == pickle.dumps(state)  # noqa: NPY002


@pytest.mark.parametrize("options", [{}, {"solver": "nystrom", "n_landmarks": 100}])
def test_units_do_not_matter(options):
    changed = DIABETES.assign(
        age=DIABETES["age"] * 1e200, bmi=7 - DIABETES["bmi"], bp=DIABETES["bp"] * 1e-200
    )
    before, after = (Spofe(data, **options).fit(0).table for data in (DIABETES, changed))
    assert_frame_equal(
        after.assign(coef=after["coef"].abs()), before.assign(coef=before["coef"].abs())
    )


def test_a_huge_offset_costs_no_accuracy():
    x = np.round(np.random.default_rng(0).uniform(-1, 1, (2500, 3)) * 2**20) / 2**20
    before, after = (Spofe(d, n_landmarks=100, n_components=9).fit(0) for d in (x, x + 1e9))
    assert_frame_equal(after.table, before.table, rtol=1e-4)


def test_inputs_stay_untouched_and_results_do_not_follow_them():
    x = DIABETES.to_numpy(copy=True)
    x[0, 0] = np.nan
    original = x.copy()
    result = Spofe(x, missing="impute", n_components=3).fit(0)
    np.testing.assert_array_equal(x, original)
    before, x[:] = result.transform(), 0
    for frame in (result.signals, result.table, result.W, result.encode(), result.eigenvalues):
        frame.iloc[0] = frame.iloc[1]
    assert_frame_equal(result.transform(), before)
    assert_frame_equal(pickle.loads(pickle.dumps(result)).project(), result.signals)


def test_more_draws_steady_the_ranking_without_more_passes(monkeypatch):
    passes, original = [], ArrayRows.sum
    monkeypatch.setattr(ArrayRows, "sum", lambda *a, **k: passes.append(1) or original(*a, **k))

    def run(n_draws):
        passes.clear()
        fits = [Spofe(DIABETES, n_components=8).fit(seed, n_draws=n_draws) for seed in range(3)]
        gaps = [(a.scores - b.scores).abs().mean() for a, b in itertools.combinations(fits, 2)]
        return np.mean(gaps), len(passes)

    one, ten = run(1), run(10)
    assert ten[0] < one[0] / 2
    assert ten[1] == one[1] > 0


@pytest.mark.parametrize(
    ("model", "fit", "message"),
    [
        ({"degree": 0}, {}, "degree"),
        ({"degree": 2.5}, {}, "degree"),
        ({"degree": 30}, {}, r"847,660,527 terms.*GB.*screen="),
        ({"max_memory": 1e-4}, {}, "raise max_memory"),
        ({"kernel": "gauss"}, {}, "Choose from: .*rbf"),
        ({"n_components": True}, {}, "n_components"),
        ({"standardize": "no"}, {}, "standardize"),
        ({"missing": "omit"}, {}, "raise, drop, impute"),
        ({"exclude": ["bmj"]}, {}, "Did you mean 'bmi'"),
        ({"columns": []}, {}, "no columns"),
        ({"screen_target": "age"}, {}, "needs screen"),
        ({"knockoffs": "fixed_x", "statistic": "lasso_cv"}, {}, "Cannot pair"),
        ({"data": DIABETES[:3]}, {}, "3 rows"),
        ({"data": DIABETES[:0]}, {}, "0 rows"),
        ({"data": DIABETES * 0}, {}, "No usable column"),
        ({"data": DIABETES["age"]}, {}, "not a Series"),
        ({"data": "table.csv"}, {}, "read_table"),
        ({}, {"fdr": 0}, "fdr"),
        ({}, {"n_draws": 0}, "n_draws"),
        ({}, {"random_state": -1}, "random_state"),
        ({}, {"progress": "yes"}, "progress"),
    ],
)
def test_bad_input_is_refused_before_the_kernel_runs(model, fit, message):
    def kernel(X, Y):
        pytest.fail("The work began.")

    with pytest.raises(SpofeError, match=message):
        Spofe(**{"data": DIABETES, "kernel": kernel} | model).fit(**fit)


def test_progress_goes_to_a_function_or_to_stderr(capsys):
    calls, model = [], Spofe(DIABETES, n_components=2)
    model.fit(0, n_draws=2, progress=lambda *call: calls.append(call))
    assert ("knockoffs", 1, 2) in calls
    assert ("confirmation", 442, 442) in calls
    model.fit(0)
    assert capsys.readouterr() == ("", "")
    model.fit(0, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "confirmation" in err


def test_an_interrupt_clears_the_bar_and_leaves_the_model_usable(capsys):
    interrupts = [KeyboardInterrupt()]

    def kernel(X, Y):
        if interrupts:
            raise interrupts.pop()
        return X @ Y.T

    model = Spofe(DIABETES, kernel=kernel)
    with pytest.raises(KeyboardInterrupt):
        model.fit(0, progress=True)
    assert capsys.readouterr().err.endswith("\r")
    assert len(model.fit(0).weights) == 10


def test_heavy_imports_wait():
    script = """
import sys, spofe
assert not {"numpy", "pandas", "pluggy"} & set(sys.modules)
import inspect

import numpy
spofe.Spofe(numpy.random.default_rng(0).random((50, 3))).fit(0)
assert not {"sklearn", "statsmodels", "matplotlib", "dask", "rpy2"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("shape", [(5, 1), (5, 8), (40, 2)])
def test_the_smallest_tables_fit_and_print(shape):
    result = Spofe(pd.DataFrame(np.random.default_rng(0).normal(size=shape))).fit(0)
    assert np.isfinite(result.scores).all()
    assert f"Rows:  {shape[0]}" in str(result.summary())


def test_info_records_every_option():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 5)), columns=list("abcde"))
    options = {"n_landmarks": 30, "screen": 2, "exclude": ["e"], "screen_target": "d"}
    info = spofe.Spofe(table, kernel="linear", n_components=7, **options).fit(0).info
    assert {name: info[name] for name in options} == options
    assert (info["n_components_requested"], info["n_components"]) == (7, 2)
    assert (info["solver_requested"], info["solver"]) == ("auto", "exact")
    arguments = {*vars(spofe.Spofe(table)), *inspect.signature(spofe.Spofe.fit).parameters}
    unrecorded = arguments - {*info, *info["components"]}
    assert unrecorded == {"self", "data", "random_state", "progress"}
