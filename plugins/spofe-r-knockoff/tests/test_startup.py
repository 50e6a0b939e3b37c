"""Each missing piece gets its own remedy. Every case runs in a new interpreter."""

import os
import subprocess
import sys

import pytest

FIT = """
import numpy, spofe, spofe_r_knockoff
try:
    spofe_r_knockoff.RKnockoff().fit(numpy.random.default_rng(0).normal(size=(20, 2)))
except spofe.SpofeError as error:
    print(error)
"""


@pytest.fixture
def broken_pair(tmp_path):
    """Lay out an rpy2 that fails on import, and an R that only tells its version."""

    def lay_out(rpy2_version, r_version):
        files = {
            "rpy2/__init__.py": "",
            "rpy2/situation.py": f"def get_r_home(): return {str(tmp_path / 'R')!r}",
            "rpy2/rinterface.py": "raise Exception('undefined symbol: R_getVar')",
            f"rpy2-{rpy2_version}.dist-info/METADATA": f"Name: rpy2\nVersion: {rpy2_version}\n",
            "R/bin/R": f"#!/bin/sh\necho 'R version {r_version} (2022-11-10)'\n",
        }
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        (tmp_path / "R/bin/R").chmod(0o755)
        return tmp_path

    return lay_out


def test_rpy2_is_not_loaded_until_the_generator_is_fitted(python):
    code = """
import sys, numpy, spofe, spofe_r_knockoff
spofe_r_knockoff.RKnockoff().guarantee
x = numpy.random.default_rng(0).normal(size=(50, 3))
spofe.Spofe(x, n_components=2).fit(random_state=0).summary()
print("rpy2" in sys.modules)
"""
    assert python(code).strip() == "False"


def test_missing_rpy2(python):
    message = python("import sys; sys.modules['rpy2'] = None" + FIT)
    assert "needs rpy2, which is not installed" in message
    assert "pip install rpy2" in message


def test_rpy2_too_new_for_r(python, broken_pair):
    message = python(FIT, broken_pair("3.6.9", "4.2.2"))
    assert "rpy2 3.6.9 is too new for R 4.2.2. Run `pip install rpy2==3.5.17`" in message


@pytest.mark.parametrize("versions", [("3.6.9", "4.10.0"), ("3.5.17", "4.2.2")])
def test_another_failure_is_not_blamed_on_versions(python, broken_pair, versions):
    message = python(FIT, broken_pair(*versions))
    assert "too new" not in message
    assert "undefined symbol: R_getVar" in message
    assert "--force-reinstall" in message


@pytest.mark.r
def test_missing_r(python, tmp_path):
    assert "needs R, and none was found" in python(FIT, PATH=str(tmp_path), R_HOME="")
    assert f"there is none in {str(tmp_path)!r}" in python(FIT, R_HOME=str(tmp_path))


@pytest.mark.r
def test_starting_r_keeps_the_interrupt_handler(python):
    before = "import signal; signal.signal(signal.SIGINT, lambda *_: print('mine'))"
    assert python(before + FIT + "signal.raise_signal(signal.SIGINT)").split()[-1] == "mine"


@pytest.mark.r
def test_r_is_not_interactive_and_outlives_an_error(python):
    after = """
from rpy2 import rinterface
try:
    rinterface.evalr("stop('in R')")
except rinterface.embedded.RRuntimeError:
    print(rinterface.evalr("interactive()")[0])
"""
    assert python(FIT + after).split()[-1] == "False"


@pytest.mark.r
def test_missing_knockoff_package(python):
    hide = """
from rpy2 import rinterface
rinterface.initr()
rinterface.evalr(".libPaths(character(), include.site = FALSE)")
"""
    assert 'Run install.packages("knockoff") in R' in python(hide + FIT)


@pytest.mark.r
def test_inside_r_it_points_to_callbacks_and_leaves_rpy2_alone(tmp_path):
    (tmp_path / "fit.py").write_text(FIT + "import sys; print('rpy2' in sys.modules, flush=True)")
    done = subprocess.run(
        ["Rscript", "-e", "reticulate::py_run_file('fit.py')"],
        cwd=tmp_path,
        env={
            "PATH": os.environ["PATH"],
            "PYTHONPATH": os.pathsep.join(sys.path),
            "RETICULATE_PYTHON": sys.executable,
            **{name: value for name, value in os.environ.items() if name.startswith("R_LIBS")},
        },
        capture_output=True,
        text=True,
    )
    assert "Pass the R function itself" in done.stdout, done.stderr
    assert done.stdout.split()[-1] == "False"
