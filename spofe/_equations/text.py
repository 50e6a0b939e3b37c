"""Writing an equation as text, HTML or LaTeX."""

import html
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._numerics.relations.constants import simple_form
from .._text import latex_text
from .formula import Product
from .searching import Found

_BARE = re.compile(r"(?!(pi|log|exp|sqrt)\Z)[^\W\d][\w.]*")
# A sum that is alone above or below a fraction's line needs no brackets.
_ALONE = re.compile(r"\A\\left\(([^()]*)\\right\)\Z")


def _quoted(name: str) -> str:
    """Put in backticks any name that could be read as something else."""
    return name if _BARE.fullmatch(name) else "`" + name.replace("`", "``") + "`"


class Style(NamedTuple):
    """The templates of one format. `fraction` is None where a slash and brackets are used."""

    name: Callable[[str], str]
    times: str = "*"
    minus: str = "-"
    about: str = "="
    pi: str = "pi"
    power: str = "{}^{}"
    tens: str = "{}e{}"
    brackets: str = "({})"
    call: str = "{}({})"
    root: str = "sqrt({})"
    fraction: str | None = None


TEXT = Style(_quoted)
HTML = Style(
    lambda name: f"<var>{html.escape(_quoted(name))}</var>", "·", "−", "≈", "π", "{}<sup>{}</sup>"
)
LATEX = Style(
    lambda name: rf"\text{{{latex_text(' '.join(_quoted(name).splitlines()))}}}",
    times=r" \cdot ",
    about=r"\approx",
    pi=r"\pi",
    power="{}^{{{}}}",
    tens=r"{} \cdot 10^{{{}}}",
    brackets=r"\left({}\right)",
    call=r"\{}\left({}\right)",
    root=r"\sqrt{{{}}}",
    fraction=r"\frac{{{}}}{{{}}}",
)


def write(found: Found, style: Style) -> str:
    formula, writer = found.formula, _Writer(found.columns, style)
    equals = "=" if formula.exact else style.about
    if not formula.solved:
        constant = [Product(-p.coefficient) for p in formula.numerator if not p.factors]
        left = writer.sum([p for p in formula.numerator if p.factors])
        return f"{left} {equals} {writer.sum(constant) or 0}"
    front, above, below = formula.front, formula.numerator, formula.denominator
    if formula.outer:
        right = writer.product(
            front, [writer.call(formula.outer, writer.ratio(_ONE, above, below))]
        )
    else:
        right = writer.ratio(front, above, below)
    return f"{style.name(found.columns[0])} {equals} {right}"


_ONE = Product(1.0)


class _Writer(NamedTuple):
    names: Sequence[str]
    style: Style

    def call(self, function: str, inner: str) -> str:
        style = self.style
        return (
            style.root.format(inner) if function == "sqrt" else style.call.format(function, inner)
        )

    def decimal(self, size: float) -> str:
        """Write at most seven significant digits, or all those of a whole part."""
        mantissa, _, tens = (f"{size:.0f}" if 1e7 <= size < 1e13 else f"{size:.7g}").partition("e")
        return self.style.tens.format(mantissa, int(tens)) if tens else mantissa

    def raised(self, base: str, power: float) -> str:
        if power in (1, 0.5):
            return base if power == 1 else self.call("sqrt", base)
        if abs(3 * power - round(3 * power)) < 1e-9 and power % 1:
            thirds = f"{round(3 * power)}/3"
            return self.style.power.format(base, f"({thirds})" if self.style is TEXT else thirds)
        return self.style.power.format(base, self.decimal(power))

    def product(
        self, product: Product, above: Sequence[str] = (), below: Sequence[str] = ()
    ) -> str:
        """Write a product, with more factors above and below its line."""
        style, size = self.style, abs(product.coefficient)
        sides: tuple[list[str], list[str]] = [], []
        fraction, base, power = simple_form(size, 1e-12 * size, logs=True) or (None, "", 0)
        short = float(f"{size:.4g}") == float(f"{size:.12g}")
        roots = [f for f in product.factors if f.kind == "power" and abs(f.number) == 0.5]
        surd = not (fraction or short) and simple_form(size * size, 1e-12 * size * size)
        if surd or len(roots) > 1:
            doubled = tuple(f._replace(number=2 * f.number) for f in roots)
            square = size**2 if surd else 1.0
            flipped = not roots and square < 1
            root = [
                self.call("sqrt", self.product(Product(1 / square if flipped else square, doubled)))
            ]
            rest = tuple(f for f in product.factors if f not in roots)
            outside = Product(product.coefficient / (size if surd else 1), rest)
            return self.product(outside, [*above, *root * (not flipped)], [*below, *root * flipped])
        # 1.8 reads better than 9/5, and x/5 better than 0.2*x.
        alone = not (product.factors or above or below)
        if fraction is None or (short and (fraction.numerator > 1 or alone)):
            sides[0].append(self.decimal(size))
        else:
            sides[0].append(str(fraction.numerator))
            sides[1].append(str(fraction.denominator))
            if power:
                irrational = style.pi if base == "pi" else self.call("log", base)
                sides[power < 0].append(self.raised(irrational, abs(power)))
        for column, kind, number in sorted(product.factors, key=lambda f: self.names[f.column]):
            name = style.name(self.names[column])
            if kind == "power":
                sides[number < 0].append(self.raised(name, abs(number)))
            else:
                sides[0].append(self.call(kind, self.product(Product(number), [name])))
        over, under = (
            [part for part in (*side, *more) if part != "1"]
            for side, more in zip(sides, (above, below), strict=True)
        )
        top, bottom = style.times.join(over) or "1", style.times.join(under)
        if under and style.fraction:
            top = style.fraction.format(*(_ALONE.sub(r"\1", text) for text in (top, bottom)))
        elif under:
            top += "/" + (style.brackets.format(bottom) if len(under) > 1 else bottom)
        return style.minus * (product.coefficient < 0) + top

    def sum(self, products: Sequence[Product]) -> str:
        """Write high degrees first, then functions, and the constant last except in 1 + e."""

        def place(product: Product) -> tuple[object, ...]:
            if not product.factors:
                return (
                    -1
                    if [abs(p.coefficient) for p in products] == [1, 1] and product == _ONE
                    else 1,
                )
            degree = sum(f.number for f in product.factors if f.kind == "power")
            names = sorted(
                re.sub(r"\d+", lambda d: d[0].zfill(9), self.names[f.column])
                for f in product.factors
            )
            return 0, product.coefficient < 0, -degree, names

        ordered = sorted(products, key=place)
        if ordered and ordered[0].coefficient < 0 < ordered[-1].coefficient:
            ordered.insert(0, ordered.pop())
        text = "".join(
            f" {self.style.minus if p.coefficient < 0 else '+'} "
            + self.product(Product(abs(p.coefficient), p.factors))
            for p in ordered[1:]
        )
        return self.product(ordered[0]) + text if ordered else ""

    def ratio(self, front: Product, above: Sequence[Product], below: Sequence[Product]) -> str:
        """Write front · Σ above / Σ below, with brackets only where they are needed."""
        if front == _ONE and tuple(below) == (_ONE,):
            return self.sum(above)
        sides: tuple[list[str], list[str]] = [], []
        for sign, side, products in zip((1, -1), sides, (above, below), strict=True):
            if len(products) > 1:
                side.append(self.style.brackets.format(self.sum(products)))
            else:
                factors = (f._replace(number=sign * f.number) for f in products[0].factors)
                coefficient = front.coefficient * products[0].coefficient ** sign
                front = Product(coefficient, (*front.factors, *factors))
        return self.product(front, *sides)
