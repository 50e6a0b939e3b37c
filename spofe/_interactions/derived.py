"""Columns that are worked out from others. Holding one fixed would only restate its formula."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._numerics.linalg import standardized
from .._numerics.normal_scores import own_scores
from ..contracts import Array
from .sample import Sample

# Recodings are looked for in this many rows, and then checked in all.
_GLANCE = 400
# Fewer rows could be in step by chance.
_FEWEST_ROWS = 16
# The inputs of a close equation must have at most this share of the dependence that its other
# columns have with any one input left out, and less of it by a likelihood ratio that chance would
# give about once in a thousand times.
_MOST_DEPENDENCE, _LEAST_CHI_SQUARE = 1 / 3, 11


@dataclass(frozen=True)
class Derivation:
    """The variable `result` is a function of the `inputs`."""

    result: int
    inputs: tuple[int, ...]
    #: Whether it is their sum, or another's values on a new scale. A model then has no use for
    #: both, and each would hide the other's curve.
    redundant: bool
    #: Whether it holds only up to some noise. The result can then be modelled on its inputs.
    close: bool = False


def shows_direction(sample: Sample, result: int, inputs: Sequence[int]) -> bool:
    """Say whether the rows bear out that a close equation gives `result`, and not an input.

    An equation can be solved for any of its columns, and noise would make a cause look as derived
    as an effect. But a result depends on each input, whereas the inputs need not depend on each
    other. Dependence is measured as -log det of the correlations of normal scores.
    """
    cells = np.column_stack([sample.variables[j].values for j in (result, *inputs)])
    cells = cells[~np.isnan(cells).any(axis=1)]
    if len(cells) < _FEWEST_ROWS:
        return False
    scores = standardized(own_scores(cells))
    rests = (np.delete(scores, k, axis=1) for k in range(scores.shape[1]))
    own, *others = (-np.linalg.slogdet(rest.T @ rest / len(rest))[1] for rest in rests)
    least = min(others)
    return bool(own < _MOST_DEPENDENCE * least and len(cells) * (least - own) > _LEAST_CHI_SQUARE)


def recodings(sample: Sample, counts: Collection[int] = ()) -> Iterator[Derivation]:
    """Find variables that relabel, transform or bin another, or that group a factor's levels.

    Large `counts` of successes or events can rise with a dose without fail. So, as with a factor,
    only rows that repeat a value show that they are recoded.
    """
    values = np.array([variable.values for variable in sample.variables])
    is_factor = np.array([bool(variable.levels) for variable in sample.variables])
    glance = values[:, :: max(sample.n // _GLANCE, 1)]
    for j, variable in enumerate(sample.variables):
        ordered = glance[:, np.argsort(glance[j])[: (~np.isnan(glance[j])).sum()]]
        for k in np.flatnonzero(_in_step(ordered[j], ordered, is_factor[j], is_factor)).tolist():
            both = values[[j, k]][:, ~np.isnan(values[[j, k]]).any(axis=0)]
            both = both[:, np.argsort(both[0])]
            sizes = [len(np.unique(row)) for row in both]
            # Of two that determine each other, a date or else the later name is the result.
            ranks = [(-sample.variables[i].is_date, -i) for i in (j, k)]
            finer = (sizes[0], ranks[0]) > (sizes[1], ranks[1]) and sizes[1] > 1
            by_repeats = bool(variable.levels) or j in counts or k in counts
            enough = both.shape[1] - sizes[0] * by_repeats >= _FEWEST_ROWS
            if finer and enough and _in_step(both[0], both[1:], is_factor[j], is_factor[[k]])[0]:
                yield Derivation(k, (j,), sizes[0] == sizes[1])


def _in_step(
    key: Array, others: Array, key_is_factor: bool, is_factor: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Say which of `others` are constant where the sorted `key` is, and otherwise follow it."""
    steps = np.diff(others, axis=1)
    rises, falls = steps > 0, steps < 0
    changes = rises | falls
    follows = np.asarray(~changes[:, np.diff(key) == 0].any(axis=1))
    if key_is_factor:
        return follows
    in_order = np.asarray(~(rises.any(axis=1) & falls.any(axis=1)))
    for k in np.flatnonzero(follows & is_factor):
        in_order[k] = changes[k].sum() < len(np.unique(others[k]))
    return follows & in_order


def tied_to(outcome: int, derivations: Sequence[Derivation]) -> set[int]:
    """Return the variables that the outcome is worked out from, and all that follow from those."""
    tied = {outcome}
    for _ in derivations:
        tied.update(
            *(each.inputs for each in derivations if each.result in tied and not each.close)
        )
    for _ in derivations:
        tied.update([each.result for each in derivations if tied.intersection(each.inputs)])
    return tied - {outcome}


def without_redundant(variables: Sequence[int], derivations: Sequence[Derivation]) -> list[int]:
    """Leave out the variables that say nothing beyond others among them."""
    kept = set(variables)
    for each in derivations:
        if each.redundant and kept.issuperset(each.inputs):
            kept.discard(each.result)
    return [j for j in variables if j in kept]
