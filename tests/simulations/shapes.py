"""Interactions of a and b that are no products, in tables with the columns a to e and y.

a, c and d have effects of their own, and e is noise. Numbers are uniform on (-1, 1). Correlated
columns come from normals with correlations of 0.5, which can give a shape a product part.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy import special, stats

PAIR = frozenset("ab")
#: The level of the test that sets a shape's size, which is 0.1 over ten pairs.
LEVEL = 0.01


def arch_and_bowl(x):
    return np.where(x.b == "yes", 1, -1) * (x.a**2 - 1 / 3)


def u_shaped_moderator(x):
    return x.a * (x.b**2 - 1 / 3)


def checkerboard(x):
    """Three squares by three, even in both columns."""
    return np.sign(0.5 - x.a.abs()) * np.sign(0.5 - x.b.abs())


def daily_profile(x):
    """Peaks at 8 and 17 o'clock, against one at 13."""

    def peak(hour, width):
        return np.exp(-(((x.a - hour) / width) ** 2) / 2)

    return np.where(x.b == "yes", peak(8, 1.5) + peak(17, 1.5), peak(13, 3))


@dataclass(frozen=True)
class Shape:
    surface: Callable
    #: Whether b has the levels "no" and "yes", and whether a is an hour from 0 to 23.
    factor: bool = False
    hours: bool = False
    correlation: float = 0.0
    binary: bool = False
    #: That test's power. A rough shape needs more, as a penalised test favours smooth ones.
    power: float = 0.6

    def columns(self, rng, n):
        """Return the columns, and the same as numbers in (-1, 1)."""
        own, shared = rng.standard_normal((n, 5)), rng.standard_normal((n, 1))
        latent = (1 - self.correlation) ** 0.5 * own + self.correlation**0.5 * shared
        unit = pd.DataFrame(2 * special.ndtr(latent) - 1, columns=list("abcde"))
        x = unit.copy()
        if self.hours:
            x["a"] = np.floor(12 * (unit.a + 1)).astype(int)
            unit["a"] = (x.a - 11.5) / 12
        if self.factor:
            x["b"], unit["b"] = np.where(unit.b > 0, "yes", "no"), np.sign(unit.b)
        return x, unit

    def __call__(self, rng, n=1000, size=None):
        """Return a table. A `size` of 0 makes it additive, and the default is `size_for`'s."""
        x, unit = self.columns(rng, n)
        size = size_for(self, n) if size is None else size
        eta = np.asarray(_main_effects(unit) + size * self.surface(x))
        if self.binary:
            return x.assign(y=(rng.random(n) < special.expit(eta)).astype(int))
        return x.assign(y=eta + rng.standard_normal(n))


def _main_effects(unit):
    return 0.5 * (unit.a + np.sin(np.pi * unit.c) + unit.d)


@cache
def size_for(shape, n):
    """Return the size at which an unpenalised chi-square test has the shape's `power`.

    That test adds polynomials to additive ones of degree 9: a 4 x 4 tensor for two numbers, and one
    of degree 9 for a number and a factor. Those are the dimensions of mgcv's default terms.
    """
    x, unit = shape.columns(np.random.default_rng(0), 20_000)

    def powers(name, degree):
        return legvander(unit[name], 1 if shape.factor and name == "b" else degree)[:, 1:]

    additive = np.hstack([np.ones((len(x), 1)), *(powers(name, 9) for name in unit)])
    a, b = powers("a", 9 if shape.factor else 4), powers("b", 4)
    tested = (a[:, :, None] * b[:, None]).reshape(len(x), -1)
    chance = special.expit(_main_effects(unit).to_numpy())
    root = np.sqrt(chance * (1 - chance)) if shape.binary else np.ones(len(x))
    basis = np.linalg.qr(np.hstack([additive, tested]) * root[:, None]).Q[:, additive.shape[1] :]
    per_row = np.sum((basis.T @ (root * np.asarray(shape.surface(x)))) ** 2) / len(x)
    df = tested.shape[1]
    wanted = special.chndtrinc(stats.chi2.isf(LEVEL, df), df, 1 - shape.power)
    return round(float(np.sqrt(wanted / (n * per_row))), 3)


_SURFACES = {
    "Arch and bowl": {"surface": arch_and_bowl, "factor": True},
    "U-shaped moderator": {"surface": u_shaped_moderator},
    "Checkerboard": {"surface": checkerboard, "power": 0.85},
    "Daily profile": {"surface": daily_profile, "factor": True, "hours": True, "power": 0.85},
}
_SETTINGS = {"": {}, ", correlated": {"correlation": 0.5}, ", binary": {"binary": True}}
SHAPES = {
    name + setting: Shape(**own, **more)
    for name, own in _SURFACES.items()
    for setting, more in _SETTINGS.items()
}
