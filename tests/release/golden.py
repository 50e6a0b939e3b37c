"""Answers on small tables that a change elsewhere in the package must leave as they are.

``python -m tests.release.golden`` stores them in the release's folder of fixtures. The tables are
stored beside them, as NumPy may change its random streams.
"""

import gzip
import json
import warnings

import numpy as np
import pandas as pd

import spofe
from tests.release.keeping import FIXTURES, equation_tables
from tests.release.searches import plain


def tables():
    rng = np.random.default_rng(0)
    a, b, d, e, *noise = rng.normal(size=(6, 300))
    planted = pd.DataFrame({"a": a, "b": b, "c": a * b + noise[0], "d": d, "e": d**2 + noise[1]})
    skewed = np.exp(planted / 2).assign(f=e).mask(rng.random((300, 6)) < 0.01)
    terms = pd.DataFrame(rng.normal(size=(200, 20))).add_prefix("x")
    terms["y"] = terms.iloc[:, :10] @ np.linspace(0.2, 0.8, 10) + rng.normal(size=200)
    made = {"planted": planted, "skewed": skewed, "terms": terms}
    laws = zip(("product", "ratio", "log", "sum", "circle"), equation_tables(2), strict=True)
    return {k: v.round(3) for k, v in made.items()} | {k: v[:120].round(8) for k, v in laws}


def _fit(table, confirm=False, n_draws=1, **options):
    model = spofe.Spofe(table, n_components=8, **options)
    return model.fit(0, n_draws=n_draws, confirm=confirm, equations=False, interactions=False)


def ranking(table, **options):
    results = _fit(table, **options)
    rules = {"top": {"k": 4}, "greedy": {"k": 4}, "knockoff": {"fdr": 0.3}}
    return {
        "eigenvalues": results.eigenvalues.tolist(),
        "scores": results.scores.to_dict(),
        "selected": sorted(results.selected),
        **{rule: sorted(results.select(rule, **own).selected) for rule, own in rules.items()},
    }


def confirmation(table, **options):
    results = _fit(table, confirm=True, **options)
    confirmed = results.table[results.table["confirmed"]]
    return {
        "confirmed": sorted(results.confirmed),
        "findings": results.findings["term"].tolist(),
        "qvalues": results.table["confirm_qvalue"].to_dict(),
        **{name: confirmed[name].to_dict() for name in ("explains", "coef", "partial_r2")},
    }


def knockoffs(table, **options):
    found = spofe.weighted_knockoffs(table.drop(columns="y"), table["y"], fdr=0.2, **options)
    return {"scores": found.scores.tolist(), "selected": np.flatnonzero(found.selected).tolist()}


def equations(table):
    found = spofe.find_equations(table)
    return {
        "text": [str(each) for each in found],
        "violations": [int(each.violations(table).sum()) for each in found],
    }


#: A function, the name of its table, and its options.
CASES = {
    "ranking": (ranking, "planted", {}),
    "ranking with gaps": (ranking, "skewed", {"missing": "impute"}),
    "ranking of ranks": (ranking, "skewed", {"standardize": "rank", "missing": "drop"}),
    "ranking by landmarks": (ranking, "planted", {"solver": "nystrom", "n_landmarks": 60}),
    "ranking over draws": (ranking, "planted", {"kernel": "laplacian", "n_draws": 3}),
    "confirmation": (confirmation, "planted", {}),
    "confirmation with gaps": (confirmation, "skewed", {}),
    "knockoffs": (knockoffs, "terms", {}),
    "knockoffs over draws": (knockoffs, "terms", {"statistic": "ridge", "n_draws": 3}),
    **{f"equations: {k}": (equations, k, {}) for k in ("product", "ratio", "log", "sum", "circle")},
    "equations: none": (equations, "planted", {}),
}


def answer(name, stored_tables):
    function, table, options = CASES[name]
    with warnings.catch_warnings(action="ignore", category=spofe.SpofeWarning):
        return plain(function(pd.DataFrame(stored_tables[table], dtype=float), **options))


if __name__ == "__main__":
    stored = plain({name: table.to_dict("list") for name, table in tables().items()})
    content = {"tables": stored, "answers": {name: answer(name, stored) for name in CASES}}
    with (FIXTURES / spofe.__version__ / "golden.json.gz").open("xb") as file:
        file.write(gzip.compress(json.dumps(content).encode(), mtime=0))
