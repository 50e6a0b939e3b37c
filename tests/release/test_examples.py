"""Each release's documented examples, read from the git history, run against today's code."""

import os
import subprocess
import sys
from functools import cache

import pytest

from tests import examples
from tests.examples import ROOT

RELEASES = {
    "0.1.0": "8a5f915c31321c3e1d045c8afcb549a7e69e7511",
    "0.2.0": "b41b973bc5bb59ae3318e2e7b0ed9344baa1c15d",
    "0.3.0": "e25bc78b5318e8b7c84a41703a20444d47d12195",
}


def git(*arguments):
    command = ["git", "-C", ROOT, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


@cache
def pages(commit):
    """Return the text of each page by its path, or nothing if the commit cannot be read."""
    try:
        paths = git("ls-tree", "-r", "--name-only", commit, "README.md", "docs").splitlines()
    except (OSError, subprocess.CalledProcessError):
        return {}
    return {path: git("show", f"{commit}:{path}") for path in paths if path.endswith(".md")}


def outdated(blocks, already_run):
    """Return the blocks up to the last that runs nowhere else. It may need those before it."""
    new = [k for k, block in enumerate(blocks) if block not in already_run]
    return blocks[: max(new, default=-1) + 1]


def scripts():
    for language in examples.RUNNERS:
        today = (page.read_text(encoding="utf-8") for page in examples.PAGES)
        already_run = {block for text in today for block in examples.blocks(text, language)}
        for version, commit in reversed(RELEASES.items()):
            for path, text in pages(commit).items():
                if blocks := outdated(examples.blocks(text, language), already_run):
                    already_run |= set(blocks)
                    marks = [pytest.mark.r] * (language == "r")
                    name = f"{version}-{path}-{language}"
                    yield pytest.param(blocks, language, id=name, marks=marks)


@pytest.mark.parametrize("version", RELEASES)
def test_the_history_holds_the_release(version):
    found = pages(RELEASES[version])
    if not found:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(
            f"git cannot read release {version} (commit {RELEASES[version]}), so its examples were "
            "not run. Use a full clone: git fetch --unshallow."
        )
    assert version in git("show", f"{RELEASES[version]}:spofe/_version.py")
    for language in examples.RUNNERS:
        assert any(examples.blocks(text, language) for text in found.values())


def test_a_changed_block_runs_with_those_before_it():
    assert outdated(["a", "b", "c"], {"a", "c"}) == ["a", "b"]
    assert outdated(["a", "c"], {"a", "c"}) == []


@pytest.fixture(scope="module")
def with_r_package(tmp_path_factory):
    library = tmp_path_factory.mktemp("library")
    subprocess.run(["R", "CMD", "INSTALL", "-l", library, ROOT / "r-wrapper"], check=True)
    libraries = os.pathsep.join(filter(None, [str(library), os.environ.get("R_LIBS")]))
    return {"R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable, "TZ": "UTC"}


@pytest.mark.parametrize(("blocks", "language"), list(scripts()))
def test_the_released_examples_still_run(blocks, language, tmp_path, request):
    environment = request.getfixturevalue("with_r_package") if language == "r" else {}
    done = examples.run(blocks, language, tmp_path, **environment)
    assert done.returncode == 0, done.stdout + done.stderr
