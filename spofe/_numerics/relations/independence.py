"""Keeping a smallest set of equations from which the others follow."""

from collections.abc import Collection

import numpy as np

from ...contracts import Array
from .arithmetic import sum_cost
from .candidate import Candidate
from .sample import Sample

# Normals are compared in so many rows. Fewer values than `_DISCRETE` lie on many curves alike.
_ROWS, _DISCRETE = 25, 12
# Normals differ if they are so many times the equations' errors apart, or in any case this far.
_TIMES_ERROR, _APART = 20, 0.2
# Normals with this cosine are parallel. Another form of an equation must hold in so many more rows.
_PARALLEL, _MORE_ROWS = 0.999, 0.05
# What a flaw adds to an equation's cost, where a column costs 1.3: each tenth of rows that break
# it, a fitted constant, rounded inputs, and being a copy with exceptions. `_TIE` settles ties.
_TENTH, _FITTED, _ROUNDED_INPUTS, _FLAWED_COPY, _TIE = 1, 1.5, 2, 3, 0.05


def _normals(sample: Sample, found: Candidate, x: Array) -> Array:
    """Return the surface's unit normal at each row, in the table's standardised columns."""
    surface, normals = found.surface, np.zeros((len(x), len(sample.positions)))
    for j, slope in zip(surface.columns, surface.gradient(x).T, strict=True):
        for sign, k in zip((-1, 1), reversed(sample.sources(j)), strict=False):
            normals[:, k] += (sign if j in sample.derived else 1) * slope / surface.sample.spread[j]
    varying = np.isin(np.arange(normals.shape[1]), sample.varying)
    return _unit(normals * sample.spread[: normals.shape[1]] * varying)


def _unit(rows: Array) -> Array:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300))


def _typical_rows(sample: Sample) -> Array:
    x = sample.x[np.argsort(np.isnan(sample.x).sum(axis=1), kind="stable")[:_ROWS]]
    return np.where(np.isnan(x), sample.centre, x)


def rank(found: Candidate) -> tuple[bool, float, list[int]]:
    """Put exact equations first, and of those the ones that someone is likeliest to have written.

    They are short, have round constants, hold in the most rows, and take their inputs as recorded.
    Among approximations, halving the error is worth a plain term.
    """
    if not found.exact:
        return True, found.cost + 0.5 * found.parameters + np.log2(found.distance), []
    cost = found.cost + 0.1 * found.parameters + 10 * _TENTH * (1 - found.share)
    cost += _FITTED * (not found.all_round) + _FLAWED_COPY * (found.copy and found.share < 1)
    cost += _TIE * bool(found.rounded) + _ROUNDED_INPUTS * (len(found.rounded) > 1)
    # A constant column that completes a total is better named than replaced by its value.
    named = len(found.columns.difference(found.surface.sample.varying))
    cost += found.linear * bool(found.constant) - _FITTED * named - _TIE * (found.total is not None)
    return False, round(cost, 6), found.surface.columns


def _rank_among_sums(found: Candidate) -> tuple[float, list[int]]:
    extra = sum_cost(np.append(found.coefficients, found.constant)) - len(found.coefficients)
    return rank(found)[1] + extra, found.surface.columns


def _uses_a_copy(sample: Sample, found: Candidate, better: Candidate) -> bool:
    """Say whether an equation is a `better` one, with a near copy in place of one column."""
    swapped = list(found.columns ^ better.columns)
    if (
        len(swapped) != 2
        or len(found.columns) != len(better.columns)
        or better.share <= found.share
    ):
        return False
    return bool(np.mean(sample.x[:, swapped[0]] == sample.x[:, swapped[1]]) > 0.5)


def _completes(sample: Sample, whole: Candidate, part: Candidate) -> bool:
    """Say whether `whole` explains the exceptions or errors of `part`, and else agrees."""
    closer = whole.identity and not part.identity and whole.share > part.share - 0.02
    if not (whole.exact and whole.columns >= part.columns and (closer or whole.share > part.share)):
        return False
    if len(whole.columns) == len(part.columns) and whole.share < part.share + _MORE_ROWS:
        return False
    broken = np.flatnonzero(part.surface.rows)[~part.obeys]
    mended = np.isin(broken, np.flatnonzero(whole.surface.rows)[whole.obeys])
    return bool(closer or mended.sum() > 0.5 * len(broken)) and _extends(sample, whole, part)


def _extends(sample: Sample, whole: Candidate, part: Candidate) -> bool:
    """Say whether two equations have parallel normals in the columns of `part`."""
    x, own = np.nan_to_num(part.surface.x[part.obeys][:_ROWS]), list(part.columns)
    u, v = (_unit(_normals(sample, found, x)[:, own]) for found in (whole, part))
    return bool(np.median(np.abs((u * v).sum(axis=1))) > _PARALLEL)


def independent(sample: Sample, pool: Collection[Candidate]) -> list[Candidate]:
    """Choose among the exact sums, with a liking for plain totals, and then among all equations."""
    sums = sorted((found for found in pool if found.linear and found.exact), key=_rank_among_sums)
    others = [found for found in pool if not (found.linear and found.exact)]
    return _greedy(sample, sorted(_greedy(sample, sums) + others, key=rank))


def _greedy(sample: Sample, pool: list[Candidate]) -> list[Candidate]:
    """Take equations, in their order, whose normals are outside the span of those taken before.

    That leaves out their multiples and combinations. One with fitted constants must also bring in
    a new column: among the old ones it would only say that some are near copies or near constant.
    A curve must differ in continuous columns, as all curves through a few values are alike.
    """
    x, blur = _typical_rows(sample), 1e-7
    kept: list[Candidate] = []
    masks = [sample.levels[: len(sample.positions)] >= least for least in (_DISCRETE, 0)]
    bases = [np.zeros((len(x), len(sample.positions), 0)) for _ in masks]
    covered: set[int] = set()
    for found in pool:
        new = (found.columns - covered).intersection(sample.varying)
        if not (new or (found.exact and (found.all_round or found.brief))):
            continue
        normal = _normals(sample, found, x)
        rests = [
            normal * mask - (basis @ ((normal * mask)[:, None] @ basis).transpose(0, 2, 1))[:, :, 0]
            for mask, basis in zip(masks, bases, strict=True)
        ]
        apart = np.median(np.linalg.norm(rests[found.linear], axis=1))
        if not new and apart < min(_APART, _TIMES_ERROR * max(blur, found.distance)):
            continue
        if any(_completes(sample, c, found) or _uses_a_copy(sample, found, c) for c in pool):
            continue
        # If both hold, then the further columns add nothing.
        if any(
            c.exact and c.columns < found.columns and found.rounded and _extends(sample, found, c)
            for c in kept
        ):
            continue
        kept.append(found)
        covered |= found.columns
        blur = max(blur, found.distance)
        rests = [_unit(rest * (np.abs(rest).max(axis=1, keepdims=True) > 1e-9)) for rest in rests]
        bases = [np.dstack(pair) for pair in zip(bases, rests, strict=True)]
    return kept


def free_columns(sample: Sample, kept: list[Candidate]) -> list[int]:
    """Return the columns without a pivot in Gaussian elimination on the equations' normals."""
    x = _typical_rows(sample)
    normals = np.array([_normals(sample, found, x)[0] for found in kept])
    free = np.isin(np.arange(len(sample.positions)), sample.varying)
    for k, found in enumerate(kept):
        # A column whose rounding is all the error was computed, and is no other equation's input.
        result = np.isin(
            np.arange(len(free)),
            sample.sources(found.rounded[0])[:1] if len(found.rounded) == 1 else [],
        )
        pivot = (np.abs(normals[k]) * free * (1 + 1e6 * result)).argmax()
        if normals[k, pivot]:
            free[pivot] = False
            normals -= np.outer(normals[:, pivot] / normals[k, pivot], normals[k])
    return np.flatnonzero(free).tolist()
