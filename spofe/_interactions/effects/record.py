"""All that is known of an effect once the rows are gone, and its saved form."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._codecs import TUPLE, each, optional, record
from ..._regression.families import Quantity
from ...contracts import Array

#: The confidence level of every interval.
LEVEL = 0.95
#: The columns of the tables. The first three say where a row is, with levels by their numbers.
CLASS, A, B, ESTIMATE, SE, LOWER, UPPER = range(7)
#: In the table of data, the number of rows behind a mean takes the place of its standard error.
COUNT = SE
_SECONDS_A_DAY = 86_400


def as_dates(days: Array) -> pd.DatetimeIndex:
    """Turn days since the start of 1970 into dates, to the second."""
    return pd.DatetimeIndex(np.round(days * _SECONDS_A_DAY).astype("datetime64[s]"))


@dataclass(frozen=True)
class Axis:
    """A column of the table. A factor has levels, and a date is in days since the start of 1970."""

    name: str
    levels: tuple[str, ...] = ()
    is_date: bool = False

    def label(self, value: float) -> str | float:
        return self.levels[int(value)] if self.levels else float(value)


@dataclass(frozen=True)
class Turn:
    """Where a curve has a peak or a trough."""

    kind: str
    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Gap:
    """The difference between two groups at two places, between which it changes most."""

    #: The column that gives the places. The other one gives the groups.
    along: str
    #: The group that is subtracted.
    reference: float
    #: A table of two rows, with the places as A and the other group as B.
    rows: Array


@dataclass(frozen=True, eq=False)
class Described:
    #: Its levels are those that are numbered, or else the classes that have a probability.
    outcome: Axis
    a: Axis
    b: Axis | None
    scale: str
    predicts: Quantity
    #: The exposure for a unit of which the outcome is given, if it has one.
    per: str | None
    #: The refit's family and link, and what is applied to its outcome first.
    family: str
    link: str
    transform: str
    n: int
    df: int
    #: How the variances were estimated, in words.
    variance: str
    #: The columns that the model holds beside a and b.
    adjusted_for: tuple[str, ...]
    formula: str
    r_formula: str
    slopes: Array
    predictions: Array
    #: The outcome's means in bins of a, with the other columns' part taken out.
    means: Array
    #: The level of a factor a from which differences are taken.
    reference: str | None
    #: The values of a number a between which a curve's slopes are taken, if it has only a few.
    steps: tuple[float, ...]
    turns: tuple[Turn, ...]
    #: Given for a pair that was reported as a change of shape.
    gap: Gap | None
    notes: tuple[str, ...]

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in (self.outcome, self.a, self.b) if axis)


_AXIS = record(Axis, "name", "is_date", levels=TUPLE)
SAVED = record(
    Described,
    *("scale", "family", "transform", "n", "df", "variance", "formula", "r_formula"),
    *("slopes", "predictions", "means", "reference", "predicts", "per", "link"),
    outcome=_AXIS,
    a=_AXIS,
    b=optional(_AXIS),
    adjusted_for=TUPLE,
    steps=TUPLE,
    turns=each(record(Turn, "kind", "estimate", "lower", "upper")),
    gap=optional(record(Gap, "along", "reference", "rows")),
    notes=TUPLE,
)
