"""What was released may only grow. Never delete a line of surface.txt to make these pass."""

import pytest

from tests.release import surface

# Defaults that now accept what they refused, and give the same result wherever they gave one.
WIDENED = {
    "python spofe.Spofe takes missing = 'raise'": "python spofe.Spofe takes missing = 'auto'",
    'r spofe takes missing = "raise"': 'r spofe takes missing = "auto"',
}
# Limits on numerical work, which by default are now chosen for the table. Numbers still work.
CHOSEN = {
    f"{call} takes {name} = {number}": f"{call} takes {name} = {nothing}"
    for call, name, number, nothing in [
        ("python spofe.Spofe", "n_landmarks", 1000, None),
        ("python spofe.SpofeTransformer", "n_landmarks", 1000, None),
        ("r spofe", "n_landmarks", 1000, "NULL"),
        ("python spofe.statistics.Lasso", "max_iter", 5000, None),
        ("python spofe.statistics.LassoSquared", "max_iter", 5000, None),
    ]
}


@pytest.mark.parametrize(
    ("kind", "today"),
    [
        ("python", surface.python),
        ("result", surface.results),
        ("cli", surface.command_line),
        pytest.param("r", surface.r, marks=pytest.mark.r),
    ],
)
def test_nothing_released_is_gone(kind, today):
    promised = {(WIDENED | CHOSEN).get(line, line) for line in surface.released(kind)}
    assert len(promised) > 40
    assert sorted(promised - set(today())) == []


@pytest.mark.parametrize(
    "changed",
    [
        lambda file: None,
        lambda path, mode: None,
        lambda *, path: None,
    ],
    ids=["renamed", "newly required", "no longer by position"],
)
def test_a_changed_signature_is_noticed(changed):
    before = surface.signature("load", lambda path: None)
    assert set(before) - set(surface.signature("load", changed))


def test_a_new_optional_argument_is_allowed():
    grown = surface.signature("load", lambda path, *, mode="r": None)
    assert set(surface.signature("load", lambda path: None)) < set(grown)
