"""The search's fit of an outcome, with all that describing its effects takes."""

from functools import cached_property

import numpy as np

from ..._regression import growth
from ..._regression.covariance import Covariance
from ..._regression.design import Basis, Key
from ..question import Question
from ..sample import Observed
from ..specification import Specification

# A curve that is described has at least this many bends, which in a wide table it may have lacked.
_FEWEST_BENDS = 3


class Fitted:
    def __init__(self, question: Question, model: Specification, basis: Basis, more: list[Key]):
        """The fit gains the curves and the pairs among `more` that the search did not take in."""
        self.question, self.model, self.family = question, model, model.family
        self.sample = question.sample.at(model.scope.rows)
        self.response = question.response(model.outcome, model.scope.rows)
        self.fit, runs = model.fit(basis), []
        for key in more:
            if len(key) == 2:
                runs.append(growth.surface(self.fit, key))
            else:
                runs.append(basis.curve(key[0], _FEWEST_BENDS)[len(self.fit.design.places[key]) :])
        if runs:
            self.fit = growth.refined(self.fit.extended(runs))

    @staticmethod
    def lacking(model: Specification, basis: Basis, terms: list[Key]) -> list[Key]:
        """Return those of some pairs, and of their columns' curves, that a model must gain."""
        held = dict.fromkeys((run.key for run in model.runs), 0)
        for run in model.runs:
            held[run.key] += len(run)
        own = [(j,) for j in terms[0] if held[j,] < len(basis.curve(j, _FEWEST_BENDS))]
        pairs = {key for key in terms if len(key) == 2 and {(j,) for j in key} <= held.keys()}
        return sorted({*own, *pairs - held.keys()})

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
