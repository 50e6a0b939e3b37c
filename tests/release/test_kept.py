"""What each release saved opens today, and gives what it gave then."""

import json

import pytest
from numpy.testing import assert_allclose

import spofe
from tests.release import keeping
from tests.release.keeping import FIXTURES

VERSIONS = sorted(folder.name for folder in FIXTURES.iterdir())
EXPECTED = {
    version: json.loads((FIXTURES / version / "expected.json").read_text(encoding="utf-8"))
    for version in VERSIONS
}
EQUATIONS = [each for expected in EXPECTED.values() for each in expected.get("equations", [])]


@pytest.mark.parametrize("version", VERSIONS)
def test_saved_results_open(version):
    results = spofe.load(FIXTURES / version / "results.spofe")
    was, new = EXPECTED[version]["transformers"]["default"], keeping.table(5, seed=1)
    assert (results.selected, results.confirmed) == (was["names"], was["confirmed"])
    assert_allclose(results.transform(new), was["transform"])
    assert_allclose(results.project(new), was["project"])


def assert_as_it_was(equation, was):
    verdicts = keeping.verdicts(equation)
    assert (str(equation), verdicts["violations"]) == (was["text"], was["violations"])
    assert_allclose(verdicts["residuals"], was["residuals"], atol=1e-12)


@pytest.mark.parametrize("was", EQUATIONS, ids=lambda was: was["text"])
def test_equations_open_from_json(was):
    assert_as_it_was(spofe.Equation.from_json(was["json"]), was)
