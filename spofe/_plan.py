"""A fit's options, checked and with their components found, before any row is read."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Annotated, Any, TypeAlias

import numpy as np

from . import _validation, contracts
from ._arguments import Arguments
from ._errors import SpofeError
from ._ranking.scoring import Scorer
from ._table.scaling import Standardize
from .plugins._resolve import Resolved, resolve

_Check: TypeAlias = Callable[[str, Any], Any]


def _optional(check: _Check) -> _Check:
    return lambda name, value: None if value is None else check(name, value)


def _standardize(name: str, value: Any) -> Standardize:
    if isinstance(value, str) and value == "rank":
        return "rank"
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise SpofeError(f"{name} must be True, False or 'rank', not {value!r}.")


@dataclass(frozen=True)
class Options:
    """The arguments of `Spofe` and its `fit` that are plain values, under their public names.

    A line here checks an option, records it in `SpofeResults.info` and saves it.
    """

    degree: Annotated[int, _validation.whole]
    products_only: Annotated[bool, _validation.flag]
    standardize: Annotated[Standardize, _standardize]
    missing: Annotated[str, partial(_validation.choice, known=("raise", "drop", "impute"))]
    max_levels: Annotated[int, partial(_validation.whole, least=2)]
    screen: Annotated[int | None, _optional(_validation.whole)]
    n_components: Annotated[int, _validation.whole]
    solver: Annotated[str, partial(_validation.choice, known=("auto", "exact", "nystrom"))]
    n_landmarks: Annotated[int, partial(_validation.whole, least=2)]
    max_memory: Annotated[float, _validation.positive]
    seed: Annotated[int, lambda name, random_state: _validation.seed(random_state)]
    n_draws: Annotated[int, _validation.whole]
    confirm: Annotated[bool, _validation.flag]
    equations: Annotated[bool, _validation.flag]
    fdr: Annotated[float, _validation.level]


@dataclass(frozen=True)
class Plan(Options):
    """The options, and the components that will do the work."""

    kernel: Resolved[contracts.Kernel]
    scorer: Scorer
    calibrator: Resolved[contracts.Calibrator]

    @property
    def options(self) -> Options:
        return Options(**{option.name: getattr(self, option.name) for option in fields(Options)})

    @property
    def components(self) -> list[Resolved[Any]]:
        return [self.kernel, self.scorer.generator, self.scorer.statistic, self.calibrator]


def make_plan(model: Arguments, **run: object) -> Plan:
    """Check a model's arguments, and those of one `run` of its `fit`."""
    if model.screen is None and model.screen_target is not None:
        raise SpofeError("screen_target needs screen, the number of columns to keep, such as 25.")
    given = vars(model) | run
    checks = {name: hint.__metadata__[0] for name, hint in Options.__annotations__.items()}
    return Plan(
        **{name: check(name, given[name]) for name, check in checks.items()},
        kernel=resolve("kernel", model.kernel),
        scorer=Scorer(resolve("knockoffs", model.knockoffs), resolve("statistic", model.statistic)),
        calibrator=resolve("calibrator", model.calibrator),
    )
