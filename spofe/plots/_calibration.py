"""How well the calibrator fits the scores."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ._canvas import BLUE, ORANGE, axes_or_new, finish, require_results
from ._names import legend, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .. import SpofeResults


def calibration(res: SpofeResults, ax: Axes | None = None) -> Axes:
    """Draw the calibrator's p-values beside the share of terms that score at least as high.

    They agree where its distribution fits the scores: always for ``"empirical"``, and not for
    ``"bh"``, whose p-values are adjusted.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> res = spofe.Spofe({"a": a, "b": b, "c": a * b + noise}).fit(random_state=0)
    >>> ax = spofe.plots.calibration(res)
    """
    require_results(res)
    ax = axes_or_new(ax)
    table = res.table.sort_values("score")
    scores, pvalues = table["score"].to_numpy(), table["pvalue"].to_numpy()
    share = 1 - np.searchsorted(scores, scores) / len(scores)
    # A far tail would flatten the rest of the plot, and 0 has no place on a log scale.
    floor = 1e-3 / len(scores)
    name = shortened([res.info["components"]["calibrator"]["name"]], 30)[0]
    handles = [
        *ax.plot(scores, share, "o", color=BLUE, ms=4, alpha=0.7, mew=0),
        *ax.plot(scores, np.maximum(pvalues, floor), color=ORANGE, lw=1.5),
    ]
    names = ["share of terms at least as high", f"p-value ({name})"]
    if (below := pvalues < floor).any():
        handles += ax.plot(scores[below], np.full(below.sum(), floor), "v", color=ORANGE)
        names.append(f"p-value below {floor:.0e}")
    ax.set(xlabel="Score", ylabel="Upper tail", yscale="log")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylim(min(ax.get_ylim()[0], 0.08), 1.3)
    legend(ax, handles, names, "", loc="upper right")
    return finish(ax, "The calibrator's fit")
