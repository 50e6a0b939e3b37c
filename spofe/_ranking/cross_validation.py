"""Choosing how many terms to keep. Both ways give the size, a score for each size, and how."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _validation
from .._dependence.grouping import by_cluster, by_time
from .._errors import SpofeError
from .._messages import arg
from .._numerics.moments import stored
from .._numerics.rows import Indices
from .._numerics.seeds import Stream, draw_seed, generator
from .._numerics.tags import CLUSTER, POSITION, TIME
from ..contracts import Array
from .answer import Ranking
from .folds import Folds
from .reconstruction import held_out_errors

_ROWS_FOR_TIMES = 100_000
_NO_SPLIT = (
    "Too few folds have both earlier rows to train on and later rows of other clusters to test on. "
    f"Lower {arg('cv')}."
)


def candidate_sizes(sizes: Iterable[int] | None, n_terms: int) -> list[int]:
    if sizes is None:
        sizes = np.geomspace(1, n_terms, 16).round().astype(int)
    if not isinstance(sizes, Iterable) or not (sizes := list(sizes)):
        raise SpofeError(f"sizes must list numbers of terms, such as [5, 10, 20], not {sizes!r}.")
    return sorted({min(_validation.whole("Each of sizes", size), n_terms) for size in sizes})


def _fold_seed(ranking: Ranking) -> int:
    return draw_seed(generator(ranking.options.seed, Stream.FOLDS))


def _folds(ranking: Ranking, count: int) -> Folds:
    """Keep clusters together, and test only on rows later than those trained on."""
    tagged, seed = ranking.fitted.require_rows().tagged, ranking.options.seed
    clusters = times = None
    if tagged is not None and ranking.fitted.facts.clustered:
        clusters = by_cluster(tagged, count, generator(seed, Stream.FOLDS, 2))
    if tagged is not None and ranking.fitted.facts.timed:
        every = -(-tagged.n // _ROWS_FOR_TIMES)
        times = by_time(np.concatenate(tagged.sum(partial(_times, every))[0]), count + 1)
    for grouping, needed, noun in ((clusters, count, "cluster"), (times, count + 1, "time")):
        if grouping and grouping.count < needed:
            raise SpofeError(
                f"{arg('cv', count)} needs {needed} {noun}s, and there are {grouping.count}. "
                "Lower it."
            )
    return Folds(count, _fold_seed(ranking), clusters, times)


def _times(every: int, start: int, block: Array) -> tuple[list[Array]]:
    return ([block[block[:, POSITION] % every == 0, TIME]],)


def _manner(folds: Folds) -> str:
    ways = ["whole clusters"] * bool(folds.clusters) + ["later rows"] * bool(folds.times)
    return f", holding out {' and '.join(ways)}" if ways else ""


def by_reconstruction(
    ranking: Ranking, arrange: Callable[[Array, Array], Indices], sizes: list[int], cv: Any
) -> tuple[int, Array, str]:
    rows, n_folds = (
        ranking.fitted.require_rows().rows,
        _validation.whole("Without y, cv", 5 if cv is None else cv, least=2),
    )
    if rows.n < 2 * n_folds:
        raise SpofeError(
            f"{arg('cv', n_folds)} needs {2 * n_folds} rows, and there are {rows.n}. Lower it."
        )
    values, folds = ranking.signal_values, _folds(ranking, n_folds)
    errors = held_out_errors(
        ranking.fitted.require_rows().tagged or rows,
        rows.width,
        ranking.fitted.design.standardizer(),
        ranking.signals.at if values is None else partial(stored, values),
        ranking.signal_scale,
        ranking.weights,
        arrange,
        sizes,
        folds,
    )
    errors = errors[~np.isnan(errors).any(axis=1)]
    if len(errors) < 2:
        raise SpofeError(_NO_SPLIT)
    mean = errors.mean(axis=0)
    margin = errors[:, mean.argmin()].std(ddof=1) / np.sqrt(len(errors))
    size = sizes[int((mean <= mean.min() + margin + 1e-9).argmax())]
    how = "the fewest terms with a held-out error within one standard error of the least"
    return size, 1 - mean, how + _manner(folds)


def by_target(
    ranking: Ranking,
    ordered: Indices,
    sizes: list[int],
    y: Any,
    estimator: Any,
    scoring: Any,
    cv: Any,
    groups: Any,
) -> tuple[int, Array, str]:
    from sklearn.metrics import get_scorer_names
    from sklearn.model_selection import cross_val_score

    table = ranking.fitted.require_rows()
    target = table.aligned("y", y)
    estimator = _default_estimator(target) if estimator is None else estimator
    if not hasattr(estimator, "fit") or isinstance(estimator, type):
        raise SpofeError(f"estimator must be a scikit-learn estimator, not {estimator!r}.")
    if not (scoring is None or callable(scoring) or scoring in get_scorer_names()):
        raise SpofeError(
            f"Unknown scoring {scoring!r}.{_validation.suggestion(scoring, get_scorer_names())} "
            "Give the name of a scikit-learn scorer, or a scorer."
        )
    labels = np.asarray(target.to_list())
    values = table.rows.gather(ranking.fitted.design.subset(ordered).standardizer(), len(ordered))
    splits, manner = _splits(ranking, cv, values, labels, groups, estimator)
    score = partial(
        cross_val_score, estimator, y=labels, scoring=scoring, cv=splits, error_score="raise"
    )
    scores = np.array([score(X=values[:, :size]).mean() for size in sizes])
    if np.isnan(scores).all():
        raise SpofeError("Every cross-validated score is NaN. Use fewer folds or another scoring.")
    how = f"the number of terms with which {type(estimator).__name__} best predicts held-out y"
    return sizes[int(np.nanargmax(scores))], scores, how + manner


def _splits(
    ranking: Ranking, cv: Any, values: Array, labels: Any, groups: Any, estimator: Any
) -> tuple[list[tuple[Indices, Indices]], str]:
    """Return the positions, among the fitted rows, to train and to test on, and a few words."""
    from sklearn.base import is_classifier
    from sklearn.model_selection import (
        GroupKFold,
        KFold,
        PredefinedSplit,
        StratifiedKFold,
        check_cv,
    )

    table, cv = ranking.fitted.require_rows(), 5 if cv is None else cv
    assert table.kept is not None
    if groups is not None:
        groups = pd.factorize(table.aligned("groups", groups))[0]
    if np.isscalar(cv):
        count = _validation.whole("cv", cv, least=2)
        if table.tags is not None and groups is None:
            folds = _folds(ranking, count)
            cells = folds.cells(0, table.tags)
            found = [
                (np.flatnonzero(a[cells]), np.flatnonzero(b[cells])) for a, b in folds.splits()
            ]
            if not (found := [split for split in found if all(map(len, split))]):
                raise SpofeError(_NO_SPLIT)
            return found, _manner(folds)
        kind = StratifiedKFold if is_classifier(estimator) else KFold
        cv = (kind if groups is None else GroupKFold)(
            count, shuffle=True, random_state=_fold_seed(ranking)
        )
    elif groups is None and table.tags is not None and ranking.fitted.facts.clustered:
        groups = np.unique(table.tags[:, CLUSTER], return_inverse=True)[1]
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            splits = list(check_cv(cv).split(values, labels, groups))
    except (TypeError, ValueError) as error:
        raise SpofeError(f"Cannot split the rows with this cv and y: {error}") from None
    for_fitted_rows = isinstance(cv, PredefinedSplit) and len(cv.test_fold) == len(values)
    if for_fitted_rows or (hasattr(cv, "split") and not isinstance(cv, PredefinedSplit)):
        return splits, ""
    return [(_among_fitted(a, table.kept), _among_fitted(b, table.kept)) for a, b in splits], ""


def _among_fitted(rows: Any, kept: NDArray[np.bool_]) -> Indices:
    """Translate a fold, which refers to the table as it was given."""
    try:
        positions = np.arange(len(kept))[np.asarray(rows)]
    except IndexError:
        raise SpofeError(
            f"A fold of cv must give positions, or a mask, among the table's {len(kept):,} rows."
        ) from None
    return (np.cumsum(kept) - 1)[positions[kept[positions]]]


def _default_estimator(target: Any) -> Any:
    """Classify labels and two-valued numbers, and regress other numbers, counts included."""
    from pandas.api.types import is_numeric_dtype
    from sklearn.linear_model import Ridge, RidgeClassifier

    return Ridge() if is_numeric_dtype(target) and target.nunique() > 2 else RidgeClassifier()
