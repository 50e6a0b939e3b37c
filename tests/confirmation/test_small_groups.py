"""The jackknife from each group's rows, against the one from its cross-products."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from spofe._confirmation import confirming, sandwich, small_groups
from tests.simulations import real_rows


def survey():
    """Clusters of ten rows, with a factor, and a flag that only one cluster has."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 4)), columns=list("abcd"))
    table["unit"], table["kind"] = np.arange(300) // 10, rng.choice(list("pqr"), 300)
    table["odd"] = np.isin(np.arange(300), [30, 31, 32, 33, 34, 35, 36, 37, 38])
    table["c"] += table["a"] * table["b"] + rng.normal(size=30)[table["unit"]]
    return table


@pytest.mark.parametrize("time", [None, np.arange(300) % 20])
def test_both_ways_give_the_same_variances(monkeypatch, time):
    seen, original = [], confirming.confirm
    monkeypatch.setattr(confirming, "confirm", lambda *a: seen.append(a) or original(*a))
    real_rows.fit(survey(), 0, cluster="unit", time=time)
    monkeypatch.setattr(small_groups, "_FEWEST_TERMS", 0)
    monkeypatch.delattr(confirming, "jackknife")
    real_rows.fit(survey(), 0, cluster="unit", time=time)

    (fits, independent, clustered, *_), (_, from_rows, clustered_from_rows, *_) = seen
    tested = fits.included
    assert_allclose(from_rows.hc3[tested], independent.hc3[tested])
    assert len(clustered) == 1 + (time is not None)
    for expected, found in zip(clustered, clustered_from_rows, strict=True):
        assert_allclose(found.variance[tested], expected.variance[tested], rtol=2e-3)
        assert_allclose(found.df[tested], expected.df[tested])


def test_working_in_pieces_changes_no_variance(monkeypatch):
    whole = real_rows.fit(survey(), 0, cluster="unit")[0].table
    monkeypatch.setattr(sandwich, "_CACHED_CELLS", 2000)
    pd.testing.assert_frame_equal(real_rows.fit(survey(), 0, cluster="unit")[0].table, whole)
