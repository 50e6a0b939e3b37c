"""A confirmed term against the column that it predicts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._checks import suggestion
from .._errors import SpofeError, listing
from ..contracts import Array
from ._canvas import BLUE, ORANGE, axes_or_new, finish, nothing_to_draw, require_results
from ._names import label_axes, plain, shortened, term_labels
from ._points import dots, drawn_rows, jittered, sample_note

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from .. import SpofeResults

_BINS, _ROWS_A_BIN = 12, 20


def confirmed(res: SpofeResults, ax: Axes | None = None, *, term: str | None = None) -> Axes:
    """Draw a confirmed term, by default the strongest, against the column that it predicts.

    The points are the rows as they are. The test, and the partial R² in the title, hold the other
    terms fixed, so a trend here can be weaker or stronger than the effect that was confirmed.
    """
    require_results(res)
    terms = res.confirmed
    if term is not None and term not in terms:
        raise SpofeError(
            f"{term!r} is not a confirmed term.{suggestion(term, terms)} "
            f"The confirmed terms are: {listing(terms) or 'none'}."
        )
    if not terms:
        ran = res.info["confirmation_run"]
        reason = "No term is confirmed." if ran else "Confirmation was not run."
        return nothing_to_draw(axes_or_new(ax), "Confirmed term", reason)
    term = terms[0] if term is None else term
    row, encoding = res.table.loc[term], res.encoding
    target = encoding[encoding["source"] == row["explains"]]
    x = res.transform(terms=[term]).to_numpy()[:, 0]
    # The predicted column goes back to its own units, or to dummies of 0 and 1.
    y = (res.encode()[target.index] * target["scale"] + target["center"]).to_numpy()
    ax, rows = axes_or_new(ax), drawn_rows(len(x))
    across, x_name = jittered(x[rows], term_labels(res, [term], 36)[0], stream=1)
    y_name = shortened([row["explains"]], 72)[0]
    if target["level"].isna().all():
        up, y_name = jittered(y[rows, 0], y_name, stream=2)
        _mean_by_bin(ax, x, y[:, 0])
    else:
        up = _mean_by_level(ax, x, y, target)[rows]
        up = up + np.random.default_rng(2).uniform(-0.25, 0.25, len(rows))
    ax.scatter(across, up, color=BLUE, **dots(len(rows)))
    ax.legend(loc="best", fontsize="small")
    label_axes(ax, x_name, y_name)
    facts = f"Partial R² {row['partial_r2']:.2g}, q = {row['confirm_qvalue']:.1g}"
    if row["confirm_qvalue"] < 1e-16:
        facts = f"Partial R² {row['partial_r2']:.2g}, q < 1e-16"
    return finish(ax, "; ".join(filter(None, [facts, sample_note(len(x))])))


def _mean_by_bin(ax: Axes, x: Array, y: Array) -> None:
    edges = np.unique(x)
    if len(edges) > _BINS:
        count = int(np.clip(len(x) // _ROWS_A_BIN, 2, _BINS))
        edges = np.unique(np.quantile(x, np.arange(count) / count, method="lower"))
    bins = np.searchsorted(edges, x, side="right") - 1
    means = (np.bincount(bins, values) / np.bincount(bins) for values in (x, y))
    ax.plot(*means, "o-", color=ORANGE, mec="white", label="mean by bin")


def _mean_by_level(ax: Axes, x: Array, dummies: Array, target: pd.DataFrame) -> np.ndarray:
    """Mark the term's mean at each of a factor's levels, and return each row's level."""
    names = shortened([target["reference"].iloc[0], *target["level"]], 24)
    level = np.column_stack([1 - dummies.sum(axis=1), dummies]).argmax(axis=1)
    seen = np.unique(level)
    means = [x[level == each].mean() for each in seen]
    ax.plot(means, seen, "D", color=ORANGE, mec="white", ms=8, label="mean by level")
    ax.set_yticks(range(len(names)), names, **plain(*names))
    return level
