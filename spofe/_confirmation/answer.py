"""Confirmation's options, its result and that result's saved form."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .._checks.candidates import TermOptions
from .._codecs import MESSAGE, Key, optional, record
from .._messages import Message
from .._numerics.rows import Indices
from .._options import Flag, Level, Seed
from .._table.encoding import Encoding
from .tests import TermTests


@dataclass(frozen=True)
class ConfirmationOptions(TermOptions):
    confirm: Flag
    fdr: Level
    seed: Seed


@dataclass(frozen=True, eq=False)
class Confirmation:
    options: ConfirmationOptions
    tests: TermTests
    guarantee: str
    #: How it treated the rows, in words. None if it was not run, or did not record that.
    treatment: str | None = None
    #: Why it was not run, or None.
    skipped: Message | None = None

    def info(self) -> dict[str, Any]:
        return asdict(self.options) | {
            "guarantees": {"confirmation": self.guarantee},
            "confirmation_skipped": self.skipped,
            "confirmation_run": self.skipped is None,
            "rows_treated_as": self.treatment,
        }

    def columns(self, encoding: Encoding) -> dict[str, Any]:
        """Return its columns of `SpofeResults.table`."""
        variables = [*(column.variable.name for column in encoding.columns), None]
        return {
            "confirm_qvalue": self.tests.qvalue,
            "confirmed": self.tests.qvalue <= self.options.fdr,
            "explains": [variables[k] for k in self.tests.response],
            "partial_r2": self.tests.partial_r2,
            "coef": self.tests.coef,
        }

    def confirmed(self, order: Indices, fdr: float | None = None) -> Indices:
        """Return the confirmed terms by effect size, with ties in the `order` given."""
        found = order[self.tests.qvalue[order] <= (self.options.fdr if fdr is None else fdr)]
        return found[np.argsort(-self.tests.partial_r2[found].round(9), kind="stable")]


SAVED = record(
    Confirmation,
    options=ConfirmationOptions.key(),
    tests=Key(
        "confirmation", record(TermTests, "pvalue", "qvalue", "response", "coef", "partial_r2")
    ),
    guarantee=Key("info.guarantees.confirmation"),
    treatment=Key("info.rows_treated_as"),
    skipped=Key("info.confirmation_skipped", optional(MESSAGE)),
)
