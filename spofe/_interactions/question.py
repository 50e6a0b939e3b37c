"""What a search is asked, in the numbers of a sample's variables."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from .derived import Derivation
from .sample import Sample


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

    @property
    def predictors(self) -> list[int]:
        taken = {*self.outcomes, *self.adjust}
        return [j for j in range(len(self.sample.variables)) if j not in taken]
