"""What a search is asked, in the numbers of a sample's variables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._codecs import TUPLE, Codec, each, flat, optional, record
from .._regression.families import Response
from .derived import Derivation
from .sample import Observed, Sample

# A fit takes an outcome to its fourth power at most, which a float holds up to this size.
_EXTREME = 1e60


@dataclass(frozen=True)
class Size:
    """What a sample's `sizes` are: the argument that gave them, and their column's name."""

    argument: Literal["offset", "trials"]
    #: None if they were given as one value a row.
    name: str | None


@dataclass(frozen=True, eq=False)
class Question:
    sample: Sample
    fdr: float
    #: The outcomes that the user named. If there are none, any variable may be one.
    outcomes: Sequence[int] = ()
    #: Variables that every model holds, and that are in no test.
    adjust: Collection[int] = ()
    derivations: Sequence[Derivation] = ()
    #: Variables that decide where others have gaps.
    drives_gaps: Collection[int] = ()
    #: Whether to look for dependence in the order of the rows.
    watch_order: bool = True
    #: Whether the sample's clusters are the user's, and not merely noticed.
    declared_clusters: bool = True
    size: Size | None = None
    #: Whether the table's rows were repeated, by their counts or their trials.
    expanded: bool = False
    #: The families that are settled, by the names of their outcomes, each with its name and link.
    families: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @property
    def predictors(self) -> list[int]:
        taken = {*self.outcomes, *self.adjust}
        return [j for j in range(len(self.sample.variables)) if j not in taken]

    @property
    def has_trials(self) -> bool:
        return self.size is not None and self.size.argument == "trials"

    def holds_shares(self, outcome: int) -> bool:
        """Say whether an outcome is already divided by its trials."""
        return self.has_trials and bool((self.sample.variables[outcome].values % 1 > 0).any())

    def unit(self, outcome: int) -> float:
        """Return 1, or what to divide an outcome by if its squares could overflow or vanish."""
        size = float(np.nanmax(np.abs(self.sample.variables[outcome].values)))
        return size / 10 if size and not 1 / _EXTREME < size < _EXTREME else 1.0

    def response(self, outcome: int, rows: NDArray[np.bool_]) -> Response:
        own, weights, sizes = self.sample.variables[outcome], self.sample.weights, self.sample.sizes
        y = own.values[rows] / self.unit(outcome)
        weights = np.ones(len(y)) if weights is None else weights[rows] / weights[rows].mean()
        if sizes is None:
            return Response(y + bool(own.levels), weights, bool(own.levels), own.ordered)
        rates = y if self.holds_shares(outcome) else y / sizes[rows]
        return Response(rates, weights, len(own.levels) > 2, sizes=sizes[rows])


_SAMPLE = record(
    Sample,
    *("weights", "clusters", "times", "sizes"),
    variables=each(
        record(Observed, "name", "values", "ordered", "is_date", levels=TUPLE, dummies=TUPLE)
    ),
)
SAVED = record(
    Question,
    *("fdr", "outcomes", "adjust", "drives_gaps", "watch_order", "declared_clusters"),
    "expanded",
    sample=_SAMPLE,
    derivations=each(record(Derivation, "result", "redundant", "close", inputs=TUPLE)),
    size=optional(flat(Size)),
    families=Codec(lambda families: [*map(list, families.items())], dict),
)
