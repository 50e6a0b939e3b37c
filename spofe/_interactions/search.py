"""The search: test every outcome, give each set of columns one hypothesis, and control the FDR."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._numerics.filters import bh_adjust
from .._numerics.rows import Tick
from .._numerics.threads import in_order
from ..contracts import Array
from .directions import Directions
from .hypotheses import Pair, TermTest
from .modelling import Searched
from .outcome import Outcome, Searcher
from .question import Question
from .removable import removable


@dataclass(eq=False)
class Entry:
    """One test: of a product if its term has two variables, and of a curve if it has one."""

    searched: Searched
    term: tuple[int, ...]
    test: TermTest
    #: The log of its share of its set's level, and its log p-value after the check without the
    #: other columns.
    log_weight: float = 0.0
    log_p: float = 0.0
    qvalue: float = 1.0
    removable: bool = False

    @property
    def variables(self) -> frozenset[int]:
        return frozenset({self.searched.outcome, *self.term})

    @property
    def weighted(self) -> float:
        return self.log_p - self.log_weight


@dataclass(frozen=True, eq=False)
class Search:
    outcomes: list[Outcome]
    products: list[Entry]
    curves: list[Entry]
    #: The numbers of hypotheses over which the two false discovery rates are controlled.
    n_products: int
    n_curves: int


def search(question: Question, tick: Tick) -> Search:
    searcher, outcomes = Searcher(question), []
    for outcome in in_order(searcher, searcher.outcomes):
        outcomes.append(outcome)
        tick(len(outcomes), len(searcher.outcomes) + 1)
    models = [model for outcome in outcomes for model in outcome.models]
    products = [
        Entry(model, pair, test, log_p=test.log_p)
        for model in models
        for pair, test in model.tested.pairs.items()
    ]
    curves = [
        Entry(model, (j,), test, log_p=test.log_p)
        for model in models
        for j, test in model.tested.curves.items()
    ]
    n_products = sum(model.n_pairs - len(model.tested.untestable) for model in models)
    n_curves = sum(len(model.curves) for model in models)
    directions = None
    if not question.outcomes:
        directions = Directions(outcomes, question.adjust)
        size, idle = len(outcomes), sum(not outcome.models for outcome in outcomes)
        n_products = min(n_products, math.comb(size, 3) - math.comb(idle, 3))
        n_curves = sum(directions.better_explained(m.outcome, j) for m in models for j in m.curves)
        _weigh_products(products, n_products, question.fdr, directions)
        for entry in curves:
            if not directions.better_explained(entry.searched.outcome, entry.term[0]):
                entry.log_weight = -math.inf
    _decide(products, n_products, question.fdr, directions)
    _decide(curves, n_curves, question.fdr, directions)
    reported = defaultdict[Searched, dict[Pair, Entry]](dict)
    for entry in products:
        if entry.qvalue <= question.fdr:
            reported[entry.searched][entry.term[0], entry.term[1]] = entry
    shapes = {m: {p: e.test.changes_shape for p, e in own.items()} for m, own in reported.items()}
    labels = in_order(lambda model: removable(model, shapes[model]), reported)
    for entries, pairs in zip(reported.values(), labels, strict=True):
        for pair in pairs:
            entries[pair].removable = True
    tick(len(outcomes) + 1, len(outcomes) + 1)
    return Search(outcomes, products, curves, n_products, n_curves)


def _by_set(entries: Sequence[Entry]) -> list[list[Entry]]:
    sets = defaultdict(list)
    for entry in entries:
        sets[entry.variables].append(entry)
    return list(sets.values())


def _qvalues(log_p: Sequence[float], n_tests: int) -> Array:
    return bh_adjust(np.exp(np.minimum(log_p, 0)), max(n_tests, len(log_p)))


def _weigh_products(entries: list[Entry], n_tests: int, fdr: float, directions: Directions) -> None:
    """Share each set's level among its directions: equally, where no sharing could pass it."""
    sets = _by_set(entries)
    hopeful = _qvalues([min(entry.log_p for entry in own) for own in sets], n_tests) <= fdr

    def log_weights(own: list[Entry]) -> dict[int, float]:
        n = min(entry.searched.basis.n for entry in own)
        return directions.log_weights(own[0].variables, n)

    contenders = [own for own, chance in zip(sets, hopeful, strict=True) if chance]
    for own in sets:
        for entry in own:
            entry.log_weight = -math.log(directions.count(entry.variables))
    for own, weights in zip(contenders, in_order(log_weights, contenders), strict=True):
        for entry in own:
            entry.log_weight = weights[entry.searched.outcome]


def _decide(entries: list[Entry], n_tests: int, fdr: float, directions: Directions | None) -> None:
    """Give each set's best direction the set's Benjamini-Hochberg q-value."""
    sets, checked = _by_set(entries), set[Entry]()
    while True:
        best = [min(own, key=lambda entry: entry.weighted) for own in sets]
        qvalues = _qvalues([entry.weighted for entry in best], n_tests)
        passing = [e for e, q in zip(best, qvalues, strict=True) if q <= fdr and e not in checked]
        if not (directions and passing):
            break
        checked.update(passing)
        for entry, log_p in zip(
            passing, in_order(partial(_check, directions), passing), strict=True
        ):
            if log_p is None:
                entry.log_weight = -math.inf
            else:
                entry.log_p = log_p
    for entry, qvalue in zip(best, qvalues, strict=True):
        entry.qvalue = float(qvalue)


def _check(directions: Directions, entry: Entry) -> float | None:
    """Return the log p-value to use, or None for an artefact of the direction."""
    if directions.explained_in_reverse(entry.searched, entry.term, entry.test):
        return None
    return directions.log_p_alone(entry.searched, entry.term, entry.test)
