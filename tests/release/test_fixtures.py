"""Files that a release wrote are evidence, and are never rewritten."""

import hashlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SUMS = Path(__file__).with_name("fixtures.sha256").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize(("digest", "name"), [line.split() for line in SUMS])
def test_released_fixtures_are_unchanged(digest, name):
    assert hashlib.sha256((ROOT / name).read_bytes()).hexdigest() == digest
