"""The search: propose equations, judge them, and keep a smallest independent set."""

import hashlib
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...contracts import Array
from .judging import Candidate, judge
from .sample import Sample
from .stepwise import propose
from .terms import Factor, Term, slopes

#: Lists the terms of one kind of equation, for some of a sample's columns.
Family: TypeAlias = Callable[[Sample, list[int]], list[Term]]
_MOST_FAILURES = 40


class Sum(NamedTuple):
    """Σ coefficients·x[columns] + constant = 0, in a `share` of the rows that have no gap there."""

    columns: tuple[int, ...]
    coefficients: tuple[float, ...]
    constant: float
    share: float


def linear(sample: Sample, columns: list[int]) -> list[Term]:
    return [(Factor(j),) for j in columns]


def exact_sums(x: Array) -> list[Sum]:
    """Find independent linear equations that hold to the precision of the columns, shortest first.

    `x` is in the table's own units, with NaN for gaps. A few stray rows are allowed. Each
    equation is scaled so that its largest coefficient in standard units is 1.
    """
    sums = []
    with np.errstate(all="ignore"):
        sample, order = prepare(x)
        for found in discover(sample, [linear]):
            surface = found.surface
            c, columns = surface.coefficients, order[surface.columns]
            unit, rising = c[np.abs(c * sample.spread[surface.columns]).argmax()], columns.argsort()
            numbers = tuple((c[rising] / unit).tolist()), float(surface.constant / unit)
            sums.append(Sum(tuple(columns[rising].tolist()), *numbers, float(found.obeys.mean())))
    return sums


def prepare(x: Array) -> tuple[Sample, Array]:
    """Return the columns that vary, and their positions, in an order that their values decide.

    The order follows from ranks, so no tie in the search is settled by position or by units.
    Rows are interleaved, so that the first few stand for all even in a sorted table.
    """
    x = np.where(np.isfinite(x), x, np.nan)[np.argsort(np.arange(len(x)) * 0.6180339887 % 1)]

    def key(j: int) -> tuple[bytes, bytes]:
        rises = np.packbits(x[1:, j] > x[:-1, j]).tobytes()
        return hashlib.sha256(rises).digest(), x[:, j].tobytes()

    low, high = np.fmin.reduce(x, initial=np.inf), np.fmax.reduce(x, initial=-np.inf)
    varies = np.flatnonzero(high - low > 1e-13 * np.abs(high)).tolist()
    order = np.array(sorted(varies, key=key), dtype=int)
    return Sample(np.asfortranarray(x[:, order]) if len(order) else np.zeros((1, 0))), order


def discover(sample: Sample, families: Sequence[Family]) -> list[Candidate]:
    """Search, then set aside a column that each equation determines and search again.

    The first round sees every way to write an equation. Later ones see what those hid.
    """
    pool: dict[frozenset[Term], Candidate] = {}
    tried: set[frozenset[Term]] = set()
    kept: list[Candidate] = []
    columns = list(range(sample.x.shape[1]))
    while len(columns) > 1:
        for family in families:
            terms, failures = family(sample, columns), 0
            for support, start in propose(sample, terms) if len(terms) > 1 else []:
                if frozenset(support) in tried or failures > _MOST_FAILURES:
                    continue
                tried.add(frozenset(support))
                if candidate := judge(sample, support, start, len(terms)):
                    pool.setdefault(frozenset(candidate.surface.terms), candidate)
                failures += candidate is None
        before, kept = len(kept), _independent(sample, pool)
        if len(kept) <= before:
            break
        columns = _free_columns(sample, kept)
    return kept


def _normals(sample: Sample, candidate: Candidate, x: Array) -> Array:
    """Return the surface's unit normal at each row."""
    surface, normals = candidate.surface, np.zeros_like(x)
    derivatives = slopes(surface.terms, x, sample.spread)
    for j, (own, block) in zip(surface.columns, derivatives, strict=True):
        normals[:, j] = block @ surface.coefficients[own]
    return normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300)


def _typical_rows(sample: Sample) -> Array:
    x = sample.x[np.argsort(np.isnan(sample.x).sum(axis=1), kind="stable")[:25]]
    return np.where(np.isnan(x), sample.centre, x)


def _independent(sample: Sample, pool: dict[frozenset[Term], Candidate]) -> list[Candidate]:
    """Take equations, simplest first, whose normals are outside the span of those taken before.

    That leaves out their multiples and combinations.
    """
    x, kept = _typical_rows(sample), []
    basis, blur = np.zeros((*x.shape, 0)), 1e-7
    covered: set[int] = set()
    usual = (sample.x == sample.centre).mean(axis=0) > 0.85
    for found in sorted(pool.values(), key=lambda found: found.cost):
        normal = _normals(sample, found, x)
        rest = normal - (basis @ (normal[:, None] @ basis).transpose(0, 2, 1))[:, :, 0]
        if covered.issuperset(found.surface.columns):
            apart = np.linalg.norm(rest if found.obeys.all() else rest[:, ~usual], axis=1)
            if np.median(apart) < min(0.2, 20 * max(blur, found.surface.distance)):
                continue
        kept.append(found)
        covered.update(found.surface.columns)
        blur = max(blur, found.surface.distance)
        rest /= np.linalg.norm(rest, axis=1, keepdims=True) + 1e-12
        basis = np.dstack([basis, rest])
    return kept


def _free_columns(sample: Sample, kept: list[Candidate]) -> list[int]:
    """Return the columns without a pivot in Gaussian elimination on the equations' normals."""
    x = _typical_rows(sample)
    normals = np.array([_normals(sample, found, x)[0] for found in kept])
    free = np.ones(x.shape[1], dtype=bool)
    for k in range(len(normals)):
        pivot = np.abs(normals[k] * free).argmax()
        if normals[k, pivot]:
            free[pivot] = False
            normals -= np.outer(normals[:, pivot] / normals[k, pivot], normals[k])
    return np.flatnonzero(free).tolist()
