"""Tables in which the effect of `a` on `y` depends on `g`, with its true size.

Dependence and sampling act on a standard normal error, which a quantile function then turns into
each kind of outcome. So the outcome's mean given the columns is the same for all kinds of rows.
"""

import numpy as np
import pandas as pd
from scipy import signal, special, stats

OUTCOMES = ("number", "log-normal", "binary", "count")
ROWS = ("independent", "weighted", "30 clusters", "AR 0.8")
_SPREAD = 0.6


def predictor(a, treated, z):
    """The bend in z is weak on purpose, so that a model often takes it for straight."""
    return (0.3 + 0.4 * treated) * a + 0.3 * treated - 0.15 * a**2 + 0.4 * z + 0.05 * z**2


def _normals(rng, rows, n):
    values = rng.normal(size=(4, n))
    if rows == "AR 0.8":
        return signal.lfilter([0.6], [1, -0.8], np.c_[rng.normal(size=(4, 50)), values])[:, 50:]
    if rows.endswith("clusters"):
        return (values + rng.normal(size=(4, 30))[:, _clusters(n)]) / np.sqrt(2)
    return values


def _clusters(n):
    """The largest is about five times the smallest."""
    sizes = np.linspace(1, 5, 30)
    return np.searchsorted(np.cumsum(sizes) / sizes.sum(), (np.arange(n) + 0.5) / n)


def table(seed, outcome="number", rows="independent", n=400):
    """Return a table, and the arguments that say how its rows were drawn."""
    rng, weighted = np.random.default_rng(seed), rows.startswith("weighted")
    a, g, z, error = _normals(rng, rows, 2 * n if weighted else n)
    a, treated = 4 * special.ndtr(a) - 2, g > 0
    eta, share = predictor(a, treated, z), special.ndtr(error)
    y = {
        "number": lambda: eta + error * (0.7 + 0.15 * np.abs(a) + 0.3 * treated),
        "log-normal": lambda: np.exp(eta + _SPREAD * error),
        "binary": lambda: np.where(share > special.expit(-eta), "yes", "no"),
        "count": lambda: stats.nbinom.ppf(share, 8, 8 / (8 + np.exp(1 + eta))),
        "class": lambda: np.array(list("rst"))[np.digitize(eta + 1.5 * error, [-0.8, 0.8])],
    }[outcome]()
    frame = pd.DataFrame({"y": y, "a": a, "g": np.where(treated, "treated", "control"), "z": z})
    arguments = {"time": "t"} if rows == "AR 0.8" else {}
    frame = frame.assign(t=np.arange(n)) if arguments else frame
    if rows.endswith("clusters"):
        frame["unit"], arguments["cluster"] = _clusters(len(frame)), "unit"
    if weighted:
        # Rows with a high outcome are likelier to be sampled, so an unweighted fit is biased.
        chance = 0.25 + 0.5 * share
        frame, arguments["weights"] = frame.assign(w=1 / chance)[rng.random(2 * n) < chance], "w"
    return frame.reset_index(drop=True), arguments


def truth(frame, outcome, transform, a, treated):
    """Return the true prediction at each of `a`, averaged over the table's z as the effect is."""
    eta = predictor(np.asarray(a)[:, None], np.asarray(treated)[..., None], frame["z"].to_numpy())

    def mean(values):
        return np.average(values, axis=1, weights=frame.get("w"))

    if outcome == "log-normal":
        power = {None: 1, "sqrt": 0.5, "log": 1e-6}[transform]
        return mean(np.exp(power * eta + (power * _SPREAD) ** 2 / 2)) ** (1 / power)
    return mean({"number": eta, "binary": special.expit(eta), "count": np.exp(1 + eta)}[outcome])


def slope_points(frame):
    """Return the 50 quantiles of a through whose predictions a slope is taken."""
    ordered = frame.sort_values("a")
    weights = ordered["w"] if "w" in frame else np.ones(len(frame))
    below = np.cumsum(weights) / np.sum(weights)
    return ordered["a"].to_numpy()[np.searchsorted(below, np.arange(1, 100, 2) / 100 - 1e-9)]
