"""The command line gives what the library gives, and fails in one line."""

import inspect
import io
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spofe
from spofe._cli import main
from spofe._cli.console import as_flag
from spofe._cli.parser import parse
from spofe._messages import arg, by_rule, mention

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(spofe.__file__).parents[1])}


class Run(NamedTuple):
    status: int
    out: str
    err: str

    def frame(self, **options):
        assert (self.status, self.err) == (0, "")
        return pd.read_csv(io.StringIO(self.out), **options)


@pytest.fixture
def table(tmp_path, monkeypatch):
    """A table that is also data.csv in the working folder."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(120, 3)), columns=["a", "b", "=c"])
    frame["=c"] += frame["a"] * frame["b"]
    frame["g"] = rng.choice(["01", "02", "x", "none"], 120)
    frame["ok"] = rng.random(120) > 0.5
    frame.to_csv("data.csv", index=False)
    return frame


@pytest.fixture
def run(capsys, table):
    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run


def process(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, *arguments],
        **{"env": ENVIRONMENT, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
    )


@pytest.mark.parametrize("form", ["text", "csv", "html", "latex"])
def test_fit_prints_the_librarys_summary(run, table, form):
    summary = spofe.Spofe(table, n_components=5).fit(random_state=3).summary()
    summary = summary.spelled(lambda code: f"--{code.name} {code.value}")
    expected = getattr(summary, f"as_{form}")().rstrip("\n") + "\n"
    assert run(f"fit data.csv --seed 3 --n-components 5 --format {form}") == (0, expected, "")


def test_every_keyword_has_an_option():
    functions = (spofe.Spofe, spofe.Spofe.fit, spofe.read_table)
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    assert keywords - set(vars(parse(["fit", "file"]))) == {"self", "data", "path"}
    keywords = inspect.signature(spofe.find_interactions).parameters
    assert keywords - vars(parse(["interactions", "file"])).keys() == {"data", "adjust"}


def test_model_and_component_options(run, table):
    status, *_ = run(
        "fit data.csv --seed 1 --save fit --exclude g --exclude ok --degree 3 --products-only "
        "--no-standardize --kernel laplacian --kernel-option gamma=.5 --knockoffs fixed_x "
        "--knockoffs-option method=equi --statistic ridge --calibrator kde --n-draws 2 --fdr 0.2 "
        "--no-confirm --solver nystrom --n-landmarks 60 --select top -k 2"
    )
    model = spofe.Spofe(
        table[["a", "b", "=c"]],
        degree=3,
        products_only=True,
        standardize=False,
        kernel={"name": "laplacian", "gamma": 0.5},
        knockoffs={"name": "fixed_x", "method": "equi"},
        statistic="ridge",
        calibrator="kde",
        solver="nystrom",
        n_landmarks=60,
    )
    expected = model.fit(1, n_draws=2, fdr=0.2, confirm=False).select("top", k=2)
    assert status == 0
    assert {**spofe.load("fit").info, "reading": None} == {**expected.info}
    assert_allclose(spofe.load("fit").scores, expected.scores)


def test_targets_are_left_out_of_the_analysis(run, table):
    options = "--select cv --cv-target ok --cv 3 --sizes 1-3 --screen 2 --screen-target g"
    assert run(f"fit data.csv --seed 0 --save fit {options}").status == 0
    model = spofe.Spofe(table.iloc[:, :3], screen=2, screen_target=table["g"])
    expected = model.fit(0).select("cv", y=table["ok"], cv=3, sizes=[1, 2, 3])
    assert spofe.load("fit").info["rule_options"] == expected.info["rule_options"]


def test_outputs_with_missing_codes(run, table):
    table.loc[:2, "a"], table.loc[3, "b"] = -999, -9
    table.to_csv("data.csv", index=False, sep=";", decimal=",")
    status, _, err = run(
        "fit data.csv --na-values -999,-9 --missing drop --columns a,b,=c --labels g --seed 0 "
        "--select greedy -k 2 --save fit --output terms.csv --report report.html --no-confirm"
    )
    res, terms = spofe.load("fit"), pd.read_csv("terms.csv", index_col="term")
    assert (status, res.info["n_rows"], res.info["n_columns"]) == (0, 116, 3)
    assert (res.info["reading"]["na_values"], res.info["reading"]["decimal"]) == (
        ["-999", "-9"],
        ",",
    )
    assert "--na-values" not in err
    assert_allclose(terms["score"], res.scores)
    assert "'=c" in terms.index
    assert "<img" in Path("report.html").read_text("utf-8")


def test_progress_goes_to_stderr(run):
    quiet, loud = run("fit data.csv --seed 0"), run("fit data.csv --seed 0 --progress")
    assert loud.out == quiet.out
    assert loud.err
    assert not quiet.err


def test_transform(run, table):
    run("fit data.csv --seed 0 --select top -k 9 --save fit")
    res = spofe.load("fit")
    table.iloc[:, ::-1].assign(id=[f"{j:03}" for j in range(120)]).to_csv("new.csv", index=False)
    got = run("transform fit new.csv --keep id").frame(dtype={"id": str})
    assert got.pop("id")[7] == "007"
    assert_allclose(got, res.transform())
    assert_allclose(run("transform fit new.csv --signals").frame(), res.signals, atol=1e-8)
    assert run("transform fit new.csv -o out.parquet") == (0, "", "")
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), res.transform())


@pytest.mark.parametrize(
    ("cells", "levels"),
    [("01 02", "01 02"), ("none none", "none none"), ("2 1.0", "02 01"), ("02 x", "02 x")],
)
def test_transform_reads_levels_as_fit_did(run, cells, levels):
    run("fit data.csv --seed 0 --save fit")
    terms = ["g[02]", "g[none]", "g[x]", "ok"]
    Path("new.csv").write_text("ok,g,junk\nTRUE,{},1\nfalse,{},oops\n".format(*cells.split()))
    new = pd.DataFrame({"g": levels.split(), "ok": [True, False]})
    got = run(f"transform fit new.csv --terms {','.join(terms)}").frame()
    assert_allclose(got, spofe.load("fit").transform(new, terms=terms))


def test_transform_keeps_row_names_and_warns_of_new_levels(run):
    run("fit data.csv --seed 0 --save fit")
    Path("new.csv").write_text(",g\nfirst,x\n=second,y\n")
    status, out, err = run("transform fit new.csv --terms g[x]")
    assert [line.split(",")[0] for line in out.splitlines()] == ["", "first", "'=second"]
    assert (status, err.count("\n"), err.startswith("spofe: warning:")) == (0, 1, True)


def test_transform_names_what_is_missing(run):
    run("fit data.csv --seed 0 --save fit")
    Path("new.csv").write_text("g,z\nx,1\n")
    assert "no column 'a', 'b'" in run("transform fit new.csv --terms a*b").err
    assert "no term 'b*a'" in run("transform fit new.csv --terms b*a").err
    assert "overwrite the input" in run("transform fit new.csv -o fit").err


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "COMMAND"),
        ("fit data.csv --degree two", 2, "--degree"),
        ("fit data.csv --kernel-option gamma", 2, "OPTION=VALUE"),
        ("fit absent.csv", 1, "No such file"),
        ("fit data.csv --kernel rfb", 1, "Unknown kernel 'rfb'"),
        ("fit data.csv --kernel-option gama=1", 1, "It takes: gamma"),
        ("fit data.csv --exclude z", 1, "no column 'z'"),
        ("fit data.csv --labels z --report r.html", 1, "no column 'z'"),
        ("fit data.csv --na-values x --missing raise", 1, "--missing drop"),
        ("transform data.csv data.csv", 1, "data.csv"),
        # The input is absent below, so these are found before it is read.
        ("fit absent.csv -k 3", 1, "--k needs --select top or greedy"),
        ("fit absent.csv --alpha 5", 1, "--alpha"),
        ("fit absent.csv --adjust hlom", 1, "--adjust"),
        ("fit absent.csv --adjust block", 1, "use --adjust-for"),
        ("interactions data.csv --outcome z", 1, "no column 'z'"),
        ("interactions data.csv --outcome a --adjust a", 1, "both --outcome and --adjust-for"),
        ("interactions data.csv --weights a", 1, "--weights ('a') is missing, negative"),
        ("interactions absent.csv --outcome a --exclude a", 1, "both --outcome and --exclude"),
        ("interactions absent.csv --fdr 2", 1, "--fdr"),
        ("interactions absent.csv --tests x.xlsx", 1, "--tests writes CSV or Parquet"),
        ("fit absent.csv --select confirmed --no-confirm", 1, "needs confirmation"),
        ("fit absent.csv --save nowhere/fit", 1, "folder that exists"),
        ("fit absent.csv --report .", 1, "name of a file"),
        ("fit absent.csv --save x --output ./x", 1, "overwrite the file of --save"),
        ("fit absent.csv --output x.xlsx", 1, "CSV or Parquet"),
    ],
)
def test_bad_input_gives_one_line(run, line, status, message):
    result = run(line)
    assert (result.status, result.out, result.err.count("\n")) == (status, "", 1)
    assert result.err.startswith("spofe: error: ")
    assert message in result.err


def test_the_input_is_never_overwritten(run):
    before = Path("data.csv").read_bytes()
    os.symlink("data.csv", "soft")
    os.link("data.csv", "hard")
    for target in ("./data.csv", "soft", "hard"):
        assert "overwrite the input" in run(f"fit data.csv --output {target}").err
    assert Path("data.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (f"pass {arg('exclude', ['a b', 'c,d'])}.", """pass --exclude 'a b,"c,d"'."""),
        (f"{arg('header', False)} or {arg('header', True)}", "--no-header or --header"),
        (f"{arg('skip_lines', range(1, 4))}, {arg('sep')}.", "--skip-lines 1-3, --sep."),
        (f"the file's {arg('decimal', ',')} isn't", "the file's --decimal , isn't"),
        (f"or raise {mention('max_memory')}.", "or raise --max-memory."),
        (f"Try {by_rule('top')}.", "Try --select top."),
        ("column k=3 or missing='drop' has", "column k=3 or missing='drop' has"),
    ],
)
def test_remedies_are_spelt_as_options(message, expected):
    assert spofe.spell(spofe.SpofeError(message), as_flag) == expected


def test_plugins_are_listed_and_blamed(run):
    def broken(X, Y):
        raise RuntimeError("two\nlines")

    class Plugin:
        @spofe.hookimpl
        def spofe_kernels(self):
            return {"broken": lambda: broken}

    spofe.plugins.register(Plugin, name="mine", version="1.2")
    try:
        listed = [line.split() for line in run("plugins --role kernel").out.splitlines()]
        failed = run("fit data.csv --kernel broken")
        with pytest.raises(RuntimeError):
            run("fit data.csv --kernel broken --traceback")
    finally:
        spofe.plugins.unregister("mine")
    assert ["kernel", "broken", "mine", "1.2"] in listed
    assert ["kernel", "rbf", "spofe", spofe.__version__] in listed
    assert (failed.status, failed.err.count("\n")) == (1, 1)
    assert "provided by mine" in failed.err


@pytest.mark.parametrize("arguments", [["--version"], ["fit", "--help"]])
def test_help_and_version_import_nothing_heavy(arguments):
    out, err = process("-X", "importtime", "-m", "spofe", *arguments).communicate()
    assert (spofe.__version__ if len(arguments) == 1 else "--report").encode() in out
    assert b"spofe._cli" in err
    assert b"numpy" not in err


def test_standard_input_and_an_ascii_terminal(table):
    ascii_only = ENVIRONMENT | {"PYTHONIOENCODING": "ascii"}
    child = process("-m", "spofe", "fit", "-", stdin=subprocess.PIPE, env=ascii_only)
    out, err = child.communicate(table.rename(columns={"a": "é"}).to_csv(index=False).encode())
    assert child.returncode == 0, err
    assert rb"\xe9 x b" in out or rb"b x \xe9" in out


def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    child = process("-m", "spofe", "plugins", stdout=writer)
    os.close(writer)
    assert (child.communicate()[1], child.returncode) == (b"", 141)


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_ctrl_c(tmp_path):
    os.mkfifo(tmp_path / "slow")
    # A test runner in the background passes on an ignored SIGINT, which Python would keep.
    code = (
        "import signal, sys, spofe._cli; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "sys.exit(spofe._cli.main())"
    )
    child = process("-c", code, "fit", "slow", "--save", "fit", cwd=tmp_path)
    with open(tmp_path / "slow", "w"):  # Opens once the command has begun to read.
        child.send_signal(signal.SIGINT)
    assert (*child.communicate(), child.returncode) == (b"", b"spofe: interrupted\n", 130)
    assert os.listdir(tmp_path) == ["slow"]


def test_equations_are_printed_and_the_rows_that_break_them_written(run, table):
    table = table.assign(total=table["a"] + table["b"], id=[f"{k:04}" for k in range(120)])
    table.loc[11, "total"] += 1
    table.to_csv("sums.csv", index=False)
    done = run("equations sums.csv --exclude id --seed 0 --violations bad.csv")
    assert done.status == 0
    assert "total = a + b" in done.out
    assert "broken by 1 row" in done.out
    written = pd.read_csv("bad.csv", dtype=str)
    assert written[["row", "breaks", "id"]].to_numpy().tolist() == [["12", "total = a + b", "0011"]]
    assert "No equation" in run("equations data.csv --seed 0").out
    assert run("equations sums.csv --violations sums.csv").status != 0


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--cluster unit --no-time", {"cluster": "unit", "time": False}),
        ("--time unit --standardize rank", {"time": "unit", "standardize": "rank"}),
    ],
)
def test_clusters_time_and_ranks(run, table, flags, options):
    table = table[["a", "b", "=c"]].assign(unit=np.arange(120) // 4)
    table.to_csv("units.csv", index=False)
    expected = spofe.Spofe(pd.read_csv("units.csv"), **options).fit(0)
    assert expected.info["rows_treated_as"] != "independent"
    assert run(f"fit units.csv --seed 0 --save fit.spofe {flags}").status == 0
    loaded = spofe.load("fit.spofe")
    assert loaded.info["rows_treated_as"] == expected.info["rows_treated_as"]
    assert_allclose(loaded.table["confirm_qvalue"], expected.table["confirm_qvalue"])


def test_interactions_are_the_librarys(run, table):
    table = table.assign(unit=np.arange(120) // 3, w=1 + np.arange(120) % 4)
    table.assign(y=table["=c"] + table["a"] ** 2).drop(columns="=c").to_csv("y.csv", index=False)
    table = pd.read_csv("y.csv")
    roles = {"outcome": "y", "adjust": "g", "cluster": "unit", "weights": "w", "fdr": 0.05}
    found = spofe.find_interactions(table, columns=["a", "b"], **roles)
    assert (len(found.table), len(found.curves)) == (1, 1)
    flags = "y.csv --outcome y --cluster unit --weights w --fdr 0.05 --columns a,b"
    outputs = "-o table --curves curves --tests tests --report page"
    done = run(f"interactions {flags} --adjust g {outputs}")
    assert "<img" in Path("page").read_text("utf-8")
    assert done == (0, found.summary().spelled(as_flag).as_text().rstrip("\n") + "\n", "")
    for name in ("table", "curves", "tests"):
        written, expected = pd.read_csv(name), getattr(found, name)
        assert list(written) == list(expected)
        assert_allclose(written["pvalue"], expected["pvalue"])

    assert run(f"fit {flags} --adjust-for g --adjust holm --save fit").status == 0
    res = spofe.load("fit")
    pd.testing.assert_frame_equal(res.interactions.tests, found.tests)
    assert (res.info["n_columns"], res.info["rule_options"]["adjust"]) == (2, "holm")
    assert "Not run: --no-interactions" in run("fit data.csv --no-interactions").out


def test_advice_with_two_options_can_be_pasted(run, table):
    table.assign(a=table["a"].mask(table.index == 3), b=np.inf).to_csv("bad.csv", index=False)
    advice = run("fit bad.csv --missing raise").err.split("or pass ")[1].strip().removesuffix(".")
    assert advice == "--exclude b, --missing drop"
    assert run(f"fit bad.csv {advice}").status == 0


def test_nested_clusters_and_trusted_columns(run, table):
    rows = np.arange(len(table))
    table.assign(school=rows // 10, room=rows // 5).to_csv("nested.csv", index=False)
    flags = "--cluster room --cluster school --trust a --n-components 2 --no-interactions"
    assert run(f"fit nested.csv {flags} --save fit.spofe").status == 0
    info = spofe.load("fit.spofe").info
    assert (info["cluster"], info["trust"]) == ("school", ["a"])
    assert "room" in info["dropped_columns"]
