"""Confirmed squares and products, gathered by the set of columns that they tie together."""

from collections import Counter
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from .._checks.fitted import FittedTable
from .._numerics.rows import Indices
from .answer import Confirmation

_COLUMNS = ["columns", "term", "explains", "level", "coef", "partial_r2", "qvalue", "n_terms"]


def findings(
    confirmation: Confirmation,
    fitted: FittedTable,
    order: Indices,
    restated_by: Callable[[Collection[str]], str | None],
) -> pd.DataFrame:
    """Give each set of columns one row, from its term with the largest effect.

    `order` settles ties between terms. `restated_by` gives the equation, if there is one, that
    accounts for a product among some columns.
    """
    tests, encoding = confirmation.tests, fitted.encoding
    rows: dict[tuple[str, ...], list[object]] = {}
    sets = []
    for k in confirmation.confirmed(order):
        term = fitted.design.terms[k]
        if len(term) == 1:
            continue
        response = encoding.columns[tests.response[k]]
        held = np.unique(encoding.groups[[*term, tests.response[k]]])
        columns = tuple(encoding.variables[group].name for group in held)
        # Older results kept neither the coefficient nor the level that it belongs to.
        level = None if np.isnan(tests.coef[k]) else response.level
        figures = tests.coef[k], tests.partial_r2[k], tests.qvalue[k]
        rows.setdefault(
            columns, [columns, fitted.names[k], response.variable.name, level, *figures]
        )
        sets.append(columns)
    counts = Counter(sets)
    frame = pd.DataFrame([[*row, counts[key]] for key, row in rows.items()], columns=_COLUMNS)
    levels = pd.Series([row[3] for row in rows.values()], dtype=object)
    numbers = dict.fromkeys(("coef", "partial_r2", "qvalue"), float) | {"n_terms": int}
    equations = list(map(restated_by, rows))
    return frame.astype(numbers).assign(level=levels, restates=pd.Series(equations, dtype=object))
