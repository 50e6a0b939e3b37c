"""The search's fit of an outcome, with all that describing its effects takes."""

from collections import Counter
from functools import cached_property

import numpy as np

from ..._regression import growth
from ..._regression.covariance import Covariance
from ..._regression.design import Basis, Key
from ..question import Question
from ..sample import Observed
from ..specification import Specification


class Fitted:
    def __init__(self, question: Question, model: Specification, basis: Basis, more: list[Key]):
        """The terms in `more` gain their first bends, which the search may have had no use for."""
        self.question, self.model, self.family = question, model, model.family
        self.sample = question.sample.at(model.scope.rows)
        self.response = question.response(model.outcome, model.scope.rows)
        self.fit = model.fit(basis)
        held = self.fit.design.places
        if runs := [growth.first_functions(basis, key)[len(held.get(key, ())) :] for key in more]:
            self.fit = growth.refined(self.fit.extended(runs))

    @staticmethod
    def lacking(model: Specification, basis: Basis, terms: list[Key]) -> list[Key]:
        """Return those of some terms, and of their columns' curves, that a model must gain."""
        held = Counter[Key]()
        for run in model.runs:
            held[run.key] += len(run)
        known = [term for term in terms if all((j,) in held for j in term)]
        keys = {*known, *((j,) for term in known for j in term)}
        return sorted(key for key in keys if held[key] < len(growth.first_functions(basis, key)))

    @cached_property
    def covariance(self) -> Covariance:
        return Covariance(self.fit, list(self.model.groups.values()))

    @property
    def outcome(self) -> Observed:
        return self.sample.variables[self.model.outcome]

    @property
    def columns(self) -> list[int]:
        """The predictors that vary in the model's rows."""
        return [j for j in self.fit.design.columns if np.ptp(self.sample.variables[j].values)]
