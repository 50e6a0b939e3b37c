"""The parts of the benchmark that measure what a shortcut changes. They need no quiet machine."""

import itertools
import warnings
from unittest import mock

import numpy as np

import spofe
from spofe._ranking import kpca
from spofe._ranking import screening as screening_step
from tests.benchmarks import tables
from tests.benchmarks.evaluation.splits import screened
from tests.benchmarks.printing import print_table

from . import ours

N_SEEDS, MOST_ROWS = 8, 5000


def _rankings(x, **options):
    with warnings.catch_warnings(action="ignore"):
        return [spofe.Spofe(x, **options).fit(s, **ours.RANKING_ALONE) for s in range(N_SEEDS)]


def _exact_rankings(x, kernel):
    """The exact components do not depend on the seed, so they are found once."""
    found, solve = [], kpca.exact

    def once(*arguments):
        found.append(found[0] if found else solve(*arguments))
        return found[0]

    with mock.patch.object(kpca, "exact", once):
        return _rankings(x, kernel=kernel, solver="exact")


def _overlap(first, second):
    """Count the terms that two top 50s share, on average over pairs of different seeds."""
    tops = [[set(each.scores.index[:50]) for each in fits] for fits in (first, second)]
    pairs = itertools.permutations(range(N_SEEDS), 2)
    return f"{np.mean([len(tops[0][i] & tops[1][j]) for i, j in pairs]):.1f}"


def _landmarks_of(fits):
    used = [each._fit.ranking.signals.features.features.landmarks for each in fits]
    counts = sorted({0 if each is None else len(each) for each in used})
    return " or ".join(f"{count:,}" if count else "none" for count in counts)


def landmarks(options):
    def rows():
        for name in ("higgs", "bias", "superconductivity", "facial"):
            x, y = tables.load(name, options.data)
            x = (x[screened(x, y, 0)] if name == "superconductivity" else x)[:MOST_ROWS]
            exact = {}
            for kernel in ("rbf", "sigmoid", "laplacian", "polynomial", "rff"):
                near = _rankings(x, kernel=kernel)
                exact[kernel] = exact["rbf"] if kernel == "rff" else _exact_rankings(x, kernel)
                gap = max((each.weights - exact[kernel][0].weights).abs().max() for each in near)
                overlaps = (_overlap(each, exact[kernel]) for each in (near, exact[kernel]))
                title = tables.TABLES[name].title
                yield [title, f"`{kernel}`", _landmarks_of(near), f"{gap:.4f}", *overlaps]

    headers = ["Largest error in a weight", "Overlap with exact fits", "Between exact fits"]
    print_table(["Table", "Kernel", "Landmarks", *headers], rows())


def screening(options):
    """How many of 25 columns the plain lasso shares with the knockoff scores that it replaces."""

    def kept(x, seed, wide):
        with mock.patch.object(screening_step, "_WIDE", wide):
            model = spofe.Spofe(x, screen=25, n_components=10)
            return set(model.fit(seed, **ours.RANKING_ALONE).encoding.index)

    def rows():
        for structure, n in itertools.product(("dense", "sparse", "blocks"), (300, 1000, 2000)):
            x = ours.structured(n, 310, structure)
            plain, first, second = kept(x, 0, 300), kept(x, 0, 310), kept(x, 1, 310)
            shared = (len(plain & first) + len(plain & second)) / 2
            yield [structure, n, shared, len(first & second)]

    print_table(
        ["Structure", "Rows", "Shared with knockoffs", "Between two seeds of those"], rows()
    )
