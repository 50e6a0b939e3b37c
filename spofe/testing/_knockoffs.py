"""The check of knockoff generators."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validation
from .._errors import SpofeError
from .._numerics.groups import as_labels
from .._numerics.linalg import standardized
from .._numerics.moments import joint_moments_of, moments_of
from .._numerics.rows import Indices
from ..contracts import Array, JointMoments, MomentSampler, Sampler
from ..plugins._optional import offers
from ._laws import laws_differ
from ._trial import Trial

_ROWS, _FEWEST_ROWS = 20_000, 200
_ROUNDING = 1e-5
# A sum of independent symmetric values passes this many times the root of their sum of squares
# with a probability below 2 exp(-6^2 / 2) = 3e-8, whatever their distribution.
_STANDARD_ERRORS = 6
# The two contracts are compared on few rows, where a wrong count of degrees of freedom shows.
_LAW_ROWS, _LAW_DRAWS, _LAW_ENTRIES = 40, 1000, 100


def check_knockoffs(
    generator: Any,
    terms: ArrayLike | None = None,
    *,
    tolerance: float = 0.01,
    random_state: int = 0,
) -> None:
    """Check that knockoffs have the terms' means, variances and correlations, and are not copies.

    These must hold within sampling error, or exactly if the generator declares ``fixed_design``.
    Higher moments are not checked. If it offers ``fit_moments``, those draws must have the same
    distribution as the moments of its rows. If its sampler declares ``groups``, a term's covariance
    with the knockoffs in its own group is free, but must be symmetric.

    Parameters
    ----------
    generator
        A name, a dict of a name and options, or an object.
    terms
        At least 200 independent rows of the distribution that the generator is made for. The
        default is 20,000 rows of 6 correlated Gaussian terms with unequal means and scales, on
        which errors above about 0.07 in a correlation show.
    tolerance
        The bias allowed in a moment of standardised terms, as from shrinkage.
    random_state
        The seed of the test problem.

    Raises
    ------
    AssertionError
        At the first fault.

    Examples
    --------
    >>> import spofe
    >>> spofe.testing.check_knockoffs({"name": "fixed_x", "groups": [1, 1, 1, 2, 2, 3]})
    """
    tolerance = _validation.positive("tolerance", tolerance)
    trial = Trial("knockoffs", generator, random_state)
    rows = _gaussian_terms(trial.rng) if terms is None else _given_terms(terms)
    trial.optional(trial.component, str, "guarantee")
    trial.optional(trial.component, bool, "fixed_design")
    fixed = getattr(trial.component, "fixed_design", False)
    seed, other_seed = trial.seeds(2)

    trial.repeats(lambda component: _sample(trial, _fit(trial, component, rows), rows, seed))
    sampler = _fit(trial, trial.component, rows)
    knockoffs = _sample(trial, sampler, rows, seed)
    another = _sample(trial, sampler, rows, other_seed)
    # Other terms, from the same domain: the rows reversed, with a few repeated in place of others.
    _fit(trial, trial.component, np.resize(rows[: len(rows) // 20 : -1], rows.shape))
    x, k, again, other = (
        (each - rows.mean(axis=0)) / rows.std(axis=0)
        for each in (rows, knockoffs, _sample(trial, sampler, rows, seed), another)
    )
    trial.close(
        again,
        k,
        _ROUNDING,
        "has a sampler that changes after other draws or another fit. Return a new sampler from "
        "each fit, and draw from the rng alone.",
    )

    if np.mean((x - k) ** 2) < 1e-3:
        trial.fail("returns copies of the terms, with which nothing can be selected.")
    if not fixed and np.mean((k - other) ** 2) < 1e-6:
        trial.fail("draws the same knockoffs under every seed. Draw from the rng that it is given.")
    _check_moments(trial, x, k, _groups(trial, sampler, x.shape[1]), tolerance, fixed)
    _check_s(trial, sampler, (x - k) ** 2 / 2, tolerance)
    if offers(trial.component, "fit_moments"):
        _check_moment_draws(trial, rows[:_LAW_ROWS] if terms is None else rows)


def _gaussian_terms(rng: np.random.Generator) -> Array:
    lags = np.abs(np.subtract.outer(np.arange(6), np.arange(6)))
    unit = rng.standard_normal((_ROWS, 6)) @ np.linalg.cholesky(0.6**lags).T
    return unit * [1, 3, 0.2, -2, 10, 1] + [0, 5, -1, 0, 20, 2]


def _given_terms(terms: ArrayLike) -> Array:
    rows = _validation.finite_array("terms", terms)
    if rows.ndim != 2 or len(rows) < _FEWEST_ROWS or not np.ptp(rows, axis=0).all():
        raise SpofeError(
            f"terms must be a matrix of at least {_FEWEST_ROWS} rows with no constant column."
        )
    return rows


def _fit(trial: Trial, generator: Any, terms: Array) -> Sampler:
    sampler = trial.call(generator.fit, terms)
    if not isinstance(sampler, Sampler):
        trial.fail(f"must return from fit an object with sample(rng), not {sampler!r:.60}.")
    _check_attributes(trial, sampler, terms.shape[1])
    return sampler


def _check_attributes(trial: Trial, sampler: Any, d: int) -> None:
    trial.optional(sampler, str, "guarantee")
    trial.optional(sampler, Real, "shrinkage")
    if getattr(sampler, "s", None) is not None:
        trial.array("s", sampler.s, (d,))
    for name in ("notes", "warnings"):
        lines = getattr(sampler, name, ())
        if not isinstance(lines, list | tuple) or not all(isinstance(x, str) for x in lines):
            trial.fail(f"declares {name}={lines!r:.60}, which must be a list of sentences.")


def _groups(trial: Trial, sampler: Any, d: int) -> Indices:
    if (labels := getattr(sampler, "groups", None)) is None:
        return np.arange(d)
    try:
        groups = as_labels("groups", labels)
    except SpofeError as error:
        trial.fail(f"declares groups that are not labels: {error}")
    trial.array("groups", groups, (d,))
    return groups


def _sample(trial: Trial, sampler: Sampler, terms: Array, seed: int) -> Array:
    knockoffs = trial.call(sampler.sample, np.random.default_rng(seed))
    return trial.array("knockoffs", knockoffs, terms.shape)


def _check_moments(
    trial: Trial, x: Array, k: Array, groups: Indices, tolerance: float, fixed: bool
) -> None:
    """Compare the moments that swapping terms with knockoffs must leave alone.

    For exact knockoffs a swap negates each row's difference between the two products, so those
    differences are symmetric about zero.
    """
    n, d = x.shape
    one = np.ones((n, 1))
    everywhere, diagonal = np.ones((d, d), bool), np.eye(d, dtype=bool)
    together = groups == groups[:, None]
    # Each is a product, and what a swap turns it into.
    moments = [
        ("the mean of knockoff {i}", (k, one), (x, one), everywhere[:, :1]),
        ("the variance of knockoff {i}", (k, k), (x, x), diagonal),
        ("the covariance of knockoffs {i} and {j}", (k, k), (x, x), ~diagonal),
        ("the covariance of term {i} and knockoff {j}", (x, k), (x, x), ~together),
        ("the covariance of term {i} and knockoff {j}", (x, k), (k, x), together),
    ]
    for what, (left, right), (new_left, new_right), wanted in moments:
        got, expected = left.T @ right / n, new_left.T @ new_right / n
        squares = (left**2).T @ right**2 - 2 * (left * new_left).T @ (right * new_right)
        squares += (new_left**2).T @ new_right**2
        noise = _STANDARD_ERRORS * np.sqrt(np.maximum(squares, 0)) / n
        excess = np.abs(got - expected) - (_ROUNDING if fixed else tolerance + noise)
        i, j = np.unravel_index(np.where(wanted, excess, -1).argmax(), excess.shape)
        if wanted[i, j] and excess[i, j] > 0:
            rule = "exactly, as it declares fixed_design" if fixed else "within sampling error"
            trial.fail(
                f"has the wrong moments: in the terms' standard units, {what.format(i=i, j=j)} is "
                f"{got[i, j]:.5f}, and must be {expected[i, j]:z.5f} {rule}. Knockoffs belong on "
                "the scale of the terms, with cov(terms, knockoffs) = cov(terms) - S. S must be "
                "diagonal, or symmetric with a block for each of the sampler's groups."
            )


def _check_s(trial: Trial, sampler: Any, halved_squares: Array, tolerance: float) -> None:
    """Compare a declared s with half the mean squared distance from term to knockoff."""
    if getattr(sampler, "s", None) is not None:
        noise = _STANDARD_ERRORS * halved_squares.std(axis=0).max() / np.sqrt(len(halved_squares))
        trial.close(
            np.asarray(sampler.s),
            halved_squares.mean(axis=0),
            tolerance + noise,
            "declares an s that is not one minus each term's correlation with its knockoff.",
        )


def _check_moment_draws(trial: Trial, terms: Array) -> None:
    """Compare `sample_moments` with the moments of rows from `sample`."""
    x, d = standardized(terms), terms.shape[1]
    # The signals share most of their noise, so their products with a knockoff must be dependent.
    noise = trial.rng.standard_normal((len(x), 2)) @ [[1, 1], [0.2, -0.2]]
    z = standardized(x[:, [0, -1]] + noise)
    moments = moments_of(terms, z)

    def fit(generator: Any) -> MomentSampler:
        sampler = trial.call(generator.fit_moments, moments)
        if not isinstance(sampler, MomentSampler):
            trial.fail("must return from fit_moments an object with sample_moments(rng).")
        _check_attributes(trial, sampler, d)
        return sampler

    def direct(sampler: MomentSampler, seed: int) -> Array:
        joint = trial.call(sampler.sample_moments, np.random.default_rng(seed))
        if not isinstance(joint, JointMoments) or joint.n_rows != len(x):
            trial.fail("must return from sample_moments a JointMoments with the same n_rows.")
        gram = trial.array("gram", joint.gram, (2 * d, 2 * d))
        return np.hstack([gram, trial.array("cross", joint.cross, (2 * d, 2))])

    def through_rows(sampler: Sampler, seed: int) -> Array:
        joint = joint_moments_of(x, standardized(_sample(trial, sampler, terms, seed)), z)
        return np.hstack([joint.gram, joint.cross])

    (seed,) = trial.seeds(1)
    trial.repeats(lambda generator: direct(fit(generator), seed))
    fast, plain = fit(trial.component), _fit(trial, trial.component, terms)
    if not np.array_equal(_groups(trial, fast, d), _groups(trial, plain, d)):
        trial.fail("declares other groups from fit_moments than from fit.")
    draw = direct(fast, seed)
    gram = draw[:, :-2]
    problem = "must draw a symmetric gram with a unit diagonal, as it holds correlations."
    trial.close(gram, gram.T - np.diag(np.diag(gram) - 1), _ROUNDING, problem)
    problem = "must put the terms' own correlations first in gram and cross, unchanged."
    trial.close(gram[:d, :d], moments.terms, _ROUNDING, problem)
    trial.close(draw[:d, -2:], moments.cross, _ROUNDING, problem)

    # What is random is the knockoffs' rows: left of the diagonal, and against the signals.
    random = np.hstack([np.tri(2 * d, k=-1, dtype=bool), np.ones((2 * d, 2), bool)])
    random[:d] = False
    entries = trial.rng.permutation(np.flatnonzero(random))[:_LAW_ENTRIES]
    ours = np.array([direct(fast, each).flat[entries] for each in trial.seeds(_LAW_DRAWS)])
    theirs = np.array([through_rows(plain, each).flat[entries] for each in trial.seeds(_LAW_DRAWS)])
    if laws_differ(ours, theirs, _ROUNDING):
        trial.fail(
            "draws moments whose distribution is not that of its rows' moments. sample_moments "
            "must have their sampling noise too, and its dependence across terms and signals."
        )
