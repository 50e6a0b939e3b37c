"""Runs each page's ``python`` and ``bash`` blocks in order, in an empty directory."""

import pytest

from tests import examples

# The ``text`` blocks of these pages are what their examples print.
SHOWING_OUTPUT = ("README.md", "meaning.md", "analysis.md", "dependence.md")


def blocks(page, language):
    return examples.blocks(page.read_text(encoding="utf-8"), language)


@pytest.mark.parametrize(
    ("page", "language"),
    [
        (page, language)
        for page in examples.PAGES
        for language in ("python", "bash")
        if blocks(page, language)
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_examples_run(page, language, tmp_path):
    done = examples.run(blocks(page, language), language, tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    if page.name in SHOWING_OUTPUT and language == "python":
        shown = [line for block in blocks(page, "text") for line in block.splitlines()]
        assert shown
        printed = ["...", *(line.rstrip() for line in done.stdout.splitlines())]
        assert [line for line in shown if line not in printed] == []
