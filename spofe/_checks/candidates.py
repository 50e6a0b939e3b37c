"""Listing the candidate terms, and dropping the aliased ones."""

from dataclasses import dataclass

import numpy as np

from .._errors import Notes, SpofeError, counted, listing
from .._messages import arg
from .._numerics.rows import Rows, Tick
from .._numerics.terms import Design, Monomial, list_terms, measure_terms
from .._options import Count, Flag, OptionSet
from .._table.encoding import Encoding
from .._table.names import term_name
from ..contracts import Array
from . import aliasing
from .checked import CheckedTable
from .trusted import Estimable, estimable_terms


@dataclass(frozen=True)
class TermOptions(OptionSet):
    degree: Count
    products_only: Flag


@dataclass(frozen=True, eq=False)
class Candidates:
    """The kept terms, their names, and the names of the aliased ones."""

    design: Design
    names: list[str]
    aliased: list[str]
    #: Those of them that the complete cases can tell apart.
    estimable: Estimable | None


def measure(
    rows: Rows, encoding: Encoding, listed: list[Monomial], sample: Array, tick: Tick
) -> Design:
    """Take the moments of the terms that can vary. `listed` starts with the columns."""
    dummy = np.array([column.level is not None for column in encoding.columns])
    possible = [t for t in listed if not aliasing.aliased_by_design(t, encoding.groups, dummy)]
    measured = measure_terms(rows, possible, sample, tick)
    if not measured.scale[: rows.width].all():
        raise SpofeError(
            f"A column varies too little for its size. Use {arg('standardize', True)}."
        )
    return measured


def expand(
    checked: CheckedTable, sample: Array, options: TermOptions, notes: Notes, tick: Tick
) -> Candidates:
    """List the terms. `sample` is some encoded rows, to centre the sums on."""
    rows, encoding = checked.table.rows, checked.table.encoding
    listed = list_terms(rows.width, options.degree, options.products_only)
    measured = measure(rows, encoding, listed, sample, tick)
    estimable = estimable_terms(checked.cases, measured, encoding.groups, tick)
    return _without_aliased(measured, rows, encoding, listed, estimable, notes)


def _without_aliased(
    measured: Design,
    rows: Rows,
    encoding: Encoding,
    listed: list[Monomial],
    estimable: Estimable | None,
    notes: Notes,
) -> Candidates:
    """Keep the estimable terms, and the others that add something to those.

    A total's terms thus give way to those of its parts, wherever it stands in the table. And terms
    that only a huge wild cell makes alike are all kept.
    """
    chosen = set(estimable.terms if estimable else ())
    first = np.array([term in chosen for term in measured.terms])
    keep = np.flatnonzero(first)
    if not first.all():
        order = np.argsort(~first, kind="stable")
        more = aliasing.independent_terms(
            measured.subset(order), encoding.groups, rows.n, len(keep)
        )
        keep = np.union1d(keep, order[more])
    design = measured.subset(keep)
    kept = set(design.terms)
    aliased = [term_name(term, encoding.names) for term in listed if term not in kept]
    if aliased:
        notes.add(
            f"Dropped {counted(len(aliased), 'aliased term')}, constant or given by other terms: "
            f"{listing(aliased, 12)}."
        )
    if len(keep) >= rows.n - 1:
        notes.add(f"With {len(keep):,} terms and only {rows.n:,} rows, not all can be told apart.")
    return Candidates(
        design, [term_name(term, encoding.names) for term in design.terms], aliased, estimable
    )
