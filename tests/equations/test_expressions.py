"""Equations that are written: parsing, printing, and the code for other languages."""

import math
import sqlite3

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spofe
from spofe._equations.expression import FUNCTIONS, PI, apply, column, negated, number
from spofe._equations.parsing import parse
from spofe._equations.text import write
from tests.simulations import ledgers, made

NAMES = ['a "b"', "select", "it's `50%`\\\n"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a - b - c", -6),
        ("a - (b - c)", 4),
        ("a/b*c", 10 / 3),
        ("a/(b*c)", 2 / 15),
        ("a/b/c", 2 / 15),
        ("-a^2", -4),
        ("(-a)**2", 4),
        ("a^b^2", 512),
        ("a^-1*b", 1.5),
        ("a*-b + - -c", -1),
        ("2.5e-1*pi + .5", math.pi / 4 + 0.5),
        ("log10(a*c) + log2(a) + abs(a - b) + sqrt(exp(log(a^2)))", 5),
    ],
)
def test_text_means_what_it_does_in_algebra(text, value):
    rule = spofe.Equation.parse(f"y == {text}")
    assert rule.residuals({"y": [0], "a": [2], "b": [3], "c": [5]})[0] == pytest.approx(-value)
    assert spofe.Equation.parse(str(rule)) == rule


TREES = st.recursive(
    st.one_of(
        st.floats(0, 1e300).map(number),
        st.one_of(st.text(max_size=4), st.sampled_from(["pi", "log", "e5", "a.b"])).map(column),
        st.just(PI),
    ),
    lambda parts: st.one_of(
        st.builds(apply, st.sampled_from("+*/^"), parts, parts),
        st.builds(apply, st.sampled_from(list(FUNCTIONS)), parts),
        parts.map(negated),
    ),
    max_leaves=8,
)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(TREES)
def test_any_tree_is_read_back_from_its_text(tree):
    assert parse(f"y = {write(tree)}")[1] == tree


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y = __import__('os').getcwd()", "should be|no function"),
        ("y = open(a)", "no function 'open'"),
        ("y = a +", "it ends where a name"),
        ("y = sales tax", "character 11 is 'tax'.*backticks"),
        ("y = `a", "character 5"),
        ("y < a", "an operator or '='"),
        ("y = a = b", "character 7"),
        ("1 = 2", "names no column"),
        ("y = 1e999", "too large"),
        ("y = " + "(" * 5000 + "a" + ")" * 5000, "too deeply"),
        ("y = a" + "/b" * 5000, "too deeply"),
        (None, "must be like"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_text_is_refused_and_never_run(text, words):
    with pytest.raises(spofe.SpofeError, match=words):
        spofe.Equation.parse(text)


@pytest.mark.parametrize("tolerance", [-1, math.nan, "0.1", True])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(spofe.SpofeError, match="tolerance"):
        spofe.Equation.parse("y = a", tolerance)


def test_a_written_equation_has_the_same_parts_as_a_found_one():
    rule = spofe.Equation.parse("y = " + " + ".join(f"x{k}" for k in range(600)), tolerance=0.01)
    assert (rule.solved, rule.exact, rule.columns[:2]) == (True, False, ("y", "x0"))
    assert math.isnan(rule.share)
    assert spofe.Equation.from_json(rule.as_json()) == rule
    assert "within 0.01" in repr(rule)
    rule = spofe.Equation.parse("x0 + x1 = 100")
    assert (rule.solved, rule.residuals([[40, 61]])[0]) == (False, 1)
    latex = spofe.Equation.parse("y = log10(a)/(b + 1)^(2/3) (blanks as 0)").as_latex()
    assert r"\frac{\log_{10}\left(\text{a}\right)}{\left(\text{b} + 1\right)^{2/3}}" in latex


def in_pandas(rule, table):
    with np.errstate(all="ignore"):
        return eval(rule.as_code("pandas"), {"df": table, "np": np}).tolist()


def in_sql(rule, table):
    """SQLite may be built without its functions, and these raise errors as PostgreSQL's do."""
    functions = {"sqrt": math.sqrt, "ln": math.log, "log10": math.log10, "exp": math.exp}
    functions |= {"floor": math.floor, "power": math.pow, "pi": lambda: math.pi}
    database = sqlite3.connect(":memory:")
    for name, function in functions.items():
        database.create_function(name, -1, function)
    table.to_sql("t", database, index=False)
    verdicts = database.execute(f"SELECT {rule.as_code('sql')} FROM t").fetchall()
    database.close()
    return [pd.NA if verdict is None else bool(verdict) for (verdict,) in verdicts]


@pytest.mark.parametrize("run", [in_pandas, in_sql])
@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ("{a}/{b}", [True, False, pd.NA, False, pd.NA, False, False]),
        ("sqrt({a}) - log({b}/2)^2 - 1/2", [True, False, False, False, pd.NA, False, False]),
        ("{a}*{b}/8e18 + 0*pi", [False, False, True, False, pd.NA, False, True]),
        ("{a} + {b} (blanks as 0)", [False, False, True, True, True, False, False]),
    ],
)
def test_code_gives_the_verdicts_with_odd_names_and_whole_numbers(run, right, expected):
    big = 2_000_000_000
    columns = [
        [0.5, 9, 0, 1, 1, -0.5, 0.5],
        [1, 1, 0, 1, None, -4, big],
        [2, 2, 0, 0, 1, 2, 2 * big],
    ]
    table = pd.DataFrame(dict(zip(NAMES, columns, strict=True))).convert_dtypes()
    table.iloc[6, 2], table.iloc[6, 0] = big, 0.5
    y, a, b = ("`" + name.replace("`", "``") + "`" for name in NAMES)
    rule = spofe.Equation.parse(f"{y} = {right.format(a=a, b=b)}", tolerance=1e-9)
    assert list(map(str, run(rule, table))) == list(map(str, expected))
    assert rule.violations(table).tolist() == [verdict is False for verdict in expected]


def rounded_inputs(rng):
    a, b = rng.uniform(1, 50, (2, 300))
    return pd.DataFrame({"a": a.round(1), "b": b.round(1), "y": (a / b).round(4)})


def significant_digits(rng):
    a, b = np.exp(rng.normal(0, 2, (2, 300)))
    return pd.DataFrame({"a": a, "b": b, "y": a * b}).map(lambda v: float(f"{v:.4g}"))


@pytest.mark.parametrize(
    "draw", [rounded_inputs, significant_digits, made.ring, lambda _: ledgers.small("box_indexes")]
)
def test_text_and_code_pass_the_rows_that_a_found_equation_does(draw):
    table = draw(np.random.default_rng(0))
    found = spofe.find_equations(table)
    assert found
    for rule in found:
        spoilt = table.copy()
        spoilt.loc[[3, 30], list(rule.columns[: 2 - rule.solved])] *= 1.5
        assert np.flatnonzero(rule.violations(spoilt)).tolist() == [3, 30]
        for run in (in_pandas, in_sql):
            assert run(rule, spoilt) == (~rule.violations(spoilt)).tolist()
        if rule.exact:
            assert (
                spofe.Equation.parse(str(rule)).violations(spoilt).equals(rule.violations(spoilt))
            )


def test_another_language_is_refused():
    with pytest.raises(spofe.SpofeError, match="'pandas', 'sql', 'r'"):
        spofe.Equation.parse("y = a").as_code("sas")
