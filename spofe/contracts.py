"""What spofe asks of a kernel, a knockoff generator, a statistic and a calibrator.

Each role has a plain contract on arrays of rows, which is all that a plugin needs. Three roles
also have a faster one, which spofe prefers where it is offered. Components inherit from nothing.
Arrays handed to a component are float64 and read-only. Below, n counts rows, d terms and m signals.

A subclass that overrides a role's plain method loses the faster methods and the declarations that
it inherits, as those speak of the method that it replaced. It may define its own.
"""

from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Array",
    "Calibrator",
    "FeatureKernel",
    "JointMoments",
    "Kernel",
    "KnockoffGenerator",
    "LearningKernel",
    "MomentGenerator",
    "MomentSampler",
    "MomentStatistic",
    "Moments",
    "Sampler",
    "Statistic",
    "StatisticResult",
]

Array: TypeAlias = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Moments:
    """All that the fast path knows of the rows. Moments are centred and divided by n."""

    n_rows: int
    #: The terms' means, (d,).
    mean: Array
    #: The terms' standard deviations, (d,).
    scale: Array
    #: Correlations among the terms, (d, d).
    terms: Array
    #: Correlations of terms with signals, (d, m).
    cross: Array
    #: Correlations among the signals, (m, m).
    signals: Array
    #: Mean fourth power of the length of a row of standardised terms, for Ledoit-Wolf shrinkage.
    fourth: float


@dataclass(frozen=True, eq=False)
class JointMoments:
    """Correlations for one knockoff draw. The d terms come first, then their d knockoffs."""

    n_rows: int
    #: Correlations among terms and knockoffs, (2d, 2d).
    gram: Array
    #: Their correlations with the signals, (2d, m).
    cross: Array


@dataclass(frozen=True, eq=False)
class StatisticResult:
    """What a statistic returns in place of a bare array when it has a solver to report on."""

    #: The statistics, (d, m).
    W: Array
    #: False makes spofe warn the user.
    converged: bool = True
    iterations: int = 0


@runtime_checkable
class Kernel(Protocol):
    """A symmetric similarity of rows. It need not be positive definite; a function will do.

    It is given encoded rows of the table, in blocks: standardised unless the model says otherwise,
    with factors as dummies and nothing missing. On a long standardised table it is also given
    means of rows, as landmarks. An optional attribute ``any_point`` forbids that if false, and if
    true says that the kernel is defined everywhere.
    """

    def __call__(self, X: Array, Y: Array) -> Array:
        """Return the block of shape (len(X), len(Y)). An entry depends on its two rows alone."""


@runtime_checkable
class LearningKernel(Protocol):
    """A `Kernel` that first learns from the rows, such as a median bandwidth.

    Saved results keep the attributes that it set, if they are numbers, text and arrays, or lists,
    tuples and dicts of them.
    """

    def fit(self, X: Array) -> Kernel:
        """Return the kernel to use, given a seeded sample of the encoded rows.

        spofe calls this on a copy, so it may set attributes and return ``self``.
        """


@runtime_checkable
class FeatureKernel(Protocol):
    """A kernel that is an inner product of finitely many features, and so needs no landmarks.

    An optional attribute ``note`` is a sentence for the summary, on what is approximated.
    """

    def features(self, X: Array, seed: int) -> Array:
        """Return one row of features for each row. `seed` decides anything random in the map."""


@runtime_checkable
class Sampler(Protocol):
    """Draws knockoffs for the terms that it was fitted to.

    Optional attributes reach the diagnostics and the summary: ``s`` (d values, each one minus a
    term's correlation with its knockoff), ``shrinkage`` (a number), ``notes`` and ``warnings``
    (sentences) and ``guarantee`` (a sentence that replaces the generator's for this fit).

    A sampler of group knockoffs must have ``groups``, a label for each term. Its knockoffs need be
    exchangeable with the terms only when whole groups are swapped, and selection is then by group.
    """

    def sample(self, rng: np.random.Generator) -> Array:
        """Return knockoffs of shape (n, d), on the scale of the terms, random by `rng` alone."""


@runtime_checkable
class KnockoffGenerator(Protocol):
    """Fits once to the terms, without seeing the signals.

    Optional attributes: ``guarantee``, a sentence for the summary on what its selections
    guarantee, and ``fixed_design``, true for fixed-X knockoffs, which are valid only with a
    sufficient statistic. An optional method ``with_names(names)`` is told the terms' names, where
    they have any, and returns the generator to fit.
    """

    def fit(self, terms: Array) -> Sampler:
        """Do the costly work for terms of shape (n, d), leaving the generator unchanged."""


@runtime_checkable
class MomentSampler(Protocol):
    """Draws the moments that knockoff rows would have had. Optional attributes as for `Sampler`."""

    def sample_moments(self, rng: np.random.Generator) -> JointMoments:
        """Return one draw, with the same law as the moments of rows from `Sampler.sample`."""


@runtime_checkable
class MomentGenerator(Protocol):
    """A `KnockoffGenerator` that can also work without rows, and therefore on Dask."""

    def fit_moments(self, moments: Moments) -> MomentSampler:
        """Do the costly work. The knockoffs' law may depend on the terms' moments only."""


@runtime_checkable
class Statistic(Protocol):
    """Scores each term against its knockoff. Swapping the two must flip that one sign.

    The optional attribute ``sufficient`` says whether the rows matter only through their
    cross-products. With fixed-X knockoffs, false is refused, and leaving it out is allowed but
    the summary then claims no guarantee. An optional ``note`` is a sentence for the summary.
    """

    def compute(
        self, terms: Array, knockoffs: Array, signals: Array, rng: np.random.Generator
    ) -> Array | StatisticResult:
        """Return W, (d, m), from (n, d), (n, d) and (n, m) arrays of standardised columns."""


@runtime_checkable
class MomentStatistic(Protocol):
    """A statistic of the correlations alone. It is sufficient by construction."""

    def compute_from_moments(
        self, joint: JointMoments, rng: np.random.Generator
    ) -> Array | StatisticResult:
        """Return W, (d, m)."""


@runtime_checkable
class Calibrator(Protocol):
    """Turns scores into p-values.

    The optional attribute ``guarantee`` is a sentence for the summary on what they mean.
    """

    def pvalues(self, scores: Array) -> Array:
        """Return a value in [0, 1] for each score. A higher score never gets a higher value."""
