"""Preparing a table: choosing its columns, learning their scale and dealing with missing values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import accumulate
from operator import add
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import Notes, SpofeError, counted, listing
from .._messages import arg, quote
from .._method.rows import ArrayRows, Indices, Rows, Tick, silent
from ..contracts import Array
from .encoding import Column, Encoding
from .profile import Profile, profile_part
from .source_rows import Reader, SourceRows, checksum
from .sources import LocalSource, Source, is_dask, local_source
from .variables import Variable, choose

FEWEST_ROWS = 5
# Tables of up to this many cells are encoded once and kept. Larger ones are read on every pass.
_KEPT_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Table:
    """Encoded rows, with their labels. Dask tables have neither `index` nor `kept`."""

    rows: Rows
    encoding: Encoding
    n_dropped: int
    #: The labels of the rows that are used, and which of the table's rows those are.
    index: pd.Index | None
    kept: NDArray[np.bool_] | None

    def subset(self, columns: Indices) -> "Table":
        return replace(self, rows=self.rows.subset(columns), encoding=self.encoding.subset(columns))

    def apply(self, function: Callable[[Array], Array], names: list[str], columns: Indices) -> Any:
        """Return a frame of a function of some encoded columns, lazily for a Dask table."""
        if isinstance(self.rows, SourceRows) and not self.rows.local:
            reader = self.rows.subset(columns).reader
            return self.rows.source.frame(partial(reader.frame, function, names), names)
        values = self.rows.gather(lambda x: function(x[:, columns]), len(names))
        return pd.DataFrame(values, index=self.index, columns=names, copy=False)

    def aligned(self, argument: str, values: Any) -> pd.Series:
        """Match a vector to the rows that are used, by position."""
        if self.kept is None or self.index is None:
            raise SpofeError(f"{argument} cannot be matched to the rows of a Dask table.")
        if not isinstance(values, pd.Series):
            array = np.asarray(values)
            if array.shape[1:] not in ((), (1,)) or not array.ndim:
                raise SpofeError(f"{argument} must be one-dimensional, not of shape {array.shape}.")
            values = values if isinstance(values, pd.Categorical) else array.ravel()
        series = pd.Series(values)
        if len(series) not in (len(self.kept), self.rows.n):
            raise SpofeError(
                f"{argument} has {counted(len(series), 'value')} and the table has "
                f"{counted(len(self.kept), 'row')}. Give one value for each row."
            )
        series = series[self.kept] if len(series) > self.rows.n else series
        if isinstance(values, pd.Series) and _reordered(series.index, self.index):
            raise SpofeError(
                f"{argument} has the table's row labels in another order. Reindex it, or pass an "
                "array to match by position."
            )
        if series.isna().any():
            raise SpofeError(f"{argument} has missing values. Drop those rows first.")
        return series


def _reordered(index: pd.Index, other: pd.Index) -> bool:
    comparable = index.nlevels == other.nlevels and not index.equals(other)
    return comparable and bool(index.isin(other).all())


def open_source(data: Any, argument: str) -> Source:
    if is_dask(data):
        from .dask_source import DaskSource

        return DaskSource(data)
    return local_source(data, argument)


@dataclass
class _Tally:
    """Counts, means and squared deviations of the cells that are present, merged by Chan's rule."""

    rows: int
    count: Array
    mean: Array
    squares: Array

    def __add__(self, other: "_Tally") -> "_Tally":
        count, gap = self.count + other.count, other.mean - self.mean
        share = other.count / np.maximum(count, 1)
        squares = self.squares + other.squares + gap**2 * self.count * share
        return _Tally(self.rows + other.rows, count, self.mean + gap * share, squares)


def _tally_part(
    encoding: Encoding, positions: list[int], keep_mask: bool, number: int, part: pd.DataFrame
) -> tuple[_Tally, int, NDArray[np.bool_] | None]:
    raw = encoding.raw(part, positions)
    kept = np.asarray(~np.isnan(raw).any(axis=1) | (encoding.missing != "drop"))
    x = replace(encoding, missing="raise").scaled(raw[kept])
    count = (~np.isnan(x)).sum(axis=0).astype(float)
    mean = np.nansum(x, axis=0) / np.maximum(count, 1)
    tally = _Tally(len(x), count, mean, np.nansum((x - mean) ** 2, axis=0))
    return tally, checksum(raw), kept if keep_mask else None


def prepare(
    source: Source,
    positions: list[int],
    asked: set[str],
    missing: str,
    standardize: bool,
    notes: Notes,
    tick: Tick = silent,
) -> Table:
    """Read the columns at `positions` twice: for their types and ranges, then for their moments."""
    names = [source.names[j] for j in positions]
    profiles = dict(zip(names, source.sum(partial(profile_part, positions), tick), strict=True))
    n_given = profiles[names[0]].rows
    _refuse_few_rows(n_given, "The table has")
    variables = choose(names, list(profiles.values()), missing, asked, notes)
    _refuse_no_columns(variables, notes)
    positions = [source.names.index(variable.name) for variable in variables]

    draft = Encoding(
        tuple(c for variable in variables for c in _by_range(variable, profiles[variable.name])),
        missing,
        tuple(source.names),
    )
    parts = source.map(partial(_tally_part, draft, positions, source.local), tick)
    tallies, checksums, masks = zip(*parts, strict=True)
    tally = reduce(add, tallies)
    gaps = {v.name: profiles[v.name].missing for v in variables if profiles[v.name].missing}
    _report_gaps(gaps, n_given, tally.rows, missing, notes)

    encoding, varies = _by_moments(draft, tally, standardize)
    if not varies.all():
        lost = listing(repr(encoding.names[j]) for j in np.flatnonzero(~varies))
        notes.add(f"Left out as constant in the rows that remain: {lost}.")
    columns = np.flatnonzero(varies)
    used = encoding.subset(columns)
    _refuse_no_columns(used.variables, notes)
    _report_factors(used.variables, notes)

    starts = [0, *accumulate(part.rows for part in tallies)]
    rows: Rows = SourceRows(source, Reader(encoding, positions, columns, starts, list(checksums)))
    if not isinstance(source, LocalSource):
        return Table(rows, used, n_given - rows.n, None, None)
    if rows.n * rows.width <= _KEPT_CELLS:
        rows = ArrayRows(rows.gather(np.asarray, rows.width))
    kept = np.concatenate(masks)
    return Table(
        rows, used, n_given - rows.n, source.index if kept.all() else source.index[kept], kept
    )


def _by_range(variable: Variable, profile: Profile) -> list[Column]:
    """Map columns to [-1, 1] for now, so that no offset or scale can spoil their sums."""
    if not variable.levels:
        low, high = profile.low / 2, profile.high / 2
        return [Column(variable, None, float(high + low), float(high - low))]
    commonest = max(variable.levels, key=profile.levels.__getitem__)
    return [Column(variable, v, fill=float(v == commonest)) for v in variable.levels[1:]]


def _by_moments(
    draft: Encoding, tally: _Tally, standardize: bool
) -> tuple[Encoding, NDArray[np.bool_]]:
    """Set centres, scales and fills from the rows as they will be used, and say which vary."""
    dummy = np.array([column.level is not None for column in draft.columns])
    fill = np.where(dummy, [column.fill for column in draft.columns], tally.mean)
    filled = tally + _Tally(0, tally.rows - tally.count, fill, np.zeros_like(fill))
    deviation = np.sqrt(filled.squares / tally.rows)
    varies = deviation > 1e-13 * np.abs(filled.mean)
    columns = []
    for j, old in enumerate(draft.columns):
        center, scale = 0.0, 1.0
        if standardize and varies[j]:
            center, scale = old.center + old.scale * filled.mean[j], old.scale * deviation[j]
        value = old.center + old.scale * fill[j]
        columns.append(replace(old, center=float(center), scale=float(scale), fill=float(value)))
    return replace(draft, columns=tuple(columns)), varies


def _refuse_few_rows(n: int, subject: str) -> None:
    if n < FEWEST_ROWS:
        raise SpofeError(f"{subject} {counted(n, 'row')}. Give at least {FEWEST_ROWS}.")


def _refuse_no_columns(variables: list[Variable], notes: Notes) -> None:
    if not variables:
        raise SpofeError(
            " ".join(["No usable column is left. Give one that varies.", *map(quote, notes.lines)])
        )


def _report_gaps(gaps: dict[str, int], n_given: int, n: int, missing: str, notes: Notes) -> None:
    if not gaps:
        return
    worst = sorted(gaps, key=gaps.__getitem__, reverse=True)
    where = listing(f"{name!r} ({gaps[name]:,})" for name in worst)
    if missing == "impute":
        notes.add(
            f"Missing values were filled with the mean or the commonest level in {where}. "
            "Confirmation treats them as observed."
        )
        if sparse := [repr(name) for name in worst if gaps[name] > n_given / 2]:
            notes.warn(f"Most of {listing(sparse)} is imputed. Consider {arg('exclude')}.")
    elif n < n_given / 2:
        raise SpofeError(
            f"{arg('missing', 'drop')} would keep only {n:,} of {n_given:,} rows, as values are "
            f"missing in {where}. Pass {arg('exclude', [worst[0]])} or "
            f"{arg('missing', 'impute')}, or drop the rows yourself."
        )
    else:
        _refuse_few_rows(n, f"{arg('missing', 'drop')} leaves")
        say = notes.warn if n < 0.8 * n_given else notes.add
        say(f"Dropped {n_given - n:,} of {n_given:,} rows, for missing values in {where}.")


def _report_factors(variables: list[Variable], notes: Notes) -> None:
    factors = [f"{v.name!r} (against {v.levels[0]!r})" for v in variables if v.levels]
    if factors:
        notes.add(f"Encoded as dummies against the first level: {listing(factors)}.")
