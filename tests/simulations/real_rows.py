"""Confirmation on dependent rows and uncleaned tables: the cases, and one run's figures."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import spofe

from . import dependent, dirty
from .confirmation import CHEAP
from .dependent import with_product

# If c += ab, each of the three columns is predicted by the product of the other two.
PLANTED = {("a*b", "c"), ("a*c", "b"), ("b*c", "a")}


class Case(NamedTuple):
    make: Callable
    options: dict = {}  # noqa: RUF012


class Run(NamedTuple):
    """Whether confirmation ran, anything was confirmed, a*b was found, and the user was warned."""

    ran: bool
    alarm: bool
    #: The share of confirmed squares and products that are not the planted ones.
    false_share: float
    found: bool
    warned: bool


def fit(table, seed, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = spofe.Spofe(table, **CHEAP | options).fit(
            seed, progress=False, equations=False, interactions=False
        )
    return result, [str(w.message) for w in caught if "knockoffs" not in str(w.message)]


def run(case, seed):
    result, warned = fit(case.make(np.random.default_rng(seed)), seed, **case.options)
    found = set(result.table.query("confirmed and degree > 1")["explains"].items())
    return Run(
        ran=result.info["confirmation_run"],
        alarm=bool(result.confirmed),
        false_share=len(found - PLANTED) / max(len(found), 1),
        found=("a*b", "c") in found,
        warned=bool(warned),
    )


def _then(first, second, **options):
    return lambda rng: second(rng, first(rng), **options)


def _planted(make, size=0.3):
    return lambda rng: with_product(make(rng), size)


def _series(n, phi, **options):
    return partial(dependent.series, n=n, phi=phi, **options)


def _clusters(count, size, **options):
    return Case(partial(dependent.clusters, count=count, size=size, **options), {"cluster": "unit"})


def _gaps(how, **options):
    return Case(_then(dirty.correlated, dirty.with_gaps, how=how), {"missing": "impute"} | options)


_independent = partial(dirty.correlated, rho=0)
_PANEL = {"cluster": "unit", "time": "date"}

#: Every column is independent of every other, so anything confirmed is false.
NULL = {
    "AR 0.2, 1,000 rows": Case(_series(1000, 0.2)),
    "AR 0.5, 1,000 rows": Case(_series(1000, 0.5)),
    "AR 0.5, 150 rows": Case(_series(150, 0.5)),
    "AR 0.9, 100 rows": Case(_series(100, 0.9)),
    "AR 0.9, 200 rows": Case(_series(200, 0.9)),
    "AR 0.9, 1,000 rows": Case(_series(1000, 0.9)),
    "AR 0.98, 2,000 rows": Case(_series(2000, 0.98)),
    "Random walks": Case(partial(dependent.walks, n=2000)),
    "Three random walks among AR 0.5": Case(partial(dependent.walks, n=2000, count=3)),
    "Random walks under noise": Case(
        lambda rng: dependent.walks(rng, 2000) / 10 + _independent(rng)
    ),
    "A trend in each column": Case(dependent.trends),
    "Seasonal AR 0.8 at lag 12": Case(_series(2000, 0.8, lag=12)),
    "A cycle in each column": Case(partial(dependent.cycles, n=2000)),
    "One cycle in all columns": Case(partial(dependent.cycles, n=2000, shared=True)),
    "Every row twice": Case(dependent.twice),
    "Every row twice, Likert": Case(partial(dependent.twice, law="Likert")),
    "10 clusters of 200": _clusters(10, 200),
    "25 clusters of 100": _clusters(25, 100),
    "100 clusters of 10": _clusters(100, 10),
    "1,000 clusters of 3": _clusters(1000, 3),
    "15 unequal clusters": _clusters(15, 100, unequal=True),
    "50 unequal, skewed clusters": _clusters(50, 40, unequal=True, skewed=True),
    "300 unequal, skewed clusters": _clusters(300, 5, unequal=True, skewed=True),
    "100 clusters of 10 in runs, not declared": Case(_clusters(100, 10).make, {"exclude": "unit"}),
    "100 clusters of 10 in runs of a column": Case(_clusters(100, 10).make),
    "100 clusters of 10, shuffled and not declared": Case(
        lambda rng: dependent.clusters(rng, 100, 10).sample(frac=1, random_state=rng),
        {"exclude": "unit"},
    ),
    "Panel of 30 units and 100 dates": Case(dependent.panel, _PANEL),
    "Panel of 30 units and 40 dates, `time=` alone": Case(
        lambda rng: (
            dependent.panel(rng, dates=40).astype({"unit": str}).replace(r"^", "u", regex=True)
        ),
        {"time": "date"},
    ),
    "Panel of 100 units and 12 dates": Case(partial(dependent.panel, units=100, dates=12), _PANEL),
    "Panel of 20 units and 200 dates, AR 0.8": Case(
        partial(dependent.panel, units=20, dates=200, phi=0.8), _PANEL
    ),
}
#: Linear terms may be true, but no square or product other than the planted ones.
DIRTY = {
    "Correlated Gaussians": Case(dirty.correlated),
    "The same, with a cell of 99999": Case(_then(dirty.correlated, dirty.with_wild_cell)),
    "The same, with -999 in 5% of two columns": Case(_then(dirty.correlated, dirty.with_code)),
    "Their exponentials": Case(lambda rng: np.exp(dirty.correlated(rng))),
    'Their exponentials, `standardize="rank"`': Case(
        lambda rng: np.exp(dirty.correlated(rng)), {"standardize": "rank"}
    ),
    **{f"Imputed, gaps {how}": _gaps(how) for how in dirty.GAPS},
    "Imputed, gaps rising with a neighbour, degree 3": _gaps("rising with a neighbour", degree=3),
    "Imputed, gaps at random, degree 3": _gaps("at random", degree=3),
    "Imputed, a factor shifts two columns": Case(dirty.shifted_by_factor, {"missing": "impute"}),
    "Dropped, gaps rising with a neighbour": _gaps("rising with a neighbour", missing="drop"),
}
POWER = {
    "0.5, beside a cell of 99999": Case(_then(_planted(_independent, 0.5), dirty.with_wild_cell)),
    "0.5, beside a rounded total": Case(partial(dirty.with_total, digits=2)),
    "0.5, after an exact total": Case(partial(dirty.with_total, first=True)),
    "0.3, AR 0.9, 5,000 rows": Case(_planted(_series(5000, 0.9))),
    "0.3, AR 0.9, 1,000 rows": Case(_planted(_series(1000, 0.9))),
    "0.3, a trend in each column": Case(_planted(dependent.trends)),
    "0.3, one cycle in all columns": Case(_planted(partial(dependent.cycles, n=2000, shared=True))),
    "0.3, 100 clusters of 10": Case(_planted(_clusters(100, 10).make), {"cluster": "unit"}),
    "0.3, 25 clusters of 100": Case(_planted(_clusters(25, 100).make), {"cluster": "unit"}),
    "0.3, 10 clusters of 200": Case(_planted(_clusters(10, 200).make), {"cluster": "unit"}),
    "0.3, panel of 30 units and 100 dates": Case(_planted(dependent.panel), _PANEL),
    "0.3, every row twice": Case(_planted(dependent.twice)),
    "0.1, independent rows": Case(_planted(_independent, 0.1)),
}
#: Independent rows with nothing to warn of.
CLEAN = {
    "Gaussian": Case(dirty.correlated),
    "Gaussian, 100 rows": Case(partial(dirty.correlated, n=100)),
    "Two correlated columns among three": Case(
        lambda rng: dirty.correlated(rng, 200, 0.95)[list("abh")]
    ),
    "A factorial design in standard order": Case(dirty.factorial),
    "Sorted by a column": Case(lambda rng: dirty.correlated(rng).sort_values("d")),
    "Likert": Case(dirty.likert),
    "Likert, correlation 0.9": Case(partial(dirty.likert, rho=0.9)),
    "Likert, sorted": Case(lambda rng: dirty.likert(rng).sort_values("d", kind="stable")),
    "Likert, sorted by four columns": Case(
        lambda rng: dirty.likert(rng).sort_values(list("dagb"), ascending=[True, False] * 2)
    ),
    "Log-normal": Case(lambda rng: np.exp(dirty.correlated(rng))),
    "Log-normal, sorted": Case(lambda rng: np.exp(dirty.correlated(rng)).sort_values("d")),
    "t(3)": Case(lambda rng: dependent.frame(rng.standard_t(3, (2000, 8)))),
    "Pareto(1.5)": Case(lambda rng: dependent.frame(rng.pareto(1.5, (2000, 8)))),
    "Overdispersed counts": Case(
        lambda rng: dependent.frame(rng.negative_binomial(0.2, 0.2, (2000, 8)))
    ),
    "Binary, 10% ones": Case(lambda rng: dependent.frame(1.0 * (rng.random((2000, 8)) < 0.1))),
}


def parkinsons(folder):
    """Return the table, a way to make some of its columns null, and the options."""
    table = pd.read_csv(Path(folder, "parkinsons.csv.gz"))
    swap = partial(dependent.swapped_among, table=table, unit="subject#")
    return table.columns[1:], swap, {"cluster": "subject#"}


def air_quality(folder):
    table = pd.read_csv(Path(folder, "air_quality.csv.gz"), sep=";", decimal=",")
    table = table.dropna(subset="Date").dropna(axis=1).drop(columns="NMHC(GT)")
    table["hour"] = table.pop("Date") + " " + table.pop("Time")
    return table.columns[:-1], partial(dependent.shifted, table=table), {"time": "hour"}


def with_null_columns(real, seed, **overrides):
    """The false share and the number of confirmed squares and products, then of linear terms."""
    rng, (names, make_null, options) = np.random.default_rng(seed), real
    null = list(rng.choice(names, 3, replace=False))
    result = fit(make_null(rng, names=null), seed, **options | overrides)[0]
    found, columns = result.table.query("confirmed"), result.encoding["source"].isin(null)
    false = result.powers.loc[found.index, columns].any(axis=1) | found["explains"].isin(null)
    families = false[found["degree"] > 1], false[found["degree"] == 1]
    return [figure for f in families for figure in (f.sum() / max(len(f), 1), len(f))]
