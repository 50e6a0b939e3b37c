import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_series_equal

import spofe


@pytest.fixture(scope="module")
def wide():
    """Thirty columns, of which the last six share a factor."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(500, 30))
    x[:, 24:] += 1.5 * rng.normal(size=(500, 1))
    return pd.DataFrame(x).add_prefix("v")


def kept(data, **options):
    return list(spofe.Spofe(data, n_components=1, **options).fit(0).encoding.index)


def test_without_a_target_the_columns_with_structure_stay(wide):
    result = spofe.Spofe(wide, n_components=1, screen=6).fit(0)
    assert list(result.encoding.index) == list(wide)[24:]
    assert result.info["screened_out"] == list(wide)[:24]
    assert "kept the 6 of 30" in " ".join(result.notes)
    direct = spofe.Spofe(wide.iloc[:, 24:], n_components=1).fit(0)
    assert_series_equal(result.scores, direct.scores)


def test_a_target_can_be_values_labels_or_a_column(wide):
    y = wide["v3"] + wide["v7"] ** 2
    assert kept(wide, screen=2, screen_target=y.to_numpy()) == ["v3", "v7"]
    assert kept(wide, screen=2, screen_target=np.where(y > 1, "hi", "lo")) == ["v3", "v7"]
    assert kept(wide.assign(y=y), screen=2, screen_target="y") == ["v3", "v7"]
    assert kept(wide[["v0", "v1"]].assign(y=y), screen=5, screen_target="y") == ["v0", "v1"]


def test_a_target_follows_dropped_rows_and_a_factor_stays_whole(wide):
    data = wide.assign(g=pd.cut(wide["v0"], [-9, -0.5, 0.5, 9], labels=list("xyz"))).drop(
        columns="v0"
    )
    data.loc[:20, "v9"] = np.nan
    assert kept(data, screen=1, screen_target=wide["v0"], missing="drop") == ["g[y]", "g[z]"]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (lambda t: "nope", "not a column"),
        (lambda t: np.arange(7), "7 values"),
        (lambda t: t["v0"][::-1], "another order"),
        (lambda t: t["v0"].where(t.index > 0), "missing values"),
        (lambda t: np.ones(500), "constant: 'screen_target'"),
    ],
)
def test_a_bad_target_is_refused(wide, target, message):
    with pytest.raises(spofe.SpofeError, match=message):
        kept(wide, screen=2, screen_target=target(wide))
