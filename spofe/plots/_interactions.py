"""The column-by-column map of squares and products."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from .. import _validation
from ..contracts import Array
from ._canvas import ORANGE, SIZE, axes_or_new, nothing_to_draw, require_results, tick_size
from ._names import plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .. import SpofeResults

_NAME_WIDTH = 32
_MAX_COLUMNS = 100


def interactions(
    res: SpofeResults,
    ax: Axes | None = None,
    *,
    max_columns: int = _MAX_COLUMNS,
    show: str = "score",
) -> Axes:
    """Draw a map with a cell for each pair of columns, and a dot on the confirmed pairs.

    A cell shows the highest score among the products that hold both columns, so a factor's levels
    share one cell. The diagonal shows powers of one column, and a grey cell has no term. Of more
    than `max_columns` columns, those with a confirmed pair and then the highest scores are drawn.

    With ``show="effect"`` a cell shows the largest partial R² among its confirmed terms instead.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> res = spofe.Spofe({"a": a, "b": b, "c": a * b + noise}).fit(random_state=0)
    >>> ax = spofe.plots.interactions(res, show="effect")
    """
    require_results(res)
    max_columns = _validation.whole("max_columns", max_columns)
    effects = _validation.choice("show", show, ("score", "effect")) == "effect"
    ax = axes_or_new(ax, interactions_size(res, max_columns))
    columns, best, marked = _pairs(res, effects)
    if np.isnan(best).all():
        return nothing_to_draw(ax, "Squares and products", "The fit has only linear terms.")
    from matplotlib import colormaps

    strength = np.nan_to_num(best, nan=-np.inf).max(axis=1)
    kept = np.sort(np.lexsort((-strength, ~marked.any(axis=1)))[:max_columns])
    highest = float(np.nanmax(best))
    best, marked = best[np.ix_(kept, kept)], marked[np.ix_(kept, kept)]
    shades = colormaps["Blues"].with_extremes(bad="0.85")
    image = ax.imshow(
        best, cmap=shades, vmin=0, vmax=highest if highest > 0 else 1, interpolation="nearest"
    )
    ax.figure.colorbar(
        image,
        ax=ax,
        label="Partial R² of the confirmed term" if effects else "Score",
        shrink=0.7,
        aspect=30,
        extend="min" if (best < 0).any() else "neither",
    )
    size = tick_size(ax, len(kept))
    names = np.array(shortened(columns, _NAME_WIDTH), dtype=object)[kept].tolist()
    ax.set_xticks(range(len(kept)), names, fontsize=size, rotation=90, **plain(*names))
    ax.set_yticks(range(len(kept)), names, fontsize=size, **plain(*names))
    # Lines between the cells lead the eye from a dot to its two names.
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(np.arange(len(kept) - 1) + 0.5, minor=True)
    ax.grid(False)
    ax.grid(which="minor", color="0.75", linewidth=0.3)
    ax.tick_params(which="both", length=0)
    y, x = np.nonzero(marked)
    ax.scatter(
        x,
        y,
        s=((0.4 if effects else 0.85) * size) ** 2,
        color=ORANGE,
        edgecolors="white",
        linewidths=size / 12,
    )
    title = "Squares and products"
    if len(kept) < len(columns):
        title += f", {len(kept)} of {len(columns):,} columns"
    ax.set_title(f"{title}\n{_key(res, bool(marked.any()))}", fontsize="medium")
    return ax


def interactions_size(res: SpofeResults, max_columns: int = _MAX_COLUMNS) -> tuple[float, float]:
    """Return a figure size with room for every column's name."""
    if res.table["degree"].max() == 1:
        return SIZE
    names = shortened(res.encoding["source"].unique(), _NAME_WIDTH)
    side = max(3.8, 0.135 * min(len(names), max_columns)) + 0.07 * max(map(len, names))
    return side + 1.4, side + 0.8


def _key(res: SpofeResults, any_marked: bool) -> str:
    if not res.info["confirmation_run"]:
        return "Confirmation was not run"
    return "A dot marks a confirmed term" if any_marked else "None is confirmed"


def _pairs(res: SpofeResults, effects: bool) -> tuple[list[str], Array, np.ndarray]:
    """Return the table's columns, each pair's best value (or NaN) and whether it is confirmed."""
    powers, table = res.powers, res.table
    source_of, columns = res.encoding.loc[powers.columns, "source"].factorize()
    best = np.full((len(columns), len(columns)), np.nan)
    marked = np.zeros(best.shape, dtype=bool)
    table = table[table["degree"] > 1]
    exponents = powers.loc[table.index].to_numpy()
    values = table["partial_r2"].where(table["confirmed"], 0) if effects else table["score"]
    for row, value, confirmed in zip(exponents, values, table["confirmed"], strict=True):
        held = sorted(set(source_of[row > 0]))
        for cell in itertools.permutations(held, 2) if len(held) > 1 else [(held[0], held[0])]:
            best[cell] = np.fmax(best[cell], value)
            marked[cell] |= confirmed
    return list(columns), best, marked
