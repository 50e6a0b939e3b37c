"""The grid of mean scores beside the paper's, and the part of it that the manual shows."""

import pandas as pd

import spofe

from ..tables import TABLES
from . import grid, markdown, paper
from .methods import METHODS
from .models import MODELS

_CELL = ["method", "model", "size"]
_COLUMNS = ["table", *_CELL, "features", "splits", "score", "sd", "version", "paper"]


def full_grid(table: str, records: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each cell. One without a size is all the features that a method gives."""
    ours = (
        records.astype({"size": "Int64"})
        .groupby(_CELL, dropna=False, sort=False)
        .agg(
            features=("n_features", "mean"),
            splits=("score", "size"),
            score=("score", "mean"),
            sd=("score", "std"),
        )
        .reset_index()
        .assign(version=spofe.__version__)
    )
    constant = ours.query("method == 'constant' and model == 'linear'")["score"]
    printed = paper.scores(table, next(iter(constant), None)).astype({"size": "Int64"})
    printed = printed[printed["method"].isin(ours["method"]) & printed["model"].isin(ours["model"])]
    both = ours.merge(printed.rename(columns={"score": "paper"}), "outer", _CELL)
    return both.assign(table=table).astype({"splits": "Int64"})[_COLUMNS]


def beside_the_paper(cells: pd.DataFrame) -> str:
    """Lay out the paper's own rule, as ours / the paper's."""
    shared = cells[cells["method"].str.startswith("top_") & cells["size"].notna()]
    shared = shared.dropna(subset=["score", "paper"])
    rows = []
    for (table, model, method), own in shared.groupby(["table", "model", "method"], sort=False):
        texts = {
            cell.size: f"{markdown.figure(cell.score)} / {markdown.figure(cell.paper)}"
            for cell in own.itertuples()
        }
        if len(texts) == len(grid.SIZES):
            title = f"{TABLES[table].title}, {MODELS[model]}, {METHODS[method].title}"
            rows.append([title, *(texts[size] for size in grid.SIZES)])
    return markdown.table(["Features", *map(str, grid.SIZES)], rows) if rows else ""
