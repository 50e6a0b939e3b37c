"""Weighted knockoffs (the paper's Algorithm 3) on any terms and signals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks
from ._errors import Notes, SpofeError, listing
from ._method import filters
from ._method.moments import moments_of
from ._steps.scoring import Scorer
from .contracts import Array
from .plugins._resolve import resolve


@dataclass(frozen=True, eq=False)
class KnockoffResults:
    """What `weighted_knockoffs` found. Arrays follow the order of the terms."""

    #: Each term's statistic for each signal, averaged over draws.
    W: Array
    #: ``W @ weights``.
    scores: Array
    #: A mask of the terms selected by knockoff+, or by e-BH when there are several draws.
    selected: NDArray[np.bool_]
    #: The knockoff+ threshold: infinite if nothing is selected, NaN for several draws.
    threshold: float
    #: The share of draws in which knockoff+ selects each term.
    frequency: Array
    #: Knockoff e-values, averaged over draws.
    evalues: Array
    #: One minus each term's correlation with its knockoff.
    s: Array
    #: What the selection guarantees.
    guarantee: str
    #: Anything shrunk or approximated.
    notes: list[str]


def weighted_knockoffs(
    terms: ArrayLike,
    signals: ArrayLike,
    weights: ArrayLike | None = None,
    knockoffs: Any = "second_order",
    statistic: Any = "lasso",
    fdr: float = 0.1,
    random_state: Any = 0,
    *,
    n_draws: int = 1,
    max_memory: float = 4.0,
) -> KnockoffResults:
    """Select the terms that any of the signals needs, at a false discovery rate.

    Parameters
    ----------
    terms
        The candidates, (n, d). Columns are standardised, as are the signals.
    signals
        One response, (n,), or several, (n, m). Rows are matched by position.
    weights
        One weight of at least 0 for each signal, scaled to sum to 1. The default is equal weights.
    knockoffs, statistic, max_memory
        As for `Spofe`.
    fdr, random_state, n_draws
        As for `Spofe.fit`.
    """
    scorer = Scorer(resolve("knockoffs", knockoffs), resolve("statistic", statistic))
    fdr, n_draws = _checks.level("fdr", fdr), _checks.whole("n_draws", n_draws)
    seed = _checks.seed(random_state)
    x, z = _matrix("terms", terms), _matrix("signals", signals)
    if len(x) != len(z):
        raise SpofeError(f"terms has {len(x):,} rows and signals has {len(z):,}. Align them.")
    shares = _shares(weights, z.shape[1])
    _checks.memory(
        scorer.memory(*x.shape),
        _checks.positive("max_memory", max_memory),
        f"{x.shape[1]:,} terms",
        "Pass fewer",
    )

    notes = Notes()
    draws = scorer.run(moments_of(x, z), (x, z), seed, n_draws, notes)
    scores = draws.scores(shares)
    return KnockoffResults(
        W=draws.W.mean(axis=0),
        scores=scores.mean(axis=0),
        selected=filters.knockoff_selection(scores, fdr),
        threshold=filters.knockoff_threshold(scores[0], fdr) if n_draws == 1 else np.nan,
        frequency=filters.selection_frequency(scores, fdr),
        evalues=filters.evalues(scores, fdr),
        s=draws.s,
        guarantee=draws.guarantee,
        notes=list(notes.lines),
    )


def _matrix(name: str, value: ArrayLike) -> Array:
    array = _checks.finite_array(name, value)
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or len(array) < 3 or not array.size:
        raise SpofeError(
            f"{name} must be a matrix of at least 3 rows and 1 column, not of shape {array.shape}."
        )
    if len(constant := np.flatnonzero(np.ptp(array, axis=0) == 0)):
        raise SpofeError(f"{name} is constant in column {listing(constant)} (from 0). Remove it.")
    return array


def _shares(weights: ArrayLike | None, count: int) -> Array:
    shares = np.ones(count) if weights is None else _checks.finite_array("weights", weights)
    if shares.shape != (count,) or (shares < 0).any() or not shares.any():
        raise SpofeError(
            f"weights must hold one number for each of the {count} signals, none below 0 and "
            "not all 0."
        )
    return shares / shares.sum()
