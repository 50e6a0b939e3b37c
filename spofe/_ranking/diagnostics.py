"""How well the numerical steps went."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .answer import Ranking
from .kpca import tied

_TIED = 0.01


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """What to look at before trusting a ranking. A fit warns when one of these calls for action."""

    #: One minus each term's correlation with its knockoff. Near 0, the two cannot be told apart.
    s: pd.Series
    #: The identity's weight in the correlations that the knockoffs were built for.
    shrinkage: float
    #: The smallest eigenvalue of the terms' correlations, and the largest divided by it.
    min_eigenvalue: float
    condition_number: float
    #: Whether the statistic's solver converged in every draw, and the most iterations it took.
    converged: bool
    iterations: int
    #: Runs of components, counted from 1, with eigenvalues within 1% of the next. Another sample
    #: would mix them, so their separate formulas mean little.
    tied: tuple[tuple[int, ...], ...]

    def __repr__(self) -> str:
        runs = ", ".join(f"{run[0]}-{run[-1]}" for run in self.tied) or "none"
        return (
            f"Diagnostics(s: median {self.s.median():.2g}, least {self.s.min():.2g}; "
            f"shrinkage {self.shrinkage:.2g}; condition number {self.condition_number:.2g}; "
            f"{'converged' if self.converged else 'not converged'}; tied components: {runs})"
        )


def diagnose(ranking: Ranking) -> Diagnostics:
    values = np.maximum(np.linalg.eigvalsh(ranking.fitted.design.corr), 0)
    return Diagnostics(
        s=ranking.series(ranking.draws.s, "s"),
        shrinkage=ranking.draws.shrinkage,
        min_eigenvalue=float(values[0]),
        condition_number=float(values[-1] / values[0]) if values[0] else np.inf,
        converged=ranking.draws.converged,
        iterations=ranking.draws.iterations,
        tied=tied(ranking.eigenvalues, _TIED),
    )
