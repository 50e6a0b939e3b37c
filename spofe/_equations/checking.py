"""Checking a table's rows against several equations at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import SpofeError, counted, listing, warn
from .._messages import mention
from .._table.table import open_source
from .equation import Equation, locate
from .formula import Formula
from .searching import read_columns, read_whole


@dataclass(frozen=True, eq=False, repr=False)
class EquationCheck:
    """What `check_equations` returns. It prints its `table`."""

    #: A row for each ``equation``, with the number of rows that it ``passes``, that it ``fails``
    #: and that it leaves ``unchecked``.
    table: pd.DataFrame
    #: A row for each ``row`` and ``equation`` that fail, with the ``residual``, which is the left
    #: side less the right and NaN where that is undefined, and the ``tolerance`` that it exceeds.
    #: ``row`` is the label in the table's index.
    failures: pd.DataFrame
    #: The position in the table of each of the `failures`.
    _positions: np.ndarray

    def __repr__(self) -> str:
        return str(self.table.to_string(index=False)) if len(self.table) else "No equations."

    def _repr_html_(self) -> str:
        return str(self.table.to_html(index=False))


def check_equations(
    equations: Equation | str | Iterable[Equation | str], data: Any
) -> EquationCheck:
    """Count the rows of a table that pass each equation, that fail it and that it cannot check.

    A row is unchecked if it has a gap in one of the equation's columns, or if the formula is 0/0
    where the result was filled in as 0, 1 or 100. An equation that can check no row at all, as
    when a column is empty, gives a warning.

    Parameters
    ----------
    equations
        From `find_equations`, a fit or `Equation.parse`. Text is parsed.
    data
        A pandas, Polars or Dask data frame, or a 2-d NumPy or Dask array. Dask tables are computed.

    Examples
    --------
    >>> import spofe
    >>> bills = {"net": [10, 20, 30], "tax": [2, 4, None], "total": [12, 42, 36]}
    >>> check = spofe.check_equations(["total = net + tax"], bills)
    >>> check
             equation  passes  fails  unchecked
    total = net + tax       1      1          1
    >>> check.failures[["row", "residual"]].values.tolist()
    [[1.0, 18.0]]
    """
    rules, source = _listed(equations), open_source(data, "data")
    places = [locate(rule._found, source) for rule in rules]
    needed = sorted({j for place in places for j in place})
    formulas = [
        (rule._found.formula, [needed.index(j) for j in place])
        for rule, place in zip(rules, places, strict=True)
    ]
    if source.local:
        parts = [_check(formulas, read_whole(source, needed), source.index)]
    else:
        parts = source.map(partial(_check_part, formulas, source.names, needed))

    texts = np.array(list(map(str, rules)), dtype=object)
    counts = np.sum([part[0] for part in parts], axis=0)
    table = pd.DataFrame(counts, columns=["passes", "fails", "unchecked"])
    table.insert(0, "equation", texts)
    starts = np.cumsum([0, *(part[1] for part in parts)])
    shifted = (p[2].assign(at=p[2]["at"] + start) for p, start in zip(parts, starts, strict=False))
    failures = pd.concat(shifted).sort_values(["at", "equation"], ignore_index=True)
    failures["equation"] = pd.Series(texts[failures["equation"]], dtype=table["equation"].dtype)

    if idle := [repr(text) for text in texts[(counts[:, 2] > 0) & ~counts[:, :2].any(axis=1)]]:
        warn(
            f"{counted(len(idle), 'equation')} could check no row: {listing(idle, 3)}. "
            "Look for a column that is empty."
        )
    return EquationCheck(table, failures.drop(columns="at"), failures["at"].to_numpy())


def _listed(equations: Any) -> list[Equation]:
    several = isinstance(equations, Iterable) and not isinstance(equations, str)
    listed = list(equations) if several else [equations]
    tabular = hasattr(equations, "columns") and not isinstance(equations, Equation)
    if tabular or not all(isinstance(each, Equation | str) for each in listed):
        raise SpofeError(
            f"{mention('equations')} must be equations or their text, and come before the table. "
            f"Take them from {mention('spofe.find_equations()')}."
        )
    return [Equation.parse(each) if isinstance(each, str) else each for each in listed]


Placed = Sequence[tuple[Formula, list[int]]]


def _check_part(
    formulas: Placed, names: list[str], needed: list[int], number: int, part: pd.DataFrame
) -> tuple[np.ndarray, int, pd.DataFrame]:
    return _check(formulas, read_columns(names, needed, part), part.index)


def _check(
    formulas: Placed, x: np.ndarray, index: pd.Index
) -> tuple[np.ndarray, int, pd.DataFrame]:
    """Return each formula's counts, the number of rows, and the failures."""
    counts, failures = np.zeros((len(formulas), 3), dtype=int), [np.empty((0, 4))]
    for k, (formula, place) in enumerate(formulas):
        outcome = formula.check(x[:, place])
        at, unchecked = np.flatnonzero(outcome.failed), outcome.unchecked.sum()
        counts[k] = len(x) - len(at) - unchecked, len(at), unchecked
        failures.append(
            np.column_stack([at, 0 * at + k, outcome.difference[at], outcome.tolerance[at]])
        )
    frame = pd.DataFrame(np.vstack(failures), columns=["at", "equation", "residual", "tolerance"])
    frame = frame.astype({"at": int, "equation": int})
    frame.insert(0, "row", index[frame["at"].to_numpy()].to_flat_index())
    return counts, len(x), frame
