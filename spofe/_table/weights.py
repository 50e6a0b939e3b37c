"""Sampling weights: a column's, or one value for each row."""

from functools import partial

import numpy as np
import pandas as pd

from .._errors import SpofeError, counted
from .._numerics.rows import Indices
from ..contracts import Array
from .amounts import amounts, matched_starts, named
from .sources import Source, within_part
from .tagging import Label


def weights_at(source: Source, label: Label, positions: Indices) -> Array:
    """Check all the weights, and return those at some rising `positions`."""
    starts = matched_starts(source, label)
    weights, unusable = zip(*source.map(partial(_part, label, positions, starts)), strict=True)
    if sum(unusable):
        raise SpofeError(
            f"{named(label)} is missing, negative or infinite in {counted(sum(unusable), 'row')}. "
            "Correct those, or give them a weight of 0 to leave them out."
        )
    found = np.concatenate(weights)
    if not found.any():
        raise SpofeError(f"{named(label)} is 0 throughout. Give some above 0.")
    return np.asarray(found / found.max())


def _part(
    label: Label, positions: Indices, starts: Indices, number: int, part: pd.DataFrame
) -> tuple[Array, int]:
    values = amounts(label, part, starts[number])
    usable = np.isfinite(values) & (values >= 0)
    return values[within_part(positions, starts, number)], int((~usable).sum())
