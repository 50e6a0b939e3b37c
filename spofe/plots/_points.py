"""Scatter plots of the fitted rows: which rows are drawn, and in what colour."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import SpofeError
from .._table.names import level_text
from ..contracts import Array
from ._canvas import BLUE, GREY, PALETTE
from ._names import legend, plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .. import SpofeResults

MAX_POINTS = 5000
_MARKERS = "o^sDvPX<>"
_FEW_VALUES = 6


def has_rows(res: SpofeResults) -> bool:
    table = res._fit.fitted.table
    return table is not None and table.rows.local


def fitted_rows(res: SpofeResults) -> pd.DataFrame:
    """Return the encoded rows, or refuse results that do not hold them."""
    encoded = res.encode()
    if not isinstance(encoded, pd.DataFrame):
        raise SpofeError(
            "This plot would gather a Dask table's rows. Fit a computed sample for it."
        )
    return encoded


def drawn_rows(n_rows: int, most: int = MAX_POINTS) -> np.ndarray:
    """Pick the rows to draw: always the same, and shuffled so that no group hides another."""
    return np.random.default_rng(0).choice(n_rows, min(n_rows, most), replace=False)


def sample_note(n_rows: int) -> str:
    return f"{MAX_POINTS:,} of {n_rows:,} rows drawn" if n_rows > MAX_POINTS else ""


def dots(n_points: int) -> dict[str, Any]:
    """Make points smaller and fainter as they grow in number."""
    crowd = np.clip(500 / n_points, 0.1, 1)
    return {"s": 3 + 11 * crowd, "alpha": 0.35 + 0.35 * crowd, "linewidths": 0, "rasterized": True}


def jittered(values: Array, name: str, stream: int) -> tuple[Array, str]:
    """Spread points that would hide each other on a few values, and say so in the axis's name."""
    distinct = np.unique(values)
    if not 1 < len(distinct) <= min(_FEW_VALUES, len(values) // 4):
        return values, name
    reach = 0.04 * np.ptp(distinct)
    noise = np.random.default_rng(stream).uniform(-reach, reach, len(values))
    return values + noise, f"{name} (jittered)"


def aligned_labels(labels: Any, index: pd.Index, n_dropped: int) -> pd.Series:
    """Give one label for each fitted row, matching a Series by its index where that is possible."""
    if isinstance(labels, pd.Series) and labels.index.is_unique and index.isin(labels.index).all():
        return labels.reindex(index)
    if np.ndim(labels) != 1:
        raise SpofeError("labels must hold one value a row, such as a column of the table.")
    if len(labels) != len(index):
        dropped = " Rows with gaps were dropped, so pass a Series with the table's (unique) index."
        raise SpofeError(
            f"There are {len(labels):,} labels for {len(index):,} fitted rows."
            + (dropped if n_dropped else " Pass one for each row.")
        )
    return labels if isinstance(labels, pd.Series) else pd.Series(list(labels))


class _Group(NamedTuple):
    name: str
    #: Which of the drawn rows belong to it.
    inside: np.ndarray
    colour: str
    marker: str


class Points:
    """Draws the same rows, in the same colours, on any number of axes."""

    def __init__(self, n_rows: int, labels: pd.Series | None) -> None:
        self.rows = drawn_rows(n_rows)
        self._style = dots(len(self.rows))
        self._name = "" if labels is None or labels.name is None else str(labels.name)
        self._groups: list[_Group] = []
        self._shades: Array | None = None
        if labels is None:
            return
        if pd.api.types.is_numeric_dtype(labels) and labels.nunique() > len(PALETTE):
            self._shades = labels.to_numpy(dtype=float, na_value=np.nan)[self.rows]
        else:
            self._groups = _groups(labels, self.rows)

    def scatter(self, ax: Axes, x: Array, y: Array) -> None:
        """Draw values that are already those of `rows`."""
        if self._shades is not None:
            from matplotlib import colormaps

            shades = colormaps["viridis"].with_extremes(bad=GREY)
            ax.scatter(x, y, c=self._shades, cmap=shades, plotnonfinite=True, **self._style)
        elif self._groups:
            from matplotlib.markers import MarkerStyle

            # One collection keeps the shuffled order, where one a group would stack the groups.
            member = np.argmax([group.inside for group in self._groups], axis=0)
            colours = [self._groups[g].colour for g in member]
            markers = [MarkerStyle(group.marker) for group in self._groups]
            paths = [marker.get_path().transformed(marker.get_transform()) for marker in markers]
            ax.scatter(x, y, c=colours, **self._style).set_paths([paths[g] for g in member])
        else:
            ax.scatter(x, y, color=BLUE, **self._style)

    def explain(self, axes: list[Axes], own_figure: bool) -> None:
        """Add the key to the colours: under a figure that holds nothing else, or in the axes."""
        from matplotlib.cm import ScalarMappable
        from matplotlib.lines import Line2D

        figure, name = axes[0].figure, shortened([self._name], 60)[0]
        if self._shades is not None:
            drawn = axes[0].collections[-1]
            bar = figure.colorbar(ScalarMappable(drawn.norm, drawn.cmap), ax=axes, aspect=40)
            bar.set_label(name, **plain(name))
        elif self._groups:
            handles = [Line2D([], [], color=g.colour, marker=g.marker, ls="") for g in self._groups]
            names = shortened([group.name for group in self._groups], 24)
            if own_figure:
                legend(figure, handles, names, name, loc="outside lower center", ncols=6)
            else:
                legend(axes[0], handles, names, name)


def _groups(labels: pd.Series, rows: np.ndarray) -> list[_Group]:
    counts = labels.value_counts()
    common = counts.index[counts > 0][: len(PALETTE)]
    levels = common.sort_values(key=None if common.dtype != object else lambda ix: ix.map(str))
    shown = labels.iloc[rows]
    groups = [
        _Group(level_text(level), shown.isin([level]).to_numpy(), colour, marker)
        for level, colour, marker in zip(levels, PALETTE, _MARKERS, strict=False)
    ]
    absent = shown.isna().to_numpy()
    rest = {"(other)": ~shown.isin(levels).to_numpy() & ~absent, "(missing)": absent}
    return groups + [
        _Group(name, inside, GREY, marker)
        for (name, inside), marker in zip(rest.items(), "oX", strict=True)
        if inside.any()
    ]
