"""Sampling weights: a column's, or one value for each row."""

from functools import partial

import numpy as np
import pandas as pd

from .._errors import SpofeError, counted
from .._messages import mention
from .._numerics.rows import Indices
from ..contracts import Array
from .profile import kind_of, numbers
from .sources import Source, within_part
from .tagging import Label
from .vectors import match_rows


def weights_at(source: Source, label: Label, positions: Indices) -> Array:
    """Check all the weights, and return those at some rising `positions`."""
    starts = source.starts()
    if label.values is not None:
        match_rows("weights", label.values, starts[-1], source.index if source.local else None)
    weights, unusable = zip(*source.map(partial(_part, label, positions, starts)), strict=True)
    if sum(unusable):
        raise SpofeError(
            f"{mention('weights')} ({label.shown}) is missing, negative or infinite in "
            f"{counted(sum(unusable), 'row')}. Correct those, or give them a weight of 0 to leave "
            "them out."
        )
    found = np.concatenate(weights)
    if not found.any():
        raise SpofeError(
            f"{mention('weights')} ({label.shown}) is 0 throughout. Give some above 0."
        )
    return np.asarray(found / found.max())


def _part(
    label: Label, positions: Indices, starts: Indices, number: int, part: pd.DataFrame
) -> tuple[Array, int]:
    column = label.within(part, starts[number])
    if kind_of(column) not in ("number", "boolean"):
        raise SpofeError(
            f"{mention('weights')} ({label.shown}) must hold numbers, not values of the type "
            f"{column.dtype}. Convert it with {mention('pandas.to_numeric')}."
        )
    values = numbers(column)
    usable = np.isfinite(values) & (values >= 0)
    return values[within_part(positions, starts, number)], int((~usable).sum())
