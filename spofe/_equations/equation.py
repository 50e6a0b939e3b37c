"""An equation that a table obeys, to read and to check rows against."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import pandas as pd

from .._errors import SpofeError, listing
from .._messages import mention
from .._migrations import VERSION
from .._table.sources import Source
from .._table.table import open_source
from ..contracts import Array
from .saved import EQUATION
from .searching import Found, read_columns
from .text import HTML, LATEX, TEXT, write


@dataclass(frozen=True, repr=False)
class Equation:
    """A formula that ties some of a table's columns together, from `find_equations` or a fit.

    ``str`` gives it in the table's own names and units, such as ``BMI = 10000*Weight/Height^2``.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b = np.random.default_rng(0).uniform(1, 9, (2, 100))
    >>> (eq,) = spofe.find_equations({"a": a, "b": b, "area": a * b})
    >>> eq.violations({"a": [2, 2], "b": [3, 3], "area": [6, 60]}).tolist()
    [False, True]
    """

    _found: Found

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of its columns, in table order after any that it is solved for."""
        first = int(self._found.formula.solved)
        placed = list(zip(self._found.positions, self._found.columns, strict=True))
        return tuple(name for _, name in placed[:first] + sorted(placed[first:]))

    @property
    def solved(self) -> bool:
        """Whether it gives the first of its `columns` as a formula of the others."""
        return self._found.formula.solved

    @property
    def exact(self) -> bool:
        """Whether it holds to the precision at which its columns were recorded."""
        return self._found.formula.exact

    @property
    def error(self) -> float:
        """The median size of the `residuals`, on rows that the search did not use."""
        return self._found.formula.error

    @property
    def share(self) -> float:
        """The share of rows that obey it, among those without gaps that the search did not use."""
        return self._found.formula.share

    def residuals(self, data: Any) -> Any:
        """Say how far each row of a table is from the equation.

        Returns
        -------
        Series
            On the rows' index, and lazy for Dask: the left side less the right, or the signed
            distance from an equation that is not solved for a column. NaN where a row has a gap
            or the formula is undefined.

        Examples
        --------
        >>> import numpy as np, spofe
        >>> a, b = np.random.default_rng(0).uniform(1, 5, (2, 100))
        >>> (eq,) = spofe.find_equations(np.column_stack([a, b, a * b]))
        >>> eq.residuals([[2, 3, 6], [2, 3, 7]]).tolist()
        [0.0, 1.0]
        """
        return self._series(data, self._found.formula.residuals, "residual")

    def violations(self, data: Any) -> Any:
        """Say which rows of a table break the equation.

        Returns
        -------
        Series
            Booleans on the rows' index, lazy for Dask. A row breaks an exact equation if rounding
            cannot explain its residual, and an approximate one if that is over 4.5 standard
            deviations. So does a row where the formula is undefined, but not one with a gap.

        Examples
        --------
        >>> import numpy as np, spofe
        >>> a, b = np.random.default_rng(0).uniform(1, 5, (2, 100))
        >>> (eq,) = spofe.find_equations(np.column_stack([a, b, a * b]))
        >>> eq.violations([[2, 3, 6], [2, 3, 7], [2, None, 7]]).tolist()
        [False, True, False]
        """
        return self._series(data, self._found.formula.violations, "violation").astype(bool)

    def as_html(self) -> str:
        """Return the equation as inline HTML, with ≈ if it is approximate."""
        return f'<span class="spofe-equation">{write(self._found, HTML)}</span>'

    def as_latex(self) -> str:
        """Return the equation for LaTeX's math mode with amsmath, with ≈ if it is approximate."""
        return write(self._found, LATEX)

    def as_json(self) -> str:
        """Return the equation as JSON, to keep it without a fit. `from_json` reads it."""
        return json.dumps({"format_version": VERSION, "equation": EQUATION.pack(self._found)})

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Return the equation that `as_json` wrote. No code in the text is run."""
        try:
            saved = json.loads(text)
            if saved["format_version"] <= VERSION:
                return cls(EQUATION.unpack(saved["equation"]))
        except (LookupError, TypeError, ValueError):
            raise SpofeError("This is not an equation. Give the text from as_json().") from None
        raise SpofeError("This equation was saved by a newer spofe. Upgrade spofe.")

    def __str__(self) -> str:
        return write(self._found, TEXT)

    def __repr__(self) -> str:
        return f"<Equation {self} ({self._verdict()})>"

    def _repr_html_(self) -> str:
        return f"{self.as_html()} ({self._verdict()})"

    def _verdict(self) -> str:
        share = f"{min(self.share, 0.999):.1%}" if self.share < 1 else "100%"
        kind = "exact" if self.exact else "approximate"
        return f"{kind}, typical error {self.error:.2g}, {share} of rows"

    def _series(self, data: Any, measure: Callable[[Array], Any], name: str) -> Any:
        source = open_source(data, "data")
        read = partial(read_columns, source.names, locate(self._found, source))
        return source.frame(partial(_evaluate, measure, read, name), [name])[name]


def locate(found: Found, source: Source) -> list[int]:
    """Find an equation's columns in a table: by name, or by position if it has no names."""
    if not source.named:
        if len(source.names) != found.width:
            raise SpofeError(
                f"{mention('data')} has {len(source.names)} columns and the searched table had "
                f"{found.width}. Pass them all, in order, or pass a data frame."
            )
        return list(found.positions)
    if absent := [repr(name) for name in found.columns if name not in source.names]:
        raise SpofeError(f"{mention('data')} lacks the columns {listing(absent, 20)}. Add them.")
    return [source.names.index(name) for name in found.columns]


def _evaluate(
    measure: Callable[[Array], Any], read: Callable[[Any], Array], name: str, part: pd.DataFrame
) -> pd.DataFrame:
    return pd.DataFrame({name: measure(read(part))}, index=part.index, dtype=float)
