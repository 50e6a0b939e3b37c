"""`spofe transform` reads as `spofe fit` did, and a file need not fit in memory."""

import io
import shlex
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spofe
from spofe._cli import large, main
from spofe._read import decode, delimited


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(600, 2)).round(2), columns=["a", "b"])
    return frame.assign(visits=rng.integers(1001, 9000, 600))


@pytest.fixture
def run(capsys):
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


def assert_transforms(run, line, table):
    status, out, err = run(f"transform fit {line} --terms visits")
    assert status == 0, err
    expected = spofe.load("fit").transform(table, terms=["visits"])
    assert_allclose(pd.read_csv(io.StringIO(out)), expected)


def german(table):
    grouped = table.assign(visits=[f"{value:,}".replace(",", ".") for value in table["visits"]])
    return grouped.to_csv(index=False, sep="\t", decimal=",")


def test_the_decimal_mark_is_kept_unless_the_file_shows_another(run, table):
    Path("data.tsv").write_text(german(table))
    run("fit data.tsv --seed 0 --save fit")
    Path("new.tsv").write_text(german(table[["visits"]].assign(z=1)))
    assert_transforms(run, "new.tsv", table)
    assert_transforms(run, "new.tsv --decimal .", table / 1000)
    (table / 1000).to_csv("points.csv", index=False)
    assert_transforms(run, "points.csv", table / 1000)
    Path("unsure.csv").write_text("visits,z\n1.234,1\n")
    assert "--decimal" in run("transform fit unsure.csv --terms visits")[2]


def test_missing_codes_are_kept_unless_given_again(run, table):
    table.loc[0, "visits"] = -999
    table.to_csv("data.csv", index=False)
    run("fit data.csv --seed 0 --save fit --na-values -999 --missing impute")
    assert_transforms(run, "data.csv", table.replace(-999, np.nan))
    assert_transforms(run, "data.csv --na-values refused", table)


def test_a_skipped_line_is_skipped_again_only_if_it_is_the_same(run, table):
    Path("data.csv").write_text(table.to_csv(index=False).replace("\n", "\nm,s,n\n", 1))
    run("fit data.csv --seed 0 --save fit --skip-lines 2 --sep ,")
    assert_transforms(run, "data.csv", table)
    table.to_csv("new.csv", index=False, sep=";")
    assert_transforms(run, "new.csv", table)


def test_the_sheet_is_kept_where_there_is_one_of_that_name(run, table):
    with pd.ExcelWriter("data.xlsx") as book:
        table[:50].to_excel(book, sheet_name="old", index=False)
        table[50:150].to_excel(book, sheet_name="new", index=False)
    run("fit data.xlsx --seed 0 --save fit --sheet 2")
    assert_transforms(run, "data.xlsx", table[50:150])
    table.to_csv("new.csv", index=False)
    assert_transforms(run, "new.csv", table)


def test_the_code_page_is_kept_unless_the_file_is_unicode(run, table):
    table = table.rename(columns={"a": "ł"})
    table.to_csv("data.csv", index=False, encoding="iso8859-2")
    table.to_csv("new.csv", index=False)
    run("fit data.csv --seed 0 --save fit --encoding iso8859-2")
    old, new = (run(f"transform fit {name} --terms ł") for name in ("data.csv", "new.csv"))
    assert old == new == (0, old[1], "")


def test_warnings_of_reading_reach_stderr(run, table):
    Path("data.csv").write_text(table.to_csv(index=False) + "Total,1,2\n")
    assert "--skip-lines 602" in run("fit data.csv --seed 0")[2]


def leave_no_memory(monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", "scratch")
    monkeypatch.setattr(large, "free_memory", lambda: 0)
    monkeypatch.setattr(large, "_LEAST_BYTES", 15_000)
    monkeypatch.setattr(decode, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(delimited, "_BLOCK_ROWS", 20)


def test_a_file_larger_than_memory_gives_the_same_interactions(run, table, monkeypatch):
    table["y"] = table["a"] * table["b"] + np.random.default_rng(1).normal(size=600)
    table.to_csv("data.csv", index=False)
    line = "interactions data.csv --outcome y --weights visits --seed 0"
    status, whole, _ = run(line)
    leave_no_memory(monkeypatch)
    _, parts, err = run(f"{line} --output found.csv")
    assert (status, parts, "through Dask" in err) == (0, whole, True)
    assert sorted(pd.read_csv("found.csv").loc[0, ["a", "b"]]) == ["a", "b"]


@pytest.mark.parametrize("name", ["data.csv", "data.csv.gz", "data.parquet", "folder"])
def test_a_file_larger_than_memory_gives_the_same_fit(run, table, monkeypatch, name):
    table["g"] = [10] * 300 + [2, 9] * 150
    table["t"] = [None] * 200 + ["x", "y"] * 200
    table.loc[500, "a"] = -999
    if name == "folder":
        table.to_parquet(name, partition_cols=["g"], index=False)
    else:
        (table.to_csv if "csv" in name else table.to_parquet)(name, index=False)
    options = "--seed 0 --factors g --na-values -999 --missing impute --n-components 3"
    assert run(f"fit {name} {options} --save whole")[0] == 0

    leave_no_memory(monkeypatch)
    status, _, err = run(f"fit {name} {options} --save parts")
    assert (status, "through Dask" in err) == (0, True), err
    whole, parts = spofe.load("whole"), spofe.load("parts")
    assert parts.info["reading"] == whole.info["reading"]
    pd.testing.assert_series_equal(parts.scores, whole.scores, rtol=1e-5, atol=1e-8)
    assert not list(Path("scratch").iterdir())


def test_lack_of_memory_in_a_fit_is_called_that(run, table, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    table.to_csv("data.csv", index=False)
    monkeypatch.setattr(spofe.Spofe, "fit", fail)
    assert run("fit data.csv")[2].startswith("spofe: error: There is not enough memory.")


def test_nothing_is_written_into_an_input_folder(run, table):
    table.assign(g=1).to_parquet("folder", partition_cols=["g"])
    assert "inside the input" in run("fit folder --output folder/terms.parquet")[2]
