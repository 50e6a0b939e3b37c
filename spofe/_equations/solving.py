"""Solving an equation for the column that was most likely computed from the others."""

from dataclasses import replace
from functools import reduce

import numpy as np

from .._numerics.relations.candidate import Candidate
from .._numerics.relations.constants import round_constants
from .._numerics.relations.sample import Slack, quantile
from .._numerics.relations.terms import Factor, Term, cost
from ..contracts import Array
from .formula import Formula, Product

_INVERSE: dict[tuple[str, float], str] = {
    ("power", 1): "",
    ("power", 2): "sqrt",
    ("log", 1): "exp",
    ("size", 1): "exp",
    ("exp", 1): "log",
}
_ONE = (Product(1.0),)


def solve(found: Candidate, taken: set[int]) -> tuple[list[int], Formula] | None:
    """Return an equation's columns, the one that it is solved for first, and its formula.

    The columns that are `taken` by other equations are a last resort.
    """
    surface, options = found.surface, {}
    for j in surface.columns:
        holding = [k for k, term in enumerate(surface.terms) if j in (f.column for f in term)]
        pivot = min(holding, key=lambda k: cost(surface.terms[k]))
        unit = found.coefficients[pivot]
        if formula := _solved(found, j, found.coefficients / unit, found.constant / unit):
            options[j] = awkwardness(formula) - _evidence(found, j) + 10 * (j in taken), pivot
    if options:
        subject = min(options, key=lambda j: round(options[j][0], 6))
        pivot = options[subject][1]
        c, constant, is_round = round_constants(surface, pivot)
        if found.all_round and not is_round.all():
            c, constant = (
                v / found.coefficients[pivot] for v in (found.coefficients, found.constant)
            )
        formula = _solved(found, subject, c, constant)
    else:
        subject = surface.columns[0]
        pivot = int(np.argmax([cost(term) for term in surface.terms]))
        left = _products(surface.terms, *round_constants(surface, pivot)[:2])
        formula = Formula(False, _ONE[0], "", left, _ONE, (), False)
    if formula is None:
        return None
    columns = [subject, *(j for j in surface.columns if j != subject)]

    def renumbered(product: Product) -> Product:
        factors = (Factor(columns.index(j), kind, float(n)) for j, kind, n in product.factors)
        return Product(float(product.coefficient), tuple(factors))

    formula = replace(
        formula,
        front=renumbered(formula.front),
        numerator=tuple(map(renumbered, formula.numerator)),
        denominator=tuple(map(renumbered, formula.denominator)),
    )
    if found.slacks:
        slacks = tuple(found.slacks[surface.columns.index(j)] for j in columns)
        return columns, replace(formula, slacks=slacks, exact=True)
    return columns, _with_noise(formula, surface.x[:, columns], surface.sample.spread[columns])


def _products(terms: list[Term], c: Array, constant: float) -> tuple[Product, ...]:
    return tuple(Product(*p) for p in zip([*c, constant], [*terms, ()], strict=True) if p[0])


def _solved(found: Candidate, j: int, c: Array, constant: float) -> Formula | None:
    """Write f(x_j)·A + B = 0 as x_j = f⁻¹(−B / A), if column j enters in no other way."""
    x, terms = found.surface.x[found.obeys], found.surface.terms
    own, *more = {factor for term in terms for factor in term if factor.column == j}
    outer = _INVERSE.get(own[1:])
    if more or outer is None or (outer == "sqrt" and np.mean(x[:, j] < 0) > 0.02):
        return None
    products = _products(terms, c, 0 if outer == "exp" else constant)
    above = [Product(-b, term) for b, term in products if own not in term]
    below = [Product(a, tuple(f for f in t if f != own)) for a, t in products if own in t]
    if outer == "exp":
        logs = [p for p in above if p.factors[0].kind in ("log", "size")]
        front = Product(np.exp(-constant), tuple(Factor(t[0].column, "power", b) for b, t in logs))
        rest = tuple(p for p in above if p not in logs)
        sizes = np.prod([x[:, f.column] ** f.number for f in front.factors], axis=0)
        sign = np.mean(np.nan_to_num(np.sign(x[:, j] * sizes)))
        front = front._replace(coefficient=np.sign(sign) * front.coefficient)
        formula = Formula(True, front, "exp" if rest else "", rest or _ONE, _ONE, (), False)
        return formula if abs(sign) > 0.8 and front.coefficient < np.inf else None
    if not above:
        return None
    if sum(np.sign(p.coefficient) for p in above + below) < 0 < len(below) - 1:
        above, below = ([Product(-a, term) for a, term in side] for side in (above, below))
    if outer:
        return Formula(True, _ONE[0], outer, tuple(above), tuple(below), (), False)
    small = all(abs(p.coefficient) < 1 and p.factors for p in above)
    (top, numerator), (bottom, denominator) = (
        _factored(above, 4 if small else 1),
        _factored(below, 4),
    )
    divisors = (f._replace(number=-f.number) for f in bottom.factors)
    front = Product(top.coefficient / bottom.coefficient, (*top.factors, *divisors))
    return Formula(True, front, "", numerator, denominator, (), False)


def _factored(products: list[Product], most: int) -> tuple[Product, tuple[Product, ...]]:
    """Take out of a sum what all its products share, leaving whole coefficients up to `most`."""
    shared = reduce(set.intersection, (set(p.factors) for p in products))
    c = np.array([p.coefficient for p in products])
    ratios = np.abs(c) / np.abs(c).min()
    size = (
        np.abs(c).min() if np.allclose(ratios, np.minimum(ratios.round(), most), 1e-12, 0) else 1.0
    )
    size *= -1 if (c < 0).all() else 1
    rest = (Product(a / size, tuple(f for f in term if f not in shared)) for a, term in products)
    return Product(size, tuple(sorted(shared))), tuple(rest)


def awkwardness(formula: Formula) -> float:
    """Count what people avoid when they define a column: roots, minus signs and divisions."""
    products = (formula.front, *formula.numerator, *formula.denominator)
    powers = [factor.number for factor in formula.front.factors]
    return (
        {"": 0, "exp": 1.1}.get(formula.outer, 1)
        + 2 * (bool(formula.outer) and len(formula.numerator) > 2)
        + 0.6 * sum(p.coefficient < 0 for p in products)
        + 0.7 * sum(abs(p * q - round(p * q)) > 1e-9 for p in powers for q in (1, 2))
        + 0.3 * (min(powers, default=0) < 0)
        + 0.4 * (len(formula.denominator) > 1)
        + 0.5
        * (
            max(abs(p.coefficient) for p in products if p.coefficient != 1 or p is formula.front)
            < 0.99
        )
    )


def _evidence(found: Candidate, j: int) -> float:
    """Weigh the signs that column j was computed from the others.

    They may be uncorrelated. Its rounding may be all the error, or it alone may be unrounded.
    """
    surface = found.surface
    others = [k for k in surface.columns if k != j]
    evidence = 0.0
    if 1 < len(others) < 12:
        ranks = surface.x[:, others].argsort(axis=0, kind="stable").argsort(axis=0)
        largest = np.abs(np.corrcoef(ranks.T) - np.eye(len(others))).max()
        critical = 2.3 if len(others) == 2 else 3.5
        evidence += (3 - 2 * largest) * (largest < min(0.4, critical / np.sqrt(len(ranks))))
    if found.slacks:
        arithmetic, rounding = surface.sample.slacks(j)
        slope = np.abs(surface.gradient()[:, surface.columns.index(j)]) / surface.sample.spread[j]
        filled = (np.abs(found.residuals) / (slope * rounding.at(surface.x[:, j])))[found.obeys]
        if rounding != arithmetic:
            evidence += 4 * bool(quantile(filled, 0.85) > 0.5 and quantile(filled, 0.98) < 1.05)
        elif surface.sample.levels[j] > 20:
            evidence += any(len(set(surface.sample.slacks(k))) > 1 for k in others)
    return evidence


def _with_noise(formula: Formula, x: Array, spread: Array) -> Formula:
    """Allow 4.5 standard deviations of noise: added to x_0, in proportion to it, or in all columns.

    The likeliest of those is the one whose typical tolerance, as a geometric mean, is least.
    """
    first, errors = np.arange(len(spread)) == 0, np.abs(formula.difference(x))
    options = []
    shapes = [(spread, 0 * first), (spread * first, 0 * first), (0 * first, 1 * first)]
    for shape in shapes if formula.solved else shapes[:1]:
        unit = 1e-3 * np.column_stack(shape)
        tolerances = replace(formula, slacks=tuple(Slack(*u) for u in unit)).tolerances(x)
        ratios = errors / tolerances
        deviation = float(quantile(ratios, 0.7)) / 1.036
        score = np.log(deviation * tolerances + 1e-300) + np.fmin(ratios / deviation, 4.5) ** 2 / 2
        options.append(
            (np.nan_to_num(score.mean(), nan=np.inf), 4.5 * (1 + 5 / len(x)) * deviation * unit)
        )
    slacks = min(options, key=lambda option: option[0])[1]
    return replace(formula, slacks=tuple(Slack(*pair) for pair in slacks.tolist()))
