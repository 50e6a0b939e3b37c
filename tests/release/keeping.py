"""What a user keeps from one release to the next, and what it gave at the time.

At a release, ``python -m tests.release.keeping`` writes that release's folder of fixtures. It uses
nothing but the public interface of the spofe that it finds, apart from one size limit.
"""

import gzip
import json
import pickle
import sys
import warnings
from pathlib import Path
from unittest import mock

import joblib
import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

import spofe

FIXTURES = Path(__file__).with_name("fixtures")


def table(n, seed):
    rng = np.random.default_rng(seed)
    a, b, noise = rng.uniform(1, 5, (3, n))
    frame = pd.DataFrame({"a": a, "b": b, "c": (a - 3) * (b - 3) + noise / 4, "area": a * b})
    frame["kind"] = pd.Categorical(rng.choice(["x", "y"], n))
    frame.loc[2, "a"] = np.nan
    return frame


def cauchy(X, Y):
    """A kernel that has no registered name."""
    return 1 / (1 + ((X[:, None] - Y) ** 2).mean(axis=2))


def transformers():
    def made(**options):
        usual = {"n_components": 3, "solver": "nystrom", "n_landmarks": 15, "missing": "impute"}
        return spofe.SpofeTransformer(4, random_state=0, **usual | options)

    objects = {"kernel": spofe.kernels.RFF(n_components=20), "statistic": spofe.statistics.Lasso()}
    yield "default", made(confirm=True)
    yield "function", made(kernel=cauchy, missing="drop")
    yield "plugin", made(kernel={"name": "matern", "nu": 2.5})
    yield "objects", made(knockoffs=spofe.knockoffs.SecondOrder(), solver="auto", **objects)
    if spofe.__version__ != "0.1.0":
        clusters = np.arange(60) // 3
        yield "clustered", made(cluster=clusters, standardize="rank", equations=True, confirm=True)


def answers(transformer):
    """All that must stay as it was."""
    new, results = table(5, seed=1), transformer.results_
    if not hasattr(transformer, "feature_names_in_"):
        new = new.drop(columns="kind").to_numpy()
    return {
        "names": list(transformer.get_feature_names_out()),
        "transform": transformer.transform(new).tolist(),
        "project": results.project(new).to_numpy().tolist(),
        "encoded": results.encode().to_numpy()[:5].tolist(),
        "scores": results.table["score"].tolist(),
        "confirmed": results.confirmed,
        "reselected": results.select("greedy", k=2).selected,
    }


def write(folder):
    fitted = {name: each.fit(table(60, seed=0)) for name, each in transformers()}
    # A fit of a large table keeps the table itself, in place of its encoded rows.
    limits = [m for m in list(sys.modules.values()) if "_KEPT_CELLS" in getattr(m, "__dict__", {})]
    with mock.patch.object(*limits, "_KEPT_CELLS", 0):
        large = dict(transformers())["function"].set_params(kernel="rbf")
        numbers = table(60, seed=0).drop(columns="kind").to_numpy()
        fitted["large"] = large.fit(numbers)
    fitted["default"].results_.save(folder / "results.spofe")
    fitted["reloaded"] = pickle.loads(pickle.dumps(fitted["default"]))
    fitted["reloaded"].results_ = spofe.load(folder / "results.spofe")
    (folder / "transformers.pickle.gz").write_bytes(gzip.compress(pickle.dumps(fitted), mtime=0))
    joblib.dump(make_pipeline(fitted["default"]), folder / "pipeline.joblib", compress=3)
    expected = {"transformers": {name: answers(each) for name, each in fitted.items()}}
    if hasattr(spofe, "find_equations"):
        found = [each for data in equation_tables(0) for each in spofe.find_equations(data)]
        (folder / "equations.pickle").write_bytes(pickle.dumps(found))
        expected["equations"] = [
            {"json": each.as_json(), "text": str(each), **verdicts(each)} for each in found
        ]
    (folder / "expected.json").write_text(json.dumps(expected) + "\n", encoding="utf-8")


def equation_tables(seed):
    """A product, a rounded ratio, a logarithm, a sum with noise, and a circle."""
    a, b, noise = np.random.default_rng(seed).uniform(1, 7, (3, 300))
    yield pd.DataFrame({"a": a, "b": b, "area": a * b})
    yield pd.DataFrame({"a": a, "b": b, "body mass": (100 * a / b**2).round(2)})
    yield pd.DataFrame({"a": a, "logged": np.log(a)})
    yield pd.DataFrame({"a": a, "b": b, "total": a + 2 * b + (noise - 4) / 100})
    yield pd.DataFrame({"x": 2 * np.cos(a), "y": 2 * np.sin(a)})


def verdicts(equation):
    new = pd.concat(equation_tables(1), axis=1).T.groupby(level=0).first().T[:4].copy()
    new.iloc[3] *= 1.5
    return {
        "residuals": equation.residuals(new).tolist(),
        "violations": equation.violations(new).tolist(),
    }


if __name__ == "__main__":
    # By its own name, so that the pickles can find the kernel above.
    from tests.release import keeping

    warnings.simplefilter("ignore")
    (FIXTURES / spofe.__version__).mkdir()
    keeping.write(FIXTURES / spofe.__version__)
