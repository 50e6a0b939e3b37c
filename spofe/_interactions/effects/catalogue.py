"""A search's effects: worked out from its rows when first asked for, or kept in their place."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from ..._errors import SpofeError, listing
from ..._messages import arg, mention
from ..._regression.design import Basis
from ..._validation import suggestion
from ..outcome import Searcher
from ..question import Question
from ..specification import Specification, basis_of
from .describing import describe
from .estimating import Estimator
from .fitting import Fitted
from .formulas import Patsy
from .record import Described

#: The names of an outcome, of a, and of b unless it is a curve.
Key = tuple[str, ...]


class Catalogue:
    def __init__(
        self,
        question: Question | None,
        reported: Mapping[Key, bool],
        patsy: Patsy,
        kept: Iterable[Described],
        models: Iterable[Specification],
    ) -> None:
        """`reported` says of each whether it is a pair that changes shape."""
        self.question, self.reported, self.patsy = question, reported, patsy
        self._described = {each.key: each for each in kept}
        self._models = list(models)
        #: The effects of one outcome mostly share a fit, and outcomes their terms, so the last of
        #: each is kept.
        self._last: tuple[object, Fitted] | None = None
        self._basis: tuple[bytes, Basis] | None = None

    def described(self, key: Key) -> Described:
        key = self._resolved(key)
        if key not in self._described:
            shape = self.reported.get(key) or self.reported.get((key[0], *key[:0:-1]), False)
            self._described[key] = describe(self.estimator(key), shape, self.patsy)
        return self._described[key]

    def _resolved(self, key: Key) -> Key:
        """Let one of a set of one-hot columns stand for their factor."""
        variables = self.question.sample.variables if self.question else ()
        factors = {name: each.name for each in variables for name in each.dummies if name}
        return tuple(factors.get(name, name) for name in key)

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
        self._last = self._basis = None
        return tuple(found)

    def estimator(self, key: Key) -> Estimator:
        question = self._rows()
        _check(question, key)
        place = question.sample.names.index
        outcome, *term = map(place, key)
        model = self._model(question, outcome, term)
        held, rows = self._basis, model.scope.rows
        if held is None or held[0] != rows.tobytes():
            held = self._basis = rows.tobytes(), basis_of(question, rows)
        if not all(held[1].free[j] for j in term):
            raise _no_model(key)
        others = (own[1:] for own in self.reported if own[0] == key[0])
        terms = [tuple(sorted(map(place, names))) for names in (key[1:], *others)]
        last, more = self._last, Fitted.lacking(model, held[1], terms)
        if last is None or last[0] != (model, more):
            last = self._last = (model, more), Fitted(question, model, held[1], more)
        return Estimator(last[1], tuple(term))

    def _rows(self) -> Question:
        if self.question is None:
            known = listing((", ".join(map(repr, each)) for each in self.reported), 1)
            raise SpofeError(
                "These results were saved without their rows, so they hold only the estimates of "
                f"the effects that were reported{f', such as ({known})' * bool(known)}. For any "
                f"other, or for a model, run {mention('find_interactions')} on the table."
            )
        return self.question

    def _model(self, question: Question, outcome: int, term: list[int]) -> Specification:
        for model in self._models:
            if model.outcome == outcome and model.scope.tests(term):
                return model
        if not (searched := Searcher(question).model_of(outcome, term)):
            raise _no_model(tuple(question.sample.names[j] for j in (outcome, *term)))
        self._models.append(searched.model)
        return searched.model


def _no_model(key: Key) -> SpofeError:
    return SpofeError(
        f"There is no model of {key[0]!r} on {' and '.join(map(repr, key[1:]))}. Too few rows have "
        "them all, one of them hardly varies in those rows, or the other columns determine the "
        "outcome exactly."
    )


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
    if question.unit(names.index(key[0])) != 1:
        raise SpofeError(f"{key[0]!r} is too large or small for its variances. Change its unit.")
    if len(set(key)) < len(key):
        raise SpofeError(f"An effect needs different columns, not {listing(map(repr, key))}.")
