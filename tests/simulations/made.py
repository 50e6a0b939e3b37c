"""Made-up tables: formulas with corrupted rows, and columns that obey no equation."""

import numpy as np
import pandas as pd

#: Formulas of three inputs between 1 and 5, as spofe should print them and as functions.
PLANTED = {
    "y = a + b + c": lambda a, b, c: a + b + c,
    "y = a*b + c": lambda a, b, c: a * b + c,
    "y = 100*(a - b)/a": lambda a, b, c: 100 * (a - b) / a,
    "y = a*b/(a + b)": lambda a, b, c: a * b / (a + b),
    "y = 4*pi*a*b^3/c^2": lambda a, b, c: 4 * np.pi * a * b**3 / c**2,
    "y = sqrt(a^2 + b^2)": lambda a, b, c: np.hypot(a, b),
    "y = a + 2*log(b)": lambda a, b, c: a + 2 * np.log(b),
    "y = 3*a*exp(-b/2)": lambda a, b, c: 3 * a * np.exp(-b / 2),
}


def planted(text, rng, n=1000):
    """The output is rounded to three decimals. Two further columns play no part."""
    table = pd.DataFrame(rng.uniform(1, 5, (n, 5)), columns=list("abcde"))
    return table.assign(y=PLANTED[text](table["a"], table["b"], table["c"]).round(3))


def ring(rng, n=1000):
    angle = rng.uniform(0, 2 * np.pi, n)
    x, y = np.array([np.cos(angle), np.sin(angle)]) + 0.02 * rng.normal(size=(2, n))
    return pd.DataFrame({"x": x, "y": y, "z": rng.normal(size=n)})


def corrupt(table, columns, rng):
    """In 5% of rows, multiply some columns by 0.1, 0.5, 1.5 or 10. Return which rows those are."""
    bad = rng.permutation(len(table)) < len(table) // 20
    table.loc[bad, columns] *= rng.choice([0.1, 0.5, 1.5, 10], (bad.sum(), 1))
    return bad


def correlated(rng, n, rho, width=8):
    return np.sqrt(1 - rho) * rng.normal(size=(n, width)) + np.sqrt(rho) * rng.normal(size=(n, 1))


NULLS = {
    "Independent": lambda rng, n: correlated(rng, n, 0),
    "Correlated, 0.5": lambda rng, n: correlated(rng, n, 0.5),
    "Correlated, 0.9": lambda rng, n: correlated(rng, n, 0.9),
    "Log-normal, 0.9": lambda rng, n: np.exp(1.5 * correlated(rng, n, 0.9)).round(2),
    "Likert, 0.9": lambda rng, n: np.clip(np.rint(3 + 1.2 * correlated(rng, n, 0.9)), 1, 5),
    "Mostly zero, 0.5": lambda rng, n: np.maximum(correlated(rng, n, 0.5) - 1.3, 0).round(2),
    "Mostly zero, 0.9": lambda rng, n: np.maximum(correlated(rng, n, 0.9) - 1.3, 0).round(2),
    "Nearly constant, tiny spread": lambda rng, n: (100 + 0.01 * correlated(rng, n, 0.9)).round(3),
    "Nearly constant, one usual value": lambda rng, n: 5.0 + (correlated(rng, n, 0.9) > 1.9),
}
