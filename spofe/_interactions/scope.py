"""Which columns each outcome's models hold, and in which rows.

Nothing is imputed. A model has the rows that are complete in its columns, so a column with many
gaps is held only by the models that test it. An outcome then has several models.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._numerics.linalg import standardized
from .._numerics.rows import Indices
from .._table.variables import MOST_BLOCKS
from ..contracts import Array
from .sample import Observed, Sample

#: With fewer rows than this, a test has too little power to be worth its share of the error rate.
FEWEST_ROWS = 16
# A column joins a model that does not test it if it costs at most this share of the rows, and if
# all such columns together cost at most the second share.
_COST_OF_ONE, _COST_OF_ALL = 0.1, 0.3
# A model's straight lines and contrasts take at most this share of its degrees of freedom.
_WIDEST = 0.6


@dataclass(frozen=True, eq=False)
class Scope:
    rows: NDArray[np.bool_]
    predictors: list[int]
    #: The pairs, one a row, and the curves that are tested here.
    pairs: Indices
    curves: list[int]

    def tests(self, term: Collection[int]) -> bool:
        return sorted(term) in (
            [[j] for j in self.curves] if len(term) == 1 else self.pairs.tolist()
        )


class Scopes:
    def __init__(self, sample: Sample, adjust: Collection[int]) -> None:
        self._adjust = list(adjust)
        self._present = np.array([~np.isnan(each.values) for each in sample.variables])
        self._widths = np.array([_width(v, j in adjust) for j, v in enumerate(sample.variables)])
        plain = standardized(np.column_stack([as_number(each) for each in sample.variables]))
        # Rounded, so that rounding error cannot break a tie.
        self._relevance = np.abs(plain.T @ plain / sample.n).round(9)
        both = self._present.astype(np.float32)
        self._shared = both @ both.T

    def of(
        self, outcome: int, rows: NDArray[np.bool_], predictors: Sequence[int]
    ) -> Iterator[Scope]:
        """Cover the pairs of `predictors` with models, from the fullest and most relevant down."""
        rows = rows & self._present[[outcome, *self._adjust]].all(axis=0)
        given = np.array(predictors, dtype=np.intp)
        order = given[np.lexsort((-self._relevance[outcome, given], -self._shared[outcome, given]))]
        shared = self._shared[np.ix_(order, order)]
        if not rows.all():
            present = self._present[np.ix_(order, rows)].astype(np.float32)
            shared = present @ present.T
        # The tests still to be placed: pairs below the diagonal, and curves on it.
        left = np.tril(shared >= FEWEST_ROWS)
        while left.any():
            pairs = np.tril(left, -1)
            first = np.unravel_index(np.argmax(pairs if pairs.any() else left), left.shape)
            kept, held = self._around(set(order[list(first)].tolist()), rows, order.tolist())
            inside = np.isin(order, list(held))
            own = left & np.outer(inside, inside) & ((1 - _COST_OF_ALL) * shared <= kept.sum())
            own[first] = True
            left &= ~own
            yield Scope(
                kept,
                sorted([*held, *self._adjust]),
                np.sort(order[np.argwhere(np.tril(own, -1))], axis=1),
                sorted(order[np.diag(own)].tolist()),
            )

    def _around(
        self, held: set[int], rows: NDArray[np.bool_], order: list[int]
    ) -> tuple[NDArray[np.bool_], set[int]]:
        """Return the rows and the predictors of a model that starts from those `held`."""
        rows = rows & self._present[list(held)].all(axis=0)
        n, width = int(rows.sum()), self._widths[[*held, *self._adjust]].sum()
        least = max((1 - _COST_OF_ALL) * n, FEWEST_ROWS)
        for j in order:
            if j not in held:
                fewer = rows & self._present[j]
                count = int(np.count_nonzero(fewer))
                cheap = count >= max((1 - _COST_OF_ONE) * n, least)
                if cheap and width + self._widths[j] <= _WIDEST * count:
                    rows, n, width = fewer, count, width + self._widths[j]
                    held.add(j)
        return rows, held


def marks_blocks(x: Array) -> bool:
    """Say whether numbers that are adjusted for are labels: whole, and repeated evenly or often."""
    counts = np.unique(x, return_counts=True)[1]
    repeated = len(counts) <= len(x) / 10 or counts.max() <= 2 * counts.min() > 2
    return bool((x % 1 == 0).all() and repeated and len(counts) <= MOST_BLOCKS)


def _width(variable: Observed, adjusted: bool) -> int:
    values = variable.values[~np.isnan(variable.values)]
    as_factor = variable.levels or (adjusted and len(values) and marks_blocks(values))
    return len(np.unique(values)) - 1 if as_factor else 1


def as_number(variable: Observed) -> NDArray[np.float64]:
    """Return a number, or whether a factor is at its commonest level, with the mean in a gap."""
    present = ~np.isnan(variable.values)
    own = variable.at(present)
    values = (own.codes() == 0).astype(float) if variable.levels else own.values
    filled = np.full(len(present), values.mean() if len(values) else 0.0)
    filled[present] = values
    return filled
