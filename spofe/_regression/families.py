"""The families of outcomes. Each is one record, and nothing outside asks which one it has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from .._errors import SpofeError, listing
from .._messages import arg, mention
from .._numerics.rows import Indices
from .._validation import suggestion
from ..contracts import Array
from .categorical import Cumulative, Multinomial
from .likelihoods import BINOMIAL, CONSTANT, GAMMA, POISSON, Errors, Likelihood, Quasi
from .links import LAWS, LINKS
from .terms import by_frequency

#: What a family predicts: a mean, that of ordered categories, the probability of one
#: level or of each, or a share between 0 and 1.
Quantity: TypeAlias = Literal["mean", "score", "probability", "probabilities", "share"]
#: Those that lie between 0 and 1.
CHANCES = ("probability", "probabilities", "share")

#: A number has a pile if this share of its rows is at one end.
PILE = 0.05
# An ordinal model has this many categories at most, beside a pile.
_CATEGORIES = 12
# A number with more values than this is no set of classes.
_MOST_CLASSES = 20


@dataclass(frozen=True, eq=False)
class Response:
    """An outcome in its complete rows."""

    #: A number, or its rate if the rows have sizes. A factor has the numbers of its levels, from 1.
    y: Array
    #: Sampling weights or precisions, with a mean of 1.
    weights: Array
    is_factor: bool = False
    ordered: bool = False
    #: Each row's exposure or number of trials.
    sizes: Array | None = None

    @property
    def is_binary(self) -> bool:
        return self.sizes is None and len(np.unique(self.y)) == 2


@dataclass(frozen=True)
class Family:
    name: str
    link: str
    #: Its name in the tables of results, and the words that follow "is modelled".
    scale: str
    words: str
    likelihood: Callable[[Response], Likelihood] = field(compare=False)
    #: Says why it cannot be fitted to an outcome, if it cannot.
    objection: Callable[[Response], str | None] = field(compare=False)
    #: The name, for statsmodels and R, of the family of an unpenalised refit.
    refit: str = "gaussian"
    predicts: Quantity = "mean"
    #: What is applied to the outcome before it is fitted.
    transform: str = "identity"
    #: The link on whose scale a prediction's interval is symmetric.
    symmetric: str = "identity"

    @property
    def spelling(self) -> str | dict[str, str]:
        """What a user passes as ``family`` to get it."""
        return self.name if self.link == _LINKS_OF[self.name][0] else self.saved

    @property
    def saved(self) -> dict[str, str]:
        return {"name": self.name, "link": self.link}

    @property
    def only_shifts(self) -> bool:
        """Whether keeping rows by their outcome moves only the intercepts, as it does log-odds."""
        return self.link == "logit" and self.predicts in ("probability", "probabilities")

    @property
    def counts_trials(self) -> bool:
        return self.predicts == "probability"

    @property
    def refitted(self) -> "Family":
        """The family of a refit from a formula. An ordinal one is by least squares."""
        return family("gaussian") if self.name == "ordinal" else self

    def fitting(self, response: Response) -> "Family":
        """Return the family as it applies to one outcome."""
        if self.predicts == "probability" and not response.is_binary:
            return replace(self, predicts="share", refit="quasibinomial")
        return self


def _quasi(errors: Errors, power: int, link: str, response: Response) -> Quasi:
    """A total whose variance goes as its mean to a `power` gives its rate this weight."""
    sizes = 1.0 if response.sizes is None else response.sizes / response.sizes.mean()
    return Quasi(response.y, response.weights * sizes ** (2 - power), link, errors)


def _transformed(transform: str, response: Response) -> Quasi:
    return Quasi(LINKS[transform].forward(response.y), response.weights)


def _binomial(link: str, response: Response) -> Quasi:
    if not response.is_binary:
        return _quasi(BINOMIAL, 1, link, response)
    events = (response.y == response.y.max()).astype(float)
    return Quasi(events, response.weights, link, BINOMIAL, known_dispersion=True)


def _multinomial(response: Response) -> Multinomial:
    """The commonest class is the reference, so that the penalty does not depend on their names."""
    values, _, order = by_frequency(response.y)
    codes = np.argsort(order[::-1])
    return Multinomial(codes[np.searchsorted(values, response.y)], response.weights, codes)


def _ordinal(link: str, response: Response) -> Cumulative:
    return Cumulative(categories(response.y), response.weights, link, response.y)


def categories(y: Array) -> Indices:
    """Number the values in order, and merge neighbours where there are too many."""
    _, which, counts = np.unique(y, return_inverse=True, return_counts=True)
    if len(counts) <= _CATEGORIES:
        return which
    inner = counts[1:-1]
    merged = (np.cumsum(inner) - inner / 2) * min(_CATEGORIES, len(y) // 10) // inner.sum()
    # An end stands alone if it is a pile, since that is where the scale stops being linear.
    ends = np.where(counts[[0, -1]] >= PILE * len(y), [-1, _CATEGORIES], merged[[0, -1]])
    return np.unique(np.r_[ends[0], merged, ends[1]], return_inverse=True)[1][which]


def _unordered(response: Response) -> bool:
    return response.is_factor and not response.ordered and len(np.unique(response.y)) > 2


def _needs_numbers(low: Literal["any", "mean", "zero", "positive"], own: Response) -> str | None:
    if _unordered(own) or (own.is_factor and low != "any" and own.sizes is None):
        return "is a factor"
    if low == "positive" and own.y.min() <= 0:
        return "has values of 0 or below"
    if low == "zero" and own.y.min() < 0:
        return "has negative values"
    return "has a mean of 0 or below" if low == "mean" and own.y.mean() <= 0 else None


def _needs_shares(response: Response) -> str | None:
    if response.is_binary or (0 <= response.y.min() <= response.y.max() <= 1):
        return None
    if response.is_factor:
        return "has more than two levels"
    return f"is not between 0 and 1 (give the totals of successes as {mention('trials')})"


def _needs_order(response: Response) -> str | None:
    if response.sizes is not None:
        return "is a rate"
    return "is a factor whose levels have no order" if _unordered(response) else None


def _needs_classes(response: Response) -> str | None:
    if response.sizes is not None:
        return "is a rate"
    many = not response.is_factor and len(np.unique(response.y)) > _MOST_CLASSES
    return f"is a number with more than {_MOST_CLASSES} values" if many else None


_LINKS_OF = {
    "gaussian": ("identity", "log"),
    "lognormal": ("log",),
    "root": ("sqrt",),
    "gamma": ("log", "identity"),
    "poisson": ("log", "identity"),
    "binomial": ("logit", "probit", "cloglog", "identity"),
    "ordinal": tuple(LAWS),
    "multinomial": ("logit",),
}
# Only the results of 0.3.0 have this family, so that their effects are on the scale of their tests.
_RETIRED = "root"


def family(name: str, link: str | None = None) -> Family:
    link = link or _LINKS_OF[name][0]
    made = partial(Family, name, link)
    own: tuple[Callable[[Response], Likelihood], Callable[[Response], str | None]]
    scale = "raw" if link == "identity" else link
    on = "on the raw scale" if link == "identity" else f"with a {link} link"
    if name in ("lognormal", _RETIRED):
        scale = "log" if name == "lognormal" else name
        own = partial(_transformed, link), partial(_needs_numbers, "positive")
        return made(scale, f"on the {scale} scale", *own, transform=link, symmetric=link)
    if name == "gaussian":
        needs = partial(_needs_numbers, "any" if link == "identity" else "mean")
        words = on + " and a constant variance" * (link != "identity")
        return made(scale, words, partial(_quasi, CONSTANT, 0, link), needs, symmetric=link)
    if name == "gamma":
        own = partial(_quasi, GAMMA, 2, link), partial(_needs_numbers, "positive")
        return made(scale, f"{on} and gamma errors", *own, "gamma", symmetric=link)
    if name == "poisson":
        own = partial(_quasi, POISSON, 1, link), partial(_needs_numbers, "zero")
        words = f"{on} and a variance in proportion to its mean"
        return made(name if link == "log" else scale, words, *own, "quasipoisson", symmetric=link)
    if name == "binomial":
        own = partial(_binomial, link), _needs_shares
        return made(scale, on, *own, "binomial", "probability", symmetric=link)
    if name == "ordinal":
        own = partial(_ordinal, link), _needs_order
        return made(name, f"as ordinal {on}", *own, predicts="score")
    return made(
        name, "as classes", _multinomial, _needs_classes, name, "probabilities", symmetric=link
    )


def checked(given: Any) -> dict[str, str] | None:
    """Turn a user's ``family`` into a name and, if one was given, a link."""
    if given is None:
        return None
    spec = dict(given) if isinstance(given, Mapping) else {"name": given}
    name, names = spec.get("name"), [name for name in _LINKS_OF if name != _RETIRED]
    if not isinstance(name, str) or name not in names:
        raise SpofeError(
            f"{mention('family')} must be one of {listing(map(repr, names))}, or a name with a "
            f"link as in {arg('family', family('gamma', 'identity').saved)}, not {given!r}."
            + (suggestion(name, names) if isinstance(name, str) else "")
        )
    if unknown := [key for key in spec if key not in ("name", "link")]:
        raise SpofeError(f"{mention('family')} takes a name and a link, not {unknown[0]!r}.")
    if "link" in spec and not (isinstance(spec["link"], str) and spec["link"] in _LINKS_OF[name]):
        raise SpofeError(
            f"The {name} {mention('family')} has no link {spec['link']!r}. Choose among "
            f"{listing(map(repr, _LINKS_OF[name]))}."
        )
    return spec
