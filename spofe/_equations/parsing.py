"""Reading an equation's text into expressions, by recursive descent. Nothing is ever executed.

equation = sum "=" sum ["(blanks as 0)"]
sum      = signed {("+" | "-") signed}
signed   = ("+" | "-") signed | product
product  = power {("*" | "/") ["-"] power}
power    = atom ["^" ["-"] power]
atom     = number | name | "pi" | function "(" sum ")" | "(" sum ")"
"""

import math
import re
from typing import NoReturn

from .._errors import SpofeError, listing
from .expression import FUNCTIONS, PI, Expression, apply, column, negated, number
from .text import BLANKS, NAME

_TOKEN = re.compile(
    rf"\s*(?:(?P<blanks>{re.escape(BLANKS)})|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>{NAME})|`(?P<quoted>(?:[^`]|``)*)`|(?P<sign>\*\*|==|\S))"
)
# Other ways to write a sign, as in Python, R or a printed page.
_SPELLINGS = {"**": "^", "==": "=", "−": "-", "·": "*", "×": "*"}
# Every walk over a tree is recursive, so its depth is kept far inside Python's limit.
_DEEPEST = 60


def parse(text: str) -> tuple[Expression, Expression, bool]:
    """Return the two sides, and whether blanks on the right count as 0."""
    reader = _Reader(text)
    left = reader.sum()
    reader.expect("=")
    right = reader.sum()
    blanks = reader.take("blanks")
    reader.expect("end")
    if not left.columns + right.columns:
        raise SpofeError(f"The equation {text!r} names no column. Write one like 'total = a + b'.")
    return left, right, blanks


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.place, self.depth = text, 0, 0
        #: Each token's kind, text and position. A sign is a kind of its own.
        self.tokens = []
        for match in _TOKEN.finditer(text.rstrip()):
            kind = str(match.lastgroup)
            word = match[kind]
            self.tokens.append(
                (_SPELLINGS.get(word, word) if kind == "sign" else kind, word, match.start(kind))
            )
        self.tokens.append(("end", "", len(text)))

    def take(self, kind: str) -> bool:
        found = self.tokens[self.place][0] == kind
        self.place += found
        return found

    def expect(self, kind: str) -> None:
        if not self.take(kind):
            self.fail("an operator or the end" if kind == "end" else f"an operator or {kind!r}")

    def fail(self, wanted: str) -> NoReturn:
        kind, word, start = self.tokens[self.place]
        found = "it ends" if kind == "end" else f"character {start + 1} is {word[:20]!r}"
        raise SpofeError(
            f"Cannot read the equation {self.text[:200]!r}: {found} where {wanted} should be. "
            "Write one like 'total = price*qty + `sales tax`', with backticks around odd names."
        )

    def deeper(self) -> None:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise SpofeError("The equation is nested too deeply. Write it with fewer brackets.")

    def sum(self) -> Expression:
        terms = [self.signed()]
        while self.tokens[self.place][0] in ("+", "-"):
            terms.append(self.signed())
        return apply("+", *terms)

    def signed(self) -> Expression:
        negative = False
        while (minus := self.take("-")) or self.take("+"):
            negative ^= minus
        return negated(self.product()) if negative else self.product()

    def product(self) -> Expression:
        depth, result = self.depth, self.power()
        while (times := self.take("*")) or self.take("/"):
            if not times:
                self.deeper()
            result = apply("*" if times else "/", result, self.operand())
        self.depth = depth
        return result

    def operand(self) -> Expression:
        return negated(self.power()) if self.take("-") else self.power()

    def power(self) -> Expression:
        self.deeper()
        result = self.atom()
        if self.take("^"):
            result = apply("^", result, self.operand())
        self.depth -= 1
        return result

    def atom(self) -> Expression:
        word = self.tokens[self.place][1]
        if self.take("number"):
            if math.isinf(float(word)):
                raise SpofeError(f"The number {word[:20]} is too large. Keep it under 1e308.")
            return number(float(word))
        if self.take("quoted"):
            return column(word.replace("``", "`"))
        function = self.take("name")
        if not self.take("("):
            if not function:
                self.fail("a name, a number or '('")
            return PI if word == "pi" else column(word)
        if function and word not in FUNCTIONS:
            raise SpofeError(f"An equation has no function {word!r}. Use {listing(FUNCTIONS)}.")
        inner = self.sum()
        self.expect(")")
        return apply(word, inner) if function else inner
