"""A search's effects: worked out from its rows when first asked for, or kept in their place."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from ..._errors import SpofeError, listing
from ..._messages import arg, mention
from ..._validation import suggestion
from ..question import Question
from .describing import describe
from .estimating import Estimator
from .fitting import Fitted
from .formulas import Patsy
from .record import Described
from .refining import following_closely, with_own_shapes
from .specification import Additive, Specification, search_again

#: The names of an outcome, of a, and of b unless it is a curve.
Key = tuple[str, ...]


class Catalogue:
    def __init__(
        self,
        question: Question | None,
        reported: Sequence[Key],
        patsy: Patsy,
        kept: Iterable[Described],
        models: Iterable[Additive],
    ) -> None:
        self.question, self.reported, self.patsy = question, reported, patsy
        self._described = {each.key: each for each in kept}
        self._models = list(models)
        #: The effects of one outcome mostly share a model, so the last is kept.
        self._last: tuple[tuple[object, ...], Fitted] | None = None

    def described(self, key: Key) -> Described:
        if key not in self._described:
            self._described[key] = describe(self.estimator(key), key[1:], self.patsy)
        return self._described[key]

    def all_reported(self) -> tuple[Described, ...]:
        """Describe every reported curve, and every reported interaction in both orders."""
        if self.question is None:
            return tuple(self._described.values())
        return self.each((key[0], *key[1:][::way]) for key in self.reported for way in (1, -1))

    def each(self, keys: Iterable[Key]) -> tuple[Described, ...]:
        """Describe those of some effects that the rows allow, an outcome at a time."""
        found = []
        for key in sorted(set(keys), key=lambda key: (key[0], sorted(key[1:]), key)):
            with suppress(SpofeError):
                found.append(self.described(key))
        self._last = None
        return tuple(found)

    def estimator(self, key: Key) -> Estimator:
        outcome, term = key[0], key[1:]
        model = self._model(key)
        others = [(k[1], k[2]) for k in self.reported if k[0] == outcome and len(k) == 3]
        specification = model.specify(term, others)
        last, mark = self._last, (model, *_shape(specification))
        if last is None or last[0] != mark:
            last = self._last = mark, Fitted(specification)
        if len(term) == 1:
            return Estimator(following_closely(last[1], term[0]), term)
        return Estimator(with_own_shapes(last[1], term[0], term[1]), term)

    def _model(self, key: Key) -> Additive:
        outcome, term = key[0], key[1:]
        if self.question is None:
            known = listing((", ".join(map(repr, each)) for each in self.reported), 1)
            raise SpofeError(
                "These results were saved without their rows, so they hold only the estimates of "
                f"the effects that were reported{f', such as ({known})' * bool(known)}. For any "
                f"other, or for a model, run {mention('find_interactions')} on the table."
            )
        _check(self.question, key)
        for model in self._models:
            if model.specification.outcome.name == outcome and frozenset(term) in model.tested:
                return model
        found = search_again(self.question, outcome, term)
        if found is None or not set(term) <= set(found.specification.terms):
            raise SpofeError(
                f"There is no model of {outcome!r} on {' and '.join(map(repr, term))}. Too few "
                "rows have them all, one of them hardly varies in those rows, or the other columns "
                "determine the outcome exactly."
            )
        self._models.append(found)
        return found


def _shape(specification: Specification) -> tuple[object, ...]:
    knots = [term.knots for term in specification.terms.values()]
    return knots, specification.products, specification.left_out


def _check(question: Question, key: Key) -> None:
    names = question.sample.names
    for argument, name in zip(("outcome", "a", "b"), key, strict=False):
        if name not in names:
            raise SpofeError(
                f"{mention(argument)} names {name!r}, which is not among the columns that were "
                f"searched.{suggestion(name, names)} They are: {listing(names, 12)}."
            )
        if names.index(name) in question.adjust:
            raise SpofeError(
                f"{name!r} was only adjusted for. To see its effect, search without it in "
                f"{arg('adjust')}."
            )
    if len(set(key)) < len(key):
        raise SpofeError(f"An effect needs different columns, not {listing(map(repr, key))}.")
