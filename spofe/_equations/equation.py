"""An equation that a table obeys, to read and to check rows against."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, Self

import pandas as pd

from .._errors import SpofeError, listing
from .._messages import mention
from .._table.sources import Source
from .._table.table import open_source
from ..contracts import Array
from . import saved
from .code import LANGUAGES, as_code
from .formula import Formula
from .parsing import parse
from .searching import Found, read_columns, read_whole
from .text import HTML, LATEX


@dataclass(frozen=True, repr=False)
class Equation:
    """A formula that ties some of a table's columns together, to read and to check rows against.

    It comes from `find_equations`, from a fit or from `parse`. ``str`` gives it in the table's own
    names and units, such as ``BMI = 10000*Weight/Height^2``.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b = np.random.default_rng(0).uniform(1, 9, (2, 100))
    >>> (eq,) = spofe.find_equations({"a": a, "b": b, "area": a * b})
    >>> eq.violations({"a": [2, 2], "b": [3, 3], "area": [6, 60]}).tolist()
    [False, True]
    """

    _found: Found

    @classmethod
    def parse(cls, text: str, tolerance: float | None = None) -> Self:
        """Read an equation that is written as ``str`` writes one. The text is never executed.

        Parameters
        ----------
        text
            Two sides of numbers, columns and ``pi``, joined by ``+ - * / ^``, brackets, ``sqrt``,
            ``exp``, ``log``, ``log10``, ``log2`` and ``abs``. Other names than plain words go in
            backticks. If it ends in ``(blanks as 0)``, a gap on the right side counts as 0.
        tolerance
            The most by which the sides may differ. By default they may differ as far as the
            rounding of the checked table explains.

        Examples
        --------
        >>> import spofe
        >>> rule = spofe.Equation.parse("total = net + `sales tax`", tolerance=0.05)
        >>> rule.violations({"net": [5, 5], "sales tax": [1, 1], "total": [6.02, 6.2]}).tolist()
        [False, True]
        """
        if not isinstance(text, str):
            raise SpofeError(f"{mention('text')} must be like 'total = a + b', not {text!r:.60}.")
        if tolerance is None:
            return cls(Found(Formula(*parse(text))))
        if isinstance(tolerance, bool) or not (
            isinstance(tolerance, Real) and 0 <= tolerance < math.inf
        ):
            raise SpofeError(f"{mention('tolerance')} must be a number from 0, not {tolerance!r}.")
        return cls(Found(Formula(*parse(text), exact=False, tolerance=float(tolerance))))

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of its columns, in table order after any that it is solved for."""
        if not self._found.positions:
            return self._found.columns
        first = int(self._found.formula.solved)
        placed = list(zip(self._found.positions, self._found.columns, strict=True))
        return tuple(name for _, name in placed[:first] + sorted(placed[first:]))

    @property
    def solved(self) -> bool:
        """Whether it gives the first of its `columns` as a formula of the others."""
        return self._found.formula.solved

    @property
    def exact(self) -> bool:
        """Whether it holds to the precision at which its columns were recorded.

        A parsed equation is taken to be exact, unless it was given a tolerance.
        """
        return self._found.formula.exact

    @property
    def error(self) -> float:
        """The median size of the `residuals`, on the same rows as `share`."""
        return math.nan if (error := self._found.formula.error) is None else error

    @property
    def share(self) -> float:
        """The share of checked rows that obey it, or NaN if it was parsed.

        They are rows that the search did not use, unless the table had too few to spare.
        """
        return math.nan if (share := self._found.formula.share) is None else share

    def residuals(self, data: Any) -> Any:
        """Say how far each row of a table is from the equation.

        Returns
        -------
        Series
            On the rows' index, and lazy for Dask: the left side less the right, or the signed
            distance from a curve that is not solved for a column. NaN where a row has a gap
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
            deviations. So does a row where the formula is undefined, but not one with a gap or
            a filled-in 0/0, which `check_equations` counts as unchecked.

        Examples
        --------
        >>> import numpy as np, spofe
        >>> a, b = np.random.default_rng(0).uniform(1, 5, (2, 100))
        >>> (eq,) = spofe.find_equations(np.column_stack([a, b, a * b]))
        >>> eq.violations([[2, 3, 6], [2, 3, 7], [2, None, 7]]).tolist()
        [False, True, False]
        """
        return self._series(data, partial(_failed, self._found.formula), "violation").astype(bool)

    def as_html(self) -> str:
        """Return the equation as inline HTML, with ≈ if it is approximate."""
        return f'<span class="spofe-equation">{self._found.formula.written(HTML)}</span>'

    def as_latex(self) -> str:
        """Return the equation for LaTeX's math mode with amsmath, with ≈ if it is approximate."""
        return self._found.formula.written(LATEX)

    def as_code(self, language: str) -> str:
        """Return a condition that is true for a row that passes and false for one that fails.

        It is missing for an unchecked row. Its tolerance is the equation's own, and does not widen
        for a table with fewer digits.

        Parameters
        ----------
        language
            ``"pandas"``, for an expression in a frame ``df`` and NumPy as ``np``; ``"sql"``, for
            one to follow ``SELECT`` or ``WHERE``; or ``"r"``, for one to evaluate in a data frame.

        Examples
        --------
        >>> import numpy as np, pandas as pd, spofe
        >>> df = pd.DataFrame({"a": [1, 1, 1], "b": [2, 3, None]})
        >>> eval(spofe.Equation.parse("b = 2*a").as_code("pandas")).tolist()
        [True, False, <NA>]
        """
        if not (isinstance(language, str) and language.lower() in LANGUAGES):
            known = listing(map(repr, LANGUAGES))
            raise SpofeError(f"{mention('language')} must be one of {known}, not {language!r}.")
        return as_code(self._found.formula, LANGUAGES[language.lower()])

    def as_json(self) -> str:
        """Return the equation as JSON, to keep it without a fit. `from_json` reads it."""
        return saved.dump(self._found)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Return the equation that `as_json` wrote, in any release. No code in the text is run."""
        return cls(*saved.load(text))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.as_json(),)

    def __str__(self) -> str:
        return self._found.formula.written()

    def __repr__(self) -> str:
        return f"<Equation {self} ({self._verdict()})>"

    def _repr_html_(self) -> str:
        return f"{self.as_html()} ({self._verdict()})"

    def _verdict(self) -> str:
        formula = self._found.formula
        if formula.share is None:
            return "as written, " + (
                "to rounding" if self.exact else f"within {formula.tolerance:g}"
            )
        share = f"{min(self.share, 0.999):.1%}" if self.share < 1 else "100%"
        kind = "exact" if self.exact else "approximate"
        return f"{kind}, typical error {self.error:.2g}, {share} of rows"

    def _series(self, data: Any, measure: Callable[[Array], Any], name: str) -> Any:
        source = open_source(data, "data")
        place = locate(self._found, source)
        if source.local:  # All its rows are one batch, whose precision is judged once.
            return pd.Series(measure(read_whole(source, place)), source.index, float, name)
        read = partial(read_columns, source.names, place)
        return source.frame(partial(_evaluate, measure, read, name), [name])[name]


def locate(found: Found, source: Source) -> list[int]:
    """Find an equation's columns in a table: by name, or by position if it has no names."""
    if found.positions and not source.named:
        if len(source.names) != found.width:
            raise SpofeError(
                f"{mention('data')} has {len(source.names)} columns and the searched table had "
                f"{found.width}. Pass them all, in order, or pass a data frame."
            )
        return list(found.positions)
    if absent := [repr(name) for name in found.columns if name not in source.names]:
        raise SpofeError(f"{mention('data')} lacks the columns {listing(absent, 20)}. Add them.")
    return [source.names.index(name) for name in found.columns]


def _failed(formula: Formula, x: Array) -> Any:
    return formula.check(x).failed


def _evaluate(
    measure: Callable[[Array], Any], read: Callable[[Any], Array], name: str, part: pd.DataFrame
) -> pd.DataFrame:
    return pd.DataFrame({name: measure(read(part))}, index=part.index, dtype=float)
