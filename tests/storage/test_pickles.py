"""A pickle holds the saved format, and loses nothing."""

import copy
import io
import pickle

import dask.dataframe as dd
import joblib
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import spofe
from spofe._storage import pickles
from tests.release import keeping

pytestmark = pytest.mark.filterwarnings("error::spofe.SpofeWarning", "ignore:Most knockoffs")
TABLE = keeping.table(60, seed=0).dropna()


def fit(table=TABLE, **options):
    return spofe.Spofe(table, n_components=3, time=False, **options).fit(0, progress=False)


def round_trip(value):
    """Return the copy, and the names of spofe's that the pickle looked up."""
    names = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            if module.partition(".")[0] == "spofe":
                names.add(name)
            return super().find_class(module, name)

    return Watching(io.BytesIO(pickle.dumps(value))).load(), names


@pytest.mark.parametrize("kernel", ["rbf", "rff", {"name": "matern", "nu": 2.5}, keeping.cauchy])
def test_a_fitted_pipeline_is_pickled_without_a_private_class(kernel):
    options = {"kernel": kernel, "n_components": 3, "confirm": True, "equations": True}
    pipeline = make_pipeline(spofe.SpofeTransformer(4, **options, random_state=0), Ridge())
    results = pipeline.fit(TABLE, TABLE["c"])[0].results_
    loaded, names = round_trip(pipeline)
    assert names == {"SpofeTransformer", "SpofeResults"}
    for other in (loaded, copy.deepcopy(pipeline)):
        assert_array_equal(other.predict(TABLE), pipeline.predict(TABLE))
        assert_frame_equal(other[0].results_.project(TABLE), results.project(TABLE))
        assert str(other[0].results_.summary()) == str(results.summary())
        assert other[0].results_.info == results.info
    assert joblib.hash(results) == joblib.hash(results)


def test_the_pickle_holds_a_file_that_load_opens(tmp_path):
    results = fit()
    (tmp_path / "fit.spofe").write_bytes(results.__getstate__()["saved"])
    assert_frame_equal(spofe.load(tmp_path / "fit.spofe").table, results.table)


def test_results_that_cannot_be_pickled_can_still_be_copied():
    results = fit(kernel=lambda X, Y: keeping.cauchy(X, Y))
    for other in (copy.copy(results), copy.deepcopy(results)):
        assert_frame_equal(other.project(TABLE), results.project(TABLE))


@pytest.mark.parametrize(
    "index",
    [
        pd.interval_range(0, 59),
        pd.date_range("2020", periods=59, freq="W"),
        pd.Index([f"row {k}" for k in range(59)], name=("a", 1)),
    ],
)
def test_row_labels_that_a_file_would_change_are_kept(index):
    results = fit(TABLE.set_axis(index))
    assert_frame_equal(round_trip(results)[0].signals, results.signals)


def test_a_dask_table_stays_with_its_results_within_one_version(monkeypatch):
    results = fit(dd.from_pandas(TABLE, npartitions=2))
    loaded, names = round_trip(results)
    assert names == {"SpofeResults"}
    assert_frame_equal(loaded.transform().compute(), results.transform().compute())
    content = pickle.dumps(results)
    monkeypatch.setattr(pickles, "__version__", "99")
    with pytest.warns(spofe.SpofeWarning, match="without their Dask table"):
        later = pickle.loads(content)
    assert_frame_equal(later.transform(TABLE), results.transform(TABLE))
