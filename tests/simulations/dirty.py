"""Tables of independent rows that nobody cleaned. Each maker takes an rng."""

import numpy as np
import pandas as pd
from scipy.special import expit

from .dependent import frame, with_product


def correlated(rng, n=2000, rho=0.6):
    """Gaussians in a chain: all eight linear terms are true, and no square or product."""
    covariance = rho ** np.abs(np.subtract.outer(np.arange(8), np.arange(8)))
    return frame(rng.standard_normal((n, 8)) @ np.linalg.cholesky(covariance).T)


def likert(rng, n=2000, rho=0.6):
    return frame(np.digitize(correlated(rng, n, rho), [-1.3, -0.5, 0.5, 1.3]) + 1)


def factorial(rng, blocks=6):
    """Each block has three varieties at four doses. Only the dose moves the yield."""
    block, variety, dose = np.indices((blocks, 3, 4)).reshape(3, -1)
    factors = {"block": block.astype(str), "variety": variety.astype(str), "dose": dose}
    return pd.DataFrame(factors).assign(crop=dose + rng.standard_normal(len(dose)))


def with_wild_cell(rng, table, value=99999):
    table = table.copy()
    table.iloc[rng.integers(len(table)), rng.integers(8)] = value
    return table


def with_code(rng, table, code=-999, share=0.05):
    """Two columns lack a value in the same rows, as when an instrument is off."""
    table = table.copy()
    table.loc[rng.random(len(table)) < share, ["d", "g"]] = code
    return table


def with_total(rng, digits=None, first=False):
    table = with_product(correlated(rng, rho=0), 0.5)
    total = table["a"] + table["d"] + table["e"]
    table.insert(0 if first else 8, "total", total if digits is None else total.round(digits))
    return table


#: Each row's chance of a gap.
GAPS = {
    "at random": lambda table: 0.3,
    "above a neighbour's threshold": lambda table: table["d"] > 0.5,
    "rising with a neighbour": lambda table: expit(2 * table["d"] - 1.4),
    "at a neighbour's extremes": lambda table: table["d"].abs() > 1,
    "above the column's own threshold": lambda table: table["e"] > 0.5,
}


def with_gaps(rng, table, how):
    """Take about 30% of column e away."""
    return table.assign(e=table["e"].mask(rng.random(len(table)) < GAPS[how](table)))


def shifted_by_factor(rng, n=2000):
    """A factor shifts a and b, and 30% of it and of b is missing. Otherwise all is independent."""
    table, level = correlated(rng, n, rho=0), rng.integers(0, 2, n)
    table[["a", "b"]] += 2 * level[:, None]
    table["kind"] = np.where(rng.random(n) < 0.3, None, np.array(["x", "y"])[level])
    return table.assign(b=table["b"].mask(rng.random(n) < 0.3))
