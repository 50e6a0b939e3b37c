"""The map of which columns modify each other's effects, and on what outcomes."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ._canvas import tick_size
from ._names import plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._interactions.results import Interactions

# The map has the columns of the strongest interactions, up to the first number. Up to the second,
# a cell has room for the name of its outcome.
_MOST_COLUMNS, _MOST_NAMED = 40, 8
_NAME_WIDTH, _OUTCOME_WIDTH = 28, 12


def _columns(found: Interactions) -> list[str]:
    return list(dict.fromkeys(found.table[["a", "b"]].to_numpy().ravel()))


def modifiers_size(found: Interactions) -> tuple[float, float]:
    names = shortened(_columns(found)[:_MOST_COLUMNS], _NAME_WIDTH)
    cell = 0.85 if len(names) <= _MOST_NAMED else 0.2
    side = max(cell * len(names), 2.4 if len(names) <= _MOST_NAMED else 4)
    margin = 0.07 * max(map(len, names))
    return side + margin + 1.8, side + 0.7 * margin + 0.9


def draw_modifiers(found: Interactions, ax: Axes) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    everyone = _columns(found)
    columns, outcomes = everyone[:_MOST_COLUMNS], defaultdict(list)
    sizes = np.full((len(columns), len(columns)), np.nan)
    for test in found.table.sort_values("partial_r2", ascending=False).itertuples():
        if test.a in columns and test.b in columns:
            a, b = columns.index(test.a), columns.index(test.b)
            for cell in ((a, b), (b, a)):
                sizes[cell] = np.fmax(sizes[cell], test.partial_r2)
                outcomes[cell].append(test.outcome)
    largest = float(np.nanmax(sizes))
    # The palest shade is left out, so that the weakest interaction still shows.
    shades = ListedColormap(colormaps["Blues"](np.linspace(0.2, 1, 200)))
    image = ax.imshow(sizes, cmap=shades, vmin=0, vmax=largest, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="Partial R²", shrink=0.8, aspect=30)
    named = len(columns) <= _MOST_NAMED
    for (row, column), own in outcomes.items() if named else ():
        text = "\n".join(shortened(own[:2], _OUTCOME_WIDTH) + [f"+{len(own) - 2}"] * (len(own) > 2))
        ink = "white" if sizes[row, column] > 0.5 * largest else "black"
        ax.text(column, row, text, ha="center", va="center", size=8, color=ink, **plain(text))
    names, size = shortened(columns, _NAME_WIDTH), tick_size(ax, len(columns))
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), names, fontsize=size, **slant, **plain(*names))
    ax.set_yticks(range(len(names)), names, fontsize=size, **plain(*names))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(np.arange(len(names) - 1) + 0.5, minor=True)
    ax.grid(False)
    ax.grid(which="minor", color="0.75", linewidth=0.3)
    ax.tick_params(which="both", length=0)
    title = "Which columns modify each other"
    if len(columns) < len(everyone):
        title += f", {len(columns)} of {len(everyone):,}"
    ax.set_title(title + "\nA cell names the outcome" * named, fontsize="medium")
