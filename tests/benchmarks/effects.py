"""How often the intervals of effects cover the truth: `python -m tests.benchmarks.effects`."""

import argparse
import itertools
import warnings

import numpy as np
import pandas as pd

import spofe
from tests.simulations import effects


def _covers(estimates, truth):
    """A missing interval counts as a miss."""
    return np.mean((estimates["lower"] <= truth) & (truth <= estimates["upper"]))


def interaction(seed, outcome, rows, n):
    frame, arguments = effects.table(seed, outcome, rows, n)
    found = spofe.find_interactions(frame, "y", **arguments)
    effect, swapped = found.effect("y", "a", "g"), found.effect("y", "g", "a")
    transform = next((t for t in ("log", "sqrt") if effect.formula.startswith(f"np.{t}")), None)

    def truth(a, treated):
        return effects.truth(frame, outcome, transform, a, treated)

    points = effects.slope_points(frame)
    slopes = [np.polyfit(points, truth(points, treated), 1)[0] for treated in (0, 1)]
    g, a = map(effect.predictions.index.get_level_values, "ga")
    quartiles = swapped.slopes.index.get_level_values("a")
    return {
        "slopes": _covers(effect.slopes, slopes),
        "differences": _covers(swapped.slopes, truth(quartiles, 1) - truth(quartiles, 0)),
        "predictions": _covers(effect.predictions, truth(a, g == "treated")),
    }


#: Each is a function of a, and the place of its peak.
CURVES = {
    "parabola": (lambda a: -0.5 * (a - 0.3) ** 2, 0.3),
    "lopsided peak": (lambda a: 6 * (a + 2) * np.exp(-(a + 2) / 1.2), -0.8),
    "plateau": (lambda a: 3 * np.minimum(a + 0.5, 0), None),
}


def curve(seed, shape, n):
    (function, peak), rng = CURVES[shape], np.random.default_rng(seed)
    a, z = rng.uniform(-2, 2, n), rng.normal(size=n)
    frame = {"y": function(a) + z + rng.normal(size=n), "a": a, "z": z}
    effect = spofe.find_interactions(frame, "y").effect("y", "a")
    at, turns = effect.slopes.index.to_numpy(), effect.turning_points
    return {
        "slopes": _covers(effect.slopes, (function(at + 1e-6) - function(at - 1e-6)) / 2e-6),
        "turn given": len(turns) > 0,
        "turn covered": _covers(turns[:1], peak) if len(turns) and peak else np.nan,
    }


def main():
    cells = [(interaction, (o, r)) for r, o in itertools.product(effects.ROWS, effects.OUTCOMES)]
    named = {", ".join(cell): (f, cell) for f, cell in [*cells, *((curve, (c,)) for c in CURVES)]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="twice this for independent rows")
    parser.add_argument("--rows", type=int, default=400)
    parser.add_argument("--only", nargs="+", choices=named, default=list(named))
    given = parser.parse_args()
    warnings.simplefilter("ignore", spofe.SpofeWarning)
    for study, cell in map(named.get, given.only):
        seeds = range(given.runs * (1 + ("independent" in cell)))
        runs = pd.DataFrame(study(seed, *cell, given.rows) for seed in seeds)
        means, errors = 100 * runs.mean(), 100 * runs.sem()
        shares = (f"{name} {means[name]:.1f} ({errors[name]:.1f})" for name in runs)
        print(f"{', '.join(cell)}: {'; '.join(shares)}", flush=True)


if __name__ == "__main__":
    main()
