"""One model of an outcome: its family, what its variances allow for, and its pairs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._dependence import stretches
from .._dependence.cycles import Cycles
from .._dependence.variance import Partition
from .._numerics.filters import bh_adjust
from .._numerics.rows import Indices
from .._regression import growth
from .._regression.design import Basis, Design, Run
from .._regression.families import Family, Response
from .._regression.fit import Fit, fit
from .._regression.least_squares import orthonormalised
from .._regression.score_tests import FEWEST_RESIDUAL_DF, Sampling
from . import scales, spread
from .forward import Forward, Tested
from .hypotheses import Pair, slope_dfs
from .main_effects import MainEffects
from .question import Question
from .scope import FEWEST_ROWS, Scope
from .screening import Screening
from .specification import Specification

#: An outcome's level with fewer rows than this cannot be modelled, and its rows are left out.
FEWEST_EVENTS = 5
# A model that leaves less than this share of an outcome's variance only restates a rule.
_DETERMINED = 1e-7
# Some rows are separated if their outcomes are predicted with these log-odds, a million to one.
_SURE = 14
# The robust test is run where the classical one has a p-value up to this, or up to the FDR.
_GATE = 0.1


@dataclass(frozen=True)
class Choice:
    """How a family was chosen, and the one that came next."""

    rival: Family
    #: How far the rival's BIC is above the chosen one's. None if they were not compared.
    margin: float | None
    #: The pairs that the rival would report, strongest first. Only a named outcome's is tested.
    reported: list[Pair]


@dataclass(frozen=True, eq=False)
class Searched:
    """One model of an outcome, and its tests."""

    outcome: int
    #: The model as it ended, and the fit from which it started, without its regressors.
    model: Specification
    additive: Fit
    effects: MainEffects
    sampling: Sampling
    tested: Tested
    #: How many pairs it was to test, those that the screen stopped included, and which curves.
    n_pairs: int
    curves: list[int]
    screening: Screening | None
    #: The autocorrelation for which its rows were taken for a series, or 0.
    series: float
    #: Whether it holds cycles or a drift fixed, and whether some rows are predicted without fail.
    with_waves: bool
    separated: bool
    choice: Choice | None

    @property
    def basis(self) -> Basis:
        return self.additive.design.basis

    @property
    def predictors(self) -> list[int]:
        return self.additive.design.columns


@dataclass(frozen=True, eq=False)
class Shared:
    """What a model needs of the whole table, each worked out only if it is asked for."""

    screen: Callable[[Fit, Indices], Screening | None]
    #: Returns the autocorrelation that shows a series, given the fit with its pairs.
    persistence: Callable[[Fit], float]
    cycles: Callable[[], Cycles | None]


@dataclass(frozen=True, eq=False)
class _Selection:
    family: Family
    forward: Forward
    with_waves: bool = False
    by_precision: bool = False


@dataclass(eq=False)
class Modeller:
    question: Question
    outcome: int
    scope: Scope
    basis: Basis
    #: Whether gaps in the predictors cost the outcome some of its rows.
    lost_rows: bool
    shared: Shared

    def __post_init__(self) -> None:
        self.sample = self.question.sample.at(self.scope.rows)
        self.response: Response = self.question.response(self.outcome, self.scope.rows)
        self._additive: dict[Family, Fit] = {}
        self._designs: dict[int, Design] = {}
        self._series: float | None = None

    def search(self, spec: Mapping[str, str] | None) -> Searched | str:
        """Search with the family given, if it fits. Or return why nothing can be tested."""
        n, response = self.basis.n, self.response
        events = n - np.unique(response.y, return_counts=True)[1].max()
        free = 1 + sum(self.basis.free[j] for j in self.scope.predictors)
        if n < FEWEST_ROWS or events < FEWEST_EVENTS or free > n - FEWEST_RESIDUAL_DF:
            return "events" if n >= FEWEST_ROWS and events < FEWEST_EVENTS else "rows"
        families = [scales.settled(spec, response, self.additive)] if spec else []
        if chosen := not families or bool(families[0].objection(response)):
            families = scales.candidates(response, self.additive, self.question.has_trials)
        if any(_determined(self.additive(each)) for each in families):
            return "determined"
        selections = list[_Selection]()
        for each in families:
            selections.append(self._select(each))
            if len(families) > 1:
                selections[-1].forward.lighten()
                self._additive[each] = self._additive[each].lightened()
        best, choice = self._choose(selections) if chosen else (selections[0], None)
        selections.clear()
        return self._finish(best, choice)

    def additive(self, own: Family) -> Fit:
        if own not in self._additive:
            likelihood = own.likelihood(self.response)
            bends = self.basis.first_bends(likelihood.width)
            design = Design.additive(self.basis, self.scope.predictors, bends)
            design = self._designs.setdefault(bends, design)
            self._additive[own] = growth.refined(fit(design, likelihood))
        return self._additive[own]

    @cached_property
    def _pairs(self) -> Indices:
        return self.scope.pairs[slope_dfs(self.basis, self.scope.pairs) > 0]

    def _choose(self, selections: list[_Selection]) -> tuple[_Selection, Choice | None]:
        named, margin = bool(self.question.outcomes), None
        if len(selections) > 1:
            bics = scales.bics(self.response, [(s.family, s.forward.fit) for s in selections])
            first, second = np.argsort(bics + scales.TIE * np.arange(len(bics)), kind="stable")[:2]
            best, rival, margin = selections[first], selections[second], bics[second] - bics[first]
        elif named and selections[0].family.predicts == "score":
            best, rival = selections[0], self._select(scales.RAW)
        else:
            return selections[0], None
        tests = rival.forward.finish([]).pairs if named else {}
        pairs = sorted(tests, key=lambda pair: tests[pair].log_p)
        qvalues = bh_adjust(np.exp([tests[pair].log_p for pair in pairs]), len(self._pairs))
        return best, Choice(rival.family, margin, pairs[: (qvalues <= self.question.fdr).sum()])

    def _select(self, own: Family) -> _Selection:
        start, sample, question = self.additive(own), self.sample, self.question
        if self.lost_rows and self.outcome in question.drives_gaps and not own.only_shifts:
            # Keeping rows by their outcome bends its mean as a link would.
            start = start.extended([Run.of_fixed(start.link_terms(3))])
        if sample.times is None and not self._series:
            forward = self._forward(start, None).select()
            # Whether the rows are a series is judged once, on the first family's fit.
            if self._series is None:
                self._series = self.shared.persistence(forward.fit) if question.watch_order else 0
            if not self._series:
                return self._weighted_if_unequal(own, forward)
        times = np.flatnonzero(self.scope.rows) * 1.0 if sample.times is None else sample.times
        if cycles := self.shared.cycles():
            start = start.extended([Run.of_fixed(orthonormalised(cycles.waves(times).T))])
        forward = self._forward(start, stretches.blocks_of(times, start.scores[0])).select()
        return _Selection(own, forward, with_waves=bool(cycles))

    def _weighted_if_unequal(self, own: Family, forward: Forward) -> _Selection:
        sample, start = self.sample, forward.additive
        plain = self.question.outcomes and sample.weights is None and sample.clusters is None
        if not plain or (precision := spread.precisions(forward.fit)) is None:
            return _Selection(own, forward)
        likelihood = own.likelihood(replace(self.response, weights=precision))
        start = growth.refined(fit(start.design, likelihood, start.smoothing))
        return _Selection(own, self._forward(start, None).select(), by_precision=True)

    def _forward(self, start: Fit, blocks: Indices | None) -> Forward:
        sample, likelihood, pairs = self.sample, start.likelihood, self._pairs
        labels: list[Any] = [each for each in (sample.clusters, blocks) if each is not None]
        groups = [Partition(np.tile(each, likelihood.width)) for each in labels]
        if len(groups) == 2 and groups[1].count < stretches.FEWEST_BLOCKS:
            groups.pop()
        # Comparisons within clusters can be far sharper than the classical test takes them to be.
        clustered = sample.clusters is not None and self.question.declared_clusters
        gated = likelihood.known_dispersion or not clustered
        sampling = Sampling(
            np.tile(self.response.weights, likelihood.width),
            groups,
            max(_GATE, self.question.fdr) if gated else None,
            not groups and sample.weights is None and spread.as_modelled(start, pairs),
        )
        level = self.question.fdr / max(len(pairs), 1)
        return Forward(start, sampling, pairs, level, self.shared.screen(start, pairs))

    def _finish(self, selection: _Selection, choice: Choice | None) -> Searched:
        forward, own = selection.forward, selection.family.fitting(self.response)
        terms = self.basis.terms
        curves = [j for j in self.scope.curves if terms[j].roughness.any()]
        additive = explaining = forward.additive.lightened()
        # A quasi-likelihood's gains cannot be set beside another outcome's, as those in logs can.
        if own.link == "log" and not additive.likelihood.linear and scales.LOGGED in self._additive:
            explaining = self._additive[scales.LOGGED].lightened()
        order = "neighbouring rows" if self.sample.times is None else "time"
        kinds = ["clusters"] * (self.sample.clusters is not None) + [f"blocks of {order}"]
        labels = (each.labels[: self.basis.n].astype(float) for each in forward.sampling.groups)
        groups = dict(zip(kinds, labels, strict=False))
        return Searched(
            self.outcome,
            Specification.of(
                self.outcome, self.scope, own, forward.fit, groups, selection.by_precision
            ),
            additive,
            MainEffects(explaining),
            forward.sampling,
            forward.finish(curves),
            len(self._pairs),
            curves,
            forward.screening,
            self._series or 0.0,
            selection.with_waves,
            own.only_shifts and bool(np.abs(additive.eta).max() > _SURE),
            choice,
        )


def _determined(own: Fit) -> bool:
    if own.likelihood.known_dispersion:
        return own.step.loglik > -1
    explained = own.step.whiten(own.eta - own.eta.mean())
    return bool(own.squares.residual_squares <= _DETERMINED * (explained**2).sum())
