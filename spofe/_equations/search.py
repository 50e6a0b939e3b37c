"""The search for formulas: discover the relations, solve each, and measure it on other rows."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._numerics.linalg import standardized
from .._numerics.relations import families
from .._numerics.relations.candidate import Candidate
from .._numerics.relations.discovery import Searches, discover, prepare
from .._numerics.relations.independence import rank
from .._numerics.relations.sample import Sample
from ..contracts import Array
from .formula import Formula
from .solving import awkwardness, solve

_LEAST_UNSEEN_SHARE = 0.8


def find_formulas(
    x: Array, unseen: Array, degree: int
) -> tuple[list[tuple[list[int], Formula]], list[int], list[int]]:
    """Search the rows `x`, and measure what is found on the rows `unseen`.

    Return each formula with the positions of its columns. Then the columns of a wide table that
    were left out of some families, and those that were not searched at all.
    """
    formulas = []
    with np.errstate(all="ignore"):
        sample, order = prepare(x)
        ranked = _most_related(sample)
        wide, narrow = ranked[: families.MOST_COLUMNS], ranked[: families.widest(max(degree, 2))]
        searches: Searches = [
            (families.linear, wide),
            (families.power_laws, wide),
            (families.curves, ranked[: families.widest(2)]),
            *(
                (partial(families.polynomials, d), ranked[: families.widest(d)])
                for d in range(2, degree + 1)
            ),
        ]
        for own, formula in _definitions(sample, searches):
            rows = unseen[:, order[own]]
            rows = rows[np.isfinite(rows).all(axis=1)]
            share = 1 - formula.violations(rows).mean() if len(rows) >= 3 else 0
            if share >= _LEAST_UNSEEN_SHARE:
                error = float(np.nanmedian(np.abs(formula.residuals(rows))))
                measured = replace(formula, error=error, share=float(share), rows=len(rows))
                formulas.append((order[own].tolist(), measured))
    return formulas, sorted(order[wide[len(narrow) :]]), sorted(order[ranked[len(wide) :]])


def _definitions(sample: Sample, searches: Searches) -> list[tuple[list[int], Formula]]:
    """Solve each equation for a column of its own, in terms of underived ones if that is as short.

    So q = a·(1 − e) is followed by Q = a·(1 + e), and not by Q = 2a − q.
    """
    solved: list[tuple[Candidate, list[int], Formula]] = []
    for found in discover(sample, searches, exact_only=False):
        if result := solve(found, {own[0] for _, own, formula in solved if formula.solved}):
            solved.append((found, *result))
    tried: list[set[int]] = []
    for k in 2 * list(range(len(solved))):
        (found, own, formula), rest = solved[k], solved[:k] + solved[k + 1 :]
        inputs = {its[0]: its[1:] for _, its, other in rest if other.solved and other.exact}
        roots = {root for j in own for root in inputs.get(j, [j])}
        if not formula.exact or roots in [set(own), *tried] or roots & set(inputs):
            continue
        tried.append(roots)
        within = discover(sample, [(f, roots & set(allowed)) for f, allowed in searches], True)
        if len(within) != 1 or own[0] not in within[0].surface.columns:
            continue
        result = solve(within[0], {its[0] for _, its, other in rest if other.solved})
        allowance = found.cost + awkwardness(formula) + 0.5 - within[0].cost
        if result and len(result[0]) <= len(own) and awkwardness(result[1]) < allowance:
            solved[k] = within[0], *result
    return [(own, formula) for _, own, formula in sorted(solved, key=lambda each: rank(each[0]))]


def _most_related(sample: Sample) -> list[int]:
    """Order the columns by their largest correlation with another, after taming wild values."""
    z = np.nan_to_num(np.clip((sample.x[:500] - sample.centre) / sample.spread, -3, 3))
    z = standardized(z) / np.sqrt(len(z))
    largest = np.abs(z.T @ z - np.eye(z.shape[1])).max(axis=0, initial=0)
    return np.argsort(-largest.round(6), kind="stable").tolist()
