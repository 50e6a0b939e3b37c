"""What each release saved opens today, and gives what it gave then."""

import gzip
import json
import pickle
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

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


@pytest.mark.parametrize("version", [v for v in VERSIONS if "equations" in EXPECTED[v]])
def test_equations_open_from_a_pickle(version):
    found = pickle.loads((FIXTURES / version / "equations.pickle").read_bytes())
    for equation, was in zip(found, EXPECTED[version]["equations"], strict=True):
        assert equation == spofe.Equation.from_json(was["json"])
        assert_as_it_was(equation, was)


@pytest.mark.filterwarnings("error::spofe.SpofeWarning")
@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in VERSIONS for name in EXPECTED[v]["transformers"]]
)
def test_pickled_transformers_open_whole_and_can_be_pickled_again(version, name):
    content = gzip.decompress((FIXTURES / version / "transformers.pickle.gz").read_bytes())
    transformer, was = pickle.loads(content)[name], EXPECTED[version]["transformers"][name]
    for each in (transformer, pickle.loads(pickle.dumps(transformer))):
        for key, value in keeping.answers(each).items():
            if key in ("names", "confirmed", "reselected"):
                assert value == was[key]
            else:
                assert_allclose(value, was[key], atol=1e-9)
        assert each.results_.info["version"] == version
        assert was["names"][0] in str(each.results_.summary())
    assert clone(transformer).get_params().keys() == spofe.SpofeTransformer().get_params().keys()


@pytest.mark.parametrize("version", VERSIONS)
def test_a_pickle_gives_the_same_results_as_the_releases_own_file(version, tmp_path):
    content = gzip.decompress((FIXTURES / version / "transformers.pickle.gz").read_bytes())
    transformer = pickle.loads(content)["default"]
    transformer.results_.save(tmp_path / "again.spofe")
    saved = spofe.load(FIXTURES / version / "results.spofe")
    for results in (transformer.results_, spofe.load(tmp_path / "again.spofe")):
        assert (results.info, results.notes) == (saved.info, saved.notes)
        assert str(results.summary()) == str(saved.summary())
        assert results.table.equals(saved.table)
        assert_allclose(results.project(keeping.table(5, 1)), saved.project(keeping.table(5, 1)))
    assert transformer.fit_transform(keeping.table(60, seed=2)).shape == (60, 4)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_pipeline_opens_in_a_process_that_has_not_imported_spofe(version, tmp_path):
    keeping.table(5, seed=1).to_pickle(tmp_path / "new")
    code = (
        "import sys, joblib, pandas\n"
        "print(joblib.load(sys.argv[1]).transform(pandas.read_pickle(sys.argv[2])).tolist())"
    )
    command = [sys.executable, "-c", code, FIXTURES / version / "pipeline.joblib", tmp_path / "new"]
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    assert_allclose(json.loads(printed), EXPECTED[version]["transformers"]["default"]["transform"])
