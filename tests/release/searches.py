"""Searches for interactions that a user keeps, on every scale and every kind of rows.

At a release, ``python -m tests.release.searches`` adds them to that release's folder of fixtures.
"""

import gzip
import json
import pickle
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

import spofe
from tests.release.keeping import FIXTURES


def _table(outcome, n=240):
    """The slope in x depends on g, and the effect of z bends."""
    rng = np.random.default_rng(0)
    x, z = rng.uniform(-2, 2, (2, n)).round(2)
    treated = rng.random(n) < 0.5
    eta = np.where(treated, 0.9, -0.3) * x + 0.4 * treated + 0.4 * (z**2 - 1)
    g = np.where(treated, "treated", "control")
    return pd.DataFrame({"x": x, "z": z, "g": g, "y": outcome(rng, eta)})


def _number(rng, eta):
    return (eta + rng.normal(0, 0.7, len(eta))).round(3)


def _grade(rng, eta):
    codes = np.digitize(_number(rng, eta), [-0.5, 0.5, 1.5])
    return pd.Categorical.from_codes(codes, ["poor", "fair", "good", "best"], ordered=True)


def _choice(rng, eta):
    utility = np.outer(eta, [0, 1.5, -1]) + rng.gumbel(size=(len(eta), 3))
    return np.array(["bus", "car", "train"])[utility.argmax(axis=1)]


OUTCOMES = {
    "raw": _number,
    "log": lambda rng, eta: np.exp(2 + _number(rng, eta)).round(3),
    "poisson": lambda rng, eta: rng.poisson(np.exp(1.3 + 0.7 * eta)),
    "logit": lambda rng, eta: np.where(rng.random(len(eta)) < expit(1.5 * eta), "yes", "no"),
    "ordinal": _grade,
    "multinomial": _choice,
}


def cases():
    """Yield a name, a table and the arguments of its search."""
    named, rng = {"outcome": "y"}, np.random.default_rng(1)
    for scale, outcome in OUTCOMES.items():
        yield scale, _table(outcome), named
    plain, binary = _table(_number), _table(OUTCOMES["logit"])
    n = len(plain)
    unit, weight = np.arange(n) // 8, rng.uniform(1, 4, n).round(1)
    shifted = plain.assign(unit=unit, y=plain.y + rng.normal(0, 0.5, 30).round(3)[unit])
    drift = lfilter([0.4], [1, -0.7], rng.normal(size=n)).round(3)
    days = pd.date_range("2020-01-01", periods=n)
    gaps = plain.assign(z=plain.z.mask(rng.random(n) < 0.2), y=plain.y.mask(rng.random(n) < 0.05))
    yield "root", plain.assign(y=((8 + 2.5 * plain.z + plain.y) ** 2).round(3)), named
    yield "not-named", plain, {}
    yield "two-numbers", plain.assign(y=(plain.y + 0.5 * plain.x * plain.z).round(3)), named
    yield "two-outcomes", plain.assign(done=binary.y), {"outcome": ["y", "done"]}
    yield "clusters", shifted, named | {"cluster": "unit"}
    yield "blocks", shifted, named | {"adjust": "unit"}
    yield "weights", plain.assign(w=weight), named | {"weights": "w"}
    yield "survey", binary.assign(w=weight, unit=unit), named | {"weights": "w", "cluster": "unit"}
    yield "time", plain.assign(day=days, y=plain.y + drift), named | {"time": "day"}
    yield "panel", shifted.assign(t=np.arange(n) % 8), named | {"cluster": "unit", "time": "t"}
    yield "gaps", gaps, named
    yield "gaps-not-named", gaps, {}


def plain(value):
    """Return a value as JSON holds it, with None for NaN."""
    return json.loads(json.dumps(value), parse_constant=lambda _: None)


def facts(found):
    tables = {name: getattr(found, name).to_dict("list") for name in ("tests", "table", "curves")}
    return plain(tables | {"notes": found.notes, "info": found.info})


def described(effect):
    return plain({key: value for key, value in effect.to_dict().items() if key != "data"})


def reported(found):
    """Name the effects that outlive the rows: each curve, and each pair from both sides."""
    pairs = found.table[["outcome", "a", "b"]].to_numpy().tolist()
    curves = found.curves[["outcome", "a"]].to_numpy().tolist()
    return [*pairs, *([outcome, b, a] for outcome, a, b in pairs), *curves]


def write(folder):
    pickled, expected = {}, {}
    for name, table, arguments in cases():
        found = spofe.find_interactions(table, random_state=0, **arguments)
        found.save(folder / f"{name}.spofe")
        found.save(folder / f"{name}-bare.spofe", rows=False)
        effects = [found.effect(*key) for key in reported(found)]
        pickled[name] = {"found": pickle.dumps(found), "effect": pickle.dumps(effects[0])}
        expected[name] = facts(found) | {"effects": [described(each) for each in effects]}
    contents = {
        "pickles.gz": pickle.dumps(pickled),
        "expected.json.gz": json.dumps(expected).encode(),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    (FIXTURES / spofe.__version__ / "searches").mkdir()
    write(FIXTURES / spofe.__version__ / "searches")
