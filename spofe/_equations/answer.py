"""The equations as one of a fit's answers: their options, their result and its saved form."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .._checks.suspects import without_codes
from .._codecs import Codec, Key, each, record
from .._errors import Notes
from .._numerics.rows import Indices, Tick
from .._options import Count, Flag, OptionSet, Seed
from .._table.reading import Reading
from .._table.trust import is_trusted
from .._table.variables import BOOLEAN
from ..contracts import Array
from .equation import Equation
from .implication import implying
from .noise import lies_in_an_input
from .saved import EQUATION
from .searching import Found, drawn_rows, search_table


@dataclass(frozen=True)
class EquationOptions(OptionSet):
    equations: Flag
    degree: Count
    seed: Seed

    def rows_wanted(self, n: int) -> Indices:
        """Name the rows that reading the table should fetch for the search."""
        return drawn_rows(n, self.seed)


@dataclass(frozen=True, eq=False)
class Equations:
    options: EquationOptions
    found: tuple[Found, ...]
    #: A sample of the equations' columns, in their own units. Empty if saved without rows.
    sample: dict[str, Array]

    def info(self) -> dict[str, Any]:
        return asdict(self.options)

    def listed(self) -> list[Equation]:
        return list(map(Equation, self.found))

    def definitions(self) -> dict[tuple[str, ...], str]:
        """Map each equation's columns, the solved one first, to its kind.

        An exact one is "linear" or "exact". One is "close" if it holds up to some noise that could
        be its solved column's.
        """
        pairs = list(zip(self.listed(), self.found, strict=True))
        close = {
            own.columns: "close"
            for own, found in pairs
            if own.solved and not own.exact and not lies_in_an_input(found.formula, self.sample)
        }
        return close | {
            own.columns: "linear" if found.formula.linear else "exact"
            for own, found in pairs
            if own.exact
        }

    def restated_by(self, columns: Collection[str]) -> str | None:
        """Return the text of the equation that implies a product among `columns`, if any."""
        k = implying(columns, [found.formula for found in self.found])
        return None if k is None else str(Equation(self.found[k]))


SAVED = record(
    Equations,
    options=EquationOptions.key(),
    found=Key("equations", each(EQUATION)),
    sample=Key("rows.equation_rows", Codec(dict, lambda saved: saved or {})),
)


def search_equations(
    reading: Reading, options: EquationOptions, notes: Notes, tick: Tick
) -> Equations:
    """Search all the numeric and boolean columns, whatever screening keeps."""
    if not options.equations:
        return Equations(options, (), {})
    place = {name: j for j, name in enumerate(reading.source.names)}
    positions = [place[v.name] for v in reading.variables if v.levels in ((), BOOLEAN)]
    drawn = reading.rows_at(options.rows_wanted(reading.cells.survey.n))
    columns = {
        place[c.variable.name]: x
        for c, x in zip(reading.cells.encoding.columns, drawn.T, strict=True)
    }
    for j in positions:
        if not is_trusted(reading.requested.trust, reading.source.names[j]):
            columns[j] = without_codes(columns[j])[0]
    tick(0, 1)
    found = search_table(
        reading.source,
        positions,
        options.degree,
        notes,
        lambda own: np.column_stack([columns[j] for j in own]),
    )
    tick(1, 1)
    sample = {reading.source.names[j]: columns[j].copy() for one in found for j in one.positions}
    return Equations(options, found, sample)
