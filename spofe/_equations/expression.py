"""The tree that each side of an equation is. It is evaluated, printed and exported as it stands."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "abs": np.abs,
}
_OPERATIONS: dict[str, Callable[..., Any]] = FUNCTIONS | {
    "+": lambda *terms: reduce(np.add, terms),
    "*": lambda *factors: reduce(np.multiply, factors),
    "-": np.negative,
    "/": np.divide,
    "^": np.power,
    "pi": lambda: math.pi,
}


@dataclass(frozen=True)
class Expression:
    """A ``"number"`` or a ``"column"`` with its `value`, or an operation on `parts`.

    Sums and products have any number of parts. ``"-"`` has one, so a − b is a + (−b).
    """

    kind: str
    parts: tuple["Expression", ...] = ()
    value: Any = None

    def nodes(self) -> Iterator["Expression"]:
        """Yield every part before the operation on it."""
        for part in self.parts:
            yield from part.nodes()
        yield self

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.value for node in self.nodes() if node.kind == "column"))

    def evaluate(self, columns: Mapping[str, Any], clamp: bool = False) -> Any:
        """Return its values, with NaN where it is undefined. `clamp` takes √−x for 0."""
        if self.kind in ("number", "column"):
            return self.value if self.kind == "number" else columns[self.value]
        parts = [part.evaluate(columns, clamp) for part in self.parts]
        if clamp and self.kind == "sqrt":
            parts = [np.maximum(parts[0], 0)]
        return _OPERATIONS[self.kind](*parts)

    def replaced(self, columns: Mapping[str, "Expression"]) -> "Expression":
        if self.kind == "column":
            return columns.get(self.value, self)
        return Expression(self.kind, tuple(p.replaced(columns) for p in self.parts), self.value)

    def slopes(self) -> dict[str, float | None]:
        """Return the derivative by each column where that is a constant, and else None."""
        if self.kind == "column":
            return {self.value: 1.0}
        varying = [part for part in self.parts if part.columns]
        scaled = len(varying) == 1 and (
            self.kind in ("-", "*") or (self.kind == "/" and varying[0] is self.parts[0])
        )
        if not (scaled or self.kind == "+"):
            return dict.fromkeys(self.columns)
        ones = tuple(number(1) if part.columns else part for part in self.parts)
        factor = float(Expression(self.kind, ones).evaluate({})) if scaled else 1.0
        slopes: dict[str, float | None] = {}
        for name, slope in (pair for part in varying for pair in part.slopes().items()):
            before = slopes.get(name, 0.0)
            slopes[name] = None if slope is None or before is None else before + factor * slope
        return slopes


PI = Expression("pi")


def number(value: float) -> Expression:
    size = Expression("number", value=abs(float(value)))
    return negated(size) if value < 0 else size


def column(name: str) -> Expression:
    return Expression("column", value=name)


def apply(kind: str, *parts: Expression) -> Expression:
    """Build an operation. A sum or product of one part is that part."""
    if kind in ("+", "*") and len(parts) < 2:
        return parts[0] if parts else number(kind == "*")
    if kind in ("+", "*") and parts[0].kind == kind:
        parts = (*parts[0].parts, *parts[1:])
    return Expression(kind, parts)


def negated(expression: Expression) -> Expression:
    return expression.parts[0] if expression.kind == "-" else Expression("-", (expression,))
