"""The search: propose equations, judge them, keep an independent set, and solve each."""

import hashlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from .._numerics.linalg import standardized
from .._numerics.relations.candidate import Candidate
from .._numerics.relations.independence import free_columns, independent, rank
from .._numerics.relations.judging import FARTHEST, Judge
from .._numerics.relations.sample import Sample
from .._numerics.relations.stepwise import Proposal, propose
from .._numerics.relations.terms import Term, columns_of, cost
from .._numerics.rows import Indices
from ..contracts import Array
from . import families
from .formula import Formula
from .solving import awkwardness, solve

#: Lists the terms of one kind of equation, for some of a sample's columns.
Family: TypeAlias = Callable[[Sample, list[int]], list[Term]]
Searches: TypeAlias = Sequence[tuple[Family, Collection[int]]]
_LEAST_UNSEEN_SHARE = 0.8
_MOST_FAILURES, _MOST_LEADS = 25, 4


class Sum(NamedTuple):
    """Σ coefficients·x[columns] + constant = 0, in a `share` of the rows that have no gap there."""

    columns: tuple[int, ...]
    coefficients: tuple[float, ...]
    constant: float
    share: float


def exact_sums(x: Array) -> list[Sum]:
    """Find independent linear equations that hold to the precision of the columns, shortest first.

    `x` is in the table's own units, with NaN for gaps. A few stray rows are allowed. Each
    equation is scaled so that its largest coefficient in standard units is 1.
    """
    sums = []
    with np.errstate(all="ignore"):
        sample, order = prepare(x)
        for found in discover(sample, [(families.linear, range(len(order)))], exact_only=True):
            surface = found.surface
            c, columns = found.coefficients, order[surface.columns]
            unit, rising = c[np.abs(c * sample.spread[surface.columns]).argmax()], columns.argsort()
            numbers = tuple((c[rising] / unit).tolist()), float(found.constant / unit)
            sums.append(Sum(tuple(columns[rising].tolist()), *numbers, float(found.obeys.mean())))
    return sums


def find_formulas(
    x: Array, unseen: Array, degree: int
) -> tuple[list[tuple[list[int], Formula]], list[int], list[int]]:
    """Search the rows `x`, and measure what is found on the rows `unseen`.

    Return each formula with the positions of its columns. Then the columns of a wide table that
    were left out of some families, and those that were not searched at all.
    """
    formulas = []
    with np.errstate(all="ignore"):
        sample, order = prepare(x)
        ranked = _most_related(sample)
        wide, narrow = ranked[: families.MOST_COLUMNS], ranked[: families.widest(max(degree, 2))]
        searches: Searches = [
            (families.linear, wide),
            (families.power_laws, wide),
            (families.curves, ranked[: families.widest(2)]),
            *(
                (partial(families.polynomials, d), ranked[: families.widest(d)])
                for d in range(2, degree + 1)
            ),
        ]
        for own, formula in _definitions(sample, searches):
            rows = unseen[:, order[own]]
            rows = rows[np.isfinite(rows).all(axis=1)]
            share = 1 - formula.violations(rows).mean() if len(rows) >= 3 else 0
            if share >= _LEAST_UNSEEN_SHARE:
                error = float(np.nanmedian(np.abs(formula.residuals(rows))))
                measured = replace(formula, error=error, share=float(share), rows=len(rows))
                formulas.append((order[own].tolist(), measured))
    return formulas, sorted(order[wide[len(narrow) :]]), sorted(order[ranked[len(wide) :]])


def _definitions(sample: Sample, searches: Searches) -> list[tuple[list[int], Formula]]:
    """Solve each equation for a column of its own, in terms of underived ones if that is as short.

    So q = a·(1 − e) is followed by Q = a·(1 + e), and not by Q = 2a − q.
    """
    solved: list[tuple[Candidate, list[int], Formula]] = []
    for found in discover(sample, searches, exact_only=False):
        if result := solve(found, {own[0] for _, own, formula in solved if formula.solved}):
            solved.append((found, *result))
    tried: list[set[int]] = []
    for k in 2 * list(range(len(solved))):
        (found, own, formula), rest = solved[k], solved[:k] + solved[k + 1 :]
        inputs = {its[0]: its[1:] for _, its, other in rest if other.solved and other.exact}
        roots = {root for j in own for root in inputs.get(j, [j])}
        if not formula.exact or roots in [set(own), *tried] or roots & set(inputs):
            continue
        tried.append(roots)
        within = discover(sample, [(f, roots & set(allowed)) for f, allowed in searches], True)
        if len(within) != 1 or own[0] not in within[0].surface.columns:
            continue
        result = solve(within[0], {its[0] for _, its, other in rest if other.solved})
        allowance = found.cost + awkwardness(formula) + 0.5 - within[0].cost
        if result and len(result[0]) <= len(own) and awkwardness(result[1]) < allowance:
            solved[k] = within[0], *result
    return [(own, formula) for _, own, formula in sorted(solved, key=lambda each: rank(each[0]))]


def _most_related(sample: Sample) -> list[int]:
    """Order the columns by their largest correlation with another, after taming wild values."""
    z = np.nan_to_num(np.clip((sample.x[:500] - sample.centre) / sample.spread, -3, 3))
    z = standardized(z) / np.sqrt(len(z))
    largest = np.abs(z.T @ z - np.eye(z.shape[1])).max(axis=0, initial=0)
    return np.argsort(-largest.round(6), kind="stable").tolist()


def prepare(x: Array) -> tuple[Sample, Indices]:
    """Return the columns that vary, and their positions, in an order that their values decide.

    The order follows from ranks, so no tie in the search is settled by position or by units.
    Rows are interleaved, so that the first few stand for all even in a sorted table.
    """
    x = np.where(np.isfinite(x), x, np.nan)[np.argsort(np.arange(len(x)) * 0.6180339887 % 1)]

    def key(j: int) -> tuple[bytes, bytes]:
        rises = np.packbits(x[1:, j] > x[:-1, j]).tobytes()
        return hashlib.sha256(rises).digest(), x[:, j].tobytes()

    low, high = np.fmin.reduce(x, initial=np.inf), np.fmax.reduce(x, initial=-np.inf)
    varies = np.flatnonzero(high - low > 1e-13 * np.abs(high)).tolist()
    order = np.array(sorted(varies, key=key), dtype=int)
    return Sample(np.asfortranarray(x[:, order]) if len(order) else np.zeros((1, 0))), order


def discover(sample: Sample, searches: Searches, exact_only: bool) -> list[Candidate]:
    """Search, then set aside a column that each equation determines and search again.

    The first round sees every way to write an equation. Later ones see what those hid. The first
    two `searches` are for sums and power laws.
    """
    pool: dict[frozenset[Term], Candidate] = {}
    tried: set[frozenset[Term]] = set()
    focused: list[list[int]] = []

    def search(terms: list[Term], thorough: bool) -> list[Proposal]:
        proposals = propose(sample, terms, thorough) if len(terms) > 1 else []
        judge, failures = (
            Judge(sample, max(len(terms), len(sample.spread) ** 2 * thorough), exact_only),
            0,
        )
        for proposal in proposals[: 8 if thorough else None]:
            own = set(columns_of(proposal.terms))
            simpler = sum(map(cost, proposal.terms)) + 0.3 * len(own) - 1
            if any(
                c.slacks and c.cost < simpler and own.issuperset(c.surface.columns)
                for c in pool.values()
            ):
                continue  # It restates an exact equation, or else a later round will see it.
            if frozenset(proposal.terms) not in tried and failures < _MOST_FAILURES:
                tried.add(frozenset(proposal.terms))
                if candidate := judge(proposal.terms, proposal.coefficients):
                    pool.setdefault(frozenset(candidate.surface.terms), candidate)
                failures += candidate is None
        return proposals

    kept: list[Candidate] = []
    columns = list(range(sample.x.shape[1]))
    while len(columns) > 1:
        leads = []
        for k, (family, allowed) in enumerate(searches):
            proposals = search(family(sample, [j for j in columns if j in allowed]), False)
            leads += proposals * (k < 2)
        # A close sum or power law names the right columns even when its form is wrong.
        sets = [
            columns_of(p.terms)
            for p in sorted(leads, key=lambda p: p.distance)
            if 1e-6 < p.distance < FARTHEST
        ]
        rounded = (found for found in pool.values() if found.slacks and not found.identity)
        sets[:0] = [found.surface.columns for found in sorted(rounded, key=rank)]
        fresh = [
            own for k, own in enumerate(sets) if own not in focused + sets[:k] and len(own) < 9
        ]
        exact = [set(found.surface.columns) for found in pool.values() if found.slacks]
        for own in [own for own in fresh if not any(set(own) > known for known in exact)][
            :_MOST_LEADS
        ]:
            focused.append(own)
            for family, allowed in searches[2:]:
                if len(own) <= len(allowed) and len(terms := family(sample, own)) <= 64:
                    search(terms, True)
        before, kept = len(kept), independent(sample, pool)
        if len(kept) <= before:
            break
        columns = free_columns(sample, kept)
    return kept
