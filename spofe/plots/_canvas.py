"""Getting axes to draw on, and the look that the plots share."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .._errors import SpofeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .. import SpofeResults

# From Okabe and Ito's palette, which stays distinct for colour-blind readers.
BLUE, ORANGE = "#0072b2", "#d55e00"
PALETTE = (
    BLUE,
    ORANGE,
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#000000",
    "#882255",
    "#999933",
)
GREY = "#b0b0b0"
SIZE = (6.4, 4.0)


def require_matplotlib() -> None:
    try:
        importlib.import_module("matplotlib")
    except ImportError as error:
        raise SpofeError(
            "Plots and reports need matplotlib: pip install matplotlib, "
            "or install spofe with its extra 'plot'."
        ) from error


def require_results(res: SpofeResults) -> None:
    from .. import SpofeResults

    if not isinstance(res, SpofeResults):
        raise SpofeError(
            f"res must be the results of Spofe(data).fit() or spofe.load, not {type(res).__name__}."
        )


def new_figure(size: tuple[float, float]) -> Figure:
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes_or_new(ax: Any, size: tuple[float, float] = SIZE) -> Axes:
    if ax is None:
        return new_figure(size).add_subplot()
    require_matplotlib()
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        raise SpofeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax


def finish(ax: Axes, title: str) -> Axes:
    ax.set_title(title, fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def nothing_to_draw(ax: Axes, title: str, reason: str) -> Axes:
    """Say why a plot is empty. That is a normal result, not an error."""
    ax.text(0.5, 0.5, reason, ha="center", va="center", color="0.35", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    return finish(ax, title)


def tick_size(ax: Axes, count: int) -> float:
    """Return the largest font size, up to 9 points, at which `count` labels fit down the axes."""
    height = ax.get_position().height * ax.figure.bbox.height * 72 / ax.figure.dpi
    return max(3.0, min(9.0, 0.8 * height / count))
