"""Solving an equation for the column that was most likely computed from the others."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._numerics.precision import MARGIN, Slack, quantile
from .._numerics.relations.candidate import Candidate
from .._numerics.relations.constants import is_short, round_constants
from .._numerics.relations.sample import NEGLIGIBLE
from .._numerics.relations.terms import Factor, Term, cost, polynomial
from ..contracts import Array
from .expression import apply, column, negated, number
from .formula import Formula
from .products import ONE, Arranger, Product, Solution

#: A row breaks an approximate equation beyond so many standard deviations: 7 in a million do.
DEVIATIONS = 4.5
# The cost of solving for a column that another equation defines. A total may have two breakdowns.
_TAKEN_TOTAL, _TAKEN = 1.5, 10
# And of solving a sum for a column that leaves fractions, or for one end of a difference.
_FRACTIONS, _DERIVED = 0.7, 3
# What it is worth that a column's rounding is all the error, and that it alone is unrounded.
# A product or multiple of fractions is seldom whole, which counts against a column.
_ROUNDED_ALONE, _FINER, _WHOLE = 4, 2, 3
# What makes a formula less plain. Dividing by 100 most often undoes a percentage.
_COMPLEXITY = {"": 0, "exp": 1.1, "log": 1, "sqrt": 1, "long argument": 2, "minus": 0.6}
_COMPLEXITY |= {"root": 0.7, "divisor": 0.3, "sum below": 0.4, "fraction": 0.5, "hundredth": 4}
_INVERSE: dict[tuple[str, float], str] = {
    ("power", 1): "",
    ("power", 2): "sqrt",
    ("log", 1): "exp",
    ("size", 1): "exp",
    ("exp", 1): "log",
}


class Solved(NamedTuple):
    found: Candidate
    formula: Formula
    #: The column that it is solved for, if any, and the `complexity` of that solution.
    subject: int | None
    complexity: float


def solve(found: Candidate, names: Sequence[str], taken: set[int | None]) -> Solved | None:
    """Solve for the column that gives the plainest formula and seems computed, if not `taken`."""
    surface, sample, options = found.surface, found.surface.sample, {}
    for j in surface.columns if found.total is None else [found.total]:
        holding = [k for k, term in enumerate(surface.terms) if j in (f.column for f in term)]
        pivot = min(holding, key=lambda k: cost(surface.terms[k]))
        c, constant = (v / found.coefficients[pivot] for v in (found.coefficients, found.constant))
        if sample.levels[j] > 1 and (solution := _solved(found, j, c, constant)):
            plain = found.linear and len(c) > 2 and complexity(solution) == 0
            again = (sample.sources(j)[0] in taken) * (_TAKEN_TOTAL if plain else _TAKEN)
            score = complexity(solution) - _signs_of_a_result(found, j) + again
            # Whole coefficients show the column that a sum of others gives.
            fractions = np.abs(c[np.abs(c - c.round()) > 1e-9])
            score += _FRACTIONS * (
                found.linear and len(fractions) > 1 and not np.allclose(fractions, 1 / (len(c) - 1))
            )
            # So do short ones, where their reciprocals would need every digit.
            short = found.all_round and all(map(is_short, np.abs(c)))
            score += found.all_round and not short
            options[j] = (
                round(score + _DERIVED * (len(sample.sources(j)) - 1), 6),
                pivot,
                solution,
                short,
            )

    leaves = [column(name) for name in names]
    leaves += [
        apply("+", number(1) if a is None else leaves[a], negated(leaves[b]))
        for a, b in sample.derived.values()
    ]
    if options:
        j = min(options, key=lambda j: options[j][0])
        _, pivot, solution, short = options[j]
        if not (short or (found.all_round and found.distance < NEGLIGIBLE)):
            solution = _solved(found, j, *round_constants(surface, pivot)[:2]) or solution
        subject, right = sample.sources(j)[0], Arranger(leaves).solved(solution)
        if j in sample.derived:
            a, b = sample.derived[j]
            right = (
                apply("+", number(1), negated(right)) if a is None else apply("+", leaves[b], right)
            )
        formula = Formula(leaves[subject], right, found.total is not None)
        return Solved(found, _with_tolerance(formula, found, names), subject, complexity(solution))
    pivot = int(np.argmax([cost(term) for term in surface.terms]))
    products = _products(surface.terms, *round_constants(surface, pivot)[:2])
    if found.power_law or found.linear:
        return None
    formula = Formula(*Arranger(leaves).implicit(products))
    return Solved(found, _with_tolerance(formula, found, names), None, 0)


def _products(terms: list[Term], c: Array, constant: float) -> tuple[Product, ...]:
    return tuple(Product(*p) for p in zip([*c, constant], [*terms, ()], strict=True) if p[0])


def _solved(found: Candidate, j: int, c: Array, constant: float) -> Solution | None:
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
        solution = Solution(front, "exp" if rest else "", rest or (ONE,))
        return solution if abs(sign) > 0.8 and front.coefficient < np.inf else None
    if not above:
        return None
    if sum(np.sign(p.coefficient) for p in above + below) < 0 < len(below) - 1:
        above, below = ([Product(-a, term) for a, term in side] for side in (above, below))
    if outer:
        return Solution(ONE, outer, tuple(above), tuple(below))
    small = all(abs(p.coefficient) < 1 and p.factors for p in above)
    (top, numerator), (bottom, denominator) = (
        _factored(above, 4 if small else 1),
        _factored(below, 4),
    )
    divisors = (f._replace(number=-f.number) for f in bottom.factors)
    front = Product(top.coefficient / bottom.coefficient, (*top.factors, *divisors))
    return Solution(front, "", numerator, denominator)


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


def complexity(solution: Solution) -> float:
    """Count what people avoid when they define a column: roots, minus signs and fractions."""
    front, outer, numerator, denominator = solution
    products, powers = (front, *numerator, *denominator), [f.number for f in front.factors]
    sizes = [abs(p.coefficient) for p in products if p.coefficient != 1 or p is front]
    counts = {
        outer: 1,
        "long argument": bool(outer) and len(numerator) > 2,
        "minus": sum(p.coefficient < 0 for p in products),
        "root": sum(abs(p * q - round(p * q)) > 1e-9 for p in powers for q in (1, 2)),
        "divisor": min(powers, default=0) < 0,
        "sum below": len(denominator) > 1,
        "fraction": max(sizes) < 0.99,
        "hundredth": any(abs(size - 0.01) < 1e-9 for size in sizes),
    }
    return sum(_COMPLEXITY[flaw] * count for flaw, count in counts.items())


def _signs_of_a_result(found: Candidate, j: int) -> float:
    """Weigh the signs that column j was computed from the others, in units of `complexity`."""
    surface, sample = found.surface, found.surface.sample
    others, x, weight = [k for k in surface.columns if k != j], surface.x[found.obeys], 0.0
    total = (
        found.linear
        and not found.constant
        and np.ptp(np.abs(found.coefficients)) < 1e-9 * abs(found.coefficients[0])
    )
    # Inputs may be uncorrelated, but a result is not. Totals are told by their signs instead.
    if 1 < len(others) < 12 and not (found.linear and not found.constant):
        ranks = x[:, others].argsort(axis=0, kind="stable").argsort(axis=0)
        largest = np.abs(np.corrcoef(ranks.T) - np.eye(len(others))).max()
        critical = 2.3 if len(others) == 2 else 3.5
        weight += (3 - 2 * largest) * (largest < min(0.4, critical / np.sqrt(len(ranks))))
    # Only a difference of positive amounts takes both signs.
    negative = (x < 0).sum(axis=0)
    weight += (
        total and len(others) == 2 and 1 < negative[j] < 0.9 * len(x) and not negative[others].any()
    )
    if not found.exact:
        return weight
    # Its rounding is all the error, or it alone is unrounded, or alone not whole.
    if found.rounded[:1] == [j] and not total:
        slope = np.abs(surface.gradient()[:, surface.columns.index(j)]) / sample.spread[j]
        filled = (np.abs(found.residuals) / (slope * sample.rounding(j).at(surface.x[:, j])))[
            found.obeys
        ]
        weight += _ROUNDED_ALONE * bool(
            quantile(filled, 0.85) > 0.5 and quantile(filled, 0.98) < MARGIN
        )
    steps = {k: sample.precision(k)[1].absolute for k in surface.columns}
    if not total:
        weight += _FINER * (not steps[j] and sample.levels[j] > 20 and any(steps.values()))
        product = found.power_law or len(others) == 1 or all(map(polynomial, surface.terms))
        weight -= _WHOLE * (product and steps[j] >= 0.5 > min(steps.values()))
    return weight


def _with_tolerance(formula: Formula, found: Candidate, names: Sequence[str]) -> Formula:
    surface, sample = found.surface, found.surface.sample
    place = [names.index(name) for name in formula.columns]
    recorded = {names[j]: sample.precision(j)[1] for j in place}
    formula = replace(formula, exact=found.exact, recorded=recorded)
    if not found.exact:
        return _with_noise(formula, surface.x[:, place], sample.spread[place])
    slacks = {names[j]: sample.precision(j)[0] for j in place}
    for j in found.rounded:
        slack = sample.rounding(j)
        slack = slack._replace(absolute=slack.absolute * (1 + found.doubt))
        slacks |= {names[k]: slack for k in sample.sources(j)}
    x = surface.x[found.obeys][:, place]
    unit = {names[j]: Slack(float(NEGLIGIBLE * sample.spread[j])) for j in place}
    formula = replace(
        formula,
        slacks=slacks,
        tolerance=float(quantile(replace(formula, slacks=unit).tolerances(x), 0.5)),
    )
    numbers = (node.value for node in formula.right.nodes() if node.kind == "number")
    if formula.solved and found.rounded and any(n != float(f"{n:.2g}") for n in numbers):
        # A fitted factor is known to a few standard errors, which count in a batch of large values.
        error = quantile(formula.tolerances(x), 0.5) / np.linalg.norm(x[:, 0])
        own = slacks[formula.columns[0]]
        own = own._replace(relative=max(own.relative, DEVIATIONS * float(error)))
        formula = replace(formula, slacks=slacks | {formula.columns[0]: own})
    return formula


def _with_noise(formula: Formula, x: Array, spread: Array) -> Formula:
    """Allow for noise that is added to the result, in proportion to it, or in all columns.

    The likeliest of those is the one whose typical tolerance, as a geometric mean, is least.
    """

    def slackened(sizes: Array) -> Formula:
        slacks = (Slack(*pair) for pair in sizes.tolist())
        return replace(formula, slacks=dict(zip(formula.columns, slacks, strict=True)))

    first, options = np.arange(len(spread)) == 0, []
    errors = np.abs(formula.expression.evaluate(dict(zip(formula.columns, x.T, strict=True))))
    shapes = [(spread, 0 * first), (spread * first, 0 * first), (0 * first, 1 * first)]
    for shape in shapes if formula.solved else shapes[:1]:
        unit = 1e-3 * np.column_stack(shape)
        tolerances = slackened(unit).tolerances(x)
        ratios = errors / tolerances
        deviation = float(quantile(ratios, 0.7)) / 1.036  # That quantile of |N(0, 1)|.
        score = (
            np.log(deviation * tolerances + 1e-300)
            + np.fmin(ratios / deviation, DEVIATIONS) ** 2 / 2
        )
        # The deviation is itself estimated, which in few rows widens the limit as Student's t does.
        options.append(
            (
                np.nan_to_num(score.mean(), nan=np.inf),
                DEVIATIONS * (1 + 5 / len(x)) * deviation * unit,
            )
        )
    return slackened(min(options, key=lambda option: option[0])[1])
