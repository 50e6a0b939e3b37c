"""Set the transformer's default against its rivals, with the linear model, split by split."""

import pandas as pd

from ..tables import TABLES
from . import grid, markdown, paper
from .methods import METHODS

DEFAULT = "greedy_rbf"
RIVALS = ("top_rbf", "random", "columns_random", "kpca_rbf")
# The paper's linear scores on these tables are in our units.
COMPARABLE = ("higgs", "bias")


def verdict(ours: pd.Series, rival: pd.Series | float, classification: bool) -> str:
    """Call a difference a tie unless its mean over the splits is two standard errors from 0."""
    gains = (ours - rival).dropna() * (1 if classification else -1)
    if len(gains) < 2:
        return "one split"
    if abs(gains.mean()) <= 2 * gains.sem():
        return "tie"
    return "win" if gains.mean() > 0 else "**loss**"


def comparison(results: dict[str, pd.DataFrame]) -> str:
    rows = []
    for name, records in results.items():
        linear = records[records["model"] == "linear"].dropna(subset="size")
        if DEFAULT not in set(linear["method"]):
            continue
        scores = linear.pivot(index="split", columns=["method", "size"], values="score")
        ours, table = scores[DEFAULT], TABLES[name]
        spreads = [
            f"{markdown.figure(ours[size].mean())} ± {ours[size].std():.2g}" for size in grid.SIZES
        ]
        rows.append([f"**{table.title}**, {METHODS[DEFAULT].title}", *spreads])
        rivals = {METHODS[rival].title: scores[rival] for rival in RIVALS if rival in scores}
        if name in COMPARABLE:
            printed = paper.scores(name).query("method == 'top_rbf' and model == 'linear'")
            rivals = {"The paper, RBF": printed.set_index("size")["score"], **rivals}
        for title, rival in rivals.items():
            cells = [
                f"{markdown.figure(pd.Series(rival[size]).mean())} "
                + verdict(ours[size], rival[size], table.classification)
                for size in grid.SIZES
            ]
            rows.append([title, *cells])
    return markdown.table(["Features", *map(str, grid.SIZES)], rows) if rows else ""
