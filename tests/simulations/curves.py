"""Tables in which y bends in x, beside a straight effect of z, with the true curve and slopes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit


def _doses(rng, n):
    return np.exp(rng.normal(0.3, 0.6, n))


@dataclass(frozen=True)
class Curve:
    #: The effect of x: on the mean beside errors of variance 1, or else on the log odds.
    effect: Callable
    draw: Callable = lambda rng, n: rng.uniform(0, 1, n)
    binary: bool = False

    def __call__(self, rng, n):
        x, z = self.draw(rng, n), rng.standard_normal(n)
        eta = self.effect(x) + 0.5 * z
        y = (rng.random(n) < expit(eta)).astype(int) if self.binary else eta + rng.normal(size=n)
        return pd.DataFrame({"x": x, "z": z, "y": y})

    def predictions(self, table, at):
        """Return the mean of y at some values of x, averaged over the table's z."""
        eta = self.effect(np.asarray(at, dtype=float))[:, None] + 0.5 * table["z"].to_numpy()
        return (expit(eta) if self.binary else eta).mean(axis=1)

    def slopes(self, table, at):
        at, step = np.asarray(at, dtype=float), 1e-5
        return (self.predictions(table, at + step) - self.predictions(table, at - step)) / step / 2


CURVES = {
    "Gentle": Curve(lambda x: 2 * np.log1p(2 * x) - 1),
    "Parabola": Curve(lambda x: 1 - 8 * (x - 0.5) ** 2),
    "Sine": Curve(lambda x: np.sin(3 * np.pi * x)),
    "Lopsided peak": Curve(lambda x: 30 * x * np.exp(-6 * x) - 1),
    "Plateau": Curve(lambda x: 5 * np.minimum(x, 0.4) - 1),
    "Logistic": Curve(np.log, _doses, binary=True),
    "Skewed x": Curve(np.log, lambda rng, n: rng.lognormal(size=n)),
}
