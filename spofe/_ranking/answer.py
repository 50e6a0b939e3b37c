"""The ranking's result. It is plain data, apart from the rows and the kernel."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks.fitted import FittedTable
from .._numerics.rows import Indices
from ..contracts import Array
from .options import RankingOptions
from .scoring import Draws
from .signals import Signals

# Under these names `info` has what the fit came to, so what was asked for goes under others.
_ASKED_FOR = {"n_components": "n_components_requested", "solver": "solver_requested"}


@dataclass(frozen=True)
class Provenance:
    """Where a component came from, and the options that the user set."""

    role: str
    name: str
    provider: str
    version: str
    options: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Ranking:
    options: RankingOptions
    #: The table and the terms that were ranked.
    fitted: FittedTable
    components: dict[str, Provenance]
    signals: Signals
    #: The fitted rows' signals, unless the rows are on Dask or were not saved.
    signal_values: Array | None
    #: The terms' correlations with the signals.
    cross: Array
    draws: Draws
    pvalues: Array
    pvalue_guarantee: str

    def info(self) -> dict[str, Any]:
        asked = {_ASKED_FOR.get(name, name): v for name, v in asdict(self.options).items()}
        return asked | {
            "n_components": len(self.eigenvalues),
            "solver": self.signals.solver,
            "components": {role: asdict(part) for role, part in self.components.items()},
            "guarantees": {"pvalue": self.pvalue_guarantee, "knockoff": self.draws.guarantee},
        }

    @property
    def names(self) -> list[str]:
        return self.fitted.names

    @property
    def eigenvalues(self) -> Array:
        return self.signals.projection.eigenvalues

    @property
    def weights(self) -> Array:
        return self.signals.projection.weights

    @property
    def signal_scale(self) -> Array:
        return np.sqrt(self.eigenvalues / self.fitted.facts.n_rows)

    @property
    def signal_names(self) -> list[str]:
        return [f"KPC{j + 1}" for j in range(len(self.eigenvalues))]

    @cached_property
    def scores(self) -> Array:
        return self.draws.scores(self.weights).mean(axis=0)

    @cached_property
    def order(self) -> Indices:
        """The terms' positions, best first. Ties keep the order of degree and column."""
        return np.argsort(-self.scores, kind="stable")

    def series(self, values: Any, name: str) -> pd.Series:
        """Label one value for each term, best first."""
        return pd.Series(values, pd.Index(self.names, name="term"), name=name).iloc[self.order]
