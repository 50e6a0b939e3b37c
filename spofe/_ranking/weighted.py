"""Weighted knockoffs (the paper's Algorithm 3) on any terms and signals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _validation
from .._errors import Notes, SpofeError, listing
from .._numerics import filters
from .._numerics.moments import moments_of
from .._numerics.rows import Indices
from ..contracts import Array
from ..plugins._resolve import resolve
from .scoring import Scorer
from .selection import knockoff_remark


@dataclass(frozen=True, eq=False)
class KnockoffResults:
    """What `weighted_knockoffs` found. Arrays follow the order of the terms."""

    #: Each term's statistic for each signal, averaged over draws.
    W: Array
    #: ``W @ weights``.
    scores: Array
    #: A mask of the terms selected by knockoff+, or by e-BH when there are several draws. With
    #: `groups`, a group's terms are selected together.
    selected: NDArray[np.bool_]
    #: The knockoff+ threshold for a score, or with `groups` for the sum of a group's scores. It is
    #: infinite if nothing is selected, and NaN for several draws.
    threshold: float
    #: The share of draws in which knockoff+ selects each term.
    frequency: Array
    #: Knockoff e-values, averaged over draws.
    evalues: Array
    #: One minus each term's correlation with its knockoff.
    s: Array
    #: What the selection guarantees.
    guarantee: str
    #: Anything shrunk, grouped or approximated, and why the selection is empty if it is.
    notes: list[str]
    #: With group knockoffs, a whole number that labels each term's group, and otherwise None. The
    #: rate is then over groups, and `frequency` and `evalues` are those of a term's group.
    groups: Indices | None = None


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
        The candidates, (n, d). Columns are standardised, as are the signals. A data frame's
        column names are the terms' names, for knockoffs whose ``groups`` are a dict.
    signals
        One response, (n,), or several, (n, m). Rows are matched by position.
    weights
        One weight of at least 0 for each signal, scaled to sum to 1. The default is equal weights.
    knockoffs, statistic, max_memory
        As for `Spofe`.
    fdr, random_state, n_draws
        As for `Spofe.fit`.

    Returns
    -------
    KnockoffResults
        The statistics, the selection and what it guarantees.

    References
    ----------
    Barber and Candès, "Controlling the false discovery rate via knockoffs", 2015.

    Dai and Barber, "The knockoff filter for FDR control in group-sparse and multitask
    regression", 2016.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(300, 30))
    >>> y = X[:, :12].sum(axis=1) + rng.normal(size=300)
    >>> bool(spofe.weighted_knockoffs(X, y, knockoffs="fixed_x").selected[:12].all())
    True
    """
    scorer = Scorer(resolve("knockoffs", knockoffs), resolve("statistic", statistic))
    fdr, n_draws = _validation.level("fdr", fdr), _validation.whole("n_draws", n_draws)
    seed = _validation.seed(random_state)
    x, z = _matrix("terms", terms), _matrix("signals", signals)
    if len(x) != len(z):
        raise SpofeError(f"terms has {len(x):,} rows and signals has {len(z):,}. Align them.")
    shares = _shares(weights, z.shape[1])
    _validation.memory(
        scorer.memory(*x.shape),
        _validation.positive("max_memory", max_memory),
        f"{x.shape[1]:,} terms",
        "Pass fewer",
    )

    if (names := getattr(terms, "columns", None)) is not None:
        scorer = scorer.with_names([str(name) for name in names])
    notes = Notes()
    draws = scorer.run(moments_of(x, z), (x, z), seed, n_draws, notes)
    scores = draws.scores(shares)
    selected, tested = draws.selected(scores, fdr), draws.tested(scores)[0]
    if not selected.any():
        notes.add(knockoff_remark(draws, fdr))
    frequency, evalues = draws.stability(shares, fdr)
    return KnockoffResults(
        W=draws.W.mean(axis=0),
        scores=scores.mean(axis=0),
        selected=selected,
        threshold=filters.knockoff_threshold(tested[0], fdr) if n_draws == 1 else np.nan,
        frequency=frequency,
        evalues=evalues,
        s=draws.s,
        guarantee=draws.guarantee,
        notes=list(notes.lines),
        groups=draws.groups,
    )


def _matrix(name: str, value: ArrayLike) -> Array:
    array = _validation.finite_array(name, value)
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or len(array) < 3 or not array.size:
        raise SpofeError(
            f"{name} must be a matrix of at least 3 rows and 1 column, not of shape {array.shape}."
        )
    if len(constant := np.flatnonzero(np.ptp(array, axis=0) == 0)):
        raise SpofeError(f"{name} is constant in column {listing(constant)} (from 0). Remove it.")
    return array


def _shares(weights: ArrayLike | None, count: int) -> Array:
    shares = np.ones(count) if weights is None else _validation.finite_array("weights", weights)
    if shares.shape != (count,) or (shares < 0).any() or not shares.any():
        raise SpofeError(
            f"weights must hold one number for each of the {count} signals, none below 0 and "
            "not all 0."
        )
    return shares / shares.sum()
