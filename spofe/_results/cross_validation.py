"""Choosing how many terms to keep. Both ways give the size, a score for each size, and how."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from .. import _checks
from .._errors import SpofeError
from .._messages import arg
from .._method.moments import stored
from .._method.reconstruction import held_out_errors
from .._method.rows import Indices
from .._method.seeds import Stream, draw_seed, generator
from ..contracts import Array
from .state import State


def candidate_sizes(sizes: Iterable[int] | None, n_terms: int) -> list[int]:
    if sizes is None:
        sizes = np.geomspace(1, n_terms, 16).round().astype(int)
    if not isinstance(sizes, Iterable) or not (sizes := list(sizes)):
        raise SpofeError(f"sizes must list numbers of terms, such as [5, 10, 20], not {sizes!r}.")
    return sorted({min(_checks.whole("Each of sizes", size), n_terms) for size in sizes})


def _fold_seed(state: State) -> int:
    return draw_seed(generator(state.info.options.seed, Stream.FOLDS))


def by_reconstruction(
    state: State, arrange: Callable[[Array, Array], Indices], sizes: list[int], cv: Any
) -> tuple[int, Array, str]:
    rows, n_folds = state.fitted_table().rows, _checks.whole("Without y, cv", cv, least=2)
    if rows.n < 2 * n_folds:
        raise SpofeError(
            f"{arg('cv', n_folds)} needs {2 * n_folds} rows, and there are {rows.n}. Lower it."
        )
    values = state.signal_values
    errors = held_out_errors(
        rows,
        state.design.standardizer(),
        state.signals.at if values is None else partial(stored, values),
        state.signal_scale,
        state.weights,
        arrange,
        sizes,
        n_folds,
        _fold_seed(state),
    )
    mean = errors.mean(axis=0)
    margin = errors[:, mean.argmin()].std(ddof=1) / np.sqrt(n_folds)
    size = sizes[int((mean <= mean.min() + margin + 1e-9).argmax())]
    how = "the fewest terms with a held-out error within one standard error of the least"
    return size, 1 - mean, how


def by_target(
    state: State, ranking: Indices, sizes: list[int], y: Any, estimator: Any, scoring: Any, cv: Any
) -> tuple[int, Array, str]:
    from sklearn.base import is_classifier
    from sklearn.metrics import get_scorer_names
    from sklearn.model_selection import KFold, StratifiedKFold, check_cv, cross_val_score

    table = state.fitted_table()
    target = table.aligned("y", y)
    estimator = _default_estimator(target) if estimator is None else estimator
    if not hasattr(estimator, "fit") or isinstance(estimator, type):
        raise SpofeError(f"estimator must be a scikit-learn estimator, not {estimator!r}.")
    if not (scoring is None or callable(scoring) or scoring in get_scorer_names()):
        raise SpofeError(
            f"Unknown scoring {scoring!r}.{_checks.suggestion(scoring, get_scorer_names())} "
            "Give the name of a scikit-learn scorer, or a scorer."
        )
    labels = np.asarray(target.to_list())
    if np.isscalar(cv):
        folds = StratifiedKFold if is_classifier(estimator) else KFold
        cv = folds(_checks.whole("cv", cv, least=2), shuffle=True, random_state=_fold_seed(state))
    values = table.rows.gather(state.design.subset(ranking).standardizer(), len(ranking))
    try:
        splits = list(check_cv(cv).split(values, labels))
    except ValueError as error:
        raise SpofeError(f"Cannot split the rows with this cv and y: {error}") from None
    score = partial(
        cross_val_score, estimator, y=labels, scoring=scoring, cv=splits, error_score="raise"
    )
    scores = np.array([score(X=values[:, :size]).mean() for size in sizes])
    if np.isnan(scores).all():
        raise SpofeError("Every cross-validated score is NaN. Use fewer folds or another scoring.")
    how = f"the number of terms with which {type(estimator).__name__} best predicts held-out y"
    return sizes[int(np.nanargmax(scores))], scores, how


def _default_estimator(target: Any) -> Any:
    """Classify labels and two-valued numbers, and regress other numbers, counts included."""
    from pandas.api.types import is_numeric_dtype
    from sklearn.linear_model import Ridge, RidgeClassifier

    return Ridge() if is_numeric_dtype(target) and target.nunique() > 2 else RidgeClassifier()
