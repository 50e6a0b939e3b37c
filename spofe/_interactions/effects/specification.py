"""An effect's model: the search's model of the outcome, made plain enough to be a formula.

Nothing else in this folder knows how the search holds its models.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...contracts import Array
from ..basis import Basis, spline_knots
from ..outcome import Searched, Searcher
from ..question import Question
from ..sample import Observed
from .grids import nearest

# Another column's curve is drawn straight if its test has a p-value above this, which is about
# where Akaike's criterion would drop it.
_STRAIGHT = math.log(0.15)
# The outcome's other interactions join the model, strongest first, up to this many and while each
# of their coefficients has this many rows.
_MOST_PRODUCTS, _ROWS_A_COEFFICIENT = 20, 5
# A curve that is described has at most this many degrees of freedom, each with this many rows.
_FINEST, _ROWS_A_KNOT = 12, 20
# A group has a curve of its own shape only with this many rows between every two knots.
_ROWS_A_STRETCH = 2
# Results hold on to the models of a summary's effects, while their own copies of rows are small.
_MOST_KEPT, _MOST_KEPT_CELLS = 40, 10_000_000


@dataclass(frozen=True, eq=False)
class Term:
    """A predictor, and how the model holds it."""

    variable: Observed
    is_factor: bool
    #: Those of a natural spline, with its bounds at the ends. Empty for a straight line.
    knots: tuple[float, ...] = ()

    @property
    def width(self) -> int:
        """The number of columns that it brings to a product."""
        return len(np.unique(self.variable.values)) - 1 if self.is_factor else 1


@dataclass(frozen=True, eq=False)
class Specification:
    outcome: Observed
    #: The search's name for the outcome's scale.
    scale: str
    terms: dict[str, Term]
    #: Sampling weights with a mean of 1, or None.
    weights: Array | None
    #: Each row's cluster and its block of time, under those words, where there are any.
    groups: dict[str, Array]
    #: Whether the search's model had terms that are no columns of the table.
    simplified: bool
    products: tuple[tuple[str, str], ...] = ()
    #: The reported interactions of this outcome that the model lacks.
    left_out: tuple[tuple[str, str], ...] = ()
    #: Curves whose bends vary with another column too, each with that column.
    reshaped: tuple[tuple[str, str], ...] = ()
    #: The same, where the model cannot allow for it.
    misshapen: tuple[tuple[str, str], ...] = ()

    @property
    def n(self) -> int:
        return len(self.outcome.values)

    @property
    def row_weights(self) -> Array:
        return np.ones(self.n) if self.weights is None else self.weights

    def reshaping(self, name: str, other: str) -> "Specification":
        """Let a curve's shape vary with another column, if each group has rows all along it."""
        curve, by, pair = self.terms[name], self.terms[other], (name, other)
        stretch = np.searchsorted(curve.knots[1:-1], curve.variable.values)
        group = np.unique(by.variable.values * by.is_factor, return_inverse=True)[1]
        width = len(curve.knots) - 1
        cells = np.bincount(group * width + stretch, minlength=(group.max() + 1) * width)
        if cells.min() < _ROWS_A_STRETCH:
            return replace(self, misshapen=(*self.misshapen, pair))
        return replace(self, reshaped=(*self.reshaped, pair))

    def finer(self, name: str) -> "Specification | None":
        """Return the model with about twice the knots in one curve, if the rows can bear that."""
        term, x = self.terms[name], self.terms[name].variable.values
        df = min(2 * len(term.knots) - 2, _FINEST, self.n // _ROWS_A_KNOT, len(np.unique(x)) // 2)
        if df < max(len(term.knots), 1):
            return None
        if len(knots := _knots(x, df)) <= len(term.knots):
            return None
        return replace(self, terms=self.terms | {name: replace(term, knots=knots)})


@dataclass(frozen=True, eq=False)
class Additive:
    """A model of the search, without its products."""

    specification: Specification
    #: The knots of every number that could bend, and the products and curves that were tested.
    knots: dict[str, tuple[float, ...]]
    tested: Collection[frozenset[str]]

    def specify(self, term: tuple[str, ...], reported: Iterable[tuple[str, str]]) -> Specification:
        """Add a product or a curve, and the outcome's `reported` interactions."""
        base, a = self.specification, term[0]
        terms, products, left_out = dict(base.terms), [term[:2]] if len(term) > 1 else [], []
        if not products:
            terms[a] = replace(terms[a], knots=self.knots.get(a, ()))
        for name in term:
            # A bend too weak to show would still put the band of a straight line off the truth.
            if (knots := self.knots.get(name)) and not terms[name].knots:
                one_bend = _rounded(np.quantile(knots, [0, 0.5, 1]))
                terms[name] = replace(terms[name], knots=one_bend)
        used = sum(each.width + max(len(each.knots) - 2, 0) for each in terms.values())
        room = (base.n - used) / _ROWS_A_COEFFICIENT
        for pair in (pair for pair in reported if set(pair) != set(term)):
            held = set(pair) <= set(terms) and len(products) < _MOST_PRODUCTS
            width = terms[pair[0]].width * terms[pair[1]].width if held else math.inf
            # Averaging over the rows would reach the empty cells of a product that shares a column.
            if width > room or (set(pair) & set(term) and _has_gap(*(terms[v] for v in pair))):
                left_out.append(pair)
            else:
                products.append(pair)
                room -= width
        ordered = sorted((min(pair), max(pair)) for pair in products)
        return replace(base, terms=terms, products=tuple(ordered), left_out=tuple(left_out))


def _has_gap(first: Term, second: Term) -> bool:
    """Say whether some level of a factor lacks the rows for its part in a product."""
    factor, other = (first, second) if first.is_factor else (second, first)
    if not factor.is_factor:
        return False
    cells = np.unique(factor.variable.values + 1j * other.variable.values)
    return bool(np.unique(cells.real, return_counts=True)[1].min() <= other.width)


def search_again(question: Question, outcome: str, term: tuple[str, ...]) -> Additive | None:
    """Return the model that tests a term, or None if the rows allow none."""
    place = question.sample.names.index
    searched = Searcher(question).model_of(place(outcome), [place(name) for name in term])
    return _additive(searched, {}) if searched else None


def worth_keeping(question: Question, models: Iterable[Searched]) -> tuple[Additive, ...]:
    """Return the first of a search's models, which then need not be searched for again."""
    kept, cells, knots = [], 0, dict[Basis, dict[str, tuple[float, ...]]]()
    for searched in list(dict.fromkeys(models))[:_MOST_KEPT]:
        basis = searched.model.basis
        if basis not in knots and basis.sample is not question.sample:
            cells += basis.n * len(basis.parts)
        if cells > _MOST_KEPT_CELLS:
            break
        kept.append(_additive(searched, knots.setdefault(basis, {})))
    return tuple(kept)


def _additive(searched: Searched, knots: dict[str, tuple[float, ...]]) -> Additive:
    """`knots` has those that are known for the model's rows, and gains the others."""
    model, tests = searched.model, searched.tested
    basis, sample, names = model.basis, model.basis.sample, model.basis.sample.names
    terms = {}
    for j in model.predictors:
        variable = sample.variables[j]
        if len(basis.bends[j]) and names[j] not in knots:
            knots[names[j]] = _knots(variable.values, len(basis.bends[j]) + 1)
        bends = j in model.curved and (j not in tests.curves or tests.curves[j].log_p <= _STRAIGHT)
        if np.ptp(variable.values):
            own = knots.get(names[j], ()) if bends else ()
            terms[names[j]] = Term(variable, basis.parts[j].is_factor, own)
    order = "neighbouring rows" if sample.times is None else "time"
    kinds = ["clusters"] * (sample.clusters is not None) + [f"blocks of {order}"]
    labels = (each.labels[: sample.n].astype(float) for each in searched.errors.groups)
    specification = Specification(
        outcome=sample.variables[searched.outcome],
        scale=model.scale.name,
        terms=terms,
        weights=None if sample.weights is None else basis.weights,
        groups=dict(zip(kinds, labels, strict=False)),
        simplified=bool(model.fixed),
    )
    tested = [*tests.products, *([j] for j in tests.curves)]
    return Additive(specification, knots, {frozenset(names[j] for j in term) for term in tested})


def _knots(x: Array, df: int) -> tuple[float, ...]:
    """Put each knot on a value that occurs.

    Several knots between two whole numbers would leave the curve there free, and its slopes wild.
    """
    knots, values = spline_knots(x, df), np.unique(x)
    return _rounded(np.union1d(knots[[0, -1]], nearest(knots[1:-1], values[1:-1])))


def _rounded(knots: Array) -> tuple[float, ...]:
    """Round each knot by at most a twentieth of the way to the next, so that it reads well."""
    gaps = np.diff(knots, prepend=-np.inf, append=np.inf)
    digits = 1 - np.floor(np.log10(np.minimum(gaps[:-1], gaps[1:]))).astype(int)
    return tuple(round(float(knot), int(k)) for knot, k in zip(knots, digits, strict=True))
