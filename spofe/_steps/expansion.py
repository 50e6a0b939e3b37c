"""Listing the candidate terms, and dropping the aliased ones."""

from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._errors import Notes, SpofeError, counted, listing, warn
from .._messages import arg
from .._method import aliasing
from .._method.confirmation import Responses
from .._method.rows import Rows, Tick
from .._method.terms import Design, Term, count_terms, list_terms, measure_terms
from .._table.encoding import Encoding
from .._table.names import term_name
from ..contracts import Array
from .plan import Plan

_MANY_TERMS = 2500


@dataclass(frozen=True, eq=False)
class Candidates:
    """The kept terms, the columns' moments beside them, and the names of the aliased terms."""

    design: Design
    columns: Responses
    column_corr: Array
    aliased: list[str]


def check_size(rows: Rows, plan: Plan) -> None:
    """Refuse more terms than memory allows, without listing them, and warn of a slow fit."""
    count = count_terms(rows.width, plan.degree, plan.products_only)
    _checks.memory(
        plan.scorer.memory(rows.n, min(count, 10**18)) + 8.0 * plan.degree * min(count, 10**18),
        plan.max_memory,
        f"{counted(rows.width, 'encoded column')} at degree {plan.degree} give {count:,} terms, "
        "which",
        f"Keep fewer columns by screening ({arg('screen', 25)}), lower the degree",
    )
    if count > _MANY_TERMS:
        warn(
            f"Fitting {count:,} terms can take minutes. Screening ({arg('screen', 25)}) is far "
            "quicker."
        )


def expand(
    rows: Rows, encoding: Encoding, listed: list[Term], sample: Array, notes: Notes, tick: Tick
) -> Candidates:
    """Take the terms' moments and drop the aliased ones. `listed` starts with the columns."""
    groups, width = encoding.groups, rows.width
    dummy = np.array([column.level is not None for column in encoding.columns])
    possible = [term for term in listed if not aliasing.aliased_by_design(term, groups, dummy)]
    moments = measure_terms(rows, possible, sample, tick)
    if not moments.scale[:width].all():
        raise SpofeError(
            f"A column varies too little for its size. Use {arg('standardize', True)}."
        )
    keep = aliasing.independent_terms(moments, groups, rows.n)
    design = moments.subset(keep)
    kept = set(design.terms)
    aliased = [term_name(term, encoding.names) for term in listed if term not in kept]
    if aliased:
        notes.add(
            f"Dropped {counted(len(aliased), 'aliased term')}, constant or given by other terms: "
            f"{listing(aliased, 12)}."
        )
    if len(keep) >= rows.n - 1:
        notes.add(f"With {len(keep):,} terms and only {rows.n:,} rows, not all can be told apart.")
    columns = Responses(
        groups, moments.mean[:width], moments.scale[:width], moments.corr[keep, :width]
    )
    return Candidates(design, columns, moments.corr[:width, :width].copy(), aliased)


def polynomial_terms(width: int, plan: Plan) -> list[Term]:
    return list_terms(width, plan.degree, plan.products_only)
