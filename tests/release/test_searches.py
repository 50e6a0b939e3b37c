"""A search that a release saved keeps its tests, and can still describe its effects."""

import gzip
import json
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest

import spofe
from tests.release import searches
from tests.release.keeping import FIXTURES

EXPECTED = {
    (path.parents[1].name, name): was
    for path in sorted(FIXTURES.glob("*/searches/expected.json.gz"))
    for name, was in json.loads(gzip.decompress(path.read_bytes())).items()
}
WORDS = ("sentence", "notes", "measure")
each_search = pytest.mark.parametrize(("version", "name"), EXPECTED)


@cache
def pickles(version):
    return pickle.loads(gzip.decompress((FIXTURES / version / "searches/pickles.gz").read_bytes()))


@cache
def opened(version, name, form):
    if form == "pickle":
        return pickle.loads(pickles(version)[name]["found"])
    ending = {"rows": "", "bare": "-bare"}[form]
    return spofe.Interactions.load(FIXTURES / version / "searches" / f"{name}{ending}.spofe")


def key_of(was):
    return was["outcome"], was["a"], was["b"]


def assert_holds(now, was):
    """A dict may have gained keys, and so a table columns. Nothing else may differ but rounding."""
    for key, value in was.items():
        if isinstance(value, dict):
            assert_holds(now[key], value)
        else:
            assert now[key] == (pytest.approx(value, rel=1e-9) if key == "pvalue" else value), key


def without(keys, values):
    return {key: value for key, value in values.items() if key not in keys}


def effects_without_rows(version, name):
    was = EXPECTED[version, name]["effects"]
    for each in was:
        yield searches.described(opened(version, name, "bare").effect(*key_of(each))), each
    yield searches.described(pickle.loads(pickles(version)[name]["effect"])), was[0]


def test_every_scale_of_the_first_release_with_searches_is_kept():
    for scale in ("raw", "root", "log", "poisson", "logit", "ordinal", "multinomial"):
        assert set(EXPECTED["0.3.0", scale]["table"]["scale"]) == {scale}


@each_search
@pytest.mark.parametrize("form", ["rows", "bare", "pickle"])
def test_the_tests_stay_as_saved(version, name, form):
    found, was = opened(version, name, form), without(["effects"], EXPECTED[version, name])
    for each in (found, pickle.loads(pickle.dumps(found))):
        assert_holds(searches.facts(each), was)


@each_search
def test_effects_saved_without_rows_keep_their_figures(version, name):
    for now, was in effects_without_rows(version, name):
        assert_holds(now, without([*WORDS, "binned"], was))


@each_search
def test_effects_saved_without_rows_keep_their_words(version, name):
    for now, was in effects_without_rows(version, name):
        assert_holds(now, {key: was[key] for key in WORDS})


@each_search
def test_saved_rows_give_slopes_within_the_old_intervals(version, name):
    for was in EXPECTED[version, name]["effects"]:
        now = searches.described(opened(version, name, "rows").effect(*key_of(was)))
        assert_holds(now, {key: was[key] for key in ("scale", "transform", "n")})
        new, old = pd.DataFrame(now["slopes"]), pd.DataFrame(was["slopes"])
        places = list(old.columns.intersection(["level", "b", "a"]))
        pd.testing.assert_frame_equal(new[places], old[places])
        # The curve in x is a false report, and the true slope lies up to 2.3 errors from its own.
        slack = old["se"] * (key_of(was)[1:] == ("x", None))
        within = new["estimate"].between(old["lower"] - slack, old["upper"] + slack)
        assert within.all(), (key_of(was), new, old)


@each_search
def test_a_pickle_keeps_the_rows_that_the_file_does(version, name):
    key = key_of(EXPECTED[version, name]["effects"][0])
    slopes = (opened(version, name, form).effect(*key).slopes for form in ("rows", "pickle"))
    pd.testing.assert_frame_equal(*slopes)


@each_search
def test_saved_rows_give_a_model_and_effects_that_were_not_reported(version, name):
    effect = opened(version, name, "rows").effect("y", "z", "g")
    assert np.isfinite(effect.slopes["estimate"]).all()
    assert effect.model().nobs == effect.to_dict()["n"]


@each_search
@pytest.mark.parametrize("form", ["rows", "bare"])
def test_it_can_be_summarised_and_saved_again(version, name, form, tmp_path):
    found, was = opened(version, name, form), EXPECTED[version, name]
    found.save(tmp_path / "again.spofe", rows=False)
    again = spofe.Interactions.load(tmp_path / "again.spofe")
    assert_holds(searches.facts(again), without(["effects"], was))
    key = key_of(was["effects"][0])
    pd.testing.assert_frame_equal(again.effect(*key).slopes, found.effect(*key).slopes)
    assert str(again.summary()) == str(found.summary())
