"""The check of kernels."""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _validation
from .._errors import SpofeError
from .._ranking.fitted_kernel import reproduces
from .._ranking.kpca import rounding
from ..contracts import Array
from ..plugins._optional import declared, has_method, offers
from ..plugins._recipe import follow_recipe, with_learnt, write_recipe
from ._trial import Trial

# Relative to the range of the entries. It leaves room for single precision.
_ROUNDING = 1e-5
_FEATURE_SEEDS = 50
_UNSAVED = (
    "learns something that saved results cannot hold. Return from fit a kernel of the same class, "
    "or a registered one, whose new attributes are numbers, text or arrays."
)


def check_kernel(kernel: Any, X: ArrayLike | None = None, *, random_state: int = 0) -> None:
    """Check that a kernel is symmetric, and that an entry depends on its two rows alone.

    If it offers ``features``, their inner products must be the kernel: exactly, or within their
    spread over seeds, or within 5% of the largest entry if its ``note`` admits an approximation.
    If it offers ``fit``, all that applies to the fitted kernel, and what it learnt must be
    something that saved results can hold.

    Parameters
    ----------
    kernel
        A name, a dict of a name and options, or an object.
    X
        At least 4 rows to try it on, for a kernel with a restricted domain. The default is
        standard normal rows, with a repeated row and a row of zeros.
    random_state
        The seed of the test problem.

    Raises
    ------
    AssertionError
        At the first fault.

    Examples
    --------
    >>> import spofe
    >>> spofe.testing.check_kernel({"name": "rbf", "gamma": 0.5})
    """
    trial = Trial("kernel", kernel, random_state)
    if X is None:
        rows = trial.rng.standard_normal((30, 5))
        rows[-1], rows[-2] = rows[0], 0
    else:
        rows = _validation.finite_array("X", X)
        if rows.ndim != 2 or len(rows) < 4:
            raise SpofeError(f"X must be a matrix of at least 4 rows, not of shape {rows.shape}.")

    def block(component: Any, left: Array, right: Array) -> Array:
        return trial.array("a block", trial.call(component, left, right), (len(left), len(right)))

    if has_method(trial.component, "fit", 1):
        trial.repeats(lambda component: block(_fit(trial, component, rows), rows, rows))
        trial.component = _fit(trial, trial.component, rows)
        restored = block(_restored(trial), rows, rows)
        if not reproduces(restored, block(trial.component, rows, rows)):
            trial.fail(_UNSAVED)
    trial.optional(trial.component, str, "note")
    trial.optional(trial.component, bool, "any_point")
    trial.repeats(lambda component: block(component, rows, rows))
    whole = block(trial.component, rows, rows)
    slack = rounding(whole, _ROUNDING)
    if np.ptp(whole) == 0:
        trial.fail("gives every pair of rows the same value, so it has no components.")
    trial.close(whole, whole.T, slack, "is not symmetric: k(x, y) must equal k(y, x).")
    order = trial.rng.permutation(len(rows))
    few, many = np.split(order, [len(rows) // 3])
    for left, right in [(few, many), (many, few), (order[:1], order), (order, order[:1])]:
        trial.close(
            block(trial.component, rows[left], rows[right]),
            whole[np.ix_(left, right)],
            slack,
            "gives blocks that are not parts of the whole matrix. An entry must depend on its two "
            "rows alone, so estimate nothing, such as a bandwidth, from a block. Do that in "
            "fit(X).",
        )
    if offers(trial.component, "features"):
        _check_features(trial, rows, whole, few)


def _fit(trial: Trial, kernel: Any, rows: Array) -> Any:
    learner = copy.deepcopy(kernel)
    fitted = trial.call(learner.fit, rows)
    if fitted is not None and not callable(fitted):
        trial.fail(f"must return from fit the fitted kernel, not {fitted!r:.60}.")
    return learner if fitted is None else fitted


def _restored(trial: Trial) -> Any:
    """Return the fitted kernel as loading would build it, given the unfitted one."""
    recipe = write_recipe(trial.resolved, trial.component)
    if recipe["learnt"] is None:
        trial.fail(_UNSAVED)
    if type(trial.component) is type(trial.resolved.component):
        return with_learnt(trial.resolved, recipe).component
    try:
        return follow_recipe(recipe).component
    except (SpofeError, TypeError):
        trial.fail(_UNSAVED)


def _check_features(trial: Trial, rows: Array, whole: Array, few: NDArray[np.integer]) -> None:
    def features(component: Any, X: Array, seed: int) -> Array:
        value = trial.call(component.features, X, seed)
        width = np.shape(value)[-1] if np.ndim(value) > 1 else 1
        return trial.array("features", value, (len(X), width))

    seeds = trial.seeds(_FEATURE_SEEDS)
    trial.repeats(lambda component: features(component, rows, seeds[0]))
    maps = [features(trial.component, rows, seed) for seed in seeds]
    part = features(trial.component, rows[few], seeds[0])
    problem = "gives a row features that depend on the other rows in its block."
    if part.shape != maps[0][few].shape:
        trial.fail(problem)
    trial.close(part, maps[0][few], rounding(maps[0], _ROUNDING), problem)

    # Calling the kernel may give the features' limit or just one more draw of them, so the
    # allowance is the spread of a single draw and not that of the mean.
    products = np.array([each @ each.T for each in maps])
    admitted = 0.05 * np.abs(whole).max() if declared(trial.component, "kernel", "note") else 0
    trial.close(
        products.mean(axis=0),
        whole,
        admitted + rounding(whole, _ROUNDING) + 7 * products.std(axis=0).max(),
        "has features whose inner products are not the kernel.",
    )
