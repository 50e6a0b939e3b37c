"""How well a table's rows keep to an equation."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._equations.equation import Equation, locate
from .._equations.searching import draw_rows, read_columns
from .._errors import SpofeError
from .._table.sources import LocalSource
from .._table.table import open_source
from ._canvas import BLUE, GREY, ORANGE, axes_or_new, finish, nothing_to_draw
from ._names import label_axes, legend, plain, shortened
from ._points import dots

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def equation(eq: Equation, data: Any, ax: Axes | None = None) -> Axes:
    """Plot the column that an equation is solved for against its formula, marking violations.

    For an equation that is not solved for a column, the rows' distances from it are plotted
    against one of its columns. At most 4,500 rows are drawn, also from a Dask table.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b = np.random.default_rng(0).uniform(1, 5, (2, 100))
    >>> table = np.column_stack([a, b, a * b])
    >>> spofe.plots.equation(spofe.find_equations(table)[0], table).get_title()
    'x2 = x0*x1'
    """
    if not isinstance(eq, Equation):
        raise SpofeError(
            f"eq must be an Equation from find_equations or a fit, not {type(eq).__name__}."
        )
    source = open_source(data, "data")
    x, n_rows = draw_rows(source, locate(eq._found, source), seed=0)
    return draw_equation(eq, pd.DataFrame(x, columns=list(eq._found.columns)), ax, n_rows)


def draw_equation(
    eq: Equation, rows: pd.DataFrame, ax: Axes | None = None, n_rows: int = 0
) -> Axes:
    """Draw every row of a frame of raw values, which may be a sample of `n_rows` rows."""
    source, formula = LocalSource(rows, rows.columns), eq._found.formula
    x = read_columns(source.names, locate(eq._found, source), rows)
    ax, first = axes_or_new(ax), shortened(eq._found.columns, 40)[0]
    title = textwrap.fill(str(eq), 70, max_lines=3, placeholder=" …")
    across, up = (formula.fitted(x), x[:, 0]) if formula.solved else (x[:, 0], formula.residuals(x))
    broken, drawn = formula.check(x).failed, np.isfinite(across) & np.isfinite(up)
    if not drawn.any():
        nothing_to_draw(ax, title, "The formula has a value in no row.")
    else:
        good, bad = drawn & ~broken, drawn & broken
        handles = [
            ax.scatter(across[good], up[good], color=BLUE, **dots(int(drawn.sum()))),
            ax.scatter(across[bad], up[bad], color=ORANGE, marker="x", s=18, linewidths=1),
        ]
        middle = float(np.median(across[drawn]))
        ax.axline(
            (middle, middle * formula.solved), slope=formula.solved, color=GREY, lw=0.8, zorder=0
        )
        undefined = f" ({count:,} undefined)" if (count := (broken & ~drawn).sum()) else ""
        names = [f"{good.sum():,} obey", f"{broken.sum():,} break it{undefined}"]
        legend(ax, handles, names, f"{len(x):,} of {n_rows:,} rows" if n_rows > len(x) else "")
        label_axes(
            ax,
            *(
                (f"{first} by the formula", first)
                if formula.solved
                else (first, "Distance from the equation")
            ),
        )
        finish(ax, title)
    ax.title.set(**plain(title))
    return ax
