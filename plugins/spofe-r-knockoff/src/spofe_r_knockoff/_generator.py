"""The generator: its options, and the work that is done once for a fit."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spofe import SpofeError
from spofe.contracts import Array, Sampler

from . import _bridge
from ._samplers import FixedSampler, GaussianSampler, RawSampler, RFunction

_CONSTRUCTIONS = ("second_order", "gaussian", "fixed_x")
_METHODS = ("asdp", "sdp", "equi")
# The knockoff package takes a matrix as singular up to this eigenvalue.
_SINGULAR = 1e-8
# Its "asdp" is "sdp" up to this many terms.
_ASDP_BLOCK = 500
_REMEDY = (
    "The terms may be nearly collinear: drop near copies of columns, or use "
    "construction='gaussian' with no covariance, which shrinks their correlations."
)
_MODEL = "if each signal is a polynomial in the terms plus independent Gaussian noise"


@dataclass(frozen=True, eq=False)
class RKnockoff:
    """Knockoffs from R's ``knockoff`` package, or from the R function that you name."""

    #: ``"second_order"``, ``"gaussian"`` or ``"fixed_x"``.
    construction: str = "second_order"
    #: How R chooses s: ``"asdp"``, ``"sdp"`` or ``"equi"``.
    method: str = "asdp"
    #: For ``"gaussian"``, the terms' means. The default is the sample's.
    mean: ArrayLike | None = None
    #: For ``"gaussian"``, their covariance. The default is a shrunk estimate.
    covariance: ArrayLike | None = None
    #: An R function of the terms' matrix to call instead, as ``"name"`` or ``"package::name"``.
    #: With ``construction="fixed_x"`` it must make fixed-X knockoffs, and each draw is verified.
    function: str | None = None
    #: An R file to run first, which defines `function`.
    source: str | os.PathLike[str] | None = None
    #: Further arguments of `function`: numbers, text, booleans, None, or arrays or dicts of them.
    arguments: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        for name, known in (("construction", _CONSTRUCTIONS), ("method", _METHODS)):
            if (value := getattr(self, name)) not in known:
                raise SpofeError(f"Unknown {name} {value!r}. Choose from: {', '.join(known)}.")
        if self.construction != "gaussian" and not (self.mean is self.covariance is None):
            raise SpofeError("mean and covariance need construction='gaussian'.")
        if self.function is not None:
            self._check_function()
        elif not (self.source is self.arguments is None):
            raise SpofeError("source and arguments need function=, the name of an R function.")

    def _check_function(self) -> None:
        if not isinstance(self.function, str) or not self.function:
            raise SpofeError(f"function must be the name of an R function, not {self.function!r}.")
        if self.construction == "gaussian" or self.method != "asdp":
            raise SpofeError(
                "method and construction='gaussian' do not apply to function=. Pass what "
                f"{self.function} needs in arguments=."
            )
        if self.source is not None and not os.path.isfile(self.source):
            raise SpofeError(f"source must be an R file, and there is none at '{self.source}'.")
        if self.arguments is not None:
            _check_arguments(self.arguments)

    @property
    def fixed_design(self) -> bool:
        return self.construction == "fixed_x"

    @property
    def guarantee(self) -> str:
        if self.fixed_design:
            return f"Knockoff selection controls the false discovery rate exactly {_MODEL}."
        if self.function is not None:
            return (
                f"The knockoffs come from the R function {self.function}. Knockoff selection "
                "controls the false discovery rate only as far as they are valid for these terms."
            )
        return (
            f"Knockoff selection controls the false discovery rate approximately, {_MODEL}: R's "
            "Gaussian knockoffs match at most the terms' first two moments."
        )

    def fit(self, terms: Array) -> Sampler:
        terms = np.asarray(terms, dtype=float)
        if self.fixed_design:
            return self._fit_fixed(terms)
        if self.function is not None:
            return RawSampler(self._named(self.function), terms)
        return self._fit_gaussian(terms)

    def _named(self, function: str) -> RFunction:
        source = None if self.source is None else os.fspath(self.source)
        return RFunction(function, self.arguments or {}, source)

    def _fit_fixed(self, terms: Array) -> Sampler:
        n, d = terms.shape
        if n < 2 * d + 1:  # R would pad the table with rows of its own.
            raise SpofeError(
                f"construction='fixed_x' needs {2 * d + 1:,} rows for {d:,} terms, and there are "
                f"{n:,}. Use construction='second_order', or fewer terms."
            )
        if self.function is not None:
            return FixedSampler(self._named(self.function), terms)
        if d == 1:
            raise SpofeError("R's fixed-X knockoffs need 2 terms. Use knockoffs='fixed_x'.")
        if self.method == "asdp" and d > _ASDP_BLOCK:
            raise SpofeError(
                f"R has no 'asdp' for fixed-X knockoffs of more than {_ASDP_BLOCK} terms, and "
                f"there are {d:,}. Use method='sdp' or 'equi'."
            )
        arguments = {"method": "equi" if self.method == "equi" else "sdp", "randomize": True}
        return FixedSampler(RFunction("knockoff::create.fixed", arguments, remedy=_REMEDY), terms)

    def _fit_gaussian(self, terms: Array) -> Sampler:
        d = terms.shape[1]
        mean = terms.mean(axis=0) if self.mean is None else _given("mean", self.mean, (d,))
        shrinkage, reason = 0.0, ""
        if self.covariance is not None:
            scale, correlation = _split(_given("covariance", self.covariance, (d, d)))
        else:
            scale, correlation = _split(np.atleast_2d(np.cov(terms, rowvar=False)))
            if self.construction == "gaussian":
                reason = "as no covariance was given"
            elif np.linalg.eigvalsh(correlation)[0] <= _SINGULAR:
                reason = "as they are singular"
        warned: list[str] = []
        if reason:
            estimate, warned = _bridge.call("shrink", (terms - mean) / scale)
            correlation, (shrinkage,) = map(_bridge.to_array, estimate)
        if np.linalg.eigvalsh(correlation)[0] <= _SINGULAR:
            raise SpofeError(
                "The terms' covariance is not positive definite. Drop copies of columns, and "
                "check covariance= if you gave it."
            )
        s, more = _bridge.call("solve_s", correlation, self.method)
        sampler = GaussianSampler(terms, mean, scale, correlation, _bridge.to_array(s), _REMEDY)
        sampler.shrinkage = float(shrinkage)
        sampler.warnings += warned + more
        if shrinkage:
            sampler.notes.append(
                f"For the knockoffs, R's corpcor shrank the terms' correlations by "
                f"{shrinkage:.2g}, {reason}. A near copy of a needed term may be selected too."
            )
        return sampler


def _check_arguments(arguments: Any) -> None:
    if not isinstance(arguments, Mapping) or not all(isinstance(key, str) for key in arguments):
        raise SpofeError(f"arguments must be a dict from names to values, not {arguments!r}.")
    for key, value in arguments.items():
        if isinstance(value, Mapping):
            _check_arguments(value)
        elif value is not None and _as_array(value).dtype.kind not in "biufU":
            raise SpofeError(
                f"The argument {key!r} cannot be passed to R. Use a number, text, a boolean, "
                "None, or an array or dict of them."
            )


def _as_array(value: Any) -> np.ndarray:
    try:
        return np.asarray(value)
    except ValueError:  # Ragged lists.
        return np.asarray(None)


def _given(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = _as_array(value)
    if array.dtype.kind not in "iuf" or array.shape != shape or not np.isfinite(array).all():
        raise SpofeError(
            f"{name} must be finite numbers of shape {shape}, for the {shape[0]} terms. "
            "Leave it out to have it estimated."
        )
    return array.astype(float)


def _split(covariance: Array) -> tuple[Array, Array]:
    """Return standard deviations, and correlations as exactly symmetric as R demands."""
    if (np.diag(covariance) > 0).all():
        scale = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(scale, scale)
        if np.allclose(correlation, correlation.T):
            return scale, (correlation + correlation.T) / 2
    raise SpofeError("covariance must be symmetric with a positive diagonal. Check the matrix.")
