"""What to change so that a table has rows enough for confirmation."""

import numpy as np

from .._checks.candidates import TermOptions
from .._messages import arg
from .._table.variables import ColumnPolicy, Variable
from .tests import rows_needed


def _count_terms(variables: list[Variable], options: TermOptions) -> int:
    """Count by degree. A factor gives a term at most one of its dummies."""
    by_degree = np.ones(1)
    for variable in variables:
        powers = [1] * (1 if options.products_only else options.degree)
        ways = [len(variable.levels) - 1] if variable.levels else powers
        by_degree = np.convolve(by_degree, [1, *ways])[: options.degree + 1]
    return int(by_degree[1:].sum())


def _enough(n: int, variables: list[Variable], options: TermOptions) -> bool:
    most = max(_count_terms([v for v in variables if v is not out], options) for out in variables)
    return n >= rows_needed(_count_terms(variables, options), most)


def fewer_terms(
    n: int, variables: list[Variable], policy: ColumnPolicy, options: TermOptions
) -> str:
    """Return arguments under which `n` rows suffice, whichever columns screening keeps.

    The factors with most levels go first, as each costs as much as several columns.
    """
    # By cost: a number costs more than a factor of two levels, which has no square.
    left = sorted(
        variables, key=lambda variable: len(variable.levels) - 1 if variable.levels else 1.5
    )
    excluded: list[str] = []
    while len(left) > 2 and len(left[-1].levels) > 2 and not _enough(n, left, options):
        excluded.append(left.pop().name)
    count = 1
    while count < len(left) and _enough(n, left[-count - 1 :], options):
        count += 1
    if count < 2:
        return "give more rows"
    call = [policy.excluding(excluded)] if excluded else []
    call += [arg("screen", count)] if count < len(left) else []
    return f"pass {', '.join(call)}" if call else "give more rows"
