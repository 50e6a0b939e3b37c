"""The kernel of saved results, which is looked up again only if new rows are projected."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._errors import SpofeError
from .._steps.signals import Features
from ..contracts import Array
from ..plugins._resolve import resolve
from .info import Provenance
from .state import State


def _probe(features: Features, width: int) -> Array:
    """Evaluate the kernel on two fixed rows, and on two landmarks if it has any."""
    rows = np.cos(np.arange(2.0 * width)).reshape(2, width)
    if features.landmarks is not None:
        rows = np.vstack([rows, features.landmarks[:2]])
    return features(rows)[:, :16].copy()


@dataclass(frozen=True, eq=False)
class SavedKernel:
    provenance: Provenance
    #: The number of encoded columns.
    width: int
    landmarks: Array | None
    seed: int
    #: Values that a kernel found under the same name must reproduce.
    probe: Array

    @classmethod
    def of(cls, state: State) -> "SavedKernel":
        features = state.signals.features
        if isinstance(features, SavedKernel):
            return features
        assert isinstance(features, Features)
        width = len(state.encoding.columns)
        probe = _probe(features, width)
        return cls(state.info.components["kernel"], width, features.landmarks, features.seed, probe)

    def __call__(self, x: Array) -> Array:
        return self._features(x)

    @cached_property
    def _features(self) -> Features:
        name, provider = self.provenance.name, self.provenance.provider
        try:
            kernel = resolve("kernel", {**self.provenance.options, "name": name})
            features = Features(kernel, self.landmarks, self.seed)
            found = _probe(features, self.width)
            same = found.shape == self.probe.shape and np.allclose(found, self.probe, rtol=1e-7)
        except (SpofeError, AttributeError, TypeError):
            same = False
        if not same:
            raise SpofeError(
                f"Projecting rows needs the kernel {name!r} from {provider!r}, which is not "
                "available as it was in the fit. Install or register it. The other results do "
                "not need it."
            )
        return features
