"""Checking batches: the counts, the failures, and a batch's own precision."""

import json
import shlex
from functools import cache

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import spofe
from spofe._cli import main
from tests.simulations import ledgers, made

BILLS = pd.DataFrame(
    {"a": [1.0, 1, 0, 1, np.nan], "b": [4.0, 4, 0, 0, 2], "y": [0.25, 2.25, 0, 3, 5]}, list("vwxyz")
)


@cache
def learnt(text):
    (found,) = spofe.find_equations(ledgers.rows(text, np.random.default_rng(0)))
    return found


def test_passes_failures_and_unchecked_rows_are_counted_apart():
    rules = ["y = a/b", spofe.Equation.parse("b = 4*a", tolerance=1)]
    check = spofe.check_equations(rules, BILLS)
    assert check.table.to_numpy().tolist() == [["y = a/b", 1, 2, 2], ["b = 4*a", 3, 1, 1]]
    expected = {
        "row": ["w", "y", "y"],
        "equation": ["y = a/b", "y = a/b", "b = 4*a"],
        "residual": [2, np.nan, -4],
        "tolerance": [0.0, 0, 1],
    }
    assert_frame_equal(check.failures, pd.DataFrame(expected), atol=1e-9, check_dtype=False)
    spread = spofe.check_equations(rules, dd.from_pandas(BILLS, npartitions=2))
    assert_frame_equal(spread.table, check.table)
    assert spread.failures["row"].tolist() == expected["row"]
    assert spofe.check_equations([], BILLS).failures.empty
    assert spofe.check_equations(rules, BILLS[:0]).table["passes"].tolist() == [0, 0]


def test_an_empty_column_is_unchecked_and_an_absent_one_is_refused():
    with pytest.warns(spofe.SpofeWarning, match="could check no row: 'y = a/b'"):
        check = spofe.check_equations("y = a/b", BILLS.assign(b=None))
    assert check.table.to_numpy().tolist() == [["y = a/b", 0, 0, 5]]
    with pytest.raises(spofe.SpofeError, match="lacks the columns 'b'"):
        spofe.check_equations("y = a/b", BILLS[["a", "y"]])
    with pytest.raises(spofe.SpofeError, match="come before the table"):
        spofe.check_equations(BILLS, ["y = a/b"])


def test_an_approximate_equation_allows_four_and_a_half_deviations():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 1500))
    found = spofe.find_equations({"a": a, "b": b, "y": a * b + 0.01 * noise})
    check = spofe.check_equations(found, {"a": [1, 1], "b": [2, 2], "y": [2.038, 2.052]})
    assert check.failures["row"].tolist() == [1]
    assert check.failures["tolerance"][0] == pytest.approx(0.045, rel=0.1)


def test_a_negative_number_under_a_root_fails_unless_rounding_made_it_so():
    rule = spofe.Equation.parse("y = sqrt(a - b)")
    table = {"a": [5, 1, 0.3], "b": [1, 5, 0.1 + 0.2], "y": [2, 0, 0]}
    assert rule.violations(table).tolist() == [False, True, False]


def test_blanks_count_as_zero_unless_all_parts_are_blank():
    table = {"a": [1, None, None, 1], "b": [None, 2, None, 1], "y": [1, 3, 5, None]}
    check = spofe.check_equations("y = a + b (blanks as 0)", table)
    assert check.table.iloc[0, 1:].tolist() == [1, 1, 2]


@pytest.mark.parametrize("kind", ledgers.BATCHES)
@pytest.mark.parametrize("text", ledgers.RULES)
def test_a_batch_is_judged_by_its_own_precision(text, kind):
    table, bad = ledgers.batch(text, kind, np.random.default_rng(1))
    for rule in (learnt(text), spofe.Equation.parse(text)):
        assert np.flatnonzero(rule.violations(table) != bad).tolist() == []


@pytest.mark.parametrize(("every", "cents"), [(50, 1), (4, 1), (1, 1), (50, -2)])
def test_a_total_that_held_to_the_cent_is_held_to_it(every, cents):
    table = ledgers.rows("y = a + b + c", np.random.default_rng(1))
    bad = table.index % every == 0
    table["y"] = (table["y"] + bad * cents / 100).round(2)
    for rule in (learnt("y = a + b + c"), spofe.Equation.parse("y = a + b + c")):
        assert rule.violations(table).tolist() == bad.tolist()


def test_a_released_equation_goes_through_the_migration_and_keeps_its_tolerance():
    one, factors = (
        {"coefficient": 1.0, "factors": []},
        [{"column": 1, "kind": "power", "number": 1}],
    )
    formula = {
        **{"solved": True, "outer": "", "exact": False, "error": 0.1, "share": 1.0, "rows": 50},
        "front": one,
        "numerator": [one | {"factors": factors}, one | {"coefficient": 2400000.5}],
        "denominator": [one],
        "slacks": [{"absolute": size, "relative": 0, "digits": 0} for size in (1, 0)],
    }
    saved = {"columns": ["jd", "mjd"], "positions": [2, 0], "width": 3, "formula": formula}
    rule = spofe.Equation.from_json(json.dumps({"format_version": 2, "equation": saved}))
    assert (str(rule), rule.exact, rule.error) == ("jd = mjd + 2400000.5", False, 0.1)
    assert rule.violations([[0, 9, 2400001.55], [0, 9, 2400001.65]]).tolist() == [False, True]
    assert spofe.Equation.from_json(rule.as_json()) == rule


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


def test_the_command_line_saves_rules_and_checks_a_file_against_them(run, tmp_path):
    table = made.planted("y = a*b + c", np.random.default_rng(0), 60)
    table = table.assign(zip=[f"{k % 7:05}" for k in range(60)], key=2 * 10**19 + 1)
    table.to_csv("old.csv", index=False)
    table.assign(y=table["y"].mask(table.index == 3, 99), a=table["a"][1:]).to_csv(
        "new.csv", index=False
    )
    assert run("equations old.csv --save rules.json")[0] == 0
    assert run("check rules.json old.csv")[0] == 0
    status, out, _ = run("check rules.json new.csv --violations bad.csv --format csv")
    assert status == 3
    assert "y = a*b + c,58,1,1" in out
    assert "y = a*b + c,4," in out
    written = pd.read_csv("bad.csv", dtype=str)[["row", "breaks", "zip", "key"]]
    assert written.to_numpy().tolist() == [["4", "y = a*b + c", "00003", "20000000000000000001"]]

    saved = (tmp_path / "rules.json").read_text()
    (tmp_path / "edited.json").write_text(saved.replace("a*b + c", "a*b + d"))
    assert run("check edited.json old.csv")[0] == 3
    (tmp_path / "rules.txt").write_text("# Ours\ny = c + a*b\n")
    assert run("check rules.txt old.csv")[0] == 0
    assert run("check rules.txt old.csv --violations rules.txt")[0] == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [("", "holds no equation"), ("{}", "not an equation"), ("a,b\n1,2", "before the table")],
)
def test_the_command_line_refuses_bad_rules(run, tmp_path, content, words):
    (tmp_path / "rules").write_text(content)
    BILLS.to_csv("bills.csv")
    status, _, error = run("check rules bills.csv")
    assert status == 1
    assert words in error
