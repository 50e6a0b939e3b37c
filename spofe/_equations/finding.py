"""Finding a table's equations without a fit."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from .. import _validation
from .._checks.suspects import without_codes
from .._errors import Notes, listing, warn
from .._messages import arg, quote, spell
from .._table.profile import profile_part
from .._table.sources import Source
from .._table.table import open_source
from .._table.trust import Trust, also_trusting, find_trusted, is_trusted
from .._table.variables import AUTO, ColumnPolicy, _is_identifier, positions_of, with_numbers
from ..contracts import Array
from .equation import Equation
from .searching import draw_rows, nothing_found, search_table


def find_equations(
    data: Any,
    degree: int = 2,
    random_state: Any = 0,
    *,
    columns: Any = None,
    exclude: Any = None,
    trust: Any = None,
) -> list[Equation]:
    """Find the formulas that tie a table's numeric columns together. No target is needed.

    The search covers totals, sparse polynomials, power laws of any degree, and sums that hold a
    column's log, exponential, root or reciprocal. Gaps and a few stray rows do not hide them.

    Parameters
    ----------
    data
        A pandas, Polars or Dask data frame, or a 2-d NumPy or Dask array. Text, dates, factors
        and identifiers are passed over, and booleans are 0 and 1. At most 4,500 rows are drawn.
    degree
        The highest degree of a polynomial equation, once its fractions are cleared.
    random_state
        A whole number that decides which rows are searched, and which measure the result.
    columns, exclude
        The columns to use, by default all, and those to leave out.
    trust
        Columns in which no value is to be taken for a missing-value code, or True for all.

    Returns
    -------
    list of Equation
        A smallest independent set: exact equations first, and the simplest of those first.

    Examples
    --------
    >>> import numpy as np, pandas as pd, spofe
    >>> km, minutes = np.random.default_rng(0).uniform(5, 90, (2, 200))
    >>> trips = pd.DataFrame({"km": km, "minutes": minutes, "speed": (60 * km / minutes).round(1)})
    >>> print(*spofe.find_equations(trips))
    speed = 60*km/minutes
    """
    degree, seed = _validation.whole("degree", degree), _validation.seed(random_state)
    source = open_source(data, "data")
    asked = [] if columns is None else positions_of(source, "columns", columns)
    excluded = [] if exclude is None else positions_of(source, "exclude", exclude)
    given = [
        j for j in (range(len(source.names)) if columns is None else asked) if j not in excluded
    ]
    trusted, read = find_trusted(source, trust), source.sum(partial(profile_part, given))
    named = {source.names[j]: profile for j, profile in zip(given, read, strict=True)}
    policy = ColumnPolicy(AUTO, asked=frozenset(source.names[j] for j in asked))
    profiles = dict(zip(given, with_numbers(named, policy, Notes()).values(), strict=True))
    positions = [
        j
        for j, profile in profiles.items()
        if profile.kinds in ({"number"}, {"boolean"})
        and (j in asked or not _is_identifier(source.names[j], profile))
    ]
    varying = [
        p for j, p in profiles.items() if j in positions and (p.low < p.high or len(p.levels) > 1)
    ]
    if len(varying) < 2:
        warn(
            "An equation needs two numeric columns that vary, and there are fewer. Check the "
            f"columns' types, and {arg('columns')} and {arg('exclude')}."
        )
        return []
    notes = Notes()
    draw = partial(_draw_without_codes, source, seed, trusted, notes)
    found = search_table(source, positions, degree, notes, draw)
    for line in notes.lines:
        warn(quote(line))
    return [Equation(each) for each in found] or _NoEquations(nothing_found(degree))


def _draw_without_codes(
    source: Source, seed: int, trust: Trust, notes: Notes, positions: Sequence[int]
) -> Array:
    x, coded = draw_rows(source, positions, seed)[0], {}
    for k, name in enumerate(source.names[j] for j in positions):
        if not is_trusted(trust, name):
            x[:, k], coded[name] = without_codes(x[:, k])
    if names := [name for name, codes in coded.items() if codes]:
        where = listing(f"{code:.15g} in {name!r}" for name in names for code in coded[name])
        notes.add(
            "These look like codes for a missing value, and the search takes them as gaps: "
            f"{where}. If they are not, pass {also_trusting(trust, names)}."
        )
    return x


class _NoEquations(list[Equation]):
    """An empty list that shows, as a comment, what else could be tried."""

    def __init__(self, remark: str) -> None:
        self._remark = remark

    def __str__(self) -> str:
        return super().__repr__()

    def __repr__(self) -> str:
        return super().__repr__() if self else f"[]  # {spell(self._remark, str)}"

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self[:],)
