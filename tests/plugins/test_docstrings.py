"""The examples in the components' docstrings run."""

import doctest
import importlib

import pytest

MODULES = [
    *("kernels", "calibrators", "statistics", "statistics._mlr", "knockoffs._generators"),
    *("_weighted", "_results.signal_fit", "plugins._registry"),
    *(f"testing._{role}" for role in ("kernel", "knockoffs", "statistic", "calibrator")),
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name):
    outcome = doctest.testmod(importlib.import_module(f"spofe.{name}"))
    assert outcome.attempted
    assert not outcome.failed
