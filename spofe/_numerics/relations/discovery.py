"""Discovering relations: propose them, judge them, and keep an independent set."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from . import arithmetic, families
from .candidate import Candidate
from .guards import NEAR, passes
from .independence import free_columns, independent, rank
from .judging import FARTHEST, Judge
from .sample import Sample
from .stepwise import Proposal, propose
from .terms import COLUMN_COST, Factor, Term, columns_of, cost

#: Lists the terms of one kind of equation, for some of a sample's columns.
Family: TypeAlias = Callable[[Sample, list[int]], list[Term]]
Searches: TypeAlias = Sequence[tuple[Family, Collection[int]]]
# These bound the work. Proposals come closest first, so those after many failures rarely pass.
_MOST_FAILURES, _MOST_THOROUGH = 6, 4
# In each round, so many sets of columns get a thorough search, which costs the square of its terms.
_MOST_LEADS, _BUDGET = 4, 2000


def _near_copies(sample: Sample, proposal: Proposal) -> bool:
    """Say, before the cost of fitting it, whether a proposal only ties near copies loosely."""
    own = [k for j in columns_of(proposal.terms) for k in sample.sources(j)]
    apart = np.sqrt(1 - (sample.related[np.ix_(own, own)] + np.eye(len(own))).min().clip(0, 1))
    return bool(len(own) > 2 and apart < NEAR and proposal.distance > max(apart / 10, 1e-3))


class _Pool:
    """The candidates that have passed the guards."""

    def __init__(self, sample: Sample, exact_only: bool) -> None:
        self.sample, self.exact_only = sample, exact_only
        self.found: dict[tuple[frozenset[Term], bool], Candidate] = {}
        self._tried: set[frozenset[Term]] = set()

    def add(self, candidates: Iterable[Candidate]) -> None:
        for found in candidates:
            key = frozenset(found.surface.terms), found.total is None
            if key not in self.found or rank(found) < rank(self.found[key]):
                self.found[key] = found

    def search(
        self, terms: list[Term], thorough: bool = False, derived: bool = False
    ) -> list[Proposal]:
        sample = self.sample
        proposals = propose(sample, terms, thorough) if len(terms) > 1 else []
        searched = max(len(terms), len(sample.positions) ** 2 * thorough)
        judge, failures = Judge(sample, searched, self.exact_only or derived), 0
        for proposal in proposals[: _MOST_THOROUGH if thorough else None]:
            own, key = set(columns_of(proposal.terms)), frozenset(proposal.terms)
            simpler = sum(map(cost, proposal.terms)) + COLUMN_COST * len(own) - 1
            # It may restate an exact equation. If not, a later round will see it.
            restates = any(
                c.exact
                and c.cost < simpler
                and own >= c.columns
                and (c.share == 1 or len(own) > len(c.columns) + 1)
                for c in self.found.values()
            )
            if restates or key in self._tried or (derived and not own & set(sample.derived)):
                continue
            self._tried.add(key)
            found = None if _near_copies(sample, proposal) else judge(*proposal[:2])
            self.add([found] if found and (found.all_round or not derived) else [])
            if (failures := 0 if found else failures + 1) == _MOST_FAILURES:
                break
        return proposals

    def independent(self) -> list[Candidate]:
        """Return an independent set, after trying whether its sums combine to simpler ones."""
        kept: list[Candidate] = []
        while (better := independent(self.sample, self.found.values())) != kept:
            kept = better
            self.add(filter(passes, arithmetic.combine(self.sample, kept)))
        return kept


def discover(
    sample: Sample, searches: Searches, exact_only: bool, recognised: Iterable[Candidate] = ()
) -> list[Candidate]:
    """Search, then set aside a column that each equation determines and search again.

    The first round sees every way to write an equation. Later ones see what those hid. The first
    two `searches` are for sums and power laws. Equations that were `recognised` compete too.
    """
    pool, columns = _Pool(sample, exact_only), sample.varying
    kept: list[Candidate] = []
    pool.add(filter(passes, recognised))
    focused: list[list[int]] = []
    while len(columns) > 1:
        leads = []
        for k, (family, allowed) in enumerate(searches):
            proposals = pool.search(family(sample, [j for j in columns if j in allowed]))
            leads += proposals * (k < 2)
        if not exact_only and sample.derived:
            own = [j for j in columns if j in searches[2][1]]
            pool.search(families.power_laws(sample, [*own, *sample.derived]), derived=True)
            lengths: list[Term] = [
                (Factor(j, "log"),) for j in sample.derived if len(sample.sources(j)) == 2
            ]
            pool.search(lengths and families.linear(sample, own) + lengths, derived=True)
        # A close sum or power law names the right columns even when its form is wrong.
        exact = sorted((found for found in pool.found.values() if found.exact), key=rank)
        sets = [sorted(found.columns) for found in exact if found.rounded and found.free > 1]
        close = (p for p in sorted(leads, key=lambda p: p.distance) if 1e-6 < p.distance < FARTHEST)
        sets += [columns_of(p.terms) for p in close if not _near_copies(sample, p)]
        fresh = [
            own
            for k, own in enumerate(sets)
            if own not in focused + sets[:k]
            and not any(set(own) > found.columns for found in exact)
        ]
        budget = _BUDGET * (len(searches) - 3) ** 2
        for own in fresh[:_MOST_LEADS]:
            focused.append(own)
            for family, allowed in reversed(searches[2:]):
                if len(own) <= len(allowed) and len(terms := family(sample, own)) ** 2 <= budget:
                    budget -= len(terms) ** 2
                    pool.search(terms, thorough=True)
        before, kept = len(kept), pool.independent()
        if len(kept) <= before:
            break
        columns = free_columns(sample, kept)
    return kept
