"""Searching one outcome: its rows, its additive models, and what their variances allow for."""

import threading
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._dependence import stretches
from .._dependence.cycles import Cycles
from .._dependence.variance import Partition
from .._numerics.rows import Indices
from . import order, spread
from .additive import FEWEST_EVENTS, fit_additive, is_logit, separated
from .basis import Basis, orthonormalised, spline_df
from .derived import tied_to, without_redundant
from .designed import constant_within_clusters, designed
from .forward import Forward, Tested
from .main_effects import MainEffects
from .model import Fit, Model
from .question import Question
from .scope import Scope, Scopes
from .screening import Screen
from .wald import Errors

# A factor that the user did not name is an outcome up to this many levels, and this much work in a
# step of its fit. The work grows as the cube of the levels.
_MOST_LEVELS, _MOST_MULTINOMIAL_WORK = 6, 3e9
# The most numbers that the regressors of a factor's model may hold. More rows are thinned.
_MOST_CELLS = 1e8
# Every pair is tested while that takes fewer multiplications than this in all. The screen then
# lets about as much through, but never fewer pairs than the second number for an outcome.
_MOST_WORK, _FEWEST_SCREENED = 2e9, 30
# The models of all outcomes together hold about this many rows at most, and an outcome has at
# least and at most these numbers of them.
_MOST_ROWS_IN_MODELS, _MODELS = 1e6, (3, 40)
# The chance that independent rows are taken for a series, for any outcome.
_SERIES_LEVEL = 0.01
# The robust test is run where the classical one has a p-value up to this, or up to the FDR.
_GATE = 0.1


@dataclass(frozen=True, eq=False)
class Searched:
    """One model of an outcome, and its tests."""

    outcome: int
    effects: MainEffects
    errors: Errors
    tested: Tested
    #: How many pairs it was to test, those that the screen stopped included, and which curves.
    n_pairs: int
    curves: list[int]
    screened: bool
    #: The autocorrelation for which its rows were taken for a series, or 0.
    series: float
    #: Whether it holds cycles or a drift fixed.
    with_waves: bool

    @property
    def model(self) -> Model:
        return self.effects.model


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
    separated: bool = False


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
        rows, wanted = self._rows(found, predictors), sorted(term)
        for scope in self._scopes.of(variable, rows, predictors):
            if wanted in ([[j] for j in scope.curves] if len(term) == 1 else scope.pairs.tolist()):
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
            df, variables = spline_df(rows.sum(), len(predictors)), self.sample.variables
            size = width * (1 + sum(max(len(variables[j].levels) - 1, 0) or df for j in predictors))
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
                sample = self.sample if rows.all() else self.sample.at(rows)
                complete = [
                    j for j, v in enumerate(sample.variables) if not np.isnan(v.values).any()
                ]
                self._bases[key] = Basis(sample, complete, self.question.adjust)
            return self._bases[key]

    def _screen(self, model: Model, pairs: Indices) -> tuple[Screen, int] | None:
        basis = model.basis
        work = basis.n * len(model.used) * model.scale.width**3 * len(self.outcomes)
        most = max(int(_MOST_WORK / work), _FEWEST_SCREENED)
        if basis.dfs(pairs).sum() <= most:
            return None
        with self._lock:
            if basis not in self._screens:
                self._screens[basis] = Screen(basis)
            return self._screens[basis], most

    def _search(self, found: Outcome, scope: Scope, lost_rows: bool) -> Searched | None:
        basis = self._basis(scope.rows)
        fit = fit_additive(basis, found.variable, scope.predictors)
        if isinstance(fit, str):
            found.obstacle = fit
            return None
        found.separated |= separated(fit)
        if lost_rows and found.variable in self.question.drives_gaps and not is_logit(fit):
            # Keeping rows by their outcome bends its mean as a link would. A logit only shifts.
            fit = replace(fit.model, fixed=[fit.link_terms(3)]).fit(near=fit)
        if self.question.outcomes:
            fit = spread.weighted_if_unequal(fit)
        pairs = scope.pairs[basis.dfs(scope.pairs) > 0]
        level, screen = self.question.fdr / max(len(pairs), 1), self._screen(fit.model, pairs)

        times, series, blocks = basis.sample.times, 0.0, None
        forward = Forward(fit, self._errors(fit, pairs, None), pairs, level, screen)
        if times is None:
            forward.select()
            if self.question.watch_order:
                keys = self._keys if found.variable in self._keys else ()
                series = order.persistence(
                    fit, forward.fit, self._designed, keys, self._series_level
                )
            if series:
                times = np.flatnonzero(scope.rows).astype(float)
        if times is not None:
            if self._cycles:
                waves = orthonormalised(self._cycles.waves(times).T)
                fit = replace(fit.model, fixed=[*fit.model.fixed, waves]).fit(near=fit)
            blocks = stretches.blocks_of(times, fit.scores[0])
            forward = Forward(fit, self._errors(fit, pairs, blocks), pairs, level, screen)
            forward.select()
        curves = [j for j in scope.curves if len(basis.bends[j])]
        tested = forward.finish([j for j in curves if j in fit.model.curved])
        return Searched(
            found.variable,
            MainEffects(fit),
            forward.errors,
            tested,
            len(pairs),
            curves,
            screen is not None,
            series,
            blocks is not None and bool(self._cycles),
        )

    def _errors(self, fit: Fit, pairs: Indices, blocks: Indices | None) -> Errors:
        sample, scale = fit.model.basis.sample, fit.model.scale
        labels: list[Any] = [each for each in (sample.clusters, blocks) if each is not None]
        groups = [Partition(np.tile(each, scale.width)) for each in labels]
        if len(groups) == 2 and groups[1].count < stretches.FEWEST_BLOCKS:
            groups.pop()
        # Comparisons within clusters can be far sharper than the classical test takes them to be.
        clustered = sample.clusters is not None and self.question.declared_clusters
        gate = None if clustered and not scale.known_dispersion else max(_GATE, self.question.fdr)
        weights = np.ones(sample.n) if sample.weights is None else fit.model.basis.weights
        plain = not groups and sample.weights is None and spread.as_modelled(fit, pairs)
        return Errors(np.tile(weights, scale.width), groups, scale.known_dispersion, gate, plain)

    @cached_property
    def _keys(self) -> set[int]:
        return order.sort_keys(self.sample)

    @cached_property
    def _cycles(self) -> Cycles | None:
        return order.shared_waves(self.sample)
