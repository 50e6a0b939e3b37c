"""The check of knockoff statistics."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _validation
from .._numerics.linalg import standardized
from .._numerics.moments import joint_moments_of
from ..contracts import Array, StatisticResult
from ..plugins._optional import is_sufficient, offers
from ._laws import laws_differ
from ._trial import Trial

_ROWS, _TERMS = 200, 6
# The term behind each signal, and its coefficient.
_PLANTED = {4: 1.0, 0: -1.0, 3: 1.0}
_DRAWS = 100
# For signs and ties, the signals run from pure noise to nearly exact, among many null terms.
_TIE_TERMS, _TIE_EFFECTS = 12, [0, 0.2, 1, 10]
_FIRST_PROBLEMS, _PROBLEMS = 2, 100
# A sum of independent symmetric values passes this many times the root of their sum of squares
# with a probability below 2 exp(-6.2^2 / 2) = 1e-8.
_STANDARD_ERRORS = 6.2

#: W as a function of the seed.
_Draw = Callable[[int], Array]


@dataclass(frozen=True, eq=False)
class _Problem:
    terms: Array
    knockoffs: Array
    signals: Array

    def swapped(self, mask: NDArray[np.bool_]) -> "_Problem":
        terms = np.where(mask, self.knockoffs, self.terms)
        return _Problem(terms, np.where(mask, self.terms, self.knockoffs), self.signals)

    def rotated(self, rng: np.random.Generator) -> "_Problem":
        """Return quite different rows with the same means and cross-products."""
        rows = np.hstack([self.terms, self.knockoffs, self.signals])
        noise = rng.standard_normal(rows.shape)
        frame = np.linalg.qr(noise - noise.mean(axis=0))[0]
        return _Problem(*np.hsplit(frame @ np.linalg.qr(rows)[1], [_TERMS, 2 * _TERMS]))


def check_statistic(statistic: Any, *, tolerance: float = 0.01, random_state: int = 0) -> None:
    """Check that swapping terms with their knockoffs flips their signs and changes nothing else.

    The filter reads only the signs of W and the order of its sizes, so those must flip whatever
    the `tolerance`: a tie that is broken in favour of the term, by however little, voids the rate.
    A random statistic need only flip in distribution, which takes several hundred calls to check.
    The statistic must also find planted terms. One that declares itself ``sufficient`` must not
    change when the rows are rotated, and ``compute_from_moments`` must agree with ``compute``.

    Parameters
    ----------
    statistic
        A name, a dict of a name and options, or an object.
    tolerance
        The error allowed to an iterative solver, as a share of the largest statistic.
    random_state
        The seed of the test problem.

    Raises
    ------
    AssertionError
        At the first fault.

    Examples
    --------
    >>> import spofe
    >>> spofe.testing.check_statistic("lasso")
    """
    tolerance = _validation.positive("tolerance", tolerance)
    trial = Trial("statistic", statistic, random_state)
    component, problem = trial.component, _planted_problem(trial.rng)
    trial.optional(component, bool, "sufficient")
    trial.optional(component, str, "note")
    on_rows = callable(getattr(component, "compute", None))
    on_moments = offers(component, "compute_from_moments") or not on_rows
    if on_rows:
        _check_route(trial, _from_rows, problem, tolerance)
    if on_moments:
        _check_route(trial, _from_moments, problem, tolerance)

    by_rows = partial(_from_rows, trial, component, problem)
    if on_rows and on_moments:
        by_moments = partial(_from_moments, trial, component, problem)
        if not _alike(trial, by_rows, by_moments, tolerance):
            trial.fail("gives different values from compute and from compute_from_moments.")
    elif on_rows and is_sufficient(component):
        rotated = partial(_from_rows, trial, component, problem.rotated(trial.rng))
        if not _alike(trial, by_rows, rotated, tolerance):
            trial.fail(
                "declares sufficient=True, but changes between rows with the same cross-products. "
                "Ranks, trees and cross-validation all do that; declare sufficient=False."
            )


def _terms_and_knockoffs(rng: np.random.Generator, d: int) -> list[Array]:
    # Equally correlated columns are exchangeable, so the second half are knockoffs of the first.
    columns = rng.standard_normal((_ROWS, 2 * d)) + 0.5 * rng.standard_normal((_ROWS, 1))
    return np.hsplit(standardized(columns), 2)


def _sparse_problem(rng: np.random.Generator) -> _Problem:
    terms, knockoffs = _terms_and_knockoffs(rng, _TIE_TERMS)
    signals = terms[:, rng.integers(_TIE_TERMS, size=len(_TIE_EFFECTS))] * _TIE_EFFECTS
    return _Problem(terms, knockoffs, standardized(signals + rng.standard_normal(signals.shape)))


def _planted_problem(rng: np.random.Generator) -> _Problem:
    terms, knockoffs = _terms_and_knockoffs(rng, _TERMS)
    signals = terms[:, list(_PLANTED)] * list(_PLANTED.values())
    signals += 0.5 * rng.standard_normal(signals.shape)
    return _Problem(terms, knockoffs, standardized(signals))


def _from_rows(trial: Trial, component: Any, problem: _Problem, seed: int) -> Array:
    arrays = problem.terms, problem.knockoffs, problem.signals
    result = trial.call(component.compute, *arrays, np.random.default_rng(seed))
    return _unpacked(trial, result, problem)


def _from_moments(trial: Trial, component: Any, problem: _Problem, seed: int) -> Array:
    joint = joint_moments_of(problem.terms, problem.knockoffs, problem.signals)
    result = trial.call(component.compute_from_moments, joint, np.random.default_rng(seed))
    return _unpacked(trial, result, problem)


def _unpacked(trial: Trial, result: Any, problem: _Problem) -> Array:
    W = result.W if isinstance(result, StatisticResult) else result
    return trial.array("W", W, (problem.terms.shape[1], problem.signals.shape[1]))


def _check_route(
    trial: Trial, route: Callable[..., Array], problem: _Problem, tolerance: float
) -> None:
    """Check one of the two ways to compute a statistic."""
    run, (seed,) = partial(route, trial, trial.component), trial.seeds(1)
    trial.repeats(lambda component: route(trial, component, problem, seed))
    run(replace(problem, signals=problem.signals[:, :1]), seed)  # One signal still makes a matrix.

    def swapped_back(mask: NDArray[np.bool_], seed: int) -> Array:
        return run(problem.swapped(mask), seed) * np.where(mask, -1, 1)[:, None]

    # Every term is swapped in one of these and left in another.
    index = np.arange(_TERMS)
    for mask in (index == 0, index % 2 == 1, index > 1):
        if not _alike(trial, partial(run, problem), partial(swapped_back, mask), tolerance):
            trial.fail(
                f"lacks the sign flip: swapping the terms {index[mask].tolist()} with their "
                "knockoffs must negate their rows of W and leave the other rows alone. Treat both "
                "alike, and solve tightly or shuffle each pair if column order matters."
            )

    W = run(problem, seed)
    for signal, term in enumerate(_PLANTED):
        if W[term, signal] <= np.abs(W[:, signal]).max() / 2:
            trial.fail(
                f"misses a plain effect: signal {signal} is {_PLANTED[term]:+g} times term {term} "
                f"plus a little noise, yet W[:, {signal}] is {W[:, signal].round(3).tolist()}. "
                "A term that matters needs a large positive value, whatever its effect's sign."
            )
    _check_signs_and_ties(trial, route)


def _signed_ranks(W: Array) -> Array:
    """Return all that the filter sees of W. Ties share a rank."""
    return np.sign(W) * (np.abs(W)[:, None] >= np.abs(W)).sum(axis=1)


def _check_signs_and_ties(trial: Trial, route: Callable[..., Array]) -> None:
    """Swap every term, and add the signed ranks from before and after, which should cancel."""
    everything = np.ones(_TIE_TERMS, dtype=bool)

    def ranks(problem: _Problem, seed: int, component: Any = trial.component) -> Array:
        return _signed_ranks(route(trial, component, problem, seed))

    first = [(_sparse_problem(trial.rng), seed) for seed in trial.seeds(_FIRST_PROBLEMS)]
    trial.repeats(lambda component: ranks(*first[0], component))
    if not any((ranks(p, s) + ranks(p.swapped(everything), s)).any() for p, s in first):
        return
    # Chance or a solver's error may be to blame. Under two seeds, a right statistic leaves sums
    # that are symmetric about zero.
    sums = []
    for _ in range(_PROBLEMS):
        problem, (one, other) = _sparse_problem(trial.rng), trial.seeds(2)
        before, after = ranks(problem, one), ranks(problem.swapped(everything), other)
        by_term = np.sum([before + after, np.sign(before) + np.sign(after)], axis=2)
        sums.append(np.column_stack([by_term, by_term.sum(axis=1)]).ravel())
    total, spread = np.sum(sums, axis=0), np.linalg.norm(sums, axis=0)
    if (biased := np.abs(total) > _STANDARD_ERRORS * spread).any():
        trial.fail(
            "lacks the sign flip in its signs and ties: close calls go to the "
            f"{'terms' if total[biased][-1] > 0 else 'knockoffs'}, whichever columns those are. "
            "The filter counts signs, however small the values. Give a tie exactly 0 or a sign "
            "drawn from the rng, and add no constant to W."
        )


def _alike(trial: Trial, first: _Draw, second: _Draw, tolerance: float) -> bool:
    """Say whether two draws agree under one seed or, failing that, in distribution."""
    (seed,) = trial.seeds(1)
    W = first(seed)
    slack = tolerance * np.abs(W).max()
    if np.abs(second(seed) - W).max() <= slack:
        return True
    ours, theirs = (np.array(list(map(draw, trial.seeds(_DRAWS)))) for draw in (first, second))
    return not laws_differ(ours, theirs, slack)
