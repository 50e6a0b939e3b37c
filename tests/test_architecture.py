"""The layers that docs/contributing.md describes, and the public surface."""

import ast
import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

import spofe

ROOT = Path(spofe.__file__).parent
ANSWERS = ["_ranking", "_confirmation", "_equations", "_interactions"]
#: From the bottom up. A module imports only from the layers before its own.
LAYERS = [
    ["_version", "_former_names", "_messages", "_migrations", "contracts"],
    ["_errors", "_codecs"],
    ["_atomic", "_validation", "_text"],
    ["_numerics", "_options", "_rendering", "_archive"],
    ["plugins", "_table", "_progress"],
    ["_checks"],
    ["_dependence", "kernels", "knockoffs", "statistics", "calibrators"],
    ["_regression"],
    ANSWERS,
    ["_fit", "_finding"],
    ["_summary", "_storage"],
    ["_results"],
    ["_model", "_read", "plots"],
    ["_cli", "_transformer", "testing"],
    ["__main__", "__init__"],
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
# The results' `report` is a shortcut to the plots, which it imports only when called.
ALLOWED = {("_results", "plots"), ("_interactions", "plots")}


def imports():
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module] if node.module else [alias.name for alias in node.names]
                homes = (name if node.module else spofe._HOMES.get(name, name) for name in names)
                yield from ((parts[0], home.lstrip(".").split(".")[0]) for home in homes)


def test_imports_run_one_way():
    edges = set(imports())
    assert ("_model", "_ranking") in edges
    assert {(a, b) for a, b in edges if a != b and LEVEL[b] >= LEVEL[a]} == ALLOWED


def test_no_answer_imports_another():
    edges = {(a, b) for a, b in imports() if a in ANSWERS and a != b}
    assert {("_ranking", "_checks"), ("_confirmation", "_checks"), ("_equations", "_table")} < edges
    assert not {(a, b) for a, b in edges if b in ANSWERS}


def test_the_tests_mirror_the_package():
    folders = {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}
    packages = {path.parent.name.lstrip("_") for path in ROOT.glob("*/__init__.py")}
    assert "ranking" in folders
    assert folders - packages <= {"benchmarks", "release"}


def test_every_public_module_is_meant_to_be():
    modules = (info.name for info in pkgutil.walk_packages([str(ROOT)], "spofe."))
    public = {name for name in modules if "._" not in name}
    assert public == {f"spofe.{n}" for n in spofe.__all__ if inspect.ismodule(getattr(spofe, n))}


@pytest.mark.parametrize("name", [name for name in LEVEL if not name.startswith("_")])
def test_public_modules_declare_what_they_define(name):
    module = importlib.import_module(f"spofe.{name}")
    own = {
        key
        for key, value in vars(module).items()
        if not key.startswith("_") and getattr(value, "__module__", "").startswith(module.__name__)
    }
    assert own <= set(module.__all__) <= set(vars(module))
