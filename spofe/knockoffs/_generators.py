"""The three generators, which differ in the covariance they assume and the noise they add."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _validation
from .._errors import SpofeError
from .._messages import arg
from .._numerics.linalg import smallest_eigenvalue, with_ridge
from .._numerics.moments import moments_of
from ..contracts import Array, Moments, MomentSampler, Sampler
from . import _blocks, _grouping
from ._samplers import Construction, RowSampler, SumSampler
from ._smatrix import METHODS

# Terms count as ill-conditioned when their smallest eigenvalue is below this, and are then shrunk
# just enough to reach it.
_FLOOR = 1e-4
_SINGULAR = 1e-12
_MODEL = "if each signal is a polynomial in the terms plus independent Gaussian noise"
_APPROXIMATE = (
    f"Knockoff selection controls the false discovery rate approximately, {_MODEL}: "
    "the knockoffs match only the terms' first two moments."
)
_SHRUNK = (
    f"Knockoff selection controls the false discovery rate only roughly, {_MODEL}: after "
    "shrinkage, terms that resemble a needed one are favoured, and the rate can pass its level."
)


def _few_rows(moments: Moments) -> bool:
    return moments.n_rows <= 2 * len(moments.terms)


def _ledoit_wolf(moments: Moments) -> float:
    """Return Ledoit and Wolf's intensity for shrinking the correlations towards the identity."""
    squares = float((moments.terms**2).sum())
    distance = squares - len(moments.terms)
    error = (moments.fourth - squares) / moments.n_rows
    return float(np.clip(error / distance, 0, 1)) if distance > _SINGULAR else 0.0


@dataclass(frozen=True, eq=False)
class _Generator:
    #: One of ``"maxent"``, ``"mvr"``, ``"sdp"`` and ``"equi"``, the rule that chooses s.
    method: str = "maxent"
    #: The identity's weight in the correlations, from 0 to 1, ``"auto"`` or ``"ledoit_wolf"``.
    shrinkage: float | Literal["auto", "ledoit_wolf"] = "auto"
    #: Terms to select together, so that the rate is over groups. ``"auto"`` joins those that
    #: resemble each other. Or give a label for each term, or a dict from some terms' names to
    #: labels, which leaves the others alone. It needs the method ``"maxent"`` or ``"equi"``.
    groups: Literal["auto"] | ArrayLike | Mapping[str, Any] | None = field(
        default=None, kw_only=True
    )

    fixed_design: ClassVar[bool] = False
    guarantee: ClassVar[str] = _APPROXIMATE
    #: Above this, the smallest eigenvalue has no bearing on the shrinkage.
    _well_conditioned: ClassVar[float] = _FLOOR

    def __post_init__(self) -> None:
        _validation.choice("method", self.method, METHODS)
        if isinstance(self.shrinkage, str):
            _validation.choice("shrinkage", self.shrinkage, ("auto", "ledoit_wolf"))
        elif not 0 <= _validation.number("shrinkage", self.shrinkage) <= 1:
            raise SpofeError(f"shrinkage must be 'auto' or from 0 to 1, not {self.shrinkage!r}.")
        if self.groups is not None:
            _grouping.check(self.groups)
            if self.method not in _blocks.METHODS:
                raise SpofeError(
                    f"The method {self.method!r} has no form for groups. Use 'maxent' or 'equi'."
                )

    def with_names(self, names: Sequence[str]) -> Self:
        """Return the generator with a label for each term in place of a dict of `groups`."""
        if not isinstance(self.groups, Mapping):
            return self
        return replace(self, groups=_grouping.by_name(self.groups, names))

    def fit(self, terms: Array) -> Sampler:
        """Return a sampler of knockoff rows for terms of shape (n, d)."""
        terms = np.asarray(terms, dtype=float)
        moments = moments_of(terms, terms[:, :0])
        return RowSampler(self._construct(moments), moments, terms)

    def fit_moments(self, moments: Moments) -> MomentSampler:
        """Return a sampler of the moments that those rows would have."""
        return SumSampler(self._construct(moments), moments)

    def _assumed(self, moments: Moments) -> tuple[Array, Array, Array]:
        """Return the mean, standard deviation and correlations assumed for standardised terms."""
        d = len(moments.terms)
        return np.zeros(d), np.ones(d), moments.terms

    def _most_ledoit_wolf(self, moments: Moments, smallest: float) -> float:
        """Return how far "auto" may follow Ledoit and Wolf, given the smallest eigenvalue."""
        return 0.0

    def _shrink(self, moments: Moments, corr: Array) -> tuple[float, str]:
        """Return the shrinkage and its reason."""
        smallest = max(smallest_eigenvalue(corr, at_most=self._well_conditioned), 0)
        if not isinstance(self.shrinkage, str):
            if smallest + self.shrinkage * (1 - smallest) < _SINGULAR:
                raise SpofeError(
                    f"The terms are singular at shrinkage={self.shrinkage:g}. "
                    "Use shrinkage='auto', or fewer terms."
                )
            return float(self.shrinkage), "as asked"
        needed = (_FLOOR - smallest) / (1 - smallest) if smallest < _FLOOR else 0.0
        most = self._most_ledoit_wolf(moments, smallest) if self.shrinkage == "auto" else 1.0
        estimated = _ledoit_wolf(moments) if most else 0.0
        if needed >= min(estimated, most):
            return needed, f"because their smallest eigenvalue is {smallest:.1e}"
        if estimated > most:
            return most, f"(Ledoit-Wolf's {estimated:.2g} would inflate false discoveries)"
        return estimated, "by the Ledoit-Wolf rule"

    def _construct(self, moments: Moments) -> Construction:
        mean, scale, corr = self._assumed(moments)
        groups, notes = _grouping.choose(self.groups, corr)
        shrinkage, reason = self._shrink(moments, corr)
        corr = with_ridge((1 - shrinkage) * corr, shrinkage)
        if groups is None:
            S, converged = METHODS[self.method](corr)
        else:
            S, converged = _blocks.block_s(corr, groups, self.method)

        warnings = []
        if shrinkage:
            shrunk = f"For the knockoffs, the terms' correlations were shrunk by {shrinkage:.2g}"
            if self.fixed_design and self.shrinkage == "auto":
                warnings.append(
                    f"{shrunk} {reason}, so the fixed-X guarantee is no longer exact. Drop near "
                    "copies of columns, or keep it exact, with little power, by shrinkage=0."
                )
            else:
                notes.append(f"{shrunk} {reason}.")
        if not converged:
            stopped = f"The {self.method} solver for s stopped early"
            valid = "The knockoffs are valid but may have less power"
            if self.method == "maxent" and groups is None:
                notes.append(f"{stopped}, to save time. {valid}.")
            else:
                warnings.append(f"{stopped}. {valid}; try method='maxent' or more shrinkage.")
        return Construction(
            mean=mean,
            scale=scale,
            corr=corr,
            S=S,
            fixed_design=self.fixed_design,
            groups=groups,
            shrinkage=shrinkage,
            guarantee=_SHRUNK if shrinkage else self.guarantee,
            notes=tuple(notes),
            warnings=tuple(warnings),
        )


@dataclass(frozen=True, eq=False)
class SecondOrder(_Generator):
    """Gaussian knockoffs with the terms' sample moments.

    ``shrinkage="auto"`` acts only on ill-conditioned terms. It lifts the smallest eigenvalue to
    1e-4, or uses the Ledoit-Wolf rule if there are no more than two rows for each term.

    References
    ----------
    Candès, Fan, Janson and Lv, "Panning for gold", 2018.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 3))[:, [0, 0, 1, 2]] + 0.1 * rng.normal(size=(200, 4))
    >>> sampler = spofe.knockoffs.SecondOrder(groups="auto").fit(X)
    >>> sampler.groups.tolist(), sampler.sample(rng).shape
    ([1, 1, 2, 3], (200, 4))
    """

    def _most_ledoit_wolf(self, moments: Moments, smallest: float) -> float:
        return float(smallest < _FLOOR and _few_rows(moments))


@dataclass(frozen=True, eq=False)
class Gaussian(_Generator):
    """Model-X Gaussian knockoffs, for a given mean and covariance.

    Without a covariance, the sample's is shrunk by the Ledoit-Wolf rule. With more than two rows
    for each term, ``"auto"`` stops at twice the smallest eigenvalue. On strongly correlated terms
    the full amount, ``shrinkage="ledoit_wolf"``, gains power but loses control of the FDR.

    References
    ----------
    Ledoit and Wolf, "A well-conditioned estimator for large-dimensional covariance matrices", 2004.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> X = np.random.default_rng(0).normal(size=(50, 3))
    >>> spofe.knockoffs.Gaussian(mean=np.zeros(3), covariance=np.eye(3)).fit(X).s.round(3)
    array([1., 1., 1.])
    """

    #: The terms' means, (d,). The default is the sample's.
    mean: ArrayLike | None = None
    #: The terms' covariance, (d, d). In `spofe.Spofe` the terms come by degree, then by column.
    covariance: ArrayLike | None = None

    _well_conditioned: ClassVar[float] = 1.0

    def _most_ledoit_wolf(self, moments: Moments, smallest: float) -> float:
        if self.covariance is not None:
            return 0.0
        return 1.0 if _few_rows(moments) else 2 * smallest

    def _assumed(self, moments: Moments) -> tuple[Array, Array, Array]:
        mean, scale, corr = super()._assumed(moments)
        d = len(mean)
        if self.mean is not None:
            mean = (_given("mean", self.mean, (d,)) - moments.mean) / moments.scale
        if self.covariance is not None:
            covariance = _given("covariance", self.covariance, (d, d))
            if (np.diag(covariance) <= 0).any():
                raise SpofeError("covariance must have a positive diagonal. Check the matrix.")
            scale = np.sqrt(np.diag(covariance))
            corr = covariance / scale / scale[:, None]
            if not np.allclose(corr, corr.T) or np.linalg.eigvalsh(corr)[0] < -1e-8:
                raise SpofeError(
                    "covariance must be symmetric and positive semidefinite. Check the matrix, "
                    "or leave it out to have it estimated."
                )
            scale = scale / moments.scale
        return mean, scale, corr


@dataclass(frozen=True, eq=False)
class FixedX(_Generator):
    """Barber and Candès's knockoffs, which match the sample's cross-products exactly.

    They need at least 2d + 1 rows for d terms, and a statistic of the cross-products alone.
    ``shrinkage="auto"`` lifts a smallest eigenvalue below 1e-4 to that value, with a warning.

    References
    ----------
    Barber and Candès, "Controlling the false discovery rate via knockoffs", 2015.

    Dai and Barber, "The knockoff filter for FDR control in group-sparse and multitask
    regression", 2016.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(50, 3))
    >>> K = spofe.knockoffs.FixedX().fit(X).sample(rng)
    >>> np.allclose(K.T @ K, X.T @ X)
    True
    """

    fixed_design: ClassVar[bool] = True
    guarantee: ClassVar[str] = (
        f"Knockoff selection controls the false discovery rate exactly {_MODEL}."
    )

    def _construct(self, moments: Moments) -> Construction:
        n, d = moments.n_rows, len(moments.terms)
        if n < 2 * d + 1:
            raise SpofeError(
                f"{arg('knockoffs', 'fixed_x')} needs {2 * d + 1:,} rows for {d:,} terms, and "
                f"there are {n:,}. Use {arg('knockoffs', 'second_order')}, or fewer terms."
            )
        return super()._construct(moments)


def _given(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = _validation.finite_array(name, value)
    if array.shape != shape:
        raise SpofeError(
            f"{name} must describe the {shape[0]} terms, with shape {shape}, not {array.shape}. "
            "Leave it out to have it estimated."
        )
    return array
