"""Learning each column's centre, scale and fill from the rows that will be used."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import SpofeError
from .._numerics.normal_scores import normal_scores
from .._numerics.rows import LONG_BLOCK, Rows
from ..contracts import Array
from .encoding import Column, Encoding
from .survey import Survey

Standardize: TypeAlias = bool | Literal["rank"]


def _standardize(name: str, value: Any) -> Standardize:
    if isinstance(value, str) and value == "rank":
        return "rank"
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise SpofeError(f"{name} must be True, False or 'rank', not {value!r}.")


StandardizeOption: TypeAlias = Annotated[Standardize, _standardize]


@dataclass(frozen=True, eq=False)
class Tally:
    """Counts, means and squared deviations of the cells that are present, merged by Chan's rule."""

    rows: int
    count: Array
    mean: Array
    squares: Array

    @classmethod
    def of(cls, draft: Encoding, raw: Array) -> "Tally":
        x = replace(draft, missing="raise").scaled(raw)
        gaps = np.isnan(x)
        count = len(x) - gaps.sum(axis=0).astype(float)
        x[gaps] = 0
        mean = x.sum(axis=0) / np.maximum(count, 1)
        x -= mean
        x[gaps] = 0
        return cls(len(x), count, mean, np.einsum("ij,ij->j", x, x))

    def __add__(self, other: "Tally") -> "Tally":
        count, gap = self.count + other.count, other.mean - self.mean
        share = other.count / np.maximum(count, 1)
        squares = self.squares + other.squares + gap**2 * self.count * share
        return Tally(self.rows + other.rows, count, self.mean + gap * share, squares)


def _tally_block(draft: Encoding, start: int, raw: Array) -> tuple[Any, ...]:
    return (Tally.of(draft, raw),)


def tally(draft: Encoding, raw: Rows) -> Tally:
    found = raw.sum(partial(_tally_block, draft), size=LONG_BLOCK)
    return found[0] if found else Tally.of(draft, np.empty((0, raw.width)))


def by_range(column: Column, low: float, high: float) -> Column:
    """Map a number to [-1, 1] for now, so that no offset or scale can spoil its sums."""
    center, scale = float(high / 2 + low / 2), float(high / 2 - low / 2)
    return replace(column, center=center, scale=scale or 1.0, ranks=None)


def by_rank(draft: Encoding, raw: Rows, survey: Survey) -> Encoding:
    """Give the columns of numbers their normal scores among these rows."""
    numbers = [j for j, column in enumerate(draft.columns) if column.level is None]
    scores = normal_scores(raw, {j: survey.distribution(j)[0] for j in numbers})
    columns = (
        replace(column, center=0.0, scale=1.0, ranks=scores[j]) if j in scores else column
        for j, column in enumerate(draft.columns)
    )
    return replace(draft, columns=tuple(columns))


def by_moments(
    draft: Encoding, found: Tally, standardize: Standardize
) -> tuple[Encoding, NDArray[np.bool_]]:
    """Set centres, scales and fills from a tally of the `draft`, and say which columns vary."""
    dummy = np.array([column.level is not None for column in draft.columns])
    fill = np.where(dummy, [column.fill for column in draft.columns], found.mean)
    filled = found + Tally(0, found.rows - found.count, fill, np.zeros_like(fill))
    deviation = np.sqrt(filled.squares / max(found.rows, 1))
    varies = deviation > 1e-13 * np.abs(filled.mean)
    columns = []
    for j, old in enumerate(draft.columns):
        center, scale = 0.0, 1.0
        if standardize and varies[j]:
            center, scale = old.center + old.scale * filled.mean[j], old.scale * deviation[j]
        value = old.ranks.inverse(fill[j]) if old.ranks else old.center + old.scale * fill[j]
        columns.append(replace(old, center=float(center), scale=float(scale), fill=float(value)))
    return replace(draft, columns=tuple(columns)), varies
