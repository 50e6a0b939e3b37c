"""An outcome against a, for each group of b."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._errors import SpofeError
from .._interactions.effects.effect import Effect
from .._table.names import level_text
from .._validation import choice
from ._canvas import PALETTE, axes_or_new, finish, nothing_to_draw
from ._names import label_axes, legend, plain, shortened
from ._points import dots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more groups than this, bands and data would hide the lines.
_MOST_BANDS = 6
_DASHES, _MARKERS = ("-", "--", ":"), "osD^v"
_NAME_WIDTH, _LABEL_WIDTH = 40, 42
# A number with this many values at most has a tick at each.
_MOST_TICKS = 6
# This many letters fit side by side under the axes.
_TICK_LETTERS = 50


def effect(effect: Effect, ax: Axes | None = None, *, level: Any = None) -> Axes:
    """Draw an effect: a line and its 95% band for each group of ``b``, where that group has rows.

    A factor ``a`` gets points and bars. Behind them are the rows or their binned means, adjusted
    for the model's other columns. `level` picks the class of an outcome that has more than two; by
    default it is the one in the effect's sentence.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, spofe
    >>> dose, age, noise = np.random.default_rng(0).normal(size=(3, 300))
    >>> found = spofe.find_interactions({"dose": dose, "age": age, "y": dose * (2 + age) + noise})
    >>> spofe.plots.effect(found.effect("y", "dose", "age")).get_xlabel()
    'dose'
    """
    if not isinstance(effect, Effect):
        raise SpofeError(
            f"effect must come from found.effect(outcome, a, b), not be a {type(effect).__name__}."
        )
    about = effect.to_dict()
    lines, data, measure = _one_class(about, level)
    ax = axes_or_new(ax)
    if lines["estimate"].isna().all():
        return nothing_to_draw(ax, "Effect", "The rows cannot give this effect.")
    groups = about["groups"]["b"] or [None]
    crowded = len(groups) > _MOST_BANDS
    # The means of a factor's cells are the estimates over again.
    data = data[:0] if crowded or (about["a_levels"] and about["binned"]) else data
    handles = []
    for k, (group, colour) in enumerate(zip(groups, _colours(groups), strict=True)):
        own, behind = (t if group is None else t[t["b"] == group] for t in (lines, data))
        style = {"color": colour, "linestyle": _DASHES[k // len(PALETTE) % len(_DASHES)]}
        step = _dodge(about, lines, len(groups))
        shift = step * (k - (len(groups) - 1) / 2)
        _draw_data(ax, about, behind, colour, shift, step, len(data))
        if about["a_levels"]:
            x = _positions(about, own) + shift
            bars: dict[str, Any] = {"color": colour if data.empty else "0.15", "linewidth": 1.5}
            ax.vlines(x, own["lower"], own["upper"], **bars)
            for end in ("lower", "upper"):
                ax.hlines(own[end], x - step / 5, x + step / 5, **bars)
            style |= {"marker": _MARKERS[k % len(_MARKERS)], "mec": "white", "ms": 7, "lw": 0.8}
            handles += ax.plot(x, own["estimate"], **style)
        else:
            if not crowded:
                ax.fill_between(
                    own["a"], own["lower"], own["upper"], color=colour, alpha=0.18, lw=0
                )
            handles += ax.plot(
                own["a"], own["estimate"], marker="o" * (len(own) == 1), lw=2, **style
            )
    for place in about["turning_points"]["estimate"]:
        ax.axvline(place, color="0.5", linestyle=":", linewidth=1)
    _frame(ax, about, lines, data)
    label_axes(ax, shortened([about["a"]], _NAME_WIDTH)[0], _wrapped(measure))
    if "a" in about["dates"]:
        from matplotlib import dates

        # matplotlib counts days from the start of 1970 too, unless its epoch was changed.
        ax.xaxis_date()
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
    if about["b"] is not None:
        names, title = shortened(about["groups"]["label"], 24), shortened([about["b"]], 24)[0]
        where = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if crowded else {"loc": "best"}
        legend(ax, handles, names, title, **where)
    return finish(ax, _key(about, crowded, len(data) > 0))


def _one_class(about: dict[str, Any], level: Any) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    lines, data = pd.DataFrame(about["predictions"]), pd.DataFrame(about["data"])
    if about["leading_level"] is None:
        if level is not None:
            raise SpofeError("level is for an outcome with more than two classes. Leave it out.")
        return lines, data, about["measure"]
    level = about["leading_level"] if level is None else level_text(level)
    choice("level", level, list(lines["level"].unique()))
    measure = f"probability of {about['outcome']} = {level}"
    return lines[lines["level"] == level], data[data["level"] == level], measure


def _wrapped(measure: str) -> str:
    text = shortened([measure], 2 * _LABEL_WIDTH)[0]
    return textwrap.fill(text, _LABEL_WIDTH)


def _colours(groups: list[Any]) -> list[Any]:
    """Give levels distinct colours, and values colours that are in order."""
    from matplotlib import colormaps

    if isinstance(groups[0], float) and len(groups) > 2:
        return list(colormaps["plasma"](np.linspace(0.05, 0.75, len(groups))))
    return [PALETTE[k % len(PALETTE)] for k in range(len(groups))]


def _positions(about: dict[str, Any], table: pd.DataFrame) -> np.ndarray:
    levels = about["a_levels"]
    return np.array([levels.index(a) if levels else a for a in table["a"]], dtype=float)


def _dodge(about: dict[str, Any], lines: pd.DataFrame, n_groups: int) -> float:
    """Return how far apart the groups stand at one value of a, if many rows share each value."""
    if about["a_levels"]:
        return min(0.6 / n_groups, 0.16)
    values = np.unique(about["data"]["a"])
    if about["binned"] or not 1 < len(values) <= len(about["data"]["a"]) / 10:
        return 0.0
    return float(min(0.5 * np.diff(values).min() / n_groups, 0.015 * np.ptp(lines["a"])))


def _draw_data(
    ax: Axes,
    about: dict[str, Any],
    data: pd.DataFrame,
    colour: Any,
    shift: float,
    step: float,
    n_points: int,
) -> None:
    if data.empty:
        return
    x = _positions(about, data) + shift
    if about["binned"]:
        ax.plot(x, data["value"], "o", color=colour, ms=4.5, mec="white", mew=0.5)
        return
    look = dots(n_points)
    if about["a_levels"]:
        x += step * np.random.default_rng(0).uniform(-0.35, 0.35, len(x))
    ax.scatter(x, data["value"], color=colour, **look | {"alpha": 0.6 * look["alpha"]})


def _frame(ax: Axes, about: dict[str, Any], lines: pd.DataFrame, data: pd.DataFrame) -> None:
    """Set the ticks, and keep a band that flares from flattening the lines."""
    core = np.r_[lines["estimate"].dropna(), data["value"].to_numpy(dtype=float)]
    ends = lines[["lower", "upper"]].to_numpy().ravel()
    ends = ends[np.isfinite(ends)]
    reach = max(np.ptp(core), 2 * np.median(np.abs(ends - core.mean())) if len(ends) else 0)
    shown = np.r_[core, np.clip(ends, core.min() - reach, core.max() + reach)]
    if margin := 0.05 * np.ptp(shown):
        ax.set_ylim(shown.min() - margin, shown.max() + margin)
    if levels := about["a_levels"]:
        names = shortened(levels, 18)
        style = plain(*names)
        if sum(map(len, names)) > _TICK_LETTERS:
            style |= {"rotation": 45, "ha": "right"}
        ax.set_xticks(range(len(names)), names, **style)
        ax.set_xlim(-0.5, len(names) - 0.5)
    elif lines["a"].nunique() <= _MOST_TICKS:
        ax.set_xticks(np.unique(lines["a"]))


def _key(about: dict[str, Any], crowded: bool, has_data: bool) -> str:
    if crowded and not about["a_levels"]:
        return "Estimates; there are too many groups to draw intervals"
    values = about["groups"]["b"]
    moved = about["adjusted_for"] or (values and isinstance(values[0], float))
    data = f"{'adjusted ' * bool(moved)}{'means' if about['binned'] else 'rows'}"
    return f"Estimates with {about['level']:.0%} intervals" + f"; dots are {data}" * has_data
