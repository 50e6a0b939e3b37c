"""The search for formulas: discover the relations, solve each, and measure it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._numerics.relations import arithmetic, families
from .._numerics.relations.candidate import LEAST_SHARE
from .._numerics.relations.discovery import Searches, discover
from .._numerics.relations.independence import rank
from .._numerics.relations.sample import Sample, prepare
from ..contracts import Array
from .formula import Formula
from .solving import Solved, solve

# An equation is measured on unseen rows if it can check this many. Fewer say too little.
_FEWEST_UNSEEN = 50
# By chance, its share there may fall this far short of its share in the search.
_SHORTFALL = 0.15


def find_formulas(
    x: Array, searched: int, names: Sequence[str], degree: int
) -> tuple[list[Formula], list[int], list[int]]:
    """Search the first `searched` rows, and measure what is found on the others.

    Return the formulas, then the columns of a wide table that were left out of some families, and
    those that were not searched at all.
    """
    formulas = []
    with np.errstate(all="ignore"):
        sample = prepare(x[:searched])
        largest = sample.related.max(axis=0, initial=0)
        ranked = sorted(sample.varying, key=lambda j: -largest[j])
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
        sample, order = sample.with_derived(ranked[: families.widest(2)]), sample.positions
        for found, formula, _, _ in _definitions(sample, searches, [names[j] for j in order]):
            rows = x[:, [names.index(name) for name in formula.columns]]
            outcome = formula.check(rows)
            checked = np.flatnonzero(~outcome.unchecked)
            unseen = checked[checked >= searched]
            used = unseen if len(unseen) >= _FEWEST_UNSEEN else checked
            share = 1 - float(outcome.failed[used].mean()) if len(used) else 0
            if share >= max(found.share, LEAST_SHARE) - _SHORTFALL:
                error = float(np.nanmedian(np.abs(formula.residuals(rows[used]))))
                formulas.append(replace(formula, error=error, share=share, rows=len(used)))
    return formulas, sorted(order[wide[len(narrow) :]]), sorted(order[ranked[len(wide) :]])


def _definitions(sample: Sample, searches: Searches, names: list[str]) -> list[Solved]:
    """Solve each equation for a column of its own, in terms of underived ones if that is as short.

    So q = a·(1 − e) is followed by Q = a·(1 + e), and not by Q = 2a − q.
    """
    solved: list[Solved] = []
    related = list(searches[0][1])
    recognised = arithmetic.propose(
        sample,
        related + [j for j in range(len(names)) if sample.levels[j] == 1 < sample.filled.levels[j]],
    )
    # Totals choose their column first, and a rescaled copy, which reads as well either way, last.
    for found in sorted(
        discover(sample, searches, False, recognised),
        key=lambda c: c.linear * (1 if len(c.columns) == 2 else -1),
    ):
        solved += filter(None, [solve(found, names, {each.subject for each in solved})])
    tried: list[set[int]] = []
    for k in 2 * list(range(len(solved))):
        own, rest = solved[k], solved[:k] + solved[k + 1 :]
        found = own.found
        inputs = {e.subject: e.found.columns - {e.subject} for e in rest if e.found.exact}
        roots = {root for j in found.columns for root in inputs.get(j, [j])}
        if (
            not found.exact
            or (found.linear and not own.complexity)
            or roots in [found.columns, *tried]
            or roots & set(inputs)
            or len(roots) > len(found.columns) + 1
        ):
            continue
        tried.append(roots)
        within = discover(sample, [(f, roots & set(allowed)) for f, allowed in searches], True)
        if len(within) != 1 or own.subject not in within[0].columns:
            continue
        other = solve(within[0], names, {each.subject for each in rest})
        allowance = rank(found)[1] + own.complexity + 0.6 - rank(within[0])[1]
        if (
            other
            and len(other.found.columns) <= len(found.columns)
            and other.complexity < allowance
        ):
            solved[k] = other
    return sorted(solved, key=lambda each: rank(each.found))
