"""The pass that correlates terms with signals, and gives the signals their signs."""

from dataclasses import dataclass

import numpy as np

from .._numerics.moments import moments_by_blocks
from .._numerics.rows import Rows, Tick
from .._numerics.terms import Design, Expansion
from ..contracts import Array, Moments
from .scoring import Scorer
from .signals import Signals


@dataclass(frozen=True, eq=False)
class CrossProducts:
    moments: Moments
    signals: Signals
    #: Every row's signals, unless the rows are on Dask.
    values: Array | None
    #: Every row's terms and signals, only if a component cannot work from the moments.
    rows: tuple[Array, Array] | None


def cross_products(
    rows: Rows, design: Design, signals: Signals, scorer: Scorer, tick: Tick
) -> CrossProducts:
    values = np.empty((rows.n, len(signals.projection.eigenvalues))) if rows.local else None
    moments, signs = moments_by_blocks(rows, design, signals.at, values, tick)
    whole = None
    if scorer.needs_rows and values is not None:
        whole = rows.gather(Expansion(design.terms), len(design.terms)), values
    return CrossProducts(moments, signals.turned(signs), values, whole)
