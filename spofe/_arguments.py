"""What the user gave `Spofe`, unchecked. That class documents these and adds `fit`."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal


@dataclass(eq=False)
class Arguments:
    data: Any = field(repr=False)
    degree: int = 2
    kernel: Any = "rbf"
    n_components: int = 50
    knockoffs: Any = "second_order"
    statistic: Any = "lasso"
    calibrator: Any = "empirical"
    standardize: bool | Literal["rank"] = True
    missing: str = "raise"
    _: KW_ONLY
    columns: Iterable[Hashable] | None = None
    exclude: Iterable[Hashable] | None = None
    products_only: bool = False
    screen: int | None = None
    screen_target: Any = field(default=None, repr=False)
    solver: str = "auto"
    n_landmarks: int = 1000
    max_memory: float = 4.0
    cluster: Any = field(default=None, repr=False)
    time: Any = field(default=None, repr=False)
    max_levels: int = 20
