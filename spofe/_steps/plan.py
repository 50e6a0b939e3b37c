"""A fit's options, checked and with their components found, before any row is read."""

from dataclasses import dataclass
from typing import Any

from .. import _checks
from .._errors import SpofeError
from ..plugins._resolve import Resolved, resolve
from .scoring import Scorer


@dataclass(frozen=True)
class Plan:
    degree: int
    products_only: bool
    standardize: bool
    missing: str
    screen: int | None
    n_components: int
    solver: str
    n_landmarks: int
    max_memory: float
    seed: int
    n_draws: int
    confirm: bool
    fdr: float
    kernel: Resolved
    scorer: Scorer
    calibrator: Resolved

    @property
    def components(self) -> list[Resolved]:
        return [self.kernel, self.scorer.generator, self.scorer.statistic, self.calibrator]


def make_plan(model: Any, random_state: Any, n_draws: Any, confirm: Any, fdr: Any) -> Plan:
    """Check the attributes of a `Spofe` and the arguments of its `fit`."""
    if model.screen is None and model.screen_target is not None:
        raise SpofeError("screen_target needs screen, the number of columns to keep, such as 25.")
    return Plan(
        degree=_checks.whole("degree", model.degree),
        products_only=_checks.flag("products_only", model.products_only),
        standardize=_checks.flag("standardize", model.standardize),
        missing=_checks.choice("missing", model.missing, ("raise", "drop", "impute")),
        screen=None if model.screen is None else _checks.whole("screen", model.screen),
        n_components=_checks.whole("n_components", model.n_components),
        solver=_checks.choice("solver", model.solver, ("auto", "exact", "nystrom")),
        n_landmarks=_checks.whole("n_landmarks", model.n_landmarks, least=2),
        max_memory=_checks.positive("max_memory", model.max_memory),
        seed=_checks.seed(random_state),
        n_draws=_checks.whole("n_draws", n_draws),
        confirm=_checks.flag("confirm", confirm),
        fdr=_checks.level("fdr", fdr),
        kernel=resolve("kernel", model.kernel),
        scorer=Scorer(resolve("knockoffs", model.knockoffs), resolve("statistic", model.statistic)),
        calibrator=resolve("calibrator", model.calibrator),
    )
