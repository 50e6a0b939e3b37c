"""Repeat the paper's evaluation as Markdown and a CSV file. Run it again to resume."""

import argparse
import importlib.util
import logging
from pathlib import Path

import pandas as pd

from spofe._atomic import atomic_writer

from ..tables import TABLES, load, present
from . import case_studies, grid, report, targets
from .cache import Cache
from .methods import METHODS
from .models import MODELS
from .run import evaluate


def main(argv: list[str] | None = None) -> None:
    options = _options(argv)
    results, studies = {}, []
    for name in options.tables:
        table, (X, y) = TABLES[name], load(name, options.data)
        cache = Cache(options.cache, name if options.clip else f"{name}-unclipped", X, y)
        choices = options.methods, options.models, options.splits, options.clip
        records = evaluate(X, y, table.classification, cache, *choices)
        if len(records):
            results[name] = records
        if options.case_studies and name in case_studies.KERNELS:
            text = case_studies.study(name, X, y, cache, options.figures)
            studies.append(f"### {table.title}: case study\n\n{text}")
    sections = [targets.comparison(results)]
    if results:
        cells = pd.concat(report.full_grid(*each) for each in results.items())
        with atomic_writer(options.csv or options.cache / "evaluation.csv") as file:
            file.write(cells.to_csv(index=False, float_format="%.4g").encode())
        sections.append(report.beside_the_paper(cells))
    print(*filter(None, [*sections, *studies]), sep="\n\n")


def _options(argv):
    parser = argparse.ArgumentParser("python -m tests.benchmarks.evaluation", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds the tables")
    add(
        "--cache",
        type=Path,
        default=Path("build/evaluation"),
        help="where finished work is kept; empty it after changing code (default: %(default)s)",
    )
    add("--tables", nargs="+", choices=TABLES, help="default: those found in the folder")
    add("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    add("--models", nargs="+", choices=MODELS, default=list(MODELS))
    add("--splits", type=int, default=grid.N_SPLITS, help="default: %(default)s")
    add("--no-clip", dest="clip", action="store_false", help="leave wild test values as they are")
    add("--case-studies", action=argparse.BooleanOptionalAction, default=True)
    add("--csv", type=Path, help="where to write the full grid (default: in the cache)")
    add("--figures", type=Path, help="a folder for the case studies' six-panel figures")
    options = parser.parse_args(argv)

    found = present(options.data)
    options.tables = options.tables or found or list(TABLES)
    if absent := [TABLES[name].file for name in options.tables if name not in found]:
        parser.error(f"{options.data} does not hold {', '.join(absent)}")
    if options.splits < 1:
        parser.error("--splits must be at least 1")
    if "xgboost" in options.models and importlib.util.find_spec("xgboost") is None:
        parser.error("XGBoost is not installed: install it, or leave it out of --models")
    return options


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    main()
