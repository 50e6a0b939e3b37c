"""Lay out one table's mean scores beside the paper's."""

import pandas as pd

from . import grid, markdown, paper
from .methods import METHODS
from .models import MODELS

# The size of a method that does not rank its features, and of one that the paper does not size.
ALL = 0


def scores(table: str, records: pd.DataFrame) -> str:
    ours = _means(records)
    theirs = _means(paper.scores(table, ours.get(("constant", "linear", ALL))))
    models = [model for model in MODELS if model in set(records["model"])]
    sized = [(m, size) for m in models for size in grid.SIZES if _has(ours, m, size)]
    whole = [(model, ALL) for model in models]
    ranking, others = [], []
    for name, method in METHODS.items():
        if name not in set(records["method"]):
            continue
        if method.ranks:
            ranking += _row(method.title, ours, name, sized) + _row(None, theirs, name, sized)
            others += _row(f"{method.title}, *paper*", theirs, name, whole, style="*")
        else:
            count = records.loc[records["method"] == name, "n_features"].mean()
            others += _row(f"{method.title} ({count:.0f})", ours, name, whole)
            others += _row(None, theirs, name, whole)
    layouts = [
        (["Method", *(f"{MODELS[model]} {size}" for model, size in sized)], ranking),
        (["Method (features)", *(MODELS[model] for model in models)], others),
    ]
    return "\n\n".join(markdown.table(header, rows) for header, rows in layouts if rows)


def _means(records):
    sized = records.assign(size=pd.to_numeric(records["size"]).fillna(ALL).astype(int))
    return sized.groupby(["method", "model", "size"])["score"].mean().to_dict()


def _has(means, model, size):
    return any(key[1:] == (model, size) for key in means)


def _row(title, means, method, cells, style=""):
    """Return a list of one row, or of none if it would be empty."""
    if title is None:
        title, style = "*paper*", "*"
    found = [means.get((method, *cell)) for cell in cells]
    texts = ["" if value is None else f"{style}{markdown.figure(value)}{style}" for value in found]
    return [[title, *texts]] if any(texts) else []
