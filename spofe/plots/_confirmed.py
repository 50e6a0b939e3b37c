"""A confirmed term against the column that it predicts."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from .._errors import SpofeError, listing
from .._numerics.linalg import standardized
from .._numerics.terms import Expansion, from_powers
from .._validation import flag, suggestion
from ..contracts import Array
from ._canvas import BLUE, ORANGE, axes_or_new, finish, nothing_to_draw, require_results
from ._names import label_axes, plain, shortened, term_labels
from ._points import MAX_POINTS, dots, drawn_rows, fitted_rows, jittered, sample_note

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from .. import SpofeResults

_BINS, _ROWS_A_BIN = 12, 20
_NAME_WIDTH = 34


def confirmed(
    res: SpofeResults, ax: Axes | None = None, *, term: str | None = None, partial: bool = False
) -> Axes:
    """Draw a confirmed term, by default the strongest, against the column that it predicts.

    The test holds the other terms fixed, so the rows as they are can hide an effect or inflate it.
    ``partial=True`` draws what was tested: what is left of both once the other terms are regressed
    out (an added-variable plot). For a factor that is the level which the term predicts best.
    Only the rows that confirmation used are drawn. A product may be named in any order.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> res = spofe.Spofe({"a": a, "b": b, "c": a * b + noise}).fit(random_state=0)
    >>> ax = spofe.plots.confirmed(res, partial=True)
    """
    require_results(res)
    terms, partial = res.confirmed, flag("partial", partial)
    if isinstance(term, str) and term not in terms:
        term = next((own for own in terms if _factors(own) == _factors(term)), term)
    if term is not None and term not in terms:
        raise SpofeError(
            f"{term!r} is not a confirmed term.{suggestion(term, terms)} "
            f"The confirmed terms are: {listing(terms) or 'none'}."
        )
    if not terms:
        return nothing_to_draw(axes_or_new(ax), "Confirmed term", why_none(res))
    term = terms[0] if term is None else term
    row, encoding, encoded = res.table.loc[term], res.encoding, fitted_rows(res)
    encoded = encoded[res.trusted.to_numpy()]
    target = encoding[encoding["source"] == row["explains"]]
    ax = axes_or_new(ax)
    (_draw_partial if partial else _draw_rows)(ax, res, term, encoded, target)
    ax.legend(loc="best", fontsize="small")
    q = row["confirm_qvalue"]
    facts = f"Partial R² {row['partial_r2']:.2g}, q {'< 1e-16' if q < 1e-16 else f'= {q:.2g}'}"
    title = "Other terms regressed out" if partial else "The rows as they are"
    return finish(ax, "; ".join(filter(None, [title, sample_note(len(encoded))])) + f"\n{facts}")


def _factors(term: str) -> list[str]:
    """Split a product at the stars that are not in a quoted name."""
    return sorted(part.strip() for part in re.findall(r"(?:`[^`]*`|[^*`])+", term))


def why_none(res: SpofeResults) -> str:
    return "No term is confirmed." if res.info["confirmation_run"] else "Confirmation was not run."


def _draw_rows(
    ax: Axes, res: SpofeResults, term: str, encoded: pd.DataFrame, target: pd.DataFrame
) -> None:
    x = _products(_as_tested(res, encoded), res.powers.loc[[term]])[:, 0]
    rows = drawn_rows(len(encoded))
    # The predicted column goes back to its own units, or to dummies of 0 and 1.
    y = (encoded[target.index] * target["scale"] + target["center"]).to_numpy()
    x_name = term_labels(res, [term], _NAME_WIDTH, wrap=True)[0]
    x_name += " (of standardised columns)" if res.info["standardize"] else ""
    across, x_name = jittered(x[rows], x_name, stream=1)
    y_name = _source_label(res, target)
    if target["level"].isna().all():
        y_name += " (normal score)" * (res.info["standardize"] == "rank")
        up, y_name = jittered(y[rows, 0], y_name, stream=2)
        _mean_by_bin(ax, x, y[:, 0])
    else:
        up = _mean_by_level(ax, x, y, target)[rows]
        up = up + np.random.default_rng(2).uniform(-0.25, 0.25, len(rows))
    ax.scatter(across, up, color=BLUE, **dots(len(rows)))
    label_axes(ax, x_name, y_name)


def _draw_partial(
    ax: Axes, res: SpofeResults, term: str, encoded: pd.DataFrame, target: pd.DataFrame
) -> None:
    powers = res.powers
    left_out = [*target.index, *res.info["set_aside"]]
    others = powers[~powers[left_out].any(axis=1)].drop(index=term)
    # The regression uses the rows drawn, and more if there are too many terms for those.
    sample = encoded.iloc[drawn_rows(len(encoded), max(MAX_POINTS, 4 * len(others)))]
    columns = _as_tested(res, sample)
    design = np.column_stack([np.ones(len(sample)), _products(columns, others)])
    design /= np.maximum(np.linalg.norm(design, axis=0), np.finfo(float).tiny)
    both = np.column_stack(
        [_products(columns, powers.loc[[term]]), sample[target.index] * target["scale"]]
    )
    left = (both - design @ np.linalg.lstsq(design, both, rcond=None)[0])[:MAX_POINTS]
    x, ys = left[:, 0], left[:, 1:]
    best = int(np.argmax(np.abs(x @ ys) / np.maximum(ys.std(axis=0), np.finfo(float).eps)))
    ax.scatter(x, ys[:, best], color=BLUE, **dots(len(x)))
    ends = np.array([x.min(), x.max()])
    ax.plot(ends, ends * (x @ ys[:, best]) / (x @ x), color=ORANGE, label="least squares")
    y_name, level = _source_label(res, target), target["level"].iloc[best]
    y_name += "" if level is None else f"[{shortened([level], 20)[0]}]"
    x_name = term_labels(res, [term], _NAME_WIDTH, wrap=True)[0]
    label_axes(ax, f"{x_name} (residual)", f"{y_name} (residual)")


def _as_tested(res: SpofeResults, trusted: pd.DataFrame) -> Array:
    """Centre the columns again, as the rows that are not trusted may have moved their means."""
    values = trusted.to_numpy()
    return standardized(values) if res.info["standardize"] and not res.trusted.all() else values


def _products(columns: Array, powers: pd.DataFrame) -> Array:
    return Expansion(from_powers(powers.to_numpy()))(columns)


def _source_label(res: SpofeResults, target: pd.DataFrame) -> str:
    sources = list(res.encoding["source"].unique())
    return shortened(sources, _NAME_WIDTH)[sources.index(target["source"].iloc[0])]


def _mean_by_bin(ax: Axes, x: Array, y: Array) -> None:
    edges = np.unique(x)
    if len(edges) > _BINS:
        count = int(np.clip(len(x) // _ROWS_A_BIN, 2, _BINS))
        edges = np.unique(np.quantile(x, np.arange(count) / count, method="lower"))
    bins = np.searchsorted(edges, x, side="right") - 1
    means = (np.bincount(bins, values) / np.bincount(bins) for values in (x, y))
    ax.plot(*means, "o-", color=ORANGE, mec="white", label="mean by bin")


def _mean_by_level(ax: Axes, x: Array, dummies: Array, target: pd.DataFrame) -> np.ndarray:
    """Mark the term's mean at each of a factor's levels, and return each row's level."""
    names = shortened([target["reference"].iloc[0], *target["level"]], 24)
    level = np.column_stack([1 - dummies.sum(axis=1), dummies]).argmax(axis=1)
    seen = np.unique(level)
    means = [x[level == each].mean() for each in seen]
    ax.plot(means, seen, "D", color=ORANGE, mec="white", ms=8, label="mean by level")
    ax.set_yticks(range(len(names)), names, **plain(*names))
    return level
