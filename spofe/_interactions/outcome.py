"""Searching one outcome: its rows, and the models that between them test all its pairs."""

import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from .._dependence.cycles import Cycles
from .._numerics.rows import Indices
from .._regression.design import Basis
from .._regression.fit import Fit
from . import order
from .budget import SPLINE
from .derived import tied_to, without_redundant
from .designed import constant_within_clusters, designed
from .hypotheses import all_dfs, slope_dfs
from .modelling import FEWEST_EVENTS, Modeller, Searched, Shared
from .question import Question
from .scope import Scope, Scopes
from .screening import Screen, Screening
from .specification import basis_of

# A factor that the user did not name is an outcome up to this many levels, and this much work in a
# step of its fit. The work grows as the cube of the levels.
_MOST_LEVELS, _MOST_MULTINOMIAL_WORK = 6, 3e9
# The most numbers that the regressors of a factor's model may hold. More rows are thinned.
_MOST_CELLS = 1e8
# Every pair is tested while the products take fewer multiplications than this in all. The screen
# then lets about as much through, but never fewer pairs than the second number for an outcome.
_MOST_WORK, _FEWEST_SCREENED = 2e9, 30
# Shapes cost twenty times as much as products, and are screened sooner. In fewer rows than the
# second number, a test takes hardly less time than in that many.
_MOST_WORK_ON_SHAPES, _OVERHEAD = 3e8, 1000
# The models of all outcomes together hold about this many rows at most, and an outcome has at
# least and at most these numbers of them.
_MOST_ROWS_IN_MODELS, _MODELS = 1e6, (3, 40)
# The chance that independent rows are taken for a series, for any outcome.
_SERIES_LEVEL = 0.01


@dataclass(eq=False)
class Outcome:
    """All the models of an outcome, and what was left undone."""

    variable: int
    models: list[Searched] = field(default_factory=list)
    #: Why it has no model: a key of the reasons in `remarks`.
    obstacle: str | None = None
    #: The variables that were not held fixed, as it is tied to them by a rule.
    tied: set[int] = field(default_factory=set)
    rare_rows: int = 0
    thinned: bool = False
    #: Whether pairs were left for want of more models, and whether a model lacked a predictor.
    unfinished: bool = False
    narrowed: bool = False


class Searcher:
    """Searches outcomes, on any thread. They share a basis wherever they have the same rows."""

    def __init__(self, question: Question) -> None:
        self.question, self.sample = question, question.sample
        self.outcomes = list(question.outcomes) or question.predictors
        self._series_level = _SERIES_LEVEL / len(self.outcomes)
        self._designed = designed(self.sample, [*question.predictors, *question.adjust])
        copies = [d for d in question.derivations if len(d.inputs) == 1]
        self._copies = {*question.predictors} - {*without_redundant(question.predictors, copies)}
        self._of_clusters = set[int]()
        if question.declared_clusters and not question.outcomes:
            self._of_clusters = constant_within_clusters(self.sample)
        self._scopes = Scopes(self.sample, question.adjust)
        self._lock = threading.Lock()
        self._bases: dict[bytes, Basis] = {}
        self._screens: dict[Basis, Screen] = {}

    def __call__(self, variable: int) -> Outcome:
        found = Outcome(variable, tied=tied_to(variable, self.question.derivations))
        predictors = self._predictors(found)
        rows = self._rows(found, predictors)
        if variable in self._designed or not predictors:
            found.obstacle = "designed" if predictors else "alone"
        if variable in self._copies:
            found.obstacle = "copy"
        if self.sample.variables[variable].is_date:
            found.obstacle = "date"
        if found.obstacle:
            return found
        most = np.clip(_MOST_ROWS_IN_MODELS / len(self.outcomes) / max(rows.sum(), 2000), *_MODELS)
        scopes = self._scopes.of(variable, rows, predictors)
        for scope in islice(scopes, int(most)):
            found.narrowed |= len(scope.predictors) < len(predictors) + len(self.question.adjust)
            if searched := self._search(found, scope, scope.rows.sum() < rows.sum()):
                found.models.append(searched)
        found.unfinished = next(scopes, None) is not None
        found.obstacle = None if found.models else found.obstacle or "rows"
        return found

    def model_of(self, variable: int, term: Collection[int]) -> Searched | None:
        """Search again the model that tests one term, or that would if the search had got to it."""
        found = Outcome(variable, tied=tied_to(variable, self.question.derivations))
        predictors = sorted({*self._predictors(found), *term})
        rows = self._rows(found, predictors)
        for scope in self._scopes.of(variable, rows, predictors):
            if scope.tests(term):
                return self._search(found, scope, scope.rows.sum() < rows.sum())
        return None

    def _predictors(self, found: Outcome) -> list[int]:
        own = [j for j in self.question.predictors if j not in {found.variable, *found.tied}]
        own = without_redundant(own, self.question.derivations)
        if found.variable in self._of_clusters:
            return [j for j in own if j in self._of_clusters]
        return own

    def _rows(self, found: Outcome, predictors: Sequence[int]) -> NDArray[np.bool_]:
        """Return the rows in which the outcome can be modelled."""
        own = self.sample.variables[found.variable]
        rows = ~np.isnan(own.values)
        values, counts = np.unique(own.values[rows], return_counts=True)
        if not own.levels or own.ordered:
            return rows
        common = values[counts >= FEWEST_EVENTS]
        if len(common) < 2:
            return rows
        found.rare_rows = int(counts[counts < FEWEST_EVENTS].sum())
        rows &= np.isin(own.values, common)
        if (width := len(common) - 1) > 1:
            levels = (len(self.sample.variables[j].levels) for j in predictors)
            size = width * (1 + sum(count - 1 if count else SPLINE for count in levels))
            cells = rows.sum() * width * size
            too_much = len(common) > _MOST_LEVELS or cells * size > _MOST_MULTINOMIAL_WORK
            if too_much and not self.question.outcomes:
                found.obstacle = "levels"
            elif cells > _MOST_CELLS:
                found.thinned = True
                rows &= np.arange(len(rows)) % int(np.ceil(cells / _MOST_CELLS)) == 0
        return rows

    def _basis(self, rows: NDArray[np.bool_]) -> Basis:
        with self._lock:
            if (key := rows.tobytes()) not in self._bases:
                self._bases[key] = basis_of(self.question, rows)
            return self._bases[key]

    def _screen(self, fit: Fit, pairs: Indices) -> Screening | None:
        basis = fit.design.basis
        work = basis.n * len(fit.coef) * fit.likelihood.width**3 * len(self.outcomes)
        most = max(int(_MOST_WORK / work), _FEWEST_SCREENED)
        if work * max(_OVERHEAD / basis.n, 1) * all_dfs(basis, pairs).sum() <= _MOST_WORK_ON_SHAPES:
            return None
        with self._lock:
            if basis not in self._screens:
                self._screens[basis] = Screen(basis)
        many = slope_dfs(basis, pairs).sum() > most
        return Screening(self._screens[basis], most if many else None)

    def _search(self, found: Outcome, scope: Scope, lost_rows: bool) -> Searched | None:
        """All the models of an outcome have the family of the first."""
        variable, question = found.variable, self.question
        spec: Mapping[str, str] | None = question.families.get(self.sample.names[variable])
        spec = found.models[0].model.family.saved if found.models else spec
        persistence = partial(self._persistence, variable, scope.rows)
        shared = Shared(self._screen, persistence, lambda: self._cycles)
        modeller = Modeller(question, variable, scope, self._basis(scope.rows), lost_rows, shared)
        if isinstance(searched := modeller.search(spec), str):
            found.obstacle = searched
            return None
        return searched

    def _persistence(self, outcome: int, rows: NDArray[np.bool_], whole: Fit) -> float:
        clusters = None if self.sample.clusters is None else self.sample.clusters[rows]
        keys, patterned = self._keys if outcome in self._keys else (), self._designed | self._keys
        return order.persistence(whole, clusters, keys, patterned, self._series_level)

    @cached_property
    def _keys(self) -> set[int]:
        return order.sort_keys(self.sample)

    @cached_property
    def _cycles(self) -> Cycles | None:
        return order.shared_waves(self.sample)
