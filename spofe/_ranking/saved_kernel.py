"""The kernel of saved results, which is built again only if new rows are projected."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import SpofeError, warn
from .._messages import mention
from ..contracts import Array, Kernel
from ..plugins._recipe import follow_recipe, with_learnt, write_recipe
from ..plugins._registry import ComponentInfo
from ..plugins._resolve import Resolved, resolve
from ..plugins._values import pack
from .answer import Provenance, Ranking
from .fitted_kernel import Features, FittedKernel, detached, made_up_rows, reproduces

_SUPPLY = f"{mention('spofe.load()')} as its kernel"


@dataclass(frozen=True, eq=False)
class SavedKernel:
    provenance: Provenance
    #: The number of encoded columns.
    width: int
    landmarks: Array | None
    seed: int
    #: Values that the kernel must reproduce, however it is found.
    probe: Array
    #: The kernel's recipe, and the `rows` of the probe. Format 1 had none.
    state: dict[str, Any] | None = None
    #: The kernel that the user gave on loading.
    supplied: Resolved[Kernel] | None = None

    @classmethod
    def of(cls, ranking: Ranking, check: bool = True) -> "SavedKernel":
        """Describe a fit's kernel, and `check` that loading will be able to build it."""
        kernel = ranking.signals.features
        if isinstance(kernel, SavedKernel):
            return kernel
        assert isinstance(kernel, FittedKernel)
        features = kernel.features
        recipe = write_recipe(kernel.untaught, features.kernel.component)
        saved = cls(
            provenance=ranking.components["kernel"],
            width=len(ranking.fitted.encoding.columns),
            landmarks=features.landmarks,
            seed=features.seed,
            probe=kernel.probe,
            state=recipe | {"rows": kernel.rows},
        )
        if not check:
            return saved
        try:
            saved(kernel.rows)
        except SpofeError:
            kept = recipe["learnt"] is not None and recipe["name"] == saved.provenance.name
            warn(
                f"The file cannot rebuild {kernel.untaught.label}: that takes a registered name, "
                "and options that are numbers, text or arrays. To project rows after loading, "
                f"pass it{'' if kept else ', as its fit() returned it,'} to {_SUPPLY}. The other "
                "results do not need it."
            )
        return saved

    def with_kernel(self, kernel: Any) -> "SavedKernel":
        """Use the user's kernel, given as to `Spofe`, once it has reproduced the saved values."""
        supplied = detached(resolve("kernel", kernel))
        try:
            supplied = with_learnt(supplied, self._recipe)
            if self._is_ours(supplied):
                return replace(self, supplied=supplied)
            cause = None
        except Exception as error:
            cause = error
        raise SpofeError(
            f"kernel does not give the values that {self.provenance.name!r} gave in the fit. Pass "
            f"that kernel, with the same options: {self.provenance.options or 'none are recorded'}."
        ) from cause

    def __call__(self, x: Array) -> Array:
        return self._features(x)

    @property
    def _recipe(self) -> dict[str, Any]:
        name, options = self.provenance.name, self.provenance.options
        return self.state or {"name": name, "options": pack(options), "learnt": pack({})}

    def _is_ours(self, kernel: Resolved[Kernel]) -> bool:
        features = Features(kernel, self.landmarks, self.seed)
        if self.state is not None:
            return reproduces(features(self.state["rows"]), self.probe)
        # Format 1 kept 16 values each for two made-up rows, and for two landmarks if it had any.
        rows = made_up_rows(2, self.width)
        rows = rows if self.landmarks is None else np.vstack([rows, self.landmarks[:2]])
        found = features(rows)[:, :16]
        return found.shape == self.probe.shape and np.allclose(found, self.probe, rtol=1e-7)

    @cached_property
    def _features(self) -> Features:
        try:
            kernel = self.supplied or follow_recipe(self._recipe)
            if self._is_ours(kernel):
                return Features(kernel, self.landmarks, self.seed)
            cause = None
        except Exception as error:
            cause = error
        raise SpofeError(
            f"Projecting rows needs the kernel {self.provenance.name!r} from "
            f"{self.provenance.provider!r}, which is not available as it was in the fit. Install "
            f"or register it, or pass it to {_SUPPLY}. The other results do not need it."
        ) from cause


def with_kernel(ranking: Ranking, kernel: Any) -> Ranking:
    """Let a ranking that was loaded project rows through the user's kernel."""
    return _with_features(ranking, SavedKernel.of(ranking).with_kernel(kernel))


def detach_kernel(ranking: Ranking) -> tuple[Ranking, Kernel | None]:
    """Return the ranking as a file holds it, and its kernel unless spofe alone can build that."""
    held, saved = ranking.signals.features, SavedKernel.of(ranking, check=False)
    kernel = held.features.kernel if isinstance(held, FittedKernel) else saved.supplied
    whole = saved.state and None not in (saved.state["options"], saved.state["learnt"])
    if kernel is None or (whole and saved.provenance.provider == "spofe"):
        return _with_features(ranking, saved), None
    return _with_features(ranking, saved), kernel.component


def carrying(ranking: Ranking, kernel: Kernel | None) -> Ranking:
    """Undo `detach_kernel`. The kernel is held to the saved values when it is first used."""
    if kernel is None:
        return ranking
    saved = SavedKernel.of(ranking)
    origin = saved.provenance
    info = ComponentInfo(origin.role, origin.name, origin.provider, origin.version)
    return _with_features(ranking, replace(saved, supplied=Resolved(kernel, info, origin.options)))


def _with_features(ranking: Ranking, features: SavedKernel) -> Ranking:
    return replace(ranking, signals=replace(ranking.signals, features=features))
