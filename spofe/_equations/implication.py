"""Whether the equations imply that some columns are tied in a way that is more than a sum."""

from collections.abc import Collection, Sequence

import numpy as np

from .expression import Expression
from .formula import Formula, gradient

# Derivatives are compared at a few arbitrary points, spaced by the golden ratio.
_POINTS = 24


def implying(columns: Collection[str], formulas: Sequence[Formula]) -> int | None:
    """Return the number of an equation that implies a product among `columns`, if there is one.

    It must hold them all, as written or once other equations' definitions are put in for its other
    columns. A column that merely shares a total with one of its own is not tied by it.
    """
    definitions = {f.left.value: f.right for f in reversed(formulas) if f.solved}
    expressions = [formula.expression for formula in formulas]
    used = [{formula.left.value} for formula in formulas]
    for _ in formulas:
        for k, expression in enumerate(expressions):
            if set(columns) <= set(expression.columns) and _bends(expression, list(columns)):
                return k
        growing = False
        for k, expression in enumerate(expressions):
            if others := set(expression.columns) & set(definitions) - used[k] - set(columns):
                expressions[k] = expression.replaced({name: definitions[name] for name in others})
                used[k], growing = used[k] | others, True
        if not growing:
            break
    return None


def _bends(expression: Expression, columns: list[str]) -> bool:
    """Say whether the rates at which `columns` trade against each other vary, as in no sum."""
    steps = np.arange(1, 1 + _POINTS * len(expression.columns)).reshape(-1, _POINTS)
    values = dict(zip(expression.columns, 0.2 + steps**2 * 0.6180339887 % 1, strict=True))
    with np.errstate(all="ignore"):
        slopes = gradient(expression, values, columns)
        rates = slopes / slopes[0]
        rates = rates[:, np.isfinite(rates).all(axis=0)]
    return bool(
        rates.size and slopes.any(axis=1).all() and not np.allclose(rates, rates[:, :1], 1e-6, 0)
    )
