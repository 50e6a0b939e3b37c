"""The kernel components' eigenvalues."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._errors import counted
from ._canvas import BLUE, axes_or_new, finish, require_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .. import SpofeResults


def eigenvalues(res: SpofeResults, ax: Axes | None = None) -> Axes:
    """Draw each kept component's eigenvalue. The right-hand scale reads it as a weight.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> res = spofe.Spofe({"a": a, "b": b, "c": a * b + noise}).fit(random_state=0)
    >>> ax = spofe.plots.eigenvalues(res)
    """
    require_results(res)
    ax = axes_or_new(ax)
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    values = res.eigenvalues.to_numpy()
    total = values.sum()
    ax.bar(np.arange(1, len(values) + 1), values, color=BLUE)
    ax.set(xlabel="Kernel component", ylabel="Eigenvalue", xlim=(0.2, len(values) + 0.8))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    weight = ax.secondary_yaxis("right", functions=(lambda v: v / total, lambda w: w * total))
    weight.set_ylabel("Weight in the scores")
    weight.yaxis.set_major_formatter(PercentFormatter(xmax=1))
    return finish(ax, f"Eigenvalues: {counted(len(values), 'component')} kept")
