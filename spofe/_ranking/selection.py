"""The selection rules. Each reads a finished ranking, and none refits."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _validation
from .._errors import SpofeError, counted, warn
from .._messages import Message, arg, by_rule
from .._numerics.rows import Indices
from ..contracts import Array
from . import cross_validation
from .answer import Ranking
from .greedy import forward_selection
from .scoring import Draws

_NO_RATE = "It controls no error rate."
# With an s this small, even a term 6 standard errors from 0 loses to its knockoff one time in ten.
_SMALL_S = 0.1
_ADJUSTMENTS = (
    *("bonferroni", "sidak", "holm", "holm-sidak", "simes-hochberg", "hommel"),
    *("fdr_bh", "fdr_by", "fdr_tsbh", "fdr_tsbky"),
)


@dataclass(frozen=True, eq=False)
class Selection:
    rule: str
    options: dict[str, Any]
    #: The terms' positions, in the order in which they are reported.
    chosen: Indices
    #: A few words on the rule, what it guarantees, and why it chose fewer than one might expect.
    title: str
    meaning: str
    remark: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "remark", Message(self.remark))


def _ranked(ranking: Ranking, mask: Any) -> Indices:
    return ranking.order[mask[ranking.order]]


def check_adjustment(name: str, value: Any) -> str:
    """Accept a method of statsmodels' ``multipletests``, under any name that it knows."""
    if isinstance(value, str) and value not in _ADJUSTMENTS:
        from statsmodels.stats.multitest import multipletests

        with contextlib.suppress(ValueError):
            multipletests([0.1, 0.5], method=value)
            return value
    return _validation.choice(name, value, _ADJUSTMENTS)


def by_threshold(ranking: Ranking, alpha: float = 0.05, adjust: str | None = None) -> Selection:
    alpha, pvalues = _validation.level("alpha", alpha), ranking.pvalues
    if adjust is not None:
        from statsmodels.stats.multitest import multipletests

        pvalues = multipletests(pvalues, alpha, check_adjustment("adjust", adjust))[1]
    chosen = _ranked(ranking, pvalues <= alpha)
    label = f"p-value{f' adjusted by {adjust}' if adjust else ''}"
    remark = f"No term is selected: the smallest {label} is {pvalues.min():.3g}."
    d = len(pvalues)
    if (ranking.pvalues >= (np.argsort(ranking.order) + 1) / d - 1e-12).all():
        remark += f" P-values of rank / {d} cannot go below {1 if adjust else 1 / d:.3g} here."
    return Selection(
        "threshold",
        {"alpha": alpha, "adjust": adjust},
        chosen,
        f"{label} <= {alpha:g}",
        "The selection is by p-value, and guarantees no more than they do.",
        "" if len(chosen) else f"{remark} Try {by_rule('top')} or {by_rule('confirmed')}.",
    )


def _size(ranking: Ranking, k: int) -> tuple[int, str]:
    if _validation.whole("k", k) <= len(ranking.names):
        return int(k), ""
    remark = f"Asked for {k:,} terms, but there are only {len(ranking.names):,}."
    warn(remark)
    return len(ranking.names), remark


def by_score(ranking: Ranking, k: int = 20) -> Selection:
    size, remark = _size(ranking, k)
    chosen = ranking.order[:size]
    if weak := int((ranking.scores[chosen] <= 0).sum()):
        remark = (
            f"{remark} {weak:,} of those selected score no higher than their knockoffs.".strip()
        )
    meaning = f"The selection is the highest scores. {_NO_RATE}"
    return Selection("top", {"k": int(k)}, chosen, f"top {size} by score", meaning, remark)


def knockoff_remark(draws: Draws, fdr: float) -> str:
    """Say why knockoff selection came out empty."""
    fewest = math.ceil(1 / fdr - 1e-9)
    unit = "terms" if draws.groups is None else "groups"
    count = len(draws.s if draws.groups is None else np.unique(draws.groups))
    remark = (
        f"No term is selected: at {arg('fdr', fdr)}, knockoff+ needs at least {fewest} {unit} to "
        "stand clear of their knockoffs at once."
    )
    if count < fewest:
        return f"{remark} There {'is' if count == 1 else 'are'} only {count:,}."
    if draws.groups is None and (alike := int((draws.s < _SMALL_S).sum())) >= count / 4:
        return (
            f"{remark} {alike:,} of the {count:,} are so like other terms that their knockoffs "
            f"are near copies (s < {_SMALL_S}). To select such terms together, give the knockoffs "
            f"{arg('groups', 'auto')}."
        )
    return remark


def knockoff_terms(draws: Draws, scores: Array, fdr: float) -> Indices:
    """Return the terms selected on each draw's scores, best first, with each group's together."""
    tested, place = draws.tested(scores)
    order = np.lexsort((-scores.mean(axis=0), place, -tested.mean(axis=0)[place]))
    return order[draws.selected(scores, fdr)[order]]


def rate(ranking: Ranking, fdr: float | None) -> float:
    return float(ranking.options.fdr) if fdr is None else _validation.level("fdr", fdr)


def by_knockoffs(ranking: Ranking, fdr: float | None = None) -> Selection:
    fdr, scores = rate(ranking, fdr), ranking.draws.scores(ranking.weights)
    chosen, groups = knockoff_terms(ranking.draws, scores, fdr), ranking.draws.groups
    how = "knockoff+" if len(scores) == 1 else f"e-BH over {len(scores)} knockoff draws"
    remark = "" if len(chosen) else knockoff_remark(ranking.draws, fdr)
    title, meaning = f"{how} at FDR {fdr:g}", "The selection is by knockoffs."
    if groups is not None:
        title = f"{counted(len(np.unique(groups[chosen])), 'group')}; {title} over groups"
        meaning = "The selection is whole groups of terms, by group knockoffs."
    return Selection("knockoff", {"fdr": fdr}, chosen, title, meaning, remark)


def _filled_by_score(ranking: Ranking, picked: Indices, count: int) -> Indices:
    return np.concatenate([picked, ranking.order[~np.isin(ranking.order, picked)]])[:count]


def _greedy_order(ranking: Ranking, count: int, corr: Array, cross: Array) -> Indices:
    """Order terms by forward selection, and by score once no term adds anything."""
    return _filled_by_score(ranking, forward_selection(corr, cross, ranking.weights, count), count)


def greedily(ranking: Ranking, k: int = 20) -> Selection:
    size, remark = _size(ranking, k)
    picked = forward_selection(ranking.fitted.design.corr, ranking.cross, ranking.weights, size)
    if (useful := len(picked)) < size:
        remark = (
            f"{remark} After {counted(useful, 'term')} none adds anything; the rest go by score."
        )
    chosen = _filled_by_score(ranking, picked, size)
    meaning = (
        f"The selection adds, in turn, the term that most helps to fit the signals. {_NO_RATE}"
    )
    return Selection(
        "greedy", {"k": int(k)}, chosen, f"first {size}, greedily", meaning, remark.strip()
    )


def by_cross_validation(
    ranking: Ranking,
    y: Any = None,
    estimator: Any = None,
    scoring: Any = None,
    cv: Any = 5,
    sizes: Sequence[int] | None = None,
    order: str = "score",
    groups: Any = None,
) -> Selection:
    sizes = cross_validation.candidate_sizes(sizes, len(ranking.names))
    arrange: Callable[[Array, Array], Indices] = (
        partial(_greedy_order, ranking, sizes[-1])
        if _validation.choice("order", order, ("score", "greedy")) == "greedy"
        else lambda corr, cross: ranking.order[: sizes[-1]]
    )
    ordered = arrange(ranking.fitted.design.corr, ranking.cross)
    if y is not None:
        size, scores, how = cross_validation.by_target(
            ranking, ordered, sizes, y, estimator, scoring, cv, groups
        )
    elif any(given is not None for given in (estimator, scoring, groups)):
        raise SpofeError("estimator, scoring and groups need a target. Pass y, or leave them out.")
    else:
        size, scores, how = cross_validation.by_reconstruction(ranking, arrange, sizes, cv)
    options = {"order": order, "k": size, "sizes": sizes, "cv_scores": scores.tolist()}
    title = f"first {size} {'greedily' if order == 'greedy' else 'by score'}, cross-validated"
    return Selection("cv", options, ordered[:size], title, f"The selection is {how}. {_NO_RATE}")


def stability(ranking: Ranking, selection: Selection) -> tuple[Array, Array]:
    """Return frequencies and e-values, at the rule's level if it is by knockoffs."""
    fdr = selection.options["fdr"] if selection.rule == "knockoff" else ranking.options.fdr
    return ranking.draws.stability(ranking.weights, fdr)
