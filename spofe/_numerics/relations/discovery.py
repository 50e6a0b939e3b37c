"""Discovering relations: propose them, judge them, and keep an independent set."""

import hashlib
from collections.abc import Callable, Collection, Sequence
from typing import TypeAlias

import numpy as np

from ...contracts import Array
from ..rows import Indices
from .candidate import Candidate
from .independence import free_columns, independent, rank
from .judging import FARTHEST, Judge
from .sample import Sample
from .stepwise import Proposal, propose
from .terms import Term, columns_of, cost

#: Lists the terms of one kind of equation, for some of a sample's columns.
Family: TypeAlias = Callable[[Sample, list[int]], list[Term]]
Searches: TypeAlias = Sequence[tuple[Family, Collection[int]]]
_MOST_FAILURES, _MOST_LEADS = 25, 4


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
