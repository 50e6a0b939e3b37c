"""What R can ask for. Each public function is one request."""

import dataclasses
import warnings
from typing import Any

import pandas as pd

import spofe

from . import _results
from ._callbacks import adapt
from ._results import describe, reopened
from ._wire import Matrix


def fit(model: dict[str, Any], run: dict[str, Any], rows: bool) -> dict[str, Any]:
    res = spofe.Spofe(**adapt(model)).fit(**adapt(run))
    return describe(res if rows else _results.from_bytes(_results.to_bytes(res, rows=False)))


def select(fit: dict[str, Any], rule: str, options: dict[str, Any]) -> dict[str, Any]:
    options = dict(options)  # An empty R list has no names, and so arrives as a list.
    if isinstance(options.get("estimator"), dict):
        options["estimator"] = _estimator(**options["estimator"])
    if isinstance(options.get("cv"), pd.Categorical):
        from sklearn.model_selection import PredefinedSplit

        options["cv"] = PredefinedSplit(options["cv"].codes)
    with reopened(fit) as res:
        return describe(res.select(rule, **options))


def _estimator(name: str, **options: Any) -> Any:
    from sklearn.utils import all_estimators

    known = dict(all_estimators(["classifier", "regressor"]))
    if name not in known:
        raise spofe.SpofeError(
            f"scikit-learn has no classifier or regressor {name!r}. "
            "Give the name of a class, such as 'Ridge'."
        )
    try:
        return known[name](**options)
    except TypeError as error:
        raise spofe.SpofeError(f"Wrong options for the estimator: {error}.") from None


def component(fit: dict[str, Any], number: int, fdr: float | None) -> dict[str, Any]:
    with reopened(fit) as res:
        found = res.component(number, fdr)
        tests = pd.DataFrame(
            index=found.params.index, columns=["std.error", "statistic", "p.value"]
        )
        if _results.fitted_rows(res) is not None:
            tests[:] = pd.concat([found.ols.bse, found.ols.tvalues, found.ols.pvalues], axis=1)
    shared = ("number", "selected", "formula", "r2", "rmse", "note")
    return {
        **{name: getattr(found, name) for name in shared},
        "coefficients": found.params,
        "tests": tests.astype(float),
    }


def evaluate(fit: dict[str, Any], number: int, fdr: float | None, table: pd.DataFrame) -> Any:
    with reopened(fit) as res:
        return res.component(number, fdr).evaluate(table)


def project(fit: dict[str, Any], table: pd.DataFrame) -> Matrix:
    with reopened(fit) as res:
        return Matrix(res.project(table))


def reconstruction(fit: dict[str, Any], table: pd.DataFrame) -> float:
    with reopened(fit) as res:
        return res.reconstruction(table)


def summary(fit: dict[str, Any], max_terms: int) -> dict[str, str]:
    with reopened(fit) as res:
        return _results.renderings(res.summary(max_terms))


def report(fit: dict[str, Any], path: str, labels: Any) -> None:
    with reopened(fit) as res:
        res.report(path, labels=labels)


def save(fit: dict[str, Any], path: str, rows: bool) -> None:
    with reopened(fit) as res:
        res.save(path, rows=rows)


def load(path: str) -> dict[str, Any]:
    return describe(spofe.load(path))


def read_table(path: str, options: dict[str, Any]) -> dict[str, Any]:
    table = spofe.read_table(path, **options)
    is_numbered = table.index.equals(pd.RangeIndex(len(table)))
    return {"table": table, "row_names": None if is_numbered else list(map(str, table.index))}


def weighted_knockoffs(**options: Any) -> dict[str, Any]:
    return dataclasses.asdict(spofe.weighted_knockoffs(**adapt(options)))


def plugins(role: str | None) -> pd.DataFrame:
    available = pd.DataFrame(spofe.plugins.available(role))
    for problem in spofe.plugins.problems():
        warnings.warn(problem, spofe.SpofeWarning, stacklevel=1)
    return available
