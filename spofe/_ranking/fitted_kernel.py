"""A fit's own kernel: a copy of the user's, taught by a sample, and held to the values it gave."""

import copy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .. import contracts
from .._errors import Notes, SpofeError
from .._numerics.linalg import read_only
from .._numerics.threads import stay_on_caller
from ..contracts import Array
from ..plugins._optional import declared, has_method, is_thread_safe
from ..plugins._output import checked
from ..plugins._resolve import Resolved
from .kpca import rounding
from .landmarks import Domain

_PROBE_ROWS = 4


@dataclass(frozen=True, eq=False)
class Features:
    """A kernel's values at the landmarks or, where there are none, its own features."""

    kernel: Resolved[contracts.Kernel]
    landmarks: Array | None
    seed: int

    def __call__(self, x: Array) -> Array:
        if not is_thread_safe(self.kernel.component):
            stay_on_caller()
        with self.kernel.blamed():
            if self.landmarks is None:
                assert isinstance(self.kernel.component, contracts.FeatureKernel)
                values = self.kernel.component.features(read_only(x), self.seed)
            else:
                values = self.kernel.component(read_only(x), read_only(self.landmarks))
        width = np.shape(values)[-1:] if self.landmarks is None else (len(self.landmarks),)
        return checked(self.kernel, values, (len(x), *width), "a block of rows")


def detached(kernel: Resolved[contracts.Kernel]) -> Resolved[contracts.Kernel]:
    """Copy a kernel, so that neither its owner nor spofe can change the other's."""
    try:
        return copy.deepcopy(kernel)
    except Exception:  # It holds a lock or a handle. The probe will show if it changes.
        return kernel


def taught(
    kernel: Resolved[contracts.Kernel], sample: Array, notes: Notes
) -> Resolved[contracts.Kernel]:
    """Return the kernel after its optional `fit`, which is given a copy to work on."""
    if not has_method(kernel.component, "fit", 1):
        return kernel
    learner: Any = detached(kernel).component
    with kernel.blamed():
        returned = learner.fit(read_only(sample))
    if returned is not None and not callable(returned):
        notes.warn(
            f"fit() of {kernel.label} returned a {type(returned).__name__}, which was ignored. "
            "It should return the fitted kernel."
        )
    return replace(kernel, component=returned if callable(returned) else learner)


def _any_point(kernel: Resolved[contracts.Kernel]) -> bool | None:
    claim: bool | None = declared(kernel.component, "kernel", "any_point")
    return claim


def domain(kernel: Resolved[contracts.Kernel], standardized: bool) -> Domain:
    """Say where a kernel's landmarks may lie.

    Unscaled rows may be counts, shares or unit vectors, which means are not. Standardised ones are
    none of those, so only a kernel that says so is kept to them.
    """
    if (claim := _any_point(kernel)) is None:
        return "range" if standardized else "rows"
    return "anywhere" if claim else "rows"


def made_up_rows(count: int, width: int) -> Array:
    return np.cos(np.arange(float(count * width))).reshape(count, width)


def reproduces(found: Array, probe: Array) -> bool:
    return found.shape == probe.shape and bool(np.abs(found - probe).max() <= rounding(probe, 1e-6))


@dataclass(frozen=True, eq=False)
class FittedKernel:
    """Features that refuse to project once they have changed, as a closure's can."""

    features: Features
    #: The kernel as it was before its `fit`.
    untaught: Resolved[contracts.Kernel]
    #: A few points in the kernel's domain, and their features at the time of the fit.
    rows: Array
    probe: Array

    @classmethod
    def of(cls, features: Features, untaught: Resolved[contracts.Kernel], sample: Array) -> Self:
        if _any_point(features.kernel) and features.landmarks is None:
            rows = made_up_rows(_PROBE_ROWS, sample.shape[1])  # So no row need be saved.
        else:
            known = sample if features.landmarks is None else features.landmarks
            rows = known[np.linspace(0, len(known) - 1, _PROBE_ROWS).astype(int)]
        return cls(features, untaught, rows, features(rows).copy())

    def __call__(self, x: Array) -> Array:
        if not reproduces(self.features(self.rows), self.probe):
            raise SpofeError(
                f"Cannot project rows: {self.untaught.label} no longer gives the values that it "
                "gave in the fit. Restore what it depends on, or fit again."
            )
        return self.features(x)
