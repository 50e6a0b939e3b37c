"""Fixtures, and the rule that only the absence of R's knockoff package may skip a test."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from spofe_r_knockoff import RKnockoff


def pytest_configure(config):
    config.addinivalue_line("markers", "r: needs R and rpy2")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and "knockoff_package" not in item.fixturenames:
        report.outcome = "failed"
        report.longrepr = f"This test may not be skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def r():
    """Evaluate R code in the session that the plugin uses."""
    from rpy2 import rinterface

    if not rinterface.embedded.isinitialized():
        rinterface.initr()
    return rinterface.evalr


@pytest.fixture(scope="session")
def knockoff_package(r):
    if not r("nzchar(system.file(package = 'knockoff'))")[0]:
        pytest.skip("R's knockoff package is not installed")


@pytest.fixture
def ours():
    """Make a generator from a function in generators.R."""
    source = Path(__file__).with_name("generators.R")
    return lambda function, **options: RKnockoff(function=function, source=source, **options)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def terms(rng):
    shared = rng.standard_normal((300, 4)) + 0.7 * rng.standard_normal((300, 1))
    return shared * [1, 20, 0.1, 3] + [0, -5, 2, 100]


@pytest.fixture
def python():
    """Run code in a new interpreter, with further environment variables, and return its output."""

    def run(code, first_on_path=None, **variables):
        path = [str(first_on_path)] if first_on_path else []
        env = os.environ | {"PYTHONPATH": os.pathsep.join(path + sys.path)} | variables
        done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
