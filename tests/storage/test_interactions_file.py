"""A search for interactions is saved on its own, as a fit is."""

import pickle

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import spofe


@pytest.fixture(scope="module")
def table():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 120))
    return {"a": a, "b": b, "y": a * b + noise, "unit": np.arange(120) // 3}


def test_a_file_and_a_pickle_give_the_search_back(table, tmp_path):
    found = spofe.find_interactions(table, "y", cluster="unit", fdr=0.05, random_state=7)
    found.save(tmp_path / "whole")
    found.save(tmp_path / "bare", rows=False)
    copies = [spofe.Interactions.load(tmp_path / name) for name in ("whole", "bare")]
    assert (len(found.table), found.info["fdr"], found.info["seed"]) == (1, 0.05, 7)
    for copy in [*copies, pickle.loads(pickle.dumps(found))]:
        assert_frame_equal(copy.tests, found.tests)
        assert (copy.info, str(copy.summary())) == (found.info, str(found.summary()))
        assert str(copy.effect("y", "a", "b")) == str(found.effect("y", "a", "b"))
    assert copies[0].effect("y", "a", "b").model().nobs == 120
    with pytest.raises(spofe.SpofeError, match="without its rows"):
        copies[1].effect("y", "a", "b").model()
    assert b"InteractionAnswer" not in pickle.dumps(found)


def test_each_kind_of_file_names_its_opener(table, tmp_path):
    res = spofe.Spofe(table, exclude=["unit"], n_components=2).fit(0)
    res.save(tmp_path / "fit")
    res.interactions.save(tmp_path / "found")
    with pytest.raises(spofe.SpofeError, match=r"with spofe.Interactions.load\(\)"):
        spofe.load(tmp_path / "found")
    with pytest.raises(spofe.SpofeError, match=r"with spofe.load\(\)"):
        spofe.Interactions.load(tmp_path / "fit")
