"""The evaluation's own code, on small made-up tables and without XGBoost."""

import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import KernelPCA
from sklearn.feature_selection import RFE
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import spofe
from tests.benchmarks.evaluation import baselines, case_studies, paper, run, splits, targets
from tests.benchmarks.evaluation.__main__ import main
from tests.benchmarks.evaluation.cache import Cache
from tests.benchmarks.evaluation.methods import METHODS
from tests.benchmarks.evaluation.models import score

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(160, 4)), columns=list("abcd"))
    return X, 2 * X.a + X.b * X.c + 0.1 * rng.normal(size=160)


@pytest.fixture
def split(table):
    X, y = table
    return splits.Split(*splits.standardised(X[:120], X[120:]), y[:120].to_numpy(), seed=0)


@pytest.fixture
def folder(table, tmp_path):
    X, y = table
    X.assign(label=(y > 0) * 1.0).to_csv(tmp_path / "higgs_10k.csv.gz", index=False)
    X.assign(critical_temp=y).to_csv(tmp_path / "superconductivity_4252.csv.gz", index=False)
    return tmp_path


@pytest.mark.parametrize(("n", "sizes"), [(100, (75, 25)), (50_000, (15_000, 5_000))])
def test_training_and_test_rows_are_apart(n, sizes):
    train, test = splits.rows(n, seed=1)
    assert (len(train), len(test)) == sizes
    assert len({*train, *test}) == sum(sizes)


@pytest.mark.parametrize("name", METHODS)
def test_no_method_learns_from_the_test_rows(split, name):
    other = splits.Split(split.train, np.r_[split.test[:1], 3 * split.test[1:]], split.y, 0)
    (train, test), (same_train, other_test) = map(METHODS[name].features, (split, other))
    assert (len(train), test.shape) == (120, (40, train.shape[1]))
    assert_allclose(same_train, train, atol=1e-8)
    assert_allclose(other_test[0], test[0], atol=1e-8)


def test_screening_sees_only_training_rows(tmp_path):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 30))).add_prefix("v")
    y, test = X["v29"].copy(), splits.rows(200, seed=0)[1]
    y[test] = np.nan
    cache = Cache(tmp_path, "wide", X, y)
    run.evaluate(X, y, False, cache, [], ["linear"], n_splits=1)
    assert len(cache.read("columns-0")) == 25
    assert "v29" in cache.read("columns-0")


def test_the_headline_is_what_the_default_transformer_scores(table, tmp_path):
    X, y = table
    train, test = splits.rows(len(X), seed=0)
    X.loc[test[0], "a"] = 500
    records = run.evaluate(
        X, y, False, Cache(tmp_path, "t", X, y), [targets.DEFAULT], ["linear"], 1
    )
    pipeline = make_pipeline(spofe.SpofeTransformer(10, random_state=0), StandardScaler(), Ridge())
    with pytest.warns(spofe.SpofeWarning, match="Clipped"):
        errors = pipeline.fit(X.iloc[train], y[train]).predict(X.iloc[test]) - y[test]
    assert records.set_index("size")["score"][10] == pytest.approx((errors**2).mean())


def test_the_shortcut_to_cosine_kpca_is_exact(split):
    expected = KernelPCA(4, kernel="cosine").fit(split.train).transform(split.test)
    assert_allclose(abs(baselines.kpca_cosine(split)[1]), abs(expected), atol=1e-8)


def test_the_shortcut_to_rfe_is_exact(split):
    kept = RFE(Ridge()).fit(split.train, split.y).transform(split.test)
    assert_array_equal(np.sort(baselines.rfe_columns(split)[1]), np.sort(kept))


def test_supervised_baselines_find_the_true_terms(split, table):
    y_test = table[1][120:]
    for train, test in (baselines.lasso(split), [t[:, :4] for t in baselines.rfe_terms(split)]):
        assert score("linear", False, train, split.y, test, y_test, 0) < 0.02 * y_test.var()


def test_columns_come_before_the_random_products(split):
    first = baselines.columns_then_random(split)[1][:, :4]
    assert_allclose(np.sort(first), np.sort(split.test))


@pytest.mark.parametrize("model", ["linear", "svm", "forest", "mlp"])
def test_models_are_scored_in_the_targets_own_labels_and_units(split, model):
    x, new = split.train[:, :1], split.test[:, :1]
    assert score(model, True, x, 3 + 4 * (x[:, 0] > 0), new, 3 + 4 * (new[:, 0] > 0), 0) > 0.85
    small, large = (score(model, False, x, c * x[:, 0], new, c * new[:, 0], 0) for c in (1, 8))
    assert large == pytest.approx(64 * small)


@pytest.mark.parametrize(
    ("gains", "classification", "expected"),
    [
        ([1, 2, 3], True, "win"),
        ([1, 2, 3], False, "**loss**"),
        ([-1, 0, 2], True, "tie"),
        ([5], True, "one split"),
    ],
)
def test_verdicts_pair_the_splits(gains, classification, expected):
    rival = pd.Series([10.0, 500.0, 90.0][: len(gains)])
    assert targets.verdict(rival + gains, rival, classification) == expected


def test_the_papers_other_units_are_rescaled_or_withheld():
    query = "method == 'kpca_sigmoid' and model == 'linear'"
    assert_allclose(paper.scores("superconductivity", 1000).query(query)["score"].item(), 1000)
    assert paper.scores("bias", 1000).query(query)["score"].item() == 9.696
    assert paper.scores("superconductivity").empty


def test_the_command_resumes_and_starts_afresh_on_other_data(folder, capsys, monkeypatch):
    calls = []
    monkeypatch.setattr(run, "score", lambda *given: calls.append(given) or score(*given))

    def command(n_splits):
        calls.clear()
        options = "--models linear --methods greedy_rbf random columns constant --no-case-studies"
        paths = ["--data", str(folder), "--cache", str(folder / "cache")]
        main([*paths, *options.split(), "--splits", str(n_splits)])
        return len(calls), capsys.readouterr().out

    one_split, first = command(1)
    more, second = command(2)
    assert more == one_split == 2 * (2 * 5 + 2)
    cells = pd.read_csv(folder / "cache" / "evaluation.csv").set_index(["table", "method", "size"])
    assert cells.loc[("higgs", "greedy_rbf", 20), "splits"] == 2
    assert f"| {cells.loc[('higgs', 'greedy_rbf', 10), 'score']:.2f}" in second
    assert "| The paper, RBF | 0.527 win |" in second
    assert command(2) == (0, second)
    assert command(1) == (0, first)
    path = folder / "higgs_10k.csv.gz"
    pd.read_csv(path)[1:].to_csv(path, index=False)
    assert command(1)[0] == one_split / 2


def test_a_case_study_shows_a_planted_product_and_draws_both_fits(table, tmp_path):
    X, y = table
    X["d"] = X.a * X.b + 0.2 * X.d
    text = case_studies.study("superconductivity", X, y, Cache(tmp_path, "t", X, y), tmp_path)
    assert "`a*b` → `d`" in text
    assert [path.read_bytes()[:4] for path in tmp_path.glob("*.png")] == [b"\x89PNG"] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "XGBoost is not installed"),
        (["--tables", "yahoo"], "does not hold set1.train.txt"),
        (["--splits", "0"], "at least 1"),
    ],
)
def test_the_command_stops_before_any_work(folder, capsys, monkeypatch, options, message):
    monkeypatch.setitem(sys.modules, "xgboost", None)
    with pytest.raises(SystemExit):
        main(["--data", str(folder), "--cache", str(folder / "cache"), *options])
    assert message in capsys.readouterr().err
    assert not (folder / "cache").exists()
