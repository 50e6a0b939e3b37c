"""The plot of an effect."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spofe
from spofe import SpofeError, plots
from tests.simulations import effects


def search(outcome):
    return spofe.find_interactions(effects.table(0, outcome)[0], "y")


def test_each_group_has_its_line_and_band_over_the_rows(ax):
    effect = search("number").effect("y", "a", "g")
    plots.effect(effect, ax)
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names == ["control", "treated"]
    for name, line, band in zip(names, ax.lines, ax.collections[1::2], strict=True):
        own = effect.predictions.loc[name]
        assert_allclose(line.get_xydata(), np.c_[own.index, own["estimate"]])
        assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(own["upper"].max())
    assert sum(len(points.get_offsets()) for points in ax.collections[::2]) == 400
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "y")
    assert "adjusted rows" in ax.get_title()


def test_a_factor_gets_points_and_bars(ax):
    effect = search("binary").effect("y", "g", "a")
    plots.effect(effect, ax)
    assert [text.get_text() for text in ax.get_xticklabels()] == ["control", "treated"]
    assert_allclose(
        np.ravel([line.get_ydata() for line in ax.lines]), effect.predictions["estimate"]
    )
    bars = np.array(ax.collections[0].get_segments())[:, :, 1]
    assert_allclose(bars, effect.predictions[["lower", "upper"]][:2])
    assert ax.get_ylabel() == "probability of y = yes"


def test_one_class_is_drawn_over_binned_shares(ax):
    effect = search("class").effect("y", "a")
    plots.effect(effect, ax, level="s")
    means, line = ax.lines
    assert_allclose(line.get_ydata(), effect.predictions.loc["s", "estimate"])
    assert np.abs(means.get_ydata() - np.interp(means.get_xdata(), *line.get_data())).max() < 0.3
    with pytest.raises(SpofeError, match="Choose from: r, s, t"):
        plots.effect(effect, ax, level="u")


def test_names_stay_text(awkward, ax):
    plots.effect(awkward.interactions.effect("<b>", r"$\bad{$", "g"), ax)
    ax.figure.savefig(io.BytesIO())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_lo", "$m$", "<i>"]


def test_only_an_effect_is_drawn(awkward):
    with pytest.raises(SpofeError, match=r"found\.effect"):
        plots.effect(awkward.interactions)


def test_a_confirmed_product_may_be_named_in_either_order(awkward, ax):
    assert plots.confirmed(awkward, ax, term="_a*$x$").get_xlabel().startswith("$x$*_a")
