"""From the sums of products that the search finds to expressions, arranged as a person would."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .._numerics.relations.constants import simple_form
from .._numerics.relations.terms import Term
from .expression import PI, Expression, apply, negated, number
from .text import write


class Product(NamedTuple):
    coefficient: float
    factors: Term = ()


ONE = Product(1.0)


class Solution(NamedTuple):
    """y = front · outer(Σ numerator / Σ denominator), or Σ numerator = 0 if there is no y."""

    front: Product
    #: ``"sqrt"``, ``"exp"``, ``"log"``, or empty for none.
    outer: str
    numerator: tuple[Product, ...]
    denominator: tuple[Product, ...] = (ONE,)


class Arranger(NamedTuple):
    #: What each factor's column number stands for.
    leaves: Sequence[Expression]

    def implicit(self, products: Sequence[Product]) -> tuple[Expression, Expression]:
        constant = [Product(-p.coefficient) for p in products if not p.factors]
        return self.sum([p for p in products if p.factors]), self.sum(constant)

    def solved(self, solution: Solution) -> Expression:
        front, outer, above, below = solution
        if outer:
            return self.product(front, [apply(outer, self.ratio(ONE, above, below))])
        return self.ratio(front, above, below)

    def product(
        self, product: Product, above: Sequence[Expression] = (), below: Sequence[Expression] = ()
    ) -> Expression:
        """Arrange a product, with more factors above and below its line."""
        size = abs(float(product.coefficient))
        sides: tuple[list[Expression], list[Expression]] = [], []
        fraction, base, power = simple_form(size, 1e-12 * size, logs=True) or (None, "", 0)
        short = float(f"{size:.4g}") == float(f"{size:.12g}")
        roots = [f for f in product.factors if f.kind == "power" and abs(f.number) == 0.5]
        surd = not (fraction or short) and simple_form(size * size, 1e-12 * size * size)
        if surd or len(roots) > 1:
            doubled = tuple(f._replace(number=2 * f.number) for f in roots)
            square = size**2 if surd else 1.0
            flipped = not roots and square < 1
            root = [
                apply("sqrt", self.product(Product(1 / square if flipped else square, doubled)))
            ]
            rest = tuple(f for f in product.factors if f not in roots)
            outside = Product(product.coefficient / (size if surd else 1), rest)
            return self.product(outside, [*above, *root * (not flipped)], [*below, *root * flipped])
        # log(x)/log(10) is log10(x).
        logs = [f for f in product.factors if f.kind in ("log", "size")]
        based = base != "pi" and power == -1 and len(logs) == 1
        # 1.8 reads better than 9/5, and x/5 better than 0.2*x.
        alone = not (product.factors or above or below)
        if fraction is None or (short and (fraction.numerator > 1 or alone)):
            sides[0].append(number(float(f"{size:.15g}")))
        else:
            sides[0].append(number(fraction.numerator))
            sides[1].append(number(fraction.denominator))
            if power and not based:
                irrational = PI if base == "pi" else apply("log", number(float(base)))
                sides[power < 0].append(_raised(irrational, abs(power)))
        for j, kind, n in sorted(product.factors, key=lambda f: self._name(f.column)):
            if kind == "power":
                sides[bool(n < 0)].append(_raised(self.leaves[j], abs(n)))
            else:
                function = "exp" if kind == "exp" else "log" + base * based
                sides[0].append(apply(function, self.product(Product(n), [self.leaves[j]])))
        over, under = (
            [part for part in (*side, *more) if part != number(1)]
            for side, more in zip(sides, (above, below), strict=True)
        )
        result = apply("/", apply("*", *over), apply("*", *under)) if under else apply("*", *over)
        return negated(result) if product.coefficient < 0 else result

    def _name(self, j: int) -> str:
        leaf = self.leaves[j]
        return str(leaf.value) if leaf.kind == "column" else "~" + write(leaf)

    def sum(self, products: Sequence[Product]) -> Expression:
        """Put high degrees first, then functions, and the constant last except in 1 + e."""

        def place(product: Product) -> tuple[object, ...]:
            if not product.factors:
                leads = [abs(p.coefficient) for p in products] == [1, 1] and product == ONE
                return (-1 if leads else 1,)
            degree = sum(f.number for f in product.factors if f.kind == "power")
            names = (self._name(f.column) for f in product.factors)
            padded = sorted(re.sub(r"\d+", lambda d: d[0].zfill(9), name) for name in names)
            return 0, product.coefficient < 0, -degree, padded

        ordered = sorted(products, key=place)
        if ordered and ordered[0].coefficient < 0 < ordered[-1].coefficient:
            ordered.insert(0, ordered.pop())
        return apply("+", *map(self.product, ordered))

    def ratio(
        self, front: Product, above: Sequence[Product], below: Sequence[Product]
    ) -> Expression:
        """Arrange front · Σ above / Σ below, with brackets only where they are needed."""
        if front == ONE and tuple(below) == (ONE,):
            return self.sum(above)
        sides: tuple[list[Expression], list[Expression]] = [], []
        for sign, side, products in zip((1, -1), sides, (above, below), strict=True):
            if len(products) > 1:
                side.append(self.sum(products))
            else:
                factors = (f._replace(number=sign * f.number) for f in products[0].factors)
                coefficient = front.coefficient * products[0].coefficient ** sign
                front = Product(coefficient, (*front.factors, *factors))
        return self.product(front, *sides)


def _raised(base: Expression, power: float) -> Expression:
    if power in (1, 0.5):
        return base if power == 1 else apply("sqrt", base)
    if abs(3 * power - round(3 * power)) < 1e-9 and power % 1:
        return apply("^", base, apply("/", number(round(3 * power)), number(3)))
    return apply("^", base, number(float(f"{power:.15g}")))
