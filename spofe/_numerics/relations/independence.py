"""Keeping a smallest set of equations from which the others follow."""

import numpy as np

from ...contracts import Array
from .candidate import Candidate
from .sample import Sample
from .terms import Term


def _normals(found: Candidate, x: Array) -> Array:
    """Return the surface's unit normal at each row."""
    normals = np.zeros_like(x)
    normals[:, found.surface.columns] = found.surface.gradient(x)
    return normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300)


def _typical_rows(sample: Sample) -> Array:
    x = sample.x[np.argsort(np.isnan(sample.x).sum(axis=1), kind="stable")[:25]]
    return np.where(np.isnan(x), sample.centre, x)


def rank(found: Candidate) -> tuple[bool, float, list[int]]:
    """Put exact equations first. Among the others, halving the error is worth a plain term."""
    if found.slacks:
        return False, round(found.cost + 0.1 * found.parameters, 6), found.surface.columns
    return True, found.cost + 0.5 * found.parameters + np.log2(found.surface.distance), []


def independent(sample: Sample, pool: dict[frozenset[Term], Candidate]) -> list[Candidate]:
    """Take equations, simplest first, whose normals are outside the span of those taken before.

    That leaves out their multiples and combinations. An approximate equation must also bring in
    a new column: among the old ones it would only say that some are near copies or near constant.
    """
    x, kept = _typical_rows(sample), []
    basis, blur = np.zeros((*x.shape, 0)), 1e-7
    covered: set[int] = set()
    usual = (sample.x == sample.centre).mean(axis=0) > 0.85
    for found in sorted(pool.values(), key=rank):
        normal = _normals(found, x)
        rest = normal - (basis @ (normal[:, None] @ basis).transpose(0, 2, 1))[:, :, 0]
        if covered.issuperset(found.surface.columns):
            if not found.slacks:
                continue
            apart = np.linalg.norm(rest if found.obeys.all() else rest[:, ~usual], axis=1)
            if np.median(apart) < min(0.2, 20 * max(blur, found.surface.distance)):
                continue
        kept.append(found)
        covered.update(found.surface.columns)
        blur = max(blur, found.surface.distance)
        rest /= np.linalg.norm(rest, axis=1, keepdims=True) + 1e-12
        basis = np.dstack([basis, rest])
    return kept


def free_columns(sample: Sample, kept: list[Candidate]) -> list[int]:
    """Return the columns without a pivot in Gaussian elimination on the equations' normals."""
    x = _typical_rows(sample)
    normals = np.array([_normals(found, x)[0] for found in kept])
    free = np.ones(x.shape[1], dtype=bool)
    for k in range(len(normals)):
        pivot = np.abs(normals[k] * free).argmax()
        if normals[k, pivot]:
            free[pivot] = False
            normals -= np.outer(normals[:, pivot] / normals[k, pivot], normals[k])
    return np.flatnonzero(free).tolist()
