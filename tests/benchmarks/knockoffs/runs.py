"""Single runs on planted signals, ours and knockpy's, each giving its FDP, power and seconds."""

import time
import warnings

import numpy as np

import spofe
from spofe.knockoffs._blocks import block_s
from tests.simulations import planted


def ours(terms, seed, size=10, weighted=False, **options):
    signals, truth = planted.plant(terms, seed, size)
    used = slice(None) if weighted else slice(1)
    start = time.process_time()
    with warnings.catch_warnings(action="ignore", category=spofe.SpofeWarning):
        result = spofe.weighted_knockoffs(
            terms, signals[:, used], planted.WEIGHTS[used], random_state=seed, **options
        )
    seconds = time.process_time() - start
    return *planted.rates(result.selected, truth[:, used].any(axis=1), result.groups), seconds


def auto_groups(terms):
    return spofe.knockoffs.SecondOrder(groups="auto").fit(terms).groups


def our_s(corr, groups):
    return block_s(corr, groups, "maxent")[0]


def knockpy_s(corr, groups):
    """Solve by maximum entropy, or for groups by its default, as its entropy needs PyTorch."""
    from knockpy.smatrix import compute_smatrix

    return compute_smatrix(corr, groups, method="maxent" if groups is None else "sdp")


def knockpy(terms, seeds, sampler, statistic, groups=None, solve=knockpy_s):
    """Run `KnockoffFilter` on the sample's correlations. S is solved once, and timed in each."""
    from knockpy import KnockoffFilter

    corr, start = terms.T @ terms / len(terms), time.process_time()
    S = solve(corr, groups)
    solving = time.process_time() - start
    # Its fixed-X sampler works with X'X.
    given = {"Sigma": corr} if sampler == "gaussian" else {}
    S = S if sampler == "gaussian" else S * len(terms)
    for seed in seeds:
        signals, truth = planted.plant(terms, seed)
        np.random.seed(seed)  # noqa: NPY002 (knockpy has no other way to be seeded)
        start = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            found = KnockoffFilter(ksampler=sampler, fstat=statistic).forward(
                terms, signals[:, 0], groups=groups, fdr=0.1, knockoff_kwargs={"S": S}, **given
            )
        seconds = solving + time.process_time() - start
        selected = found > 0 if groups is None else found[groups - 1] > 0
        yield *planted.rates(selected, truth[:, 0], groups), seconds
