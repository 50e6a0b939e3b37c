"""What R can ask for. Each public function is one request."""

import contextlib
import dataclasses
import warnings
from typing import Any

import pandas as pd

import spofe

from . import _equations, _interactions, _results
from ._callbacks import adapt
from ._results import describe, from_bytes
from ._saved import renderings, to_bytes
from ._wire import Matrix


def fit(model: dict[str, Any], run: dict[str, Any], rows: bool) -> dict[str, Any]:
    res = spofe.Spofe(**adapt(model)).fit(**adapt(run))
    with warnings.catch_warnings():
        if isinstance(model["kernel"], dict) and "callback" in model["kernel"]:
            # R's fit keeps the function, and hands it back when rows are projected.
            warnings.filterwarnings("ignore", "The file cannot rebuild", spofe.SpofeWarning)
        if not rows:
            return describe(from_bytes(to_bytes(res, rows=False)))
        equations = [_equations.describe(each, model["data"]) for each in res.equations]
        return describe(res) | {"equations": equations}


def find_interactions(options: dict[str, Any], rows: bool) -> dict[str, Any]:
    return _interactions.describe(spofe.find_interactions(**options), rows)


def effect(saved: bytes, names: list[str | None]) -> dict[str, Any]:
    return _interactions.describe_effect(_interactions.from_bytes(saved).effect(*names))


def interactions_summary(saved: bytes, max_terms: int) -> dict[str, str]:
    return renderings(_interactions.from_bytes(saved).summary(max_terms))


def interactions_report(saved: bytes, path: str) -> None:
    _interactions.from_bytes(saved).report(path)


def save_interactions(saved: bytes, path: str, rows: bool) -> None:
    _interactions.from_bytes(saved).save(path, rows)


def find_equations(options: dict[str, Any]) -> list[dict[str, Any]]:
    return [_equations.describe(each, options["data"]) for each in spofe.find_equations(**options)]


def check_rows(saved: str, table: pd.DataFrame) -> dict[str, Any]:
    return _equations.checks(spofe.Equation.from_json(saved), table)


def check_equations(saved: list[str], table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    numbered = table.set_axis(pd.RangeIndex(1, len(table) + 1))
    check = spofe.check_equations(map(spofe.Equation.from_json, saved), numbered)
    return {"table": check.table, "failures": check.failures}


def parse_equations(texts: list[str], tolerance: float | None) -> list[dict[str, Any]]:
    return [_equations.describe(spofe.Equation.parse(text, tolerance)) for text in texts]


def equation_code(saved: str, language: str) -> str:
    return spofe.Equation.from_json(saved).as_code(language)


def select(fit: dict[str, Any], rule: str, options: dict[str, Any]) -> dict[str, Any]:
    options = dict(options)  # An empty R list has no names, and so arrives as a list.
    if isinstance(options.get("estimator"), dict):
        options["estimator"] = _estimator(**options["estimator"])
    if isinstance(options.get("cv"), pd.Categorical):
        from sklearn.model_selection import PredefinedSplit

        options["cv"] = PredefinedSplit(options["cv"].codes)
    return describe(from_bytes(**fit).select(rule, **options))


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
    res = from_bytes(**fit)
    found = res.component(number, fdr)
    tests = pd.DataFrame(index=found.params.index, columns=["std.error", "statistic", "p.value"])
    if _results.fitted_rows(res) is not None:
        tests[:] = pd.concat([found.ols.bse, found.ols.tvalues, found.ols.pvalues], axis=1)
    shared = ("number", "selected", "groups", "formula", "r2", "rmse", "note")
    return {
        **{name: getattr(found, name) for name in shared},
        "coefficients": found.params,
        "tests": tests.astype(float),
    }


def evaluate(fit: dict[str, Any], number: int, fdr: float | None, table: pd.DataFrame) -> Any:
    return from_bytes(**fit).component(number, fdr).evaluate(table)


def project(fit: dict[str, Any], table: pd.DataFrame) -> Matrix:
    return Matrix(from_bytes(**fit).project(table))


def reconstruction(fit: dict[str, Any], table: pd.DataFrame) -> float:
    return from_bytes(**fit).reconstruction(table)


def summary(fit: dict[str, Any], max_terms: int) -> dict[str, str]:
    return renderings(from_bytes(**fit).summary(max_terms))


def report(fit: dict[str, Any], path: str, labels: Any) -> None:
    from_bytes(**fit).report(path, labels=labels)


def save(fit: dict[str, Any], path: str, rows: bool) -> None:
    from_bytes(**fit).save(path, rows=rows)


def load(path: str, kernel: Any) -> dict[str, Any]:
    with contextlib.suppress(spofe.SpofeError):  # Unless it is a fit, the next error says why.
        return {"found": _interactions.describe(spofe.Interactions.load(path))}
    return {"fit": describe(_results.load(path, kernel))}


def read_table(path: str, options: dict[str, Any]) -> dict[str, Any]:
    table = spofe.read_table(path, **options)
    is_numbered = table.index.equals(pd.RangeIndex(len(table)))
    return {"table": table, "row_names": None if is_numbered else list(map(str, table.index))}


def weighted_knockoffs(terms: Any, names: list[str] | None, **options: Any) -> dict[str, Any]:
    terms = terms if names is None else pd.DataFrame(terms, columns=names)
    return dataclasses.asdict(spofe.weighted_knockoffs(terms, **adapt(options)))


def plugins(role: str | None) -> pd.DataFrame:
    available = pd.DataFrame(spofe.plugins.available(role))
    for problem in spofe.plugins.problems():
        warnings.warn(problem, spofe.SpofeWarning, stacklevel=1)
    return available
