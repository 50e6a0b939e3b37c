"""The linear relations that hold exactly, which the checks of a table need."""

from typing import NamedTuple

import numpy as np

from ...contracts import Array
from . import families
from .discovery import discover
from .sample import prepare


class Sum(NamedTuple):
    """Σ coefficients·x[columns] + constant = 0, in a `share` of the rows that have no gap there."""

    columns: tuple[int, ...]
    coefficients: tuple[float, ...]
    constant: float
    share: float


def exact_sums(x: Array) -> list[Sum]:
    """Find independent linear equations that hold to the precision of the columns, shortest first.

    `x` is in the table's own units, with NaN for gaps. A few stray rows are allowed. Each
    equation is scaled so that its largest coefficient in standard units is 1.
    """
    sums = []
    with np.errstate(all="ignore"):
        sample = prepare(x)
        for found in discover(sample, [(families.linear, sample.varying)], exact_only=True):
            surface = found.surface
            c, columns = found.coefficients, sample.positions[surface.columns]
            unit, rising = c[np.abs(c * sample.spread[surface.columns]).argmax()], columns.argsort()
            numbers = tuple((c[rising] / unit).tolist()), float(found.constant / unit)
            sums.append(Sum(tuple(columns[rising].tolist()), *numbers, found.share))
    return sums
