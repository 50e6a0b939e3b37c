"""Runs each page's ``python`` and ``bash`` blocks in order, in an empty directory."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# The ``text`` blocks of these pages are what their examples print.
SHOWING_OUTPUT = ("README.md", "analysis.md", "dependence.md")
RUNNERS = {"python": [sys.executable], "bash": ["bash", "-e"]}


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, flags=re.MULTILINE | re.DOTALL)


def run(page, language, folder):
    (folder / "page").write_text("\n".join(blocks(page, language)), encoding="utf-8")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    command = [*RUNNERS[language], "page"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in RUNNERS if blocks(page, language)],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_examples_run(page, language, tmp_path):
    done = run(page, language, tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    if page.name in SHOWING_OUTPUT and language == "python":
        shown = [line for block in blocks(page, "text") for line in block.splitlines()]
        assert len(shown) > 10
        assert [line for line in shown if line not in ["...", *done.stdout.splitlines()]] == []
