"""The options of `spofe interactions` that say what the outcome and the rows are."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import spofe
from spofe._cli import main
from spofe._cli.console import as_flag
from spofe._messages import arg

FILES = Path(__file__).parent / "interactions" / "files"


@pytest.fixture
def search(tmp_path):
    def run(name, options):
        path = tmp_path / "tests.csv"
        words = [str(FILES / f"{name}.csv"), "--tests", str(path), *shlex.split(options)]
        assert main(["interactions", *words]) == 0
        return pd.read_csv(path)

    return run


@pytest.mark.parametrize(
    ("name", "options", "arguments"),
    [
        ("count_table", "--outcome accepted --counts n", {"outcome": "accepted", "counts": "n"}),
        (
            "exposure",
            "--outcome claims --offset years --columns age,arm",
            {"outcome": "claims", "offset": "years"},
        ),
        ("dated", "--outcome y", {"outcome": "y"}),
    ],
)
def test_the_options_give_what_the_arguments_give(search, name, options, arguments):
    expected = spofe.find_interactions(pd.read_csv(FILES / f"{name}.csv"), **arguments).tests
    found = search(name, options)
    assert found["a"].tolist() == expected["a"].tolist()
    assert found["pvalue"].tolist() == pytest.approx(expected["pvalue"].tolist())


def test_the_advice_for_many_levels_works_when_pasted(search, capsys):
    search("many_levels", "--outcome y")
    (advice,) = re.findall(r"--max-levels \d+", capsys.readouterr().err)
    assert "item" in search("many_levels", f"--outcome y {advice}")["b"].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--outcome claims --trials years", "--trials ('years') is negative or not a whole"),
        ("--offset years", "--offset ('years') belongs to an outcome. Name that with --outcome."),
        ("--family-option link=log", "--family-option has no effect without --family"),
    ],
)
def test_errors_are_spelt_with_options(options, message, capsys):
    assert main(["interactions", str(FILES / "exposure.csv"), *options.split()]) == 1
    assert message in capsys.readouterr().err


def test_a_family_with_a_link_is_spelt_as_a_component_is():
    error = spofe.SpofeError(arg("family", {"name": "gamma", "link": "identity"}))
    assert spofe.spell(error, as_flag) == "--family gamma --family-option link=identity"


def test_a_family_and_its_link_decide_the_scale(search):
    options = "--outcome years --columns age,arm --family gamma"
    assert set(search("exposure", f"{options} --family-option link=log")["scale"]) == {"log"}
    assert set(search("exposure", f"{options} --family-option link=identity")["scale"]) == {"raw"}
