"""One HTML file that holds the summary and the plots."""

from __future__ import annotations

import base64
import html
import io
import itertools
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._atomic import atomic_writer
from .._errors import counted, warn
from ._calibration import calibration
from ._canvas import SIZE, require_matplotlib, require_results
from ._confirmed import confirmed, why_none
from ._eigenvalues import eigenvalues
from ._equation import draw_equation
from ._interactions import interactions, interactions_size
from ._points import has_rows
from ._scores import scores, scores_size
from ._six_panel import SIX_PANEL_SIZE, draw_six, six_views

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .. import SpofeResults

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>spofe report</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
  max-width: 68rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }}
h2 {{ margin-top: 2.2rem; border-bottom: 1px solid #ddd; }}
nav a {{ margin-right: 1.2rem; color: #0072b2; }}
#summary {{ overflow-x: auto; }}
table {{ border-collapse: collapse; margin: 0.6rem 0 1.4rem; font-variant-numeric: tabular-nums; }}
h4 {{ margin: 1.4rem 0 0; }}
th, td {{ padding: 0.15rem 0.7rem; border-bottom: 1px solid #e6e6e6; }}
th, td + td {{ white-space: nowrap; }}
td:first-child {{ min-width: 6em; }}
figure {{ display: inline-block; vertical-align: top; max-width: 100%; margin: 0 0.5rem 1rem 0;
  break-inside: avoid; }}
img {{ max-width: 100%; height: auto; }}
</style>
</head>
<body>
<h1>spofe report</h1>
<nav>{links}</nav>
{sections}
</body>
</html>
"""
_PIXELS_AN_INCH, _DPI = 82, 130
_CONFIRMED_PLOTS, _EQUATION_PLOTS = 3, 6
# Beyond this, an added-variable plot takes many seconds.
_MOST_TERMS_TO_REGRESS = 1000
_NO_ROWS = "These results hold no rows, so there are no points to draw."


def report(
    res: SpofeResults, path: str | os.PathLike[str] | None = None, labels: Any = None
) -> str:
    """Return the summary and all plots as one self-contained HTML page, and write it to `path`.

    `labels` colours the points, as in `six_panel`.

    Returns
    -------
    str
        The page.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> res = spofe.Spofe({"a": a, "b": b, "c": a * b + noise}).fit(random_state=0)
    >>> page = spofe.plots.report(res, "report.html")
    """
    require_results(res)
    require_matplotlib()
    sections = {
        "Summary": res.summary().as_html(),
        **{title: "\n".join(parts(res)) for title, parts in _SECTIONS.items()},
        "Rows": "\n".join(_rows(res, labels)),
    }
    page = _PAGE.format(
        links=" ".join(f'<a href="#{title.lower()}">{title}</a>' for title in sections),
        sections="\n".join(
            f'<section id="{title.lower()}">\n<h2>{title}</h2>\n{body}\n</section>'
            for title, body in sections.items()
        ),
    )
    if path is not None:
        with atomic_writer(path) as file:
            file.write(page.encode(errors="xmlcharrefreplace"))
    return page


def _equations(res: SpofeResults) -> Iterator[str]:
    found, rows = res.equations, pd.DataFrame(res._fit.equations.sample)
    if not found:
        yield _text("No equation was found." if res.info["equations"] else "None was searched for.")
    elif rows.empty:
        yield _text(_NO_ROWS)
    else:
        shown = found[:_EQUATION_PLOTS]
        yield _text(f"Shown: {len(shown)} of {counted(len(found), 'equation')}. Crosses break it.")
        for equation in shown:
            figure = _figure(SIZE)
            n_rows = res.info["n_rows"] + res.info["n_rows_dropped"]
            draw_equation(equation, rows, figure.add_subplot(), n_rows)
            yield _image(figure, f"The rows beside {equation}")


def _scores(res: SpofeResults) -> Iterator[str]:
    yield _text(
        "A score says how well a term describes the kernel components. Some terms lead in any "
        "table, so a high score is not evidence of structure."
    )
    degrees = res.table["degree"]
    for least in [1, 2] if degrees.min() == 1 < degrees.max() else [1]:
        figure = _figure(scores_size(res, min_degree=least))
        scores(res, figure.add_subplot(), min_degree=least)
        yield _image(figure, f"Bars of the highest scores among terms of degree {least} or more")


def _interactions(res: SpofeResults) -> Iterator[str]:
    if res.table["degree"].max() == 1:
        yield _text("The fit has only linear terms, so there are no pairs to map.")
        return
    effects = not res.findings.empty
    shown = (
        "the effect size of the strongest confirmed product"
        if effects
        else "the highest score, as no product is confirmed, among the products"
    )
    yield _text(
        f"Each cell shows {shown} of two columns. The diagonal shows powers of one column, and a "
        "grey cell has no term."
    )
    figure = _figure(interactions_size(res))
    interactions(res, figure.add_subplot(), show="effect" if effects else "score")
    yield _image(figure, f"A map of {'effects' if effects else 'scores'} for each pair of columns")


def _confirmed(res: SpofeResults) -> Iterator[str]:
    terms, table = res.confirmed, res.table
    if not terms:
        yield _text(why_none(res))
        return
    if not has_rows(res):
        yield _text(_NO_ROWS)
        return
    linear = (term for term in terms if table.at[term, "degree"] == 1)
    shown = [*res.findings.sort_values("restates", key=pd.notna, kind="stable")["term"], *linear][
        :_CONFIRMED_PLOTS
    ]
    yield _text(
        f"Shown: {len(shown)} of {counted(len(terms), 'confirmed term')}, the largest findings "
        "first, each against the column that it predicts. The test holds the other "
        "terms fixed, so the rows as they are can hide an effect or inflate it."
    )
    views = [False, True] if len(table) <= _MOST_TERMS_TO_REGRESS else [False]
    for term, partial in itertools.product(shown, views):
        figure = _figure(SIZE)
        confirmed(res, figure.add_subplot(), term=term, partial=partial)
        description = f"{table.at[term, 'explains']} against {term}"
        yield _image(figure, description + (", other terms regressed out" if partial else ""))


def _diagnostics(res: SpofeResults) -> Iterator[str]:
    yield _text(
        "The eigenvalues weight the components in the scores. The calibrator turns scores into "
        "p-values, which follow the dots where its distribution fits."
    )
    for plot, text in ((eigenvalues, "The eigenvalues"), (calibration, "The calibrator's fit")):
        figure = _figure(SIZE)
        plot(res, figure.add_subplot())
        yield _image(figure, text)


def _rows(res: SpofeResults, labels: Any) -> Iterator[str]:
    if not has_rows(res):
        yield _text(_NO_ROWS)
        return
    yield _text("The closer (b) is to (a), the better the selected terms describe the components.")
    figure = _figure(SIX_PANEL_SIZE)
    draw_six(*six_views(res, labels), list(figure.subplots(2, 3).flat), own_figure=True)
    yield _image(figure, "The rows by kernel components, fitted components, terms and linear PCs")


_SECTIONS = {
    "Equations": _equations,
    "Interactions": _interactions,
    "Confirmed": _confirmed,
    "Scores": _scores,
    "Diagnostics": _diagnostics,
}


def _figure(size: tuple[float, float]) -> Figure:
    """Make a figure that pyplot does not know of, so that it is never shown or left open."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def _text(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def _image(figure: Figure, description: str) -> str:
    png = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(png, format="png", dpi=_DPI, metadata={"Software": None})
    # matplotlib warns once for each letter that no font has.
    lacking = "No installed font has all the letters of the names. Install one to plot them."
    for text in dict.fromkeys(
        lacking if "Glyph" in str(w.message) else str(w.message) for w in caught
    ):
        warn(text)
    width, height = (round(_PIXELS_AN_INCH * inches) for inches in figure.get_size_inches())
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return (
        f'<figure><img alt="{html.escape(description)}" width="{width}" height="{height}" '
        f'src="{source}"></figure>'
    )
