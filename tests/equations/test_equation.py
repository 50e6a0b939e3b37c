"""Equations as their users meet them: tables of each kind, checks of rows, text and plots."""

import doctest
import json
import pickle
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

import spofe
from spofe._equations import checking, equation, finding
from spofe.plots import _equation


@pytest.fixture(scope="module")
def table():
    a, b, c = np.random.default_rng(0).uniform(1, 5, (3, 300))
    frame = pd.DataFrame({"a": a, "b": b, "c": c, "y": (200 * c / (a + b)).round(2)})
    frame.loc[7, "y"], frame.loc[8, "a"] = 5, np.nan
    return frame.set_axis(frame.index + 1000)


@pytest.fixture(scope="module")
def found(table):
    return spofe.find_equations(table)[0]


def test_three_formats(found):
    assert str(found) == "y = 200*c/(a + b)"
    assert found.as_latex() == r"\text{y} = \frac{200 \cdot \text{c}}{\text{a} + \text{b}}"
    assert "<var>y</var> = 200·<var>c</var>/(<var>a</var> + <var>b</var>)" in found._repr_html_()
    assert found.columns == ("y", "a", "b", "c")
    assert "exact" in repr(found)


def test_names_stay_text(table):
    named = table.set_axis(["<b>&", "pi", "a-b", "50%_`x`"], axis=1)
    (found,) = spofe.find_equations(named)
    assert str(found) == "`50%_``x``` = 200*`a-b`/(`<b>&` + `pi`)"
    assert "&lt;b&gt;&amp;" in found.as_html()
    assert r"50\%\_" in found.as_latex()
    assert found.violations(named).sum() == 1


def test_rows_are_checked_on_their_index(found, table):
    expected = table["y"] - 200 * table["c"] / (table["a"] + table["b"])
    pd.testing.assert_series_equal(found.residuals(table), expected.rename("residual"), atol=1e-9)
    assert table.index[found.violations(table.iloc[:, ::-1])].tolist() == [1007]
    odd = pd.DataFrame({"a": [0, 1, 1], "b": [0, 1, 1], "c": [0, 1, 1], "y": [60, np.inf, 100]})
    assert found.violations(odd).tolist() == [True, True, False]
    assert found.violations(odd.iloc[:0]).empty


def test_other_columns_are_passed_over_and_the_table_is_untouched(found, table):
    mixed = table.assign(
        when=pd.date_range("2020", periods=300),
        word=[f"w{k}" for k in range(300)],
        flag=table["a"] > 3,
        row_id=range(300),
        twice=np.arange(300) * 2.0,
    )
    before = mixed.copy()
    assert list(map(str, spofe.find_equations(mixed))) == [str(found)]
    pd.testing.assert_frame_equal(mixed, before)
    assert str(spofe.find_equations(mixed, columns=["row_id", "twice"])[0]) == "twice = 2*row_id"
    assert spofe.find_equations(mixed, exclude="c") == []


def test_polars_and_arrays(found, table):
    assert spofe.find_equations(pl.DataFrame(table.to_dict("list"))) == [found]
    assert found.violations(table.to_numpy()).sum() == 1


def test_dask_draws_the_same_sample_and_stays_lazy():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 6000))
    frame = pd.DataFrame({"a": a, "b": b, "y": a * b + 0.01 * noise})
    (local,) = spofe.find_equations(frame, random_state=3)
    assert local.error != spofe.find_equations(frame, random_state=4)[0].error
    for parts in (1, 7):
        lazy = dd.from_pandas(frame, npartitions=parts)
        assert spofe.find_equations(lazy, random_state=3) == [local]
    assert isinstance(local.violations(lazy), dd.Series)
    assert local.violations(lazy).compute().equals(local.violations(frame))


def test_json_and_pickles_hold_the_text_and_no_private_class(found):
    assert json.loads(found.as_json())["equation"]["text"] == "y = 200*c/(a + b)"
    assert b"Formula" not in pickle.dumps(found)
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_wide_table_says_what_was_not_searched():
    x = np.random.default_rng(0).normal(size=(90, 160))
    x[:, 159] = 3 * x[:, 0]
    with pytest.warns(spofe.SpofeWarning) as caught:
        assert list(map(str, spofe.find_equations(x))) == ["x159 = 3*x0"]
    assert "116 columns for every form beyond sums" in str(caught[0].message)
    assert "10 columns at all" in str(caught[1].message)


@pytest.mark.parametrize(("part", "words"), [(np.s_[:8], "12 rows"), (np.s_[:, :1], "two numeric")])
def test_too_small_a_table_warns(table, part, words):
    with pytest.warns(spofe.SpofeWarning, match=words):
        assert spofe.find_equations(table.iloc[part]) == []


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_values_raise_no_warning(table, scale):
    with warnings.catch_warnings(action="error"):
        for each in spofe.find_equations(table.assign(d=scale * table["b"], e=np.inf)):
            assert each.violations(table.assign(d=scale * table["b"])).sum() <= 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda eq, t: spofe.find_equations(t, degree=0), "degree must be"),
        (lambda eq, t: spofe.find_equations(t, random_state=-1), "random_state must be"),
        (lambda eq, t: spofe.find_equations(t, exclude=["q"]), "exclude names 'q'"),
        (lambda eq, t: spofe.find_equations("table.csv"), "read_table"),
        (lambda eq, t: eq.violations(t.drop(columns="b")), "lacks the columns 'b'"),
        (lambda eq, t: eq.residuals(t.to_numpy()[:, :3]), "has 3 columns"),
        (lambda eq, t: eq.residuals(t.assign(a="x")), "numbers in column 'a'"),
        (lambda eq, t: spofe.plots.equation(eq, t.assign(a="x")), "numbers in column 'a'"),
        (lambda eq, t: spofe.plots.equation([eq], t), "not list"),
    ],
)
def test_bad_input_is_named(found, table, call, words):
    with pytest.raises(spofe.SpofeError, match=words):
        call(found, table)


def test_the_plot_marks_violations(found, table):
    ax = spofe.plots.equation(found, table, Figure().add_subplot())
    good, bad = (np.asarray(points.get_offsets()) for points in ax.collections)
    assert len(good) == 298
    np.testing.assert_allclose(good[:, 0], good[:, 1], atol=0.0051)
    assert bad[:, 1].tolist() == [5]


@pytest.mark.parametrize("module", [finding, checking, equation, _equation])
def test_the_docstrings_examples_run(module):
    from matplotlib import pyplot

    result = doctest.testmod(module)
    pyplot.close("all")
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("solved", [True, False])
def test_json_keeps_an_equation_whole(solved):
    a, b = np.random.default_rng(0).uniform(1, 7, (2, 300))
    columns = [a, b, (a / b).round(3)] if solved else [np.cos(a), np.sin(a)]
    table = np.column_stack(columns)
    (eq,) = spofe.find_equations(table)
    again = spofe.Equation.from_json(eq.as_json())
    assert again == eq
    assert again.solved is solved
    table[5] *= 2
    assert np.flatnonzero(again.violations(table)).tolist() == [5]


@pytest.mark.parametrize(
    ("text", "message"),
    [("y = x", "not an equation"), ("[]", "not an equation"), ('{"format_version": 99}', "newer")],
)
def test_other_json_is_refused(text, message):
    with pytest.raises(spofe.SpofeError, match=message):
        spofe.Equation.from_json(text)
