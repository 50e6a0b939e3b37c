"""Effects against statsmodels and known truths, and on awkward tables."""

import copy
import json
import pickle
import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import spofe
from spofe import SpofeError
from tests.benchmarks import effects as study
from tests.simulations import effects

FAMILIES = {
    "gaussian": sm.families.Gaussian(),
    "binomial": sm.families.Binomial(),
    "quasipoisson": sm.families.Poisson(),
}


def search(outcome="number", rows="independent", n=400):
    frame, arguments = effects.table(0, outcome, rows, n)
    return frame, spofe.find_interactions(frame, "y", **arguments)


def averaged(model, frame, effect, points, g):
    """Predict from statsmodels' own regressors, as a function of the coefficients."""
    import patsy

    right = effect.formula.split(" ~ ")[1]
    info = patsy.dmatrix(right, frame).design_info
    rows = pd.concat([frame.assign(a=a, g=g) for a in points])
    x = np.asarray(patsy.dmatrix(info, rows)).reshape(len(points), len(frame), -1)
    back = {"identity": np.asarray, "log": np.exp, "sqrt": np.square}[effect.to_dict()["transform"]]
    inverse = FAMILIES[effect.family].link.inverse
    assert info.column_names == list(model.params.index)
    return lambda coef: back(np.average(inverse(x @ coef), axis=1, weights=frame.get("w")))


def delta_method(function, model):
    coef, steps = model.params.to_numpy(), 1e-6 * np.eye(len(model.params))
    gradient = np.array([function(coef + h) - function(coef - h) for h in steps]) / 2e-6
    return function(coef), np.sqrt(gradient @ model.cov_params().to_numpy() @ gradient)


@pytest.mark.parametrize("rows", ["independent", "weighted", "weighted clusters", "AR 0.8"])
@pytest.mark.parametrize("outcome", effects.OUTCOMES)
def test_the_formula_and_the_model_are_one_refit_near_the_effect(outcome, rows):
    frame, found = search(outcome, rows, 200)
    effect = found.effect("y", "a", "g")
    model, family = effect.model(), FAMILIES[effect.family]
    own = smf.glm(effect.formula, frame, family=family, var_weights=frame.get("w")).fit()
    assert_allclose(model.params, own.params, atol=1e-6)

    points = effects.slope_points(frame)
    predict = averaged(model, frame, effect, points, "treated")
    slope, error = delta_method(lambda coef: np.polyfit(points, predict(coef), 1)[0], model)
    ours = effect.slopes.loc["treated"]
    assert ours["estimate"] == pytest.approx(slope, abs=error / 2)
    assert ours["se"] == pytest.approx(error, rel=0.2)
    reach = stats.t.ppf(0.975, effect.to_dict()["df"]) * ours["se"]
    assert_allclose(ours[2:], ours["estimate"] + np.array([-reach, reach]))

    middle = effect.predictions.loc["control"].iloc[15]
    predict = averaged(model, frame, effect, [middle.name], "control")
    value, error = delta_method(lambda coef: predict(coef)[0], model)
    assert middle["estimate"] == pytest.approx(value, abs=2 * error)


@pytest.mark.parametrize("rows", ["independent", "weighted"])
def test_independent_rows_have_hc3(rows):
    frame, found = search("number", rows)
    effect = found.effect("y", "a", "g")
    own = smf.wls(effect.formula, frame, weights=frame.get("w", 1.0)).fit(
        cov_type="HC3", use_t=True
    )
    assert_allclose(effect.model().conf_int(), own.conf_int())


def test_clusters_have_the_variance_of_refits_without_each():
    frame, found = search("number", "weighted clusters")
    effect = found.effect("y", "a", "g")
    model, whole = effect.model(), smf.wls(effect.formula, frame, weights=frame["w"])
    kept = (frame["unit"].to_numpy() != unit for unit in range(30))
    refits = [sm.WLS(whole.endog[k], whole.exog[k], whole.weights[k]).fit().params for k in kept]
    moves = np.array(refits) - model.params.to_numpy()
    assert_allclose(model.cov_params(), moves.T @ moves * 29 / 30, atol=1e-8)
    assert_allclose(model.conf_int()[1], model.params + stats.t.ppf(0.975, 29) * model.bse)


def test_each_class_has_a_probability():
    frame, found = search("class")
    effect = found.effect("y", "g", "a")
    own, model = smf.mnlogit(effect.formula, frame).fit(disp=False), effect.model()
    assert_allclose(model.params, own.params, atol=1e-6)
    # HC3 is a little larger than the plain sandwich.
    ratio = model.bse / own.model.fit(disp=False, cov_type="HC0").bse
    assert 1 < ratio.min(axis=None) < ratio.max(axis=None) < 1.2
    middle = effect.slopes.index.get_level_values("a")[1]
    chances = [own.predict(frame.assign(a=middle, g=g)).mean() for g in ("control", "treated")]
    slopes = effect.slopes.xs(middle, level="a")
    assert_allclose(slopes["estimate"], chances[1] - chances[0], atol=0.5 * slopes["se"].min())
    assert slopes["estimate"].sum() == pytest.approx(0, abs=1e-9)
    assert re.match("The probability of y = [rt] ", str(effect))


def test_the_slopes_of_a_balanced_design_are_those_of_a_line_in_each_group():
    dose, supp = np.tile([0.5, 1, 2], 20), np.repeat(["OJ", "VC"], 30)
    noise = np.random.default_rng(0).normal(size=60)
    length = 12 * np.log(dose) + dose * np.where(supp == "VC", 4, 0) + noise
    frame = pd.DataFrame({"len": length, "dose": dose, "supp": supp})
    effect = spofe.find_interactions(frame, time=False).effect("len", "dose", "supp")
    lines = [np.polyfit(own["dose"], own["len"], 1)[0] for _, own in frame.groupby("supp")]
    assert_allclose(effect.slopes["estimate"], lines)
    assert re.fullmatch(
        rf"len rises by {lines[0]:.2f} \(95% CI [\d.]+ to [\d.]+\) for each unit of dose where "
        rf"supp is OJ, and by {lines[1]:.2f} \([\d.]+ to [\d.]+\) where it is VC\.",
        str(effect),
    )
    assert_allclose(effect.to_dict()["data"]["value"], length)
    assert "overstated" in repr(effect)


def test_intervals_cover_where_an_unweighted_fit_is_biased():
    runs = pd.DataFrame(study.interaction(seed, "number", "weighted", 400) for seed in range(20))
    assert runs.mean().min() > 0.85


def test_a_turning_point_is_given_only_where_the_curve_turns():
    rng = np.random.default_rng(0)
    a, noise = rng.uniform(-2, 2, 3000), rng.normal(size=3000)

    def curve(y):
        return spofe.find_interactions({"y": y + noise, "a": a}, "y").effect("y", "a")

    (trough,) = curve((a - 0.5) ** 2).turning_points.itertuples()
    assert trough.kind == "trough"
    assert 0.2 < trough.lower < 0.5 < trough.upper < 0.8
    assert "a trough where a is 0." in str(curve((a - 0.5) ** 2))
    assert list(curve(np.sin(2.5 * a)).turning_points["kind"]) == ["trough", "peak"]
    assert curve(np.exp(a)).turning_points.empty
    assert curve(10 * np.minimum(a, 0)).turning_points.empty


def test_a_sharp_bend_gets_more_knots():
    a, noise = np.linspace(-2, 2, 500), np.random.default_rng(0).normal(size=500)
    found = spofe.find_interactions({"y": 5 * np.tanh(3 * a) + noise / 3, "a": a}, "y", time=False)
    line = found.effect("y", "a").predictions["estimate"]
    assert np.abs(line - 5 * np.tanh(3 * line.index)).max() < 0.5


def test_a_group_without_a_bend_is_drawn_without_one():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": rng.lognormal(size=2000), "g": rng.choice(["flat", "log"], 2000)})
    frame["y"] = 2 * np.log(frame["a"]) * (frame["g"] == "log") + rng.normal(size=2000)
    effect = spofe.find_interactions(frame, "y").effect("y", "a", "g")
    assert effect.predictions.loc["flat", "estimate"].abs().max() < 0.6
    own = smf.ols(effect.formula, frame).fit(cov_type="HC3")
    assert_allclose(effect.model().bse, own.bse)
    short = spofe.find_interactions(frame.query("g == 'log' or a > 0.4"), "y").effect("y", "a", "g")
    assert short.predictions.loc["flat", "estimate"].abs().max() < 0.6


def test_a_line_stops_where_its_group_does():
    frame = effects.table(0)[0].query("g == 'control' or a > 0")
    line = spofe.find_interactions(frame, "y").effect("y", "a", "g").predictions
    assert line.loc["control"].index.min() < -1.8
    assert line.loc["treated"].index.min() > 0


@pytest.fixture
def cells():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"f": rng.choice(list("abc"), 300), "h": rng.choice(list("xyz"), 300)})
    return frame.assign(y=rng.normal(size=300), cell=frame["f"] + frame["h"])


def test_empty_and_single_cells_are_not_guessed_at(cells):
    frame = pd.concat([cells.query("cell not in ('bx', 'cy')"), cells.query("cell == 'cy'")[:1]])
    effect = spofe.find_interactions(frame, "y", exclude="cell").effect("y", "f", "h")
    means = frame.groupby(["h", "f"])["y"].mean().reindex(effect.predictions.index)
    assert_allclose(effect.predictions["estimate"], means)
    assert list(effect.slopes.index[effect.slopes["se"].isna()]) == [("x", "b"), ("y", "c")]
    assert re.search("a cell is empty.*single row", " ".join(effect.notes))
    assert "nan" not in str(effect)


def test_another_pairs_empty_cell_costs_an_effect_only_those_rows(cells):
    frame = cells.query("cell != 'bx'").assign(k=lambda t: np.arange(len(t)) % 2 == 0)
    frame["y"] += 3 * (frame["cell"] == "cy") + 2 * frame["k"] * (frame["f"] == "b")
    effect = spofe.find_interactions(frame, "y", exclude="cell", fdr=0.01).effect("y", "f", "k")
    assert effect.slopes.notna().all(axis=None)
    assert f"over {(frame['h'] != 'x').sum()} rows" in " ".join(effect.notes)


def test_cells_whose_rows_are_all_alike_give_no_interval(cells):
    cells["y"] = cells["y"].where(cells["h"] != "x", cells["f"].map({"a": 1, "b": 2.5, "c": 7}))
    effect = spofe.find_interactions(cells, "y", exclude="cell").effect("y", "f", "h")
    assert list(effect.slopes.index[effect.slopes["se"].isna()]) == [("x", "b"), ("x", "c")]


def test_a_cell_without_events_has_no_interval(cells):
    frame = cells.assign(y=(cells["y"] > 0) & (cells["cell"] != "bx"))
    effect = spofe.find_interactions(frame, "y", exclude="cell").effect("y", "f", "h")
    assert_allclose(
        effect.predictions["estimate"], frame.groupby(["h", "f"])["y"].mean(), atol=1e-6
    )
    for table in (effect.predictions, effect.slopes):
        assert list(table.index[table["se"].isna()]) == [("x", "b")]


def test_a_level_in_one_cluster_has_no_interval():
    frame, arguments = effects.table(0, "number", "30 clusters")
    frame["g"] = np.where(frame["unit"] == 29, "alone", frame["g"])
    slopes = spofe.find_interactions(frame, "y", **arguments).effect("y", "a", "g").slopes
    assert list(slopes.index[slopes["se"].isna()]) == ["alone"]
    assert slopes["estimate"].notna().all()


def test_an_ordered_factor_is_described_by_its_level_numbers():
    frame = effects.table(0)[0]
    frame["y"] = pd.cut(frame["y"], [-99, -1, 0, 1, 99], labels=["poor", "fair", "good", "best"])
    effect = spofe.find_interactions(frame, "y").effect("y", "a", "g")
    assert str(effect).startswith("The mean level of y (1 is poor, 4 is best) rises")
    assert_allclose(smf.ols(effect.formula, frame).data.endog, frame["y"].cat.codes + 1)


@pytest.mark.parametrize(
    "names",
    [
        ["C", "Q", "np", "cr"],
        ["my y", "a') + Q('z", "class", "Intercept"],
        ["exit()", 'a"\\', "é~ﬁ\n", "estimate"],
        [0, 1, 2, 3],
    ],
)
@pytest.mark.parametrize("outcome", ["log-normal", "binary"])
def test_any_names_reach_statsmodels(outcome, names):
    frame = effects.table(0, outcome, n=1000)[0]
    frame["g"] = pd.Categorical((frame["g"] == "treated") + 1)
    frame = frame.replace({"yes": "it's {so}"}).mask(np.eye(1000, 4, dtype=bool))
    frame = frame.set_axis(names, axis=1)
    effect = spofe.find_interactions(frame, names[0]).effect(*names[:3])
    own = smf.glm(effect.formula, frame, family=FAMILIES[effect.family]).fit()
    assert own.nobs == effect.to_dict()["n"] == 996
    assert_allclose(own.fittedvalues, effect.model().fittedvalues, atol=1e-6)


@pytest.mark.parametrize(
    ("unit", "phrase"), [(1e5, "each 10,000 of a"), (1e-3, "each 0.0001 of a")]
)
def test_units_change_only_the_scale(unit, phrase):
    frame, found = search()
    scaled = spofe.find_interactions(frame.assign(a=(frame["a"] + 1e3) * unit), "y")
    effect = scaled.effect("y", "a", "g")
    assert_allclose(effect.slopes * unit, found.effect("y", "a", "g").slopes, rtol=1e-2)
    assert phrase in str(effect)


def same(first, second):
    assert (str(first), first.formula, first.notes) == (str(second), second.formula, second.notes)
    assert_frame_equal(first.slopes, second.slopes)
    assert_frame_equal(first.predictions, second.predictions)


@pytest.mark.parametrize("on_dask", [False, True])
def test_reported_effects_outlast_the_rows(on_dask, tmp_path):
    frame = effects.table(0, n=1000)[0]
    table = dd.from_pandas(frame, npartitions=2) if on_dask else frame
    result = spofe.Spofe(table, outcome="y", kernel="linear").fit(0)
    result.save(tmp_path / "first", rows=on_dask)
    spofe.load(tmp_path / "first").save(tmp_path / "second")
    loaded = spofe.load(tmp_path / "second").interactions
    for key in (("y", "a", "g"), ("y", "g", "a"), ("y", "a")):
        same(loaded.effect(*key), result.interactions.effect(*key))
        assert min(loaded.effect(*key).to_dict()["data"]["n"]) >= 3
    with pytest.raises(SpofeError, match=r"without their rows.*find_interactions"):
        loaded.effect("z", "a", "g")
    with pytest.raises(SpofeError, match="without its rows"):
        loaded.effect("y", "a", "g").model()


def test_pickles_hold_the_saved_form():
    found = search("binary", "30 clusters")[1]
    effect = found.effect("y", "z", "a")
    same(pickle.loads(pickle.dumps(effect)), effect)
    same(pickle.loads(pickle.dumps(found)).effect("y", "z", "a"), effect)
    assert copy.deepcopy(effect).model().nobs == 400
    assert set(re.findall(rb"spofe[\w.]+", pickle.dumps([found, effect]))) == {
        spofe.Effect.__module__.encode(),
        spofe.Interactions.__module__.encode(),
    }
    assert json.loads(json.dumps(effect.to_dict())) == effect.to_dict()


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (("y", "aa", "g"), "a names 'aa'.*Did you mean 'a'"),
        (("y", "a", "a"), "different columns"),
        (("y", "a", "z"), "'z' was only adjusted for"),
    ],
)
def test_a_wrong_name_is_explained(key, message):
    with pytest.raises(SpofeError, match=message):
        spofe.find_interactions(effects.table(0)[0], "y", adjust="z").effect(*key)


def test_a_curve_in_whole_numbers_has_no_free_knots_between_them():
    rng = np.random.default_rng(0)
    hours = np.minimum(rng.geometric(0.35, 10_000) - 1 + rng.binomial(1, 0.9, 10_000), 24)
    y = 2 * np.log1p(hours) + rng.standard_normal(10_000)
    slopes = spofe.find_interactions({"hours": hours, "y": y}, "y").effect("y", "hours").slopes
    assert slopes["se"].max() < 0.1
    assert_allclose(slopes["estimate"], 2 / (1 + np.quantile(hours, [0.25, 0.5, 0.75])), atol=0.2)


def test_a_sentence_compares_the_clearest_groups_and_both_values_of_an_indicator():
    rng = np.random.default_rng(0)
    group = np.repeat(list("pqrst"), [600, 600, 600, 12, 12])
    treated = np.arange(len(group)) % 2
    gain = pd.Series(group).map({"p": 0, "q": 0.5, "r": 1, "s": -1, "t": 2})
    y = treated * gain + rng.standard_normal(len(group))
    found = spofe.find_interactions({"treated": treated, "group": group, "y": y}, "y")
    text = " ".join(str(found.effect("y", "treated", "group")).split())
    assert re.search("as treated goes from 0 to 1 where group is p.* it is r, the two of 5", text)
