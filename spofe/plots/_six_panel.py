"""The paper's figure: components, their polynomial fit, leading terms and linear components."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._errors import SpofeError, counted
from ..contracts import Array
from ._canvas import axes_or_new, finish, new_figure, nothing_to_draw, require_results
from ._names import label_axes, term_labels
from ._points import Points, aligned_labels, fitted_rows, jittered, sample_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .. import SpofeResults

SIX_PANEL_SIZE = (11.0, 7.2)


class _Panel(NamedTuple):
    title: str
    #: One or two columns, with a row for each fitted row, or none if there is nothing to draw.
    values: Array
    names: list[str]


def six_panel(res: SpofeResults, labels: Any = None, axes: Any = None) -> np.ndarray:
    """Draw the fitted rows in six views, as in the paper.

    The views are (a) the first two kernel components, (b) their least-squares fit by the selected
    terms, (c-e) the first six terms in pairs, selected ones first, and (f) the first two linear
    principal components. A lone component or term is drawn against the row number.

    Parameters
    ----------
    labels
        One value a row, to colour the points by: classes or numbers. A Series is matched by index.
    axes
        Six axes to draw on.

    Returns
    -------
    numpy.ndarray
        The axes, 2 × 3.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> res = spofe.Spofe({"a": a, "b": b, "c": a * b + noise}).fit(random_state=0)
    >>> spofe.plots.six_panel(res, labels=a > 0).shape
    (2, 3)
    """
    require_results(res)
    if axes is not None and np.size(axes) != 6:
        raise SpofeError(f"axes must hold six matplotlib Axes, not {np.size(axes)}.")
    panels, points = six_views(res, labels)
    given = new_figure(SIX_PANEL_SIZE).subplots(2, 3) if axes is None else axes
    grid = np.asarray(given, dtype=object).reshape(2, 3)
    draw_six(panels, points, [axes_or_new(ax) for ax in grid.flat], own_figure=axes is None)
    return grid


def six_views(res: SpofeResults, labels: Any) -> tuple[list[_Panel], Points]:
    encoded = fitted_rows(res)
    leading = list(dict.fromkeys([*res.selected, *res.table.index[:6]]))[:6]
    terms, names = res.transform(terms=leading).to_numpy(), term_labels(res, leading, 28, wrap=True)
    signals = res.signals.iloc[:, :2]
    if labels is not None:
        labels = aligned_labels(labels, signals.index, res.info["n_rows_dropped"])
    panels = [
        _Panel("Kernel components", signals.to_numpy(), list(signals)),
        _fit(res.transform().to_numpy(), signals.to_numpy(), list(signals)),
        *(_pair(terms, names, first) for first in (0, 2, 4)),
        _linear_components(encoded.to_numpy()),
    ]
    return panels, Points(len(signals), labels)


def draw_six(panels: list[_Panel], points: Points, axes: list[Axes], own_figure: bool) -> None:
    for letter, ax, (title, values, names) in zip("abcdef", axes, panels, strict=True):
        if not names:
            nothing_to_draw(ax, f"({letter})", title)
            continue
        columns = [jittered(values[points.rows, j], name, j + 1) for j, name in enumerate(names)]
        (x, x_name), (y, y_name) = [(points.rows + 1.0, "Row"), *columns][-2:]
        points.scatter(ax, x, y)
        label_axes(ax, x_name, y_name)
        note = sample_note(len(values)) if letter == "a" else ""
        finish(ax, f"({letter}) {title}" + (f"\n{note}" if note else ""))
    points.explain(axes, own_figure)


def _fit(terms: Array, signals: Array, names: list[str]) -> _Panel:
    if not terms.shape[1]:
        return _Panel("No term is selected.", terms, [])
    design = (terms - terms.mean(axis=0)) / terms.std(axis=0)
    fitted = signals.mean(axis=0) + design @ np.linalg.lstsq(design, signals, rcond=None)[0]
    r2 = 1 - (signals - fitted).var(axis=0) / signals.var(axis=0)
    return _Panel(
        f"Fitted by {counted(terms.shape[1], 'selected term')}",
        fitted,
        [f"Fitted {name} (R² {max(share, 0):.2f})" for name, share in zip(names, r2, strict=True)],
    )


def _pair(terms: Array, names: list[str], first: int) -> _Panel:
    pair = slice(first, first + 2)
    titles = ["No further terms.", f"Term {first + 1}", f"Terms {first + 1} and {first + 2}"]
    return _Panel(titles[len(names[pair])], terms[:, pair], names[pair])


def _linear_components(columns: Array) -> _Panel:
    centred = columns - columns.mean(axis=0)
    variances, vectors = np.linalg.eigh(centred.T @ centred)
    shares, vectors = variances[::-1][:2] / variances.sum(), vectors[:, ::-1][:, :2]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(len(shares))])
    names = [f"PC{j} ({abs(share):.0%} of variance)" for j, share in enumerate(shares, start=1)]
    return _Panel("Linear principal components", centred @ vectors, names)
