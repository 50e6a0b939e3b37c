"""A finished fit: the table's record and each answer, side by side."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ._checks.fitted import FittedTable
from ._codecs import merged
from ._confirmation.answer import Confirmation
from ._confirmation.findings import findings
from ._equations.answer import Equations
from ._interactions.answer import InteractionAnswer
from ._messages import Message
from ._ranking.answer import Ranking


@dataclass(frozen=True, eq=False)
class Fit:
    #: The version of spofe that made it.
    version: str
    notes: tuple[Message, ...]
    #: The notes that are about the table itself.
    problems: tuple[Message, ...]
    fitted: FittedTable
    ranking: Ranking
    confirmation: Confirmation
    equations: Equations
    interactions: InteractionAnswer

    def info(self) -> dict[str, Any]:
        parts = self.fitted, self.ranking, self.confirmation, self.equations, self.interactions
        return {"version": self.version} | merged(part.info() for part in parts)

    def findings(self) -> pd.DataFrame:
        order, restated_by = self.ranking.order, self.equations.restated_by
        return findings(self.confirmation, self.fitted, order, restated_by)
