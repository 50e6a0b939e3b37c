"""Bounding the rows of a search in which many columns would each need a likelihood fitted."""

from dataclasses import replace

import numpy as np

from .._numerics.seeds import Stream, generator
from .question import Question
from .scales import FEW_VALUES

# A logistic or ordinal model costs many times a least-squares one. Rows times such outcomes times
# regressors is held to this, which takes some ten seconds of one core.
_MOST_WORK = 8e6
# But this many rows are always searched. They show an interaction that explains half a percent.
_FEWEST_ROWS = 5000
#: The regressors that a number is counted as, for its spline.
SPLINE = 4


def affordable(question: Question, n: int, seed: int) -> tuple[Question, int]:
    """Return the question on as many of its `n` rows as it can afford, and their number."""
    sample = question.sample
    if question.outcomes or sample.n <= _FEWEST_ROWS:
        return question, n
    discrete = regressors = 0
    for variable in map(sample.variables.__getitem__, question.predictors):
        count = len(np.unique(variable.values[~np.isnan(variable.values)]))
        discrete += bool(variable.levels) or count <= FEW_VALUES
        regressors += count - 1 if variable.levels else min(count - 1, SPLINE)
    most = max(int(round(_MOST_WORK / max(discrete * regressors, 1), -3)), _FEWEST_ROWS)
    if sample.n <= most:
        return question, n
    rows = np.sort(generator(seed, Stream.INTERACTIONS).choice(sample.n, most, replace=False))
    return replace(question, sample=sample.at(rows)), most
