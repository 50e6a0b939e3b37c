"""An equation as it is printed and saved: plain numbers, and the rule for evaluating them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numerics.relations.sample import Slack
from .._numerics.relations.terms import Term, slopes, values
from ..contracts import Array

_OUTER: dict[str, Callable[[Array], Array]] = {
    "": np.positive,
    "sqrt": lambda v: np.sqrt(np.maximum(v, 0)),
    "exp": np.exp,
    "log": np.log,
}


class Product(NamedTuple):
    coefficient: float
    factors: Term = ()


def _total(products: tuple[Product, ...], x: Array) -> Array:
    return values([p.factors for p in products], x) @ [p.coefficient for p in products]


@dataclass(frozen=True)
class Formula:
    """x_0 = front · outer(Σ numerator / Σ denominator), or Σ numerator = 0 if it is not `solved`.

    Its own columns are numbered from 0, and so are those of the arrays that its methods take.
    """

    solved: bool
    front: Product
    #: ``"sqrt"``, ``"exp"``, ``"log"``, or empty for none.
    outer: str
    numerator: tuple[Product, ...]
    denominator: tuple[Product, ...]
    #: How far each column may be off in a row that obeys the equation.
    slacks: tuple[Slack, ...]
    exact: bool
    #: The median |residual| and the share that obey, among `rows` rows that the search did not use.
    error: float = 0.0
    share: float = 0.0
    rows: int = 0

    @property
    def linear(self) -> bool:
        terms = [self.front.factors + product.factors for product in self.numerator]
        plain = all([f[1:] for f in term] in ([], [("power", 1)]) for term in terms)
        return plain and not self.outer and not any(p.factors for p in self.denominator)

    def fitted(self, x: Array) -> Array:
        """Evaluate the right side of a solved equation."""
        with np.errstate(all="ignore"):
            inner = _OUTER[self.outer](_total(self.numerator, x) / _total(self.denominator, x))
            return np.asarray(_total((self.front,), x) * inner)

    def difference(self, x: Array) -> Array:
        """Return the left side less the right."""
        with np.errstate(all="ignore"):
            return x[:, 0] - self.fitted(x) if self.solved else _total(self.numerator, x)

    def residuals(self, x: Array) -> Array:
        """Return the difference, or for an equation g = 0 the first-order distance g / ‖∇g‖."""
        if self.solved:
            return self.difference(x)
        c, terms = zip(*self.numerator, strict=True)
        with np.errstate(all="ignore"):
            parts = slopes(terms, x, np.ones(x.shape[1]))
            squares = sum((block @ np.take(c, own)) ** 2 for own, block in parts)
            return np.asarray(self.difference(x) / np.sqrt(squares))

    def tolerances(self, x: Array) -> Array:
        """Add up how far the difference moves when each column moves by its slack, either way."""
        difference, total = self.difference(x), np.zeros(len(x))
        with np.errstate(all="ignore"):
            for j, slack in enumerate(self.slacks):
                step = np.outer(slack.at(x[:, j]), np.arange(x.shape[1]) == j)
                up, down = (np.abs(self.difference(x + s) - difference) for s in (step, -step))
                total += np.nan_to_num(np.fmax(up, down), posinf=0)
        return 1.1 * total

    def violations(self, x: Array) -> NDArray[np.bool_]:
        """Mark rows beyond their tolerance or where the formula is undefined, unless with a gap."""
        obeys = np.abs(self.difference(x)) <= self.tolerances(x)
        return np.asarray(~obeys & ~np.isnan(x).any(axis=1))
