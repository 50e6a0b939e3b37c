"""Equations as part of the results: their summary, report and file."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import spofe
from spofe._equations import implication

FORMULA = "`<area>` = base*height/2"


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 9, (600, 5)).round(2), columns=["base", "height", *"abc"])
    frame["<area>"] = (frame.base * frame.height / 2).round(2)
    frame.loc[[17, 300], "<area>"] += 5
    return frame.assign(c=frame.c + 0.3 * frame.a * frame.b, kind=rng.choice(["x", "y"], 600))


@pytest.fixture(scope="module")
def result(table):
    return spofe.Spofe(table, kernel="linear").fit(3)


def described(equations):
    return [(str(each), each.exact, each.error, each.share) for each in equations]


def test_a_fit_finds_what_the_function_does_also_on_dask(table, result):
    (equation,) = result.equations
    assert (str(equation), equation.exact) == (FORMULA, True)
    assert list(table.index[equation.violations(table)]) == [17, 300]
    assert described(result.equations) == described(spofe.find_equations(table, random_state=3))
    spread = spofe.Spofe(dd.from_pandas(table, npartitions=3), kernel="linear").fit(3)
    assert described(spread.equations) == described(result.equations)


def test_the_search_can_be_left_out_and_changes_nothing_else(table, result):
    without = spofe.Spofe(table, kernel="linear").fit(3, equations=False)
    assert without.equations == []
    assert_frame_equal(without.table, result.table)
    assert "quation" not in str(without.summary())
    none = spofe.Spofe(table, kernel="linear", exclude="<area>").fit(3)
    assert "degree=3 would add" in " ".join(str(none.summary()).split())


def test_a_finding_that_restates_an_equation_is_folded_under_it(table):
    result = spofe.Spofe(table, kernel="linear").fit(3, interactions=False)
    restates = result.findings.set_index("columns")["restates"]
    assert restates[[("base", "height", "<area>")]].tolist() == [FORMULA]
    assert restates[[("a", "b", "c")]].isna().all()
    equations, findings = str(result.summary()).split("Selected terms")[0].split("Findings: ")
    assert FORMULA in equations
    assert "restate" in equations
    assert "a*b predicts c" in findings
    assert "base*height" not in findings


def test_names_stay_text_and_the_report_has_a_plot(result):
    report = result.report()
    for html in (result.summary().as_html(), report):
        assert "<area>" not in html
        assert html.index("&lt;area&gt;") < html.index("Selected terms")
    assert "<area>" not in result.summary().as_latex()
    assert '<img alt="The rows beside `&lt;area&gt;`' in report


@pytest.mark.parametrize("rows", [True, False])
def test_they_are_saved(table, result, rows, tmp_path):
    result.save(tmp_path / "fit.spofe", rows=rows)
    loaded = spofe.load(tmp_path / "fit.spofe")
    assert described(loaded.equations) == described(result.equations)
    assert_series_equal(loaded.equations[0].residuals(table), result.equations[0].residuals(table))
    assert str(loaded.summary()) == str(result.summary())
    assert "base" in loaded.report()


@pytest.mark.parametrize(
    ("equations", "columns", "implying"),
    [
        (["y = t*d", "t = a + b + c"], "tdy", 0),
        (["y = t*d", "t = a + b + c"], "ady", 0),
        (["y = t*d", "t = a + b + c"], "abc", None),
        (["y = a*b", "t = a + b + c"], "abc", None),
        (["y = a*b", "t = y + c"], "abt", 1),
        (["y = (a + b + c)/d"], "abc", None),
        (["y = a/b^2"], "ay", 0),
        (["y = a*b", "z = c*d", "t = a + c"], "abc", None),
    ],
)
def test_a_product_is_folded_only_under_an_equation_that_implies_it(equations, columns, implying):
    formulas = [spofe.Equation.parse(text)._found.formula for text in equations]
    assert implication.implying(list(columns), formulas) == implying


def test_a_total_hides_no_finding_and_booleans_are_searched():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 9, (400, 3)), columns=["w", "h", "other"])
    frame["cost"] = 0.3 * frame.w * frame.other + rng.normal(size=400)
    frame["rush"] = rng.random(400) < 0.4
    frame = frame.assign(
        area=frame.w * frame.h, total=frame.h + frame.other + frame.cost + 3 * frame.rush
    )
    result = spofe.Spofe(frame, kernel="linear").fit(0)
    assert {"area = h*w", "total = cost + h + other + 3*rush"} == set(map(str, result.equations))
    restates = result.findings.set_index("columns")["restates"]
    assert restates[[("w", "other", "cost")]].isna().all()
