"""A table's dates as predictors."""

from collections.abc import Iterator

import numpy as np

from .._errors import Notes, SpofeError, counted, listing
from .._messages import arg, mention
from .._numerics.rows import Indices
from .._table.dates import dates_at
from .._table.reading import Reading
from .._table.times import day_text
from .._table.trust import also_trusting, is_trusted
from ..contracts import Array
from .sample import Observed
from .sized import suspects_among


def observed_dates(reading: Reading, positions: Indices, notes: Notes) -> list[Observed]:
    """Return the dates that vary in the rows at `positions`."""
    requested = reading.requested
    for name in set(reading.dates).intersection(requested.outcome or ()):
        raise SpofeError(
            f"{mention('outcome')} names {name!r}, which holds dates or times. To model a "
            "duration, subtract its start and give the days as numbers."
        )
    dates = list(_varying(reading, positions, notes))
    if dates:
        series = f" If the rows are a series, pass {arg('time', dates[0].name)}."
        notes.add(
            "The search for interactions takes dates as predictors, in days: "
            f"{listing(repr(each.name) for each in dates)}.{series * (requested.time is None)}"
        )
    return dates


def _varying(reading: Reading, positions: Indices, notes: Notes) -> Iterator[Observed]:
    for name, days in dates_at(reading, positions, notes):
        if not is_trusted(reading.requested.trust, name):
            days = _without_wild(reading, name, days, notes)
        if len(np.unique(days[~np.isnan(days)])) > 1:
            yield Observed(name, days, is_date=True)
        else:
            notes.add(f"Left out as constant: {name!r}.")


def _without_wild(reading: Reading, name: str, days: Array, notes: Notes) -> Array:
    """Take for gaps the dates that stand far apart, such as 1900-01-01 for one that is unknown."""
    trusted, wild = suspects_among(days)
    if wild.any():
        notes.problem(
            f"Found {counted(int(wild.sum()), 'wild date')} in {name!r}, such as "
            f"{day_text(days[wild][0])} (the others run from {day_text(trusted.low)} to "
            f"{day_text(trusted.high)}). The tests do not use such cells. Check them, and if they "
            f"are right, pass {also_trusting(reading.requested.trust, [name])}.",
            warn=True,
        )
    return np.where(wild, np.nan, days)
