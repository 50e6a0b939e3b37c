"""Small made-up tables that once gave a wrong equation, and batches that once gave false alarms."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[1] / "equations" / "fixtures"

#: Each table's equations, as patterns of their text. It must have these and no other exact one.
SMALL = {
    "few_valued_fees": [r"total = congestion \+ fare \+ night \+ tax \+ tip \+ toll"],
    "rare_charge": [r"total = price\*qty \+ ship"],
    "near_copy_column": [r"shares = income/eps"],
    "blank_is_zero": [r"total = base \+ bonus \+ injury \+ overtime \(blanks as 0\)"],
    "zero_over_zero": [r"pct = 100\*made/tried"],
    "two_probabilities": [r"p_yes = 1 - p_no|p_no = 1 - p_yes"],
    "cent_errors": [r"total = a \+ b \+ c"],
    "size_only": [],
    "box_indexes": [
        r"out = \(x1 - x0\)/belt",
        r"ex = \(x1 - x0\)/px",
        r"ey = \(y1 - y0\)/py",
        r"logw = log10\(x1 - x0\)",
        r"logh = log10\(y1 - y0\)",
        r"empty = 1 - area/\(\(x1 - x0\)\*\(y1 - y0\)\)",
        r"lum = .*light.*",
    ],
    "express": [r"total = 3\*express \+ price"],
    "julian_date": [r"jd = mjd \+ 2400000\.5"],
}


def small(name, seed=0):
    """The last two tables are drawn anew. The others are files, whose rows a seed shuffles."""
    rng = np.random.default_rng(seed)
    if name == "express":
        price, express = rng.uniform(5, 90, 300).round(2), rng.random(300) < 0.3
        return pd.DataFrame({"price": price, "express": express, "total": price + 3 * express})
    if name == "julian_date":
        mjd = rng.uniform(5e4, 6e4, 300).round(3)
        return pd.DataFrame({"mjd": mjd, "jd": mjd + 2400000.5})
    return pd.read_csv(FOLDER / f"{name}.csv")


#: Formulas of inputs that have two decimals, and the decimals of their result, if it is rounded.
RULES = {
    "y = a + b + c": (lambda a, b, c: a + b + c, 2),
    "y = a*b + c": (lambda a, b, c: a * b + c, 2),
    "y = 100*a/b": (lambda a, b, c: 100 * a / b, 2),
    "y = 10000*a/b^2": (lambda a, b, c: 1e4 * a / b**2, None),
    "y = sqrt(a^2 + b^2)": (lambda a, b, c: np.hypot(a, b), 3),
    "y = a + 20*log(b)": (lambda a, b, c: a + 20 * np.log(b), 3),
    "y = 0.45359237*a": (lambda a, b, c: 0.45359237 * a, 2),
}


def rows(text, rng, n=500, size=1):
    """Return rows that obey a rule, with inputs of `size` times the usual."""
    formula, decimals = RULES[text]
    table = pd.DataFrame((size * rng.uniform(20, 200, (n, 3))).round(2), columns=list("abc"))
    y = formula(table["a"], table["b"], table["c"])
    return table.assign(y=y if decimals is None else y.round(decimals))


def _through_text(table, **options):
    return pd.read_csv(io.StringIO(table.to_csv(index=False, **options)))


#: Ways in which a later batch differs: the arguments of `rows`, and what is done to them.
BATCHES = {
    "The same": ({}, lambda t: t),
    "Result to one decimal": ({}, lambda t: t.round({"y": 1})),
    "Result to one decimal in a third of rows": (
        {},
        lambda t: t.assign(y=t["y"].where(t.index % 3 > 0, t["y"].round(1))),
    ),
    "All to one decimal": ({}, lambda t: t.round(1)),
    "All to four significant digits": ({}, lambda t: _through_text(t, float_format="%.4g")),
    "float32": ({}, lambda t: t.astype("float32")),
    "float32, through a CSV file": ({}, lambda t: _through_text(t.astype("float32"))),
    "Values 100 times as large": ({"size": 100}, lambda t: t),
    "Those as float32": ({"size": 100}, lambda t: t.astype("float32")),
    "100 times as many rows": ({"n": 50_000}, lambda t: t),
}


def batch(text, kind, rng):
    """Return a batch, and which of its rows had their result raised by a tenth: 1 in 50."""
    options, change = BATCHES[kind]
    table = rows(text, rng, **options)
    bad = table.index % 50 == 7
    return change(table.assign(y=table["y"].mask(bad, (1.1 * table["y"]).round(2)))), bad
