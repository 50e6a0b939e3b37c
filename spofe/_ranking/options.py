"""The ranking's options, and the components that will do its work."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Self

import numpy as np

from .. import _validation, contracts
from .._checks.candidates import TermOptions
from .._errors import SpofeError
from .._numerics.rows import Indices
from .._numerics.seeds import Stream, generator
from .._options import Count, Level, Seed, or_none
from .._table.scaling import StandardizeOption
from .._table.sources import is_dask
from ..plugins._resolve import Resolved, resolve
from .landmarks import MOST_LANDMARKS, ROWS_PER_LANDMARK
from .scoring import Scorer

#: Up to this many rows, the kernel's components can be found exactly in about a second.
EXACT_ROWS = 2000


@dataclass(frozen=True)
class RankingOptions(TermOptions):
    standardize: StandardizeOption
    screen: Annotated[int | None, or_none(_validation.whole)]
    n_components: Count
    solver: Annotated[str, partial(_validation.choice, known=("auto", "exact", "nystrom"))]
    n_landmarks: Annotated[int | None, or_none(partial(_validation.whole, least=2))]
    max_memory: Annotated[float, _validation.positive]
    seed: Seed
    n_draws: Count
    fdr: Level

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        if given["screen"] is None and given["screen_target"] is not None:
            raise SpofeError(
                "screen_target needs screen, the number of columns to keep, such as 25."
            )
        return super().checked(given)

    def rows_wanted(self, n: int) -> Indices:
        """Draw the rows that landmarks come from, the same however the table is partitioned."""
        size = min(n, max(EXACT_ROWS, ROWS_PER_LANDMARK * (self.n_landmarks or MOST_LANDMARKS)))
        return np.sort(generator(self.seed, Stream.SAMPLE).choice(n, size, replace=False))


@dataclass(frozen=True)
class Methods:
    """The component that fills each of the plugins' roles."""

    kernel: Resolved[contracts.Kernel]
    scorer: Scorer
    calibrator: Resolved[contracts.Calibrator]

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        """Find the components that are `given`, and refuse any that the table cannot serve."""
        kernel = resolve("kernel", given["kernel"])
        scorer = Scorer(*(resolve(role, given[role]) for role in ("knockoffs", "statistic")))
        calibrator = resolve("calibrator", given["calibrator"])
        if is_dask(given["data"]) and scorer.needs_rows:
            raise SpofeError(
                f"A Dask table is never gathered, but {' and '.join(scorer.needs_rows)} must see "
                "all rows. Use the defaults, which work from sums, or compute() a sample first."
            )
        return cls(kernel, scorer, calibrator)

    @property
    def components(self) -> list[Resolved[Any]]:
        return [self.kernel, self.scorer.generator, self.scorer.statistic, self.calibrator]
