"""One HTML file that holds the summary and the plots."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import _summary
from .._atomic import atomic_writer
from .._errors import SpofeError, counted
from .._interactions import summary as search_summary
from .._interactions.results import Interactions
from .._messages import mention
from .._rendering import Section
from ._calibration import calibration
from ._canvas import SIZE, require_matplotlib, require_results
from ._confirmed import confirmed, why_none
from ._effect import effect
from ._eigenvalues import eigenvalues
from ._equation import draw_equation
from ._interactions import interactions, interactions_size
from ._modifiers import draw_modifiers, modifiers_size
from ._page import image, off_screen, page, paragraph, tables
from ._points import has_rows
from ._scores import scores, scores_size
from ._six_panel import SIX_PANEL_SIZE, draw_six, six_views

if TYPE_CHECKING:
    from .. import SpofeResults

# The most results that a table lists, and the most of each kind that get a plot.
_LISTED = 20
_EFFECT_PLOTS, _CONFIRMED_PLOTS, _EQUATION_PLOTS = 6, 3, 6
# Beyond this, an added-variable plot takes many seconds.
_MOST_TERMS_TO_REGRESS = 1000
_INTERACTIONS = (
    "In each, the outcome varies with one column in a way that depends on the other. These are "
    "associations, not causes, and tend to be overstated. Adjusted dots have the part of the "
    "remaining columns taken out."
)
_CURVES = "In each, the outcome does not follow a straight line on the scale that is named."
_NO_ROWS = "These results hold no rows, so there are no points to draw."


def report(
    res: SpofeResults | Interactions, path: str | os.PathLike[str] | None = None, labels: Any = None
) -> str:
    """Return the summary and its plots as one self-contained HTML page, and write it to `path`.

    `res` is a fit or a search for interactions. `labels` colours a fit's rows, as in `six_panel`.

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
    require_matplotlib()
    if isinstance(res, Interactions):
        if labels is not None:
            raise SpofeError(f"{mention('labels')} colours the rows of a fit. Leave it out here.")
        sections, notes = search_summary.outline(res._answer, _LISTED)
        parts = _search(res, sections)
    else:
        require_results(res)
        sections, notes = _summary.outline(res._fit, res._selection, _LISTED)
        parts = _search(res.interactions, sections) | _fit(res, sections, labels)
    text = page(parts | {"Notes": tables([], notes)})
    if path is not None:
        with atomic_writer(path) as file:
            file.write(text.encode(errors="xmlcharrefreplace"))
    return text


def _search(found: Interactions, sections: dict[str, list[Section]]) -> dict[str, list[str]]:
    header, *problems = sections["Table"] or [Section("")]
    parts = {"Table": tables([replace(header, title="The table"), *problems], [])}
    for name, curves in (("Interactions", False), ("Curves", True)):
        for section in sections.get(name, []):
            parts[name] = list(_effects(found, section, curves))
    if len(found.table):
        figure = off_screen(modifiers_size(found))
        draw_modifiers(found, figure.add_subplot())
        parts["Interactions"].append(image(figure, "A map of which columns modify which"))
    return parts


def _effects(found: Interactions, section: Section, curves: bool) -> Iterator[str]:
    # The sentence of an effect that is drawn goes under its picture.
    drawn, listed = section.details[:_EFFECT_PLOTS], section.details[_EFFECT_PLOTS:]
    yield from tables([replace(section, details=("",) * len(drawn) + listed)], [])
    if drawn:
        yield paragraph(_CURVES if curves else _INTERACTIONS)
    for test, sentence in zip(search_summary.leading(found._answer, curves), drawn, strict=False):
        if not sentence:
            continue
        own = shown = found.effect(*test.key)
        a, b = own._described.a, own._described.b
        if b and a.levels and b.levels:
            # The levels that the sentence compares then stand side by side, in each group.
            shown = found.effect(test.outcome, b.name, a.name)
        figure = off_screen(SIZE)
        effect(shown, figure.add_subplot(), level=own._leading_level())
        description = f"{test.outcome} against {' and '.join(test.key[1:])}"
        yield image(figure, description, sentence, " ".join(own.notes[:-1]))


def _fit(
    res: SpofeResults, sections: dict[str, list[Section]], labels: Any
) -> dict[str, list[str]]:
    parts = {"Equations": [*tables(sections["Equations"], []), *_equations(res)]}
    if "Findings" in sections:
        parts["Findings"] = [*tables(sections["Findings"], []), *_products(res), *_confirmed(res)]
    parts["Ranking"] = [
        "<h2>Ranking of polynomial terms</h2>",
        *tables(sections["Ranking"], [], "h3"),
        "<h3>Scores</h3>",
        *_scores(res),
        "<h3>Diagnostics</h3>",
        *_diagnostics(res),
        "<h3>Rows</h3>",
        *_rows(res, labels),
    ]
    return parts


def _equations(res: SpofeResults) -> Iterator[str]:
    found, rows = res.equations, pd.DataFrame(res._fit.equations.sample)
    if not found:
        yield "<h2>Equations</h2>"
        yield paragraph("None was found." if res.info["equations"] else "None was searched for.")
    elif rows.empty:
        yield paragraph(_NO_ROWS)
    else:
        shown = found[:_EQUATION_PLOTS]
        yield paragraph(
            f"Shown: {len(shown)} of {counted(len(found), 'equation')}. Crosses break it."
        )
        for equation in shown:
            figure = off_screen(SIZE)
            n_rows = res.info["n_rows"] + res.info["n_rows_dropped"]
            draw_equation(equation, rows, figure.add_subplot(), n_rows)
            yield image(figure, f"The rows beside {equation}")


def _scores(res: SpofeResults) -> Iterator[str]:
    yield paragraph(
        "A score says how well a term describes the kernel components. Some terms lead in any "
        "table, so a high score is not evidence of structure."
    )
    degrees = res.table["degree"]
    for least in [1, 2] if degrees.min() == 1 < degrees.max() else [1]:
        figure = off_screen(scores_size(res, min_degree=least))
        scores(res, figure.add_subplot(), min_degree=least)
        yield image(figure, f"Bars of the highest scores among terms of degree {least} or more")


def _products(res: SpofeResults) -> Iterator[str]:
    if res.table["degree"].max() == 1:
        yield paragraph("The fit has only linear terms, so there are no pairs to map.")
        return
    effects = not res.findings.empty
    shown = (
        "the effect size of the strongest confirmed product"
        if effects
        else "the highest score, as no product is confirmed, among the products"
    )
    yield paragraph(
        f"Each cell shows {shown} of two columns. The diagonal shows powers of one column, and a "
        "grey cell has no term."
    )
    figure = off_screen(interactions_size(res))
    interactions(res, figure.add_subplot(), show="effect" if effects else "score")
    yield image(figure, f"A map of {'effects' if effects else 'scores'} for each pair of columns")


def _confirmed(res: SpofeResults) -> Iterator[str]:
    terms, table = res.confirmed, res.table
    if not terms:
        yield paragraph(why_none(res))
        return
    if not has_rows(res):
        yield paragraph(_NO_ROWS)
        return
    linear = (term for term in terms if table.at[term, "degree"] == 1)
    shown = [*res.findings.sort_values("restates", key=pd.notna, kind="stable")["term"], *linear][
        :_CONFIRMED_PLOTS
    ]
    yield paragraph(
        f"Shown: {len(shown)} of {counted(len(terms), 'confirmed term')}, the largest findings "
        "first, each against the column that it predicts. The test holds the other "
        "terms fixed, so the rows as they are can hide an effect or inflate it."
    )
    views = [False, True] if len(table) <= _MOST_TERMS_TO_REGRESS else [False]
    for term, partial in itertools.product(shown, views):
        figure = off_screen(SIZE)
        confirmed(res, figure.add_subplot(), term=term, partial=partial)
        description = f"{table.at[term, 'explains']} against {term}"
        yield image(figure, description + (", other terms regressed out" if partial else ""))


def _diagnostics(res: SpofeResults) -> Iterator[str]:
    yield paragraph(
        "The eigenvalues weight the components in the scores. The calibrator turns scores into "
        "p-values, which follow the dots where its distribution fits."
    )
    for plot, text in ((eigenvalues, "The eigenvalues"), (calibration, "The calibrator's fit")):
        figure = off_screen(SIZE)
        plot(res, figure.add_subplot())
        yield image(figure, text)


def _rows(res: SpofeResults, labels: Any) -> Iterator[str]:
    if not has_rows(res):
        yield paragraph(_NO_ROWS)
        return
    yield paragraph(
        "The closer (b) is to (a), the better the selected terms describe the components."
    )
    figure = off_screen(SIX_PANEL_SIZE)
    draw_six(*six_views(res, labels), list(figure.subplots(2, 3).flat), own_figure=True)
    yield image(figure, "The rows by kernel components, fitted components, terms and linear PCs")
