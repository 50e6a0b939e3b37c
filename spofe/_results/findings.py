"""Confirmed squares and products, gathered by the set of columns that they tie together."""

from collections import Counter

import numpy as np
import pandas as pd

from .._ranking.selection import confirmed_terms
from .state import State

_COLUMNS = ["columns", "term", "explains", "level", "coef", "partial_r2", "qvalue", "n_terms"]


def findings(state: State) -> pd.DataFrame:
    """Give each set of columns one row, from its term with the largest effect."""
    tests, encoding = state.confirmation, state.encoding
    rows: dict[tuple[str, ...], list[object]] = {}
    sets = []
    for k in confirmed_terms(state, state.info.options.fdr):
        term = state.design.terms[k]
        if len(term) == 1:
            continue
        response = encoding.columns[tests.response[k]]
        held = np.unique(encoding.groups[[*term, tests.response[k]]])
        columns = tuple(encoding.variables[group].name for group in held)
        # Older results kept neither the coefficient nor the level that it belongs to.
        level = None if np.isnan(tests.coef[k]) else response.level
        figures = tests.coef[k], tests.partial_r2[k], tests.qvalue[k]
        rows.setdefault(columns, [columns, state.names[k], response.variable.name, level, *figures])
        sets.append(columns)
    counts = Counter(sets)
    frame = pd.DataFrame([[*row, counts[key]] for key, row in rows.items()], columns=_COLUMNS)
    levels = pd.Series([row[3] for row in rows.values()], dtype=object)
    numbers = dict.fromkeys(("coef", "partial_r2", "qvalue"), float) | {"n_terms": int}
    equations = list(map(state.equations.restated_by, rows))
    return frame.astype(numbers).assign(level=levels, restates=pd.Series(equations, dtype=object))
