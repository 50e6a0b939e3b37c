"""SpofeTransformer keeps scikit-learn's conventions and gives what Spofe gives."""

import inspect
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, PredefinedSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

import spofe
from spofe import Spofe, SpofeError, SpofeTransformer, SpofeWarning

pytestmark = pytest.mark.filterwarnings("ignore::spofe.SpofeWarning")


@pytest.fixture
def numbers():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(200, 4)), rng.permutation(200), list("abcd"))
    return frame.assign(c=frame.a * frame.b + 0.3 * frame.c)


@pytest.fixture
def mixed(numbers):
    rng = np.random.default_rng(1)
    frame = numbers[["a", "b"]].assign(
        g=rng.choice(["low", "mid", "top"], 200), flag=rng.random(200) < 0.5
    )
    frame.iloc[:5, 0] = np.nan
    return frame


def seeded(n_terms=5, **options):
    return SpofeTransformer(n_terms, random_state=0, **options)


@estimator_checks.parametrize_with_checks(
    [SpofeTransformer(), SpofeTransformer(3, rule="top", missing="impute")]
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "name",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_set_output_transform_polars",
    ],
)
def test_checks_of_names_and_output_that_the_common_ones_leave_out(name):
    getattr(estimator_checks, name)("SpofeTransformer", SpofeTransformer())


def test_every_option_of_the_model_is_offered_with_its_default():
    model = {name: p.default for name, p in inspect.signature(Spofe).parameters.items()}
    for name in ("data", "screen_target", "outcome", "adjust", "weights"):
        del model[name]
    model["missing"] = "raise"  # A pipeline must not lose rows.
    assert model.items() <= SpofeTransformer().get_params().items()


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ("greedy", {"k": 5}),
        ("top", {"k": 5}),
        ("threshold", {"alpha": 0.25}),
        ("knockoff", {}),
        ("confirmed", {}),
    ],
)
def test_each_rule_gives_what_the_model_gives(numbers, rule, options):
    shared = {"kernel": "laplacian", "n_components": 12, "degree": 3, "exclude": ["d"]}
    expected = Spofe(numbers, **shared).fit(0, n_draws=2, fdr=0.3).select(rule, **options)
    fitted = seeded(rule=rule, alpha=0.25, n_draws=2, fdr=0.3, **shared).fit(numbers)
    assert list(fitted.get_feature_names_out()) == expected.selected != []
    assert_array_equal(fitted.transform(numbers[:9]), expected.transform(numbers[:9]))


def test_the_output_is_the_named_product_on_the_training_scale(numbers):
    train, test = numbers[:150], numbers[150:]
    terms = seeded(14).set_output(transform="pandas").fit(train).transform(test)
    z = (test - train.mean()) / train.std(ddof=0)
    pd.testing.assert_series_equal(terms["a*d"], z.a * z.d, check_names=False)


def test_the_output_is_an_array_that_the_next_step_may_write_to(numbers):
    assert seeded().fit_transform(numbers).flags.writeable


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_wild_value_is_clipped_with_a_warning_unless_that_is_turned_off(numbers, sign):
    new, a = numbers[:1].assign(a=sign * 1e3), numbers["a"]
    bound = (a.max() if sign > 0 else a.min()) + sign * (a.max() - a.min())
    free = seeded(14, clip=False).fit(numbers)
    with pytest.warns(SpofeWarning, match="range in 'a', in 1 row"):
        clipped = seeded(14).fit(numbers).transform(new)
    assert_allclose(clipped, free.transform(new.assign(a=bound)))
    assert_allclose(free.transform(new), free.results_.transform(new))


@pytest.mark.filterwarnings("error")
def test_mild_extrapolation_and_unused_columns_are_left_alone(numbers):
    fitted = seeded(1).fit(numbers)
    (used,) = fitted.get_feature_names_out()
    new = (1e3 * numbers[:1]).assign(**{used: 2 * numbers[used].max()})
    assert_allclose(fitted.transform(new), fitted.results_.transform(new))


def test_confirmation_is_run_only_on_request(numbers):
    assert not seeded().fit(numbers).results_.info["confirmation_run"]
    assert "a*b" in seeded(confirm=True).fit(numbers).results_.confirmed


def test_an_empty_selection_gives_no_columns(numbers):
    fitted = seeded(rule="threshold", alpha=0.001).set_output(transform="pandas").fit(numbers)
    assert fitted.transform(numbers).shape == (200, 0)
    assert len(fitted.get_feature_names_out(list("abcd"))) == 0


def test_asking_for_too_many_terms_gives_all_with_a_warning(numbers):
    with pytest.warns(SpofeWarning, match="only 14"):
        assert seeded(99).fit_transform(numbers).shape == (200, 14)


def test_factors_and_gaps_work_alike_in_pandas_and_polars(mixed):
    fitted = seeded(12, missing="impute").fit(mixed)
    other = pl.DataFrame({name: column.tolist() for name, column in mixed.items()})
    terms = seeded(12, missing="impute").set_output(transform="polars").fit_transform(other)
    assert {"g[mid]", "flag"} <= set(terms.columns)
    assert terms.columns == list(fitted.get_feature_names_out())
    assert_allclose(terms.to_numpy(), fitted.transform(mixed), equal_nan=False)


def test_dropped_rows_keep_their_place(mixed):
    terms = seeded(99, missing="drop").set_output(transform="pandas").fit_transform(mixed)
    assert terms["a*b"].isna().equals(mixed["a"].isna())


@pytest.mark.parametrize("convert", [pd.DataFrame, np.asarray])
def test_gaps_are_refused_by_default_with_the_remedy(mixed, convert):
    with pytest.raises(SpofeError, match=r"missing=.impute"):
        seeded().fit(convert(mixed[["a", "b"]]))


@pytest.mark.filterwarnings("ignore:.*fitted without feature names")
def test_tables_without_string_names_are_matched_by_position(numbers):
    values = numbers.to_numpy()
    expected = seeded().fit_transform(numbers)
    numbered = seeded().fit(pd.DataFrame(values))
    assert_allclose(numbered.transform(pd.DataFrame(values, columns=[3, 2, 1, 0])), expected)
    for frame in (numbers, pl.DataFrame(values, schema=["x3", "x2", "x1", "x0"])):
        assert_allclose(seeded().fit(values).transform(frame), expected)


def test_names_pass_through_steps_that_give_arrays(numbers):
    frame = numbers.rename(columns={"a": "x1", "b": "b*c"})
    pipeline = make_pipeline(StandardScaler(), seeded(14)).fit(frame)
    direct = seeded(14).fit(frame).get_feature_names_out()
    assert "x1*`b*c`" in direct
    assert_array_equal(pipeline.get_feature_names_out(), direct)


def test_renaming_keeps_the_levels_of_factors(mixed):
    numbered = seeded(12, missing="impute").fit(mixed.set_axis(range(4), axis=1))
    named = seeded(12, missing="impute").fit(mixed)
    assert_array_equal(numbered.get_feature_names_out(mixed.columns), named.results_.selected)


def test_it_works_on_some_columns_of_a_table(numbers):
    both = make_column_transformer((seeded(5), ["a", "b"]), remainder="passthrough")
    terms = both.set_output(transform="pandas").fit_transform(numbers)
    assert {"spofetransformer__a*b", "remainder__d"} <= set(terms)


def test_a_parallel_grid_search_finds_the_degree_and_survives_pickle(numbers):
    X, y = numbers[["a", "b", "d"]], numbers["c"]
    grid = {"spofetransformer__degree": [1, 2]}
    search = GridSearchCV(make_pipeline(seeded(9), Ridge()), grid, cv=2, n_jobs=2).fit(X, y)
    assert search.best_params_ == {"spofetransformer__degree": 2}
    assert search.best_score_ > 0.8
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


@pytest.mark.parametrize("rule", ["greedy", "top"])
def test_cv_keeps_the_terms_that_y_needs(numbers, rule):
    every = seeded(14, rule=rule).set_output(transform="pandas").fit_transform(numbers)
    noise = 0.1 * np.random.default_rng(2).normal(size=200)
    sizes = []
    for needed in (0, 13):
        y = every.iloc[:, needed] + noise
        fitted = seeded("cv", rule=rule, estimator=LinearRegression()).fit(numbers, y)
        assert every.columns[needed] in fitted.results_.selected
        sizes.append(len(fitted.results_.selected))
    assert sizes[0] < sizes[1]


def test_cv_without_y_uses_the_signals(numbers):
    # A linear kernel's components are exactly the four linear terms.
    assert sorted(seeded("cv", kernel="linear").fit(numbers).results_.selected) == list("abcd")


@pytest.mark.parametrize("classes", [False, True])
def test_y_is_paired_with_the_rows_by_position(numbers, classes):
    y = np.where(numbers["d"] > 0, "up", "down") if classes else numbers["d"].to_numpy()
    for target in (y, y[:, None], list(y), pd.Series(y), pd.DataFrame(y), pl.Series(y)):
        fitted = seeded("cv", screen=1, screen_by="y", cv=2).fit(numbers, target)
        assert list(fitted.results_.encoding["source"]) == ["d"]
        assert max(fitted.results_.info["rule_options"]["cv_scores"]) > 0.9


def test_y_is_otherwise_ignored(numbers):
    assert_array_equal(
        seeded(screen=2).fit_transform(numbers, numbers["d"]),
        seeded(screen=2).fit_transform(numbers),
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_terms": 0}, "n_terms must be a whole number"),
        ({"n_terms": "all"}, "whole number or 'cv'"),
        ({"rule": "gredy"}, "Did you mean 'greedy'"),
        ({"n_terms": "cv", "rule": "knockoff"}, "sets its own number"),
        ({"rule": "threshold", "alpha": 5}, "alpha must"),
        ({"screen": 2, "screen_by": "y"}, "requires y"),
        ({"screen_by": "target"}, "Unknown screen_by"),
        ({"kernel": "rfb"}, "rbf"),
    ],
)
def test_a_bad_option_is_named_and_leaves_no_earlier_fit(numbers, options, message):
    fitted = seeded().fit(numbers).set_params(**options)
    with pytest.raises(SpofeError, match=message):
        fitted.fit(numbers)
    with pytest.raises(NotFittedError):
        fitted.transform(numbers)


def test_a_missing_column_is_named(numbers):
    with pytest.raises(SpofeError, match="missing:\n- d"):
        seeded().fit(numbers).transform(numbers.drop(columns="d"))


def test_a_dask_table_is_not_gathered_silently(numbers):
    with pytest.raises(SpofeError, match="Dask"):
        seeded().fit(dd.from_pandas(numbers, npartitions=2))


def _numbers():
    return np.random.default_rng(0).normal(size=(90, 3))


def test_a_masked_cell_is_missing():
    x = _numbers()
    masked = np.ma.masked_greater(x, 1.8)
    with pytest.raises(spofe.SpofeError, match="NaN"):
        spofe.SpofeTransformer(3).fit(masked)
    found, expected = (
        spofe.SpofeTransformer(3, missing="impute", random_state=0).fit_transform(data)
        for data in (masked, masked.filled(np.nan))
    )
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("kernel", ["rbf", {"name": "rbf", "gamma": 9}, spofe.kernels.RBF()])
def test_a_components_option_can_be_searched(kernel):
    before = repr(kernel)
    step = spofe.SpofeTransformer(3, kernel=kernel).set_params(kernel__gamma=0.25, degree=1)
    assert step.fit(_numbers()).results_.info["components"]["kernel"]["options"] == {"gamma": 0.25}
    assert repr(kernel) == before


def test_an_empty_selection_warns():
    with pytest.warns(spofe.SpofeWarning, match="selected no term"):
        spofe.SpofeTransformer(rule="threshold", random_state=0).fit(_numbers())


def test_folds_and_groups_refer_to_the_rows_as_given():
    x, groups = _numbers(), np.arange(90) // 9
    y = x[:, 0] + np.sin(np.arange(90))
    x[:30:2, 1] = np.nan
    kept = ~np.isnan(x[:, 1])

    def scores(x, y, cv, **more):
        step = spofe.SpofeTransformer("cv", cv=cv, missing="drop", random_state=0).fit(x, y, **more)
        return step.results_.info["rule_options"]["cv_scores"]

    def folds(groups):
        return [(np.flatnonzero(groups != g), np.flatnonzero(groups == g)) for g in range(10)]

    expected = scores(x[kept], y[kept], folds(groups[kept]))
    np.testing.assert_allclose(scores(x, y, folds(groups)), expected)
    np.testing.assert_allclose(scores(x, y, PredefinedSplit(groups)), expected)
    np.testing.assert_allclose(scores(x, y, GroupKFold(10), groups=groups), expected)
    with pytest.raises(spofe.SpofeError, match="among the table's 90 rows"):
        scores(x, y, [([0, 1], [90])])


def test_default_folds_are_stratified_for_a_classifier():
    y = np.arange(90) < 15
    result = spofe.Spofe(_numbers() + y[:, None]).fit(0)
    default, five = (result.select("cv", y=y, cv=cv, scoring="roc_auc") for cv in (None, 5))
    assert default.info == five.info


def test_groups_for_the_outer_splitter_pass_by_under_metadata_routing():
    x = np.random.default_rng(0).normal(size=(90, 3))
    y, params = x[:, 0] * x[:, 1], {"groups": np.arange(90) % 9}
    options = {"n_components": 3, "random_state": 0}
    with sklearn.config_context(enable_metadata_routing=True):
        inner = SpofeTransformer("cv", cv=GroupKFold(2), **options).set_fit_request(groups=True)
        for step in (SpofeTransformer(9, **options), inner):
            pipeline = make_pipeline(step, Ridge())
            assert cross_val_score(pipeline, x, y, cv=GroupKFold(3), params=params).min() > 0.9
