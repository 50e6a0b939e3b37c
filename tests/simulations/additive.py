"""Outcomes that are additive on their own scale, with a planted interaction if one is asked for.

Each table has the outcome y and the columns a to f. a, b and c are its causes, and a and b are
correlated. d is correlated with a but is no cause, and e and f are noise. The planted product is
that of a and c, unless a case says otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit


def normal_columns(rng, n):
    x = pd.DataFrame(rng.standard_normal((n, 6)), columns=list("abcdef"))
    return x.assign(b=0.5 * x.a + 0.75**0.5 * x.b, d=0.3 * x.a + 0.91**0.5 * x.d)


def likert_columns(rng, n):
    return normal_columns(rng, n).apply(five_points)


def exponential_cause(rng, n):
    x = pd.DataFrame(rng.standard_normal((n, 6)), columns=list("abcdef"))
    return x.assign(a=rng.exponential(size=n))


def mixed_columns(rng, n):
    """a has three levels and b two, and they are associated."""
    x = normal_columns(rng, n)
    a, b = np.digitize(x.a, [-0.3, 0.6]), (x.b > 0).astype(int)
    return x.assign(a=np.array(["p", "q", "r"])[a], b=np.array(["no", "yes"])[b])


def real_columns(rng, n):
    """Rows drawn from scikit-learn's diabetes table, and jittered so that none is a copy."""
    from sklearn.datasets import load_diabetes

    x = load_diabetes(as_frame=True).data[["bmi", "bp", "s5", "s3", "age", "s6"]]
    x = (x / x.std()).set_axis(list("abcdef"), axis=1)
    return x.iloc[rng.integers(len(x), size=n)].reset_index(drop=True) + rng.normal(0, 0.1, (n, 6))


def five_points(values):
    return np.digitize(values, [-1.5, -0.5, 0.5, 1.5]) + 1


def noise(rng, eta):
    return rng.standard_normal(len(eta))


def gaussian(rng, eta, x):
    return eta + noise(rng, eta)


def three_classes(rng, eta, x):
    utility = np.column_stack([0 * eta, eta, 0.5 * x.c - 0.5 * eta])
    return np.array(["u", "v", "w"])[(utility + rng.gumbel(size=utility.shape)).argmax(axis=1)]


def sum_of_causes(x):
    return 0.5 * (x.a + x.b + x.c)


@dataclass(frozen=True)
class Case:
    #: Takes an rng, the linear predictor and the columns to the outcome.
    outcome: Callable = gaussian
    predictor: Callable = sum_of_causes
    columns: Callable = normal_columns
    product: Callable = lambda x: (x.a - x.a.mean()) * (x.c - x.c.mean())
    pair: tuple = ("a", "c")
    #: The columns whose effect on y truly bends.
    curves: str = ""
    #: The correctly specified model: its family, and the right side of its formula.
    family: str = "gaussian"
    terms: str = "a + b + c"
    #: Whether the columns are additive and straight among themselves.
    plain_columns: bool = True

    def __call__(self, rng, n, size=0.0):
        x = self.columns(rng, n)
        eta = np.asarray(self.predictor(x) + size * self.product(x))
        return x.assign(y=self.outcome(rng, eta, x))


def _factor_effects(x):
    return 0.5 * ((x.a == "q") + 2.0 * (x.a == "r") + (x.b == "yes") + x.c)


CASES = {
    "Linear": Case(),
    "Likert": Case(
        lambda rng, eta, x: five_points((eta + noise(rng, eta)) / 1.4),
        lambda x: 0.5 * (x.a + x.b + x.c - 9),
        likert_columns,
        family="ordinal",
        plain_columns=False,
    ),
    "a^2 + b": Case(
        predictor=lambda x: x.a**2 + x.b + 0.5 * x.c, curves="a", terms="I(a**2) + a + b + c"
    ),
    "abs(a) + b": Case(
        predictor=lambda x: x.a.abs() + x.b + 0.5 * x.c, curves="a", terms="abs(a) + a + b + c"
    ),
    "An exponential cause": Case(
        predictor=lambda x: x.a + x.b + 0.5 * x.c, columns=exponential_cause
    ),
    "Rare logistic": Case(
        lambda rng, eta, x: (rng.random(len(eta)) < expit(eta - 3)).astype(int),
        lambda x: 0.7 * (x.a + x.b + x.c),
        family="logit",
    ),
    "Poisson": Case(lambda rng, eta, x: rng.poisson(np.exp(eta)), family="poisson"),
    "Log-normal": Case(lambda rng, eta, x: np.exp(eta + 0.7 * noise(rng, eta)), family="log"),
    "Spread depends on a": Case(
        lambda rng, eta, x: eta + np.exp(x.a / 2) * noise(rng, eta), family="unequal"
    ),
    "Smooth in real covariates": Case(
        predictor=lambda x: np.sin(1.5 * x.a) + 0.4 * x.b**2 + np.tanh(x.c),
        columns=real_columns,
        curves="abc",
        terms="np.sin(1.5 * a) + a + I(b**2) + b + np.tanh(c)",
        plain_columns=False,
    ),
    "Skewed ordinal": Case(
        lambda rng, eta, x: np.digitize(eta + noise(rng, eta), [0.3, 1.2, 1.9, 2.6]) + 1,
        family="ordinal",
    ),
    "Floored at 0": Case(lambda rng, eta, x: np.maximum(eta + noise(rng, eta), 0), family="tobit"),
    "Logistic": Case(
        lambda rng, eta, x: np.where(rng.random(len(eta)) < expit(eta), "yes", "no"),
        lambda x: x.a + x.b + x.c,
        family="logit",
    ),
    "Three classes": Case(three_classes, family="multinomial"),
    "Negative binomial": Case(
        lambda rng, eta, x: rng.poisson(np.exp(eta + 1) * rng.gamma(2, 0.5, len(eta))),
        family="negative binomial",
    ),
    "Gamma": Case(
        lambda rng, eta, x: np.exp(eta / 2) * rng.gamma(3, size=len(eta)), family="gamma"
    ),
    "Skewed errors": Case(lambda rng, eta, x: 6 + eta + 1.5 * rng.exponential(size=len(eta))),
    "Factor by factor": Case(
        predictor=_factor_effects,
        columns=mixed_columns,
        product=lambda x: 1.0 * (x.a == "q") * (x.b == "yes"),
        pair=("a", "b"),
        plain_columns=False,
    ),
    "Factor by number": Case(
        predictor=_factor_effects,
        columns=mixed_columns,
        product=lambda x: (x.a == "q") * x.c,
        plain_columns=False,
    ),
}
#: Splines in two correlated columns explain much of their product, so its test loses power.
CORRELATED_PAIR = Case(product=lambda x: x.a * x.b, pair=("a", "b"))


def factorial(rng, replicates=8, size=0.6):
    """A 3 x 3 experiment in standard order, in which the two factors interact."""
    first, second = np.indices((3, 3)).reshape(2, -1).repeat(replicates, axis=1) - 1
    y = first + second + 1.5 * size * first * second + rng.standard_normal(len(first))
    levels = np.array(["low", "middle", "high"])
    return pd.DataFrame({"a": levels[first + 1], "b": levels[second + 1], "y": y})


def informative_sample(rng, n, size=0.0):
    """Rows drawn with a chance that depends on the product of a, b and the error."""
    table = CASES["Linear"](rng, 3 * n, size)
    error = table.y - sum_of_causes(table)
    chance = 0.08 + 0.5 * expit(2 * table.a * table.b * error)
    return table.assign(weight=1 / chance)[rng.random(len(table)) < chance]


@dataclass(frozen=True)
class CaseWithArguments(Case):
    """A case that is searched by ``find_interactions(table, "y", **case.arguments)``."""

    #: The columns that `trials` and `offset` name, which the table holds beside a to f.
    trials: str | None = None
    offset: str | None = None

    @property
    def arguments(self):
        return {name: getattr(self, name) for name in ("trials", "offset") if getattr(self, name)}


def _with_trials(fewest, most):
    return lambda rng, n: normal_columns(rng, n).assign(trials=rng.integers(fewest, most + 1, n))


def _with_exposure(rng, n):
    return normal_columns(rng, n).assign(exposure=rng.uniform(0.1, 5, n))


def _share_of_20(rng, eta, x):
    return rng.binomial(20, expit(eta - 1)) / 20


def _beta(rng, eta, precision):
    return rng.beta(precision * expit(eta - 1), precision * expit(1 - eta))


#: Outcomes on which a wrong scale invents interactions.
SCALE_CASES = {
    "Share of 20": CaseWithArguments(_share_of_20, family="share"),
    "Share of 20, with trials": CaseWithArguments(
        _share_of_20, columns=_with_trials(20, 20), family="share", trials="trials"
    ),
    "Beta-binomial, with trials": CaseWithArguments(
        lambda rng, eta, x: rng.binomial(x.trials, _beta(rng, eta, 9)),
        columns=_with_trials(5, 40),
        family="beta-binomial",
        trials="trials",
    ),
    "Beta share": CaseWithArguments(lambda rng, eta, x: _beta(rng, eta, 20), family="share"),
    "Poisson, with exposures": CaseWithArguments(
        lambda rng, eta, x: rng.poisson(x.exposure * np.exp(eta)),
        columns=_with_exposure,
        family="poisson rate",
        offset="exposure",
    ),
    "Negative binomial, with exposures": CaseWithArguments(
        lambda rng, eta, x: rng.poisson(x.exposure * np.exp(eta) * rng.gamma(2, 0.5, len(eta))),
        columns=_with_exposure,
        family="negative binomial rate",
        offset="exposure",
    ),
    "Raw, exponential errors": CaseWithArguments(
        lambda rng, eta, x: 5 + eta + 0.5 * rng.exponential(size=len(eta))
    ),
    "Raw, log-normal errors": CaseWithArguments(
        lambda rng, eta, x: 5 + eta + 0.3 * rng.lognormal(size=len(eta))
    ),
    "Raw, gamma errors": CaseWithArguments(
        lambda rng, eta, x: np.maximum(5 + eta, 0.01) * rng.gamma(25, 1 / 25, len(eta)),
        family="gamma, identity link",
    ),
    "Log link, equal spread": CaseWithArguments(
        lambda rng, eta, x: np.exp(3 + eta / 2) + 1.5 * noise(rng, eta),
        family="gaussian, log link",
    ),
}
