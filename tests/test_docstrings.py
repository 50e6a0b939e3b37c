"""The examples in the docstrings run."""

import doctest
import importlib
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import spofe

ROOT = Path(spofe.__file__).parents[1]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("spofe/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    outcome = doctest.testmod(importlib.import_module(name))
    plt.close("all")
    assert outcome.attempted
    assert not outcome.failed
