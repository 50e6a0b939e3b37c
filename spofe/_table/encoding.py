"""The rule that turns a table's rows, old or new, into centred and scaled numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import SpofeError, listing, warn
from .._messages import arg, mention
from .._numerics.normal_scores import NormalScores
from .._numerics.rows import ArrayRows, Indices
from ..contracts import Array
from .names import column_name, label_text, level_text
from .profile import holds_numbers, kind_of, numbers
from .sources import Source
from .strays import parsed
from .variables import BOOLEAN, Variable


@dataclass(frozen=True)
class Column:
    """A number, or the dummy of one level. Its encoded value is ``(x - center) / scale``."""

    variable: Variable
    level: str | None = None
    center: float = 0.0
    scale: float = 1.0
    #: What a missing x becomes under ``missing="impute"``.
    fill: float = 0.0
    #: Under ``standardize="rank"``, what takes x to its normal score before that.
    ranks: NormalScores | None = None

    @property
    def name(self) -> str:
        plain = self.variable.levels == BOOLEAN
        return column_name(self.variable.name, None if plain else self.level)


@dataclass(frozen=True)
class Encoding:
    columns: tuple[Column, ...]
    missing: str
    #: All the names in the fitted table, for matching an array's columns by position.
    table_names: tuple[str, ...]

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def variables(self) -> list[Variable]:
        return list(dict.fromkeys(column.variable for column in self.columns))

    @cached_property
    def groups(self) -> Indices:
        """The number of each encoded column's variable."""
        number = {variable: k for k, variable in enumerate(self.variables)}
        return np.array([number[column.variable] for column in self.columns], dtype=np.intp)

    def subset(self, columns: Indices) -> "Encoding":
        return replace(self, columns=tuple(self.columns[j] for j in columns))

    def locate(self, source: Source) -> list[int]:
        """Find each variable in a table: by name, or by position if the table has no names."""
        names: Sequence[str] = source.names
        if not source.named:
            if len(names) != len(self.table_names):
                raise SpofeError(
                    f"{mention('new_data')} has {len(names)} columns and the fitted table had "
                    f"{len(self.table_names)}. Pass them all, in order, or pass a data frame."
                )
            names = self.table_names
        position = {name: j for j, name in enumerate(names)}
        wanted = [variable.name for variable in self.variables]
        if absent := [repr(name) for name in wanted if name not in position]:
            raise SpofeError(
                f"{mention('new_data')} lacks the columns {listing(absent, 20)}. Add them."
            )
        for label, name in zip(map(label_text, source.labels), names, strict=True):
            if label != name and label in wanted and name not in self.table_names:
                raise SpofeError(
                    f"{mention('new_data')} has two columns named {label!r}. Remove one."
                )
        return [position[name] for name in wanted]

    def raw(self, part: pd.DataFrame, positions: Sequence[int]) -> Array:
        """Return numbers and dummies as they are, with NaN where a cell is missing."""
        values = np.empty((len(self.columns), len(part)))
        starts = np.searchsorted(self.groups, np.arange(len(self.variables) + 1))
        # Columns that already hold NumPy's numbers are taken at once.
        dtypes = part.dtypes.to_numpy()[list(positions)]
        plain = np.array([isinstance(t, np.dtype) and t.kind in "fiub" for t in dtypes], dtype=bool)
        plain &= np.array([not variable.levels for variable in self.variables], dtype=bool)
        if plain.any():
            own_positions = np.compress(plain, positions).tolist()
            values[starts[:-1][plain]] = part.iloc[:, own_positions].to_numpy(float).T
        for group in np.flatnonzero(~plain).tolist():
            variable, position = self.variables[group], positions[group]
            own = range(starts[group], starts[group + 1])
            if variable.levels:
                codes = _codes(part.iloc[:, position], variable)
                for j in own:
                    code = variable.levels.index(self.columns[j].level)
                    values[j] = np.where(np.isnan(codes), np.nan, codes == code)
            else:
                values[own.start] = numbers(part.iloc[:, position])
        return values.T

    def keeps(self, raw: Array) -> NDArray[np.bool_]:
        """Say which rows a fit uses."""
        if self.missing != "drop":
            return np.ones(len(raw), dtype=bool)
        return np.asarray(~np.isnan(raw).any(axis=1))

    def scaled(self, raw: Array) -> Array:
        center, scale, fill = np.reshape(
            [(column.center, column.scale, column.fill) for column in self.columns], (-1, 3)
        ).T
        x = np.array(raw, order="C")
        if self.missing == "impute":
            np.copyto(x, fill, where=np.isnan(x))
        for j, column in enumerate(self.columns):
            if column.ranks:
                x[:, j] = column.ranks(x[:, j])
        x -= center
        x /= scale
        return x

    def apply(
        self,
        source: Source,
        function: Callable[[Array], Array],
        names: list[str],
    ) -> Any:
        """Return a frame of a function of a table's encoded rows, with the table's index."""
        return source.frame(partial(self._apply, self.locate(source), function, names), names)

    def _apply(
        self,
        positions: list[int],
        function: Callable[[Array], Array],
        names: list[str],
        part: pd.DataFrame,
    ) -> pd.DataFrame:
        for variable, position in zip(self.variables, positions, strict=True):
            if not variable.levels:
                check_numbers(part.iloc[:, position], variable.name)
        raw = self.raw(part, positions)
        self._refuse(np.isinf(raw), "infinite values", "Replace them")
        if self.missing == "raise":
            remedy = (
                f"Fill them, or fit with {arg('missing', 'impute')} or {arg('missing', 'drop')}"
            )
            self._refuse(np.isnan(raw), "missing values", remedy)
        values = ArrayRows(self.scaled(raw)).gather(function, len(names))
        return pd.DataFrame(values, index=part.index, columns=names, copy=False)

    def _refuse(self, bad: Any, what: str, remedy: str) -> None:
        if bad.any():
            groups = np.unique(self.groups[bad.any(axis=0)])
            names = listing(repr(self.variables[group].name) for group in groups)
            raise SpofeError(f"{mention('new_data')} has {what} in {names}. {remedy}.")


def check_numbers(column: pd.Series, name: str) -> None:
    """Refuse new values of a column of numbers that are no numbers, and warn of stray words."""
    if not holds_numbers(column):
        raise SpofeError(
            f"Column {name!r} held numbers in the fitted table, but has the type {column.dtype} "
            f"here. Convert it with {mention('pandas.to_numeric')}."
        )
    if kind_of(column) in ("text", "category") and len(words := column[parsed(column)[1]]):
        warn(f"Column {name!r} has {str(words.iloc[0])[:40]!r}, which is taken as missing.")


def _codes(column: pd.Series, variable: Variable) -> Array:
    """Number each cell by its level. An unseen level counts as the reference."""
    known = {level: code for code, level in enumerate(variable.levels)}
    if variable.levels == BOOLEAN:
        known |= {"0": 0, "1": 1, "FALSE": 0, "TRUE": 1, "false": 0, "true": 1}
    found, uniques = pd.factorize(column)
    texts = [level_text(value) for value in uniques]
    if unseen := [repr(text) for text in texts if text not in known]:
        warn(
            f"Column {variable.name!r} has levels that the fit did not see: {listing(unseen)}. "
            f"They count as the reference level, {variable.levels[0]!r}."
        )
    return np.array([*(known.get(text, 0) for text in texts), np.nan])[found]
