"""Arguments that hold one value for each row of the table."""

from typing import Any

import numpy as np
import pandas as pd

from .._errors import SpofeError, counted
from .._messages import mention

# Marks values that came without labels of their own, and so are matched by position alone.
_UNLABELLED = "spofe.unlabelled"


def as_series(argument: str, values: Any) -> pd.Series:
    values = values.compute() if hasattr(values, "compute") else values
    if isinstance(values, pd.Series):
        return values.copy()
    if not isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        masked = np.ma.is_masked(values)
        array = values.astype(object).filled(np.nan) if masked else np.asarray(values)
        if array.dtype.kind in "US":  # NumPy would make text of a NaN among words.
            array = np.asarray(values, dtype=object)
        if array.shape[1:] not in ((), (1,)) or not array.ndim:
            raise SpofeError(
                f"{mention(argument)} must be one-dimensional, not of shape {array.shape}."
            )
        values = array.ravel()
    return pd.Series(values).infer_objects().rename_axis(_UNLABELLED)


def match_rows(argument: str, values: pd.Series, n: int, index: pd.Index | None) -> None:
    """Refuse values that cannot be matched by position to `n` rows with these labels."""
    if len(values) != n:
        raise SpofeError(
            f"{mention(argument)} has {counted(len(values), 'value')} and the table has "
            f"{counted(n, 'row')}. Give one value for each row."
        )
    if index is not None:
        check_order(argument, values.index, index)


def check_order(
    argument: str, given: pd.Index, index: pd.Index, whole: pd.Index | None = None
) -> None:
    """Refuse labels that are the table's, but elsewhere. `given` may be a part of a `whole`."""
    if given.name == _UNLABELLED or given.nlevels != index.nlevels or given.equals(index):
        return
    if index.isin(given if whole is None else whole).all():
        raise SpofeError(
            f"{mention(argument)} has the table's row labels in another order. Reindex it, or "
            "pass an array to match by position."
        )
