"""The Feynman formulas, each hidden among its inputs and three decoys."""

from pathlib import Path

import numpy as np
import pandas as pd

import spofe

_FUNCTIONS = {
    name: getattr(np, name) for name in ["exp", "sqrt", "pi", "sin", "cos", "tanh", "arcsin"]
}


def formulas(folder):
    """Yield each formula's name, its text, and its inputs' ranges."""
    table = pd.read_csv(Path(folder, "feynman_equations.csv")).dropna(subset="Formula")
    for row in table.to_dict("records"):
        held = [k for k in range(1, 11) if isinstance(row[f"v{k}_name"], str)]
        ranges = {row[f"v{k}_name"]: (row[f"v{k}_low"], row[f"v{k}_high"]) for k in held}
        yield row["Filename"], row["Formula"], ranges


def draw(text, ranges, rng, n=1000, wider=False):
    """With `wider`, each range runs from half its lower end to twice its upper end."""
    ends = (0.5, 2) if wider else (1, 1)
    inputs = {name: rng.uniform(*np.multiply(ends, span), n) for name, span in ranges.items()}
    with np.errstate(all="ignore"):
        output = eval(text, {"__builtins__": {}, "ln": np.log, **_FUNCTIONS}, inputs)
    decoys = {f"decoy{k}": rng.uniform(1, 5, n) for k in range(3)}
    table = pd.DataFrame({**inputs, **decoys, "output": output}).dropna()
    return table.iloc[:, rng.permutation(table.shape[1])]


NOISE = {
    "None": lambda y, e: y,
    "1% of each value": lambda y, e: y * (1 + 0.01 * e),
    "1% of the standard deviation": lambda y, e: y + 0.01 * y.std() * e,
    "1% of the root mean square": lambda y, e: y + 0.01 * np.sqrt((y**2).mean()) * e,
}


def agrees(equation, table, within):
    """Say whether moving the output by a share `within` reaches the equation in 95% of rows.

    That holds whichever column the equation is solved for.
    """
    if "output" not in equation.columns or any("decoy" in name for name in equation.columns):
        return False
    low, high = (
        equation.residuals(table.assign(output=table["output"] * (1 + shift)))
        for shift in (-within, within)
    )
    return ((low * high <= 0) | (equation.residuals(table) == 0)).mean() >= 0.95


def trial(text, ranges, noise, rng):
    """Return the equations that were found, each with whether it is the true one."""
    table = draw(text, ranges, rng)
    table["output"] = NOISE[noise](table["output"], rng.normal(size=len(table)))
    new = [draw(text, ranges, rng, wider=wider) for wider in (False, True)]
    within = 1e-6 if noise == "None" else 0.02
    found = spofe.find_equations(table, degree=3)
    return [(each, all(agrees(each, rows, within) for rows in new)) for each in found]
