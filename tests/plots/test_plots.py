"""What each plot draws, read back from its axes."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression

import spofe
from spofe import SpofeError, plots

SINGLE = [plots.eigenvalues, plots.scores, plots.interactions, plots.confirmed, plots.calibration]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def texts(artists):
    return [artist.get_text() for artist in artists]


def points(ax):
    return np.asarray(ax.collections[0].get_offsets())


def in_order(values):
    values = np.asarray(values)
    return values[np.argsort(values[:, 0])]


def render(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)


@pytest.mark.parametrize("plot", [*SINGLE, plots.six_panel])
@pytest.mark.parametrize("results", ["awkward", "bare"])
def test_each_plot_renders_on_a_new_figure_and_changes_no_setting(plot, results, request):
    pyplot.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    ax = np.ravel(plot(request.getfixturevalue(results)))[0]
    render(ax)  # Raises if a name is parsed as mathematics, and warns if the layout collapses.
    assert pyplot.gcf() is ax.figure
    assert dict(matplotlib.rcParams) == before
    pyplot.close(ax.figure)


@pytest.mark.parametrize("plot", SINGLE)
def test_given_axes_are_used_and_bad_arguments_refused(plot, awkward, awkward_table, ax):
    assert plot(awkward, ax) is ax
    assert ax.has_data()
    with pytest.raises(SpofeError, match="one matplotlib Axes"):
        plot(awkward, [ax])
    with pytest.raises(SpofeError, match="not Spofe"):
        plot(spofe.Spofe(awkward_table))


def test_eigenvalues(awkward, ax):
    plots.eigenvalues(awkward, ax)
    assert_allclose([bar.get_height() for bar in ax.patches], awkward.eigenvalues)


def test_scores(awkward, ax):
    plots.scores(awkward, ax, k=12)
    top = awkward.table.head(12)
    assert_allclose([bar.get_width() for bar in ax.patches], top["score"])
    first = ax.patches[0].get_facecolor()
    assert [bar.get_facecolor() == first for bar in ax.patches] == top["selected"].tolist()
    for name, label in zip(top.index, texts(ax.get_yticklabels()), strict=True):
        assert label == name or "…" in label


def test_scores_of_squares_and_products(awkward, ax):
    plots.scores(awkward, ax, k=1000, min_degree=2)
    table = awkward.table.query("degree == 2")
    assert len(set(texts(ax.get_yticklabels()))) == len(table)
    assert ax.lines[0].get_ydata().tolist() == np.flatnonzero(table["confirmed"]).tolist()


def test_interactions(awkward, ax):
    plots.interactions(awkward, ax)
    names, cells, scores = texts(ax.get_yticklabels()), ax.images[0].get_array(), awkward.scores
    assert names[:3] == ["$x$", "_a", "<b>"]
    assert "sample 1" in names[4]
    assert "sample 2" in names[5]
    assert cells[0, 1] == cells[1, 0] == scores["$x$*_a"]
    assert cells[1, 1] == scores["_a^2"]
    assert cells[1, 6] == max(scores["_a*g[$m$]"], scores["_a*g[<i>]"])
    assert cells.mask[6, 6]
    dots = set(map(tuple, points(ax)))
    assert {(0, 1), (1, 0), (3, 3)} <= dots
    assert ((4, 4) in dots) == any("sample 1" in t and "^" in t for t in awkward.confirmed)


def test_a_cut_map_keeps_confirmed_columns_and_says_so(ax):
    values = np.random.default_rng(0).normal(size=(300, 8))
    values[:, 0] += 3 * values[:, 6] ** 2
    res = spofe.Spofe(values, n_components=3).fit(random_state=0, fdr=0.001)
    plots.interactions(res, ax, max_columns=3)
    assert "x6" in texts(ax.get_xticklabels())
    assert "3 of 8 columns" in ax.get_title()


def test_confirmed_shows_the_column_in_its_own_units(awkward, awkward_table, ax):
    plots.confirmed(awkward, ax, term="$x$*_a")
    expected = np.column_stack([awkward.transform(terms=["$x$*_a"]), awkward_table["<b>"]])
    assert_allclose(in_order(points(ax)), in_order(expected))
    assert ax.get_ylabel() == "<b>"


def test_the_partial_view_shows_the_reported_effect(awkward, ax):
    plots.confirmed(awkward, ax, term="$x$*_a", partial=True)
    r = np.corrcoef(points(ax).T)[0, 1]
    assert r**2 == pytest.approx(awkward.table.loc["$x$*_a", "partial_r2"])


def test_a_confirmed_factor(awkward, awkward_table, six_axes):
    term, (ax, other) = r"$\bad{$^2", six_axes[0, :2]
    plots.confirmed(awkward, ax, term=term)
    means = awkward.transform(terms=[term])[term].groupby(awkward_table["g"], observed=True).mean()
    assert texts(ax.get_yticklabels()) == ["_lo", "$m$", "<i>"]
    assert_allclose(ax.lines[0].get_xdata(), means)
    assert (
        plots.confirmed(awkward, other, term=term, partial=True).get_ylabel().startswith("g[<i>]")
    )
    render(ax)


def test_nothing_confirmed(bare, six_axes):
    noise = spofe.Spofe(np.random.default_rng(0).normal(size=(100, 3)), n_components=2)
    res = noise.fit(random_state=0, fdr=1e-6)
    assert texts(plots.confirmed(res, six_axes[0, 0]).texts) == ["No term is confirmed."]
    assert texts(plots.confirmed(bare, six_axes[0, 1]).texts) == ["Confirmation was not run."]
    assert "None is confirmed" in plots.interactions(res, six_axes[0, 2]).get_title()
    with pytest.raises(SpofeError, match="'x0' is not a confirmed term"):
        plots.confirmed(res, term="x0")


def test_calibration(awkward, ax):
    observed, fitted = plots.calibration(awkward, ax).lines[:2]
    scores = np.sort(awkward.scores)
    assert_allclose(observed.get_ydata(), [(scores >= score).mean() for score in scores])
    tail = stats.norm.sf(scores, scores.mean(), scores.std(ddof=1))
    assert_allclose(fitted.get_ydata(), np.maximum(tail, 1e-3 / len(scores)))


def test_six_panel(awkward, six_axes):
    assert (plots.six_panel(awkward, axes=six_axes) == six_axes).all()
    signals, terms = awkward.signals.to_numpy()[:, :2], awkward.transform().to_numpy()
    fitted = LinearRegression().fit(terms, signals).predict(terms)
    linear = PCA(2).fit_transform(awkward.encode())
    assert_allclose(in_order(points(six_axes[0, 0])), in_order(signals))
    assert_allclose(in_order(points(six_axes[0, 1])), in_order(fitted), atol=1e-9)
    assert_allclose(in_order(abs(points(six_axes[1, 2]))), in_order(abs(linear)), atol=1e-9)
    for pair, ax in enumerate(six_axes.flat[2:5]):
        for side, name in enumerate([ax.get_xlabel(), ax.get_ylabel()]):
            drawn, values = np.sort(points(ax)[:, side]), np.sort(terms[:, 2 * pair + side])
            assert_allclose(drawn, values, atol=0.04 * np.ptp(values) * ("jittered" in name))


def test_labels_follow_their_rows(awkward_table, six_axes):
    table = awkward_table.iloc[:80, :3].copy()
    table.iloc[:5, 0] = np.nan
    res = spofe.Spofe(table, missing="drop", n_components=2).fit(random_state=0)
    labels = res.signals["KPC1"].reindex(table.index[::-1])
    ax = plots.six_panel(res, labels, six_axes)[0, 0]
    assert_allclose(ax.collections[0].get_array(), points(ax)[:, 0])
    with pytest.raises(SpofeError, match=r"80 labels for 75 fitted rows.*Series"):
        plots.six_panel(res, labels.to_numpy(), six_axes)


def test_classes_get_a_colour_and_a_name_each(awkward, six_axes):
    labels = np.where(awkward.signals["KPC1"] > 0, "_up", r"$\down{$").tolist()
    ax = plots.six_panel(awkward, labels, six_axes)[0, 0]
    legend = ax.get_legend()
    assert texts(legend.get_texts()) == [r"$\down{$", "_up"]
    up = matplotlib.colors.to_rgb(legend.legend_handles[1].get_color())
    is_up = (ax.collections[0].get_facecolors()[:, :3] == up).all(axis=1)
    assert (is_up == (points(ax)[:, 0] > 0)).all()
    render(ax)


def test_rare_and_missing_classes_are_named(awkward, six_axes):
    labels = pd.Series([None, *(f"class {j % 30}" for j in range(399))])
    legend = plots.six_panel(awkward, labels, six_axes)[0, 0].get_legend()
    assert texts(legend.get_texts())[9:] == ["(other)", "(missing)"]


def test_many_rows_are_sampled_aloud(six_axes):
    values = np.random.default_rng(0).normal(size=(20_000, 2))
    res = spofe.Spofe(values, kernel="linear").fit(random_state=0)
    ax = plots.six_panel(res, axes=six_axes)[0, 0]
    assert len(points(ax)) == 5000
    assert "5,000 of 20,000 rows" in ax.get_title()


def test_letters_that_the_default_font_lacks(bare, six_axes):
    # matplotlib's own STIX font has this hiragana, and DejaVu Sans has not.
    ax = plots.six_panel(bare, ["の", "a"] * 30, six_axes)[0, 0]
    render(ax)
    assert len(ax.get_legend().get_texts()[1].get_fontfamily()) == 2


def test_matplotlib_is_imported_on_use_and_its_absence_explained(bare, monkeypatch):
    code = "import sys, spofe.plots; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for plot in [*SINGLE, plots.six_panel, plots.report]:
        with pytest.raises(SpofeError, match="pip install matplotlib"):
            plot(bare)
