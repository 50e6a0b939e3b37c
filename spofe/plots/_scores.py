"""The leading terms' scores."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import _validation
from ._canvas import (
    BLUE,
    GREY,
    ORANGE,
    axes_or_new,
    finish,
    nothing_to_draw,
    require_results,
    tick_size,
)
from ._names import plain, term_labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from .. import SpofeResults

_NAME_WIDTH = 32


def scores(res: SpofeResults, ax: Axes | None = None, *, k: int = 20, min_degree: int = 1) -> Axes:
    """Draw the `k` highest scores as bars, marking the selected and the confirmed terms.

    Linear terms tend to lead. ``min_degree=2`` ranks the squares and products on their own.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> res = spofe.Spofe({"a": a, "b": b, "c": a * b + noise}).fit(random_state=0)
    >>> ax = spofe.plots.scores(res, k=5)
    """
    require_results(res)
    k, min_degree = _validation.whole("k", k), _validation.whole("min_degree", min_degree)
    table = _eligible(res, min_degree)
    ax = axes_or_new(ax, scores_size(res, k, min_degree))
    if table.empty:
        return nothing_to_draw(ax, "Scores", f"No term has degree {min_degree} or more.")
    from matplotlib.patches import Patch

    top = table.head(k)
    rows, names = np.arange(len(top)), term_labels(res, list(top.index), _NAME_WIDTH)
    ax.barh(rows, top["score"], color=np.where(top["selected"], BLUE, GREY))
    ax.set_yticks(rows, names, fontsize=tick_size(ax, len(top)), **plain(*names))
    ax.set(xlabel="Score", ylim=(len(top) - 0.4, -0.6))
    keys = [
        Patch(color=colour, label=label)
        for colour, label, state in ((BLUE, "selected", True), (GREY, "not selected", False))
        if (top["selected"] == state).any()
    ]
    marked = top["confirmed"].to_numpy(dtype=bool)
    marks = (
        ax.plot(
            top["score"].to_numpy()[marked],
            rows[marked],
            "o",
            color=ORANGE,
            mec="white",
            label="confirmed",
            clip_on=False,
        )
        if marked.any()
        else []
    )
    ax.legend(handles=[*keys, *marks], loc="best", fontsize="small")
    kind = "terms" if min_degree == 1 else f"terms of degree {min_degree} or more"
    return finish(ax, f"Top {len(top)} of {len(table):,} {kind}")


def scores_size(res: SpofeResults, k: int = 20, min_degree: int = 1) -> tuple[float, float]:
    """Return a figure size with room for every bar and for the longest name."""
    names = term_labels(res, list(_eligible(res, min_degree).index[:k]), _NAME_WIDTH)
    longest = max(map(len, names), default=0)
    return max(6.4, 4.5 + 0.075 * longest), min(40.0, max(2.5, 1.0 + 0.2 * len(names)))


def _eligible(res: SpofeResults, min_degree: int) -> pd.DataFrame:
    table = res.table
    return table[table["degree"] >= min_degree]
