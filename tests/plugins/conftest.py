"""A registry of each test's own, and distributions laid out as pip would install them."""

import importlib
import sys
import textwrap

import pytest

from spofe.plugins import _registry


@pytest.fixture(autouse=True)
def _fresh_registry(monkeypatch):
    monkeypatch.setattr(_registry, "_registry", None)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a one-module distribution, whose module is its name with underscores."""
    modules = []

    def install(name, code, version="1.0", attribute=None):
        module = name.replace("-", "_")
        modules.append(module)
        (tmp_path / f"{module}.py").write_text("import spofe\n" + textwrap.dedent(code))
        record = tmp_path / f"{module}-{version}.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
        target = f"{module}:{attribute}" if attribute else module
        (record / "entry_points.txt").write_text(f"[spofe]\nplugin = {target}\n")
        importlib.invalidate_caches()
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    for module in modules:
        sys.modules.pop(module, None)
