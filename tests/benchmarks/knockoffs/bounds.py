"""What the solvers' time limits cost, on the terms of two surveys that reach them."""

import time
import warnings
from contextlib import suppress
from dataclasses import replace
from unittest import mock

import numpy as np

import spofe
from spofe._numerics.filters import knockoff_selection
from spofe._ranking.scoring import Scorer
from spofe.knockoffs import SecondOrder, _smatrix
from spofe.statistics import Lasso
from tests.benchmarks.interactions.textbook import load
from tests.benchmarks.printing import estimates, print_table

SURVEYS = ("AER::ResumeNames", "wooldridge::happiness")
SIZES, N_TRUE, N_SIGNALS, N_DRAWS = (10, 30), 20, 50, 2


def moments_in_a_fit(table):
    """Run a fit as far as the knockoffs, and return what they would be given."""
    with (
        mock.patch.object(Scorer, "run", side_effect=InterruptedError) as run,
        warnings.catch_warnings(action="ignore"),
        suppress(InterruptedError),
    ):
        spofe.Spofe(table).fit(0, confirm=False, equations=False, interactions=False)
    return run.call_args.args[0]


def planted(moments, rng):
    """Draw the moments of signals that are sums of a few terms and unit Gaussian noise."""
    n, d = moments.n_rows, len(moments.terms)
    coef = np.zeros((d, N_SIGNALS))
    for k, own in enumerate(coef.T):
        own[rng.choice(d, N_TRUE, replace=False)] = rng.choice([-1, 1], N_TRUE) * SIZES[k % 2]
    lower = np.linalg.cholesky(moments.terms)
    # The signals in coordinates whose first d span the terms.
    signals = rng.normal(size=(n - 1, N_SIGNALS))
    signals[:d] += lower.T @ coef
    signals /= np.linalg.norm(signals, axis=0)
    return replace(moments, cross=lower @ signals[:d], signals=signals.T @ signals), coef != 0


def rates(W, truth):
    """Return the FDP and power for each signal, with a row for each size of coefficient."""
    chosen = np.column_stack([knockoff_selection(w[None], 0.1) for w in W.T])
    false = (chosen & ~truth).sum(axis=0) / np.maximum(chosen.sum(axis=0), 1)
    return np.column_stack([false, (chosen & truth).sum(axis=0) / N_TRUE]).reshape(-1, 4)


def measured(moments, budget, max_iter):
    start = time.process_time()
    with mock.patch.object(_smatrix, "_BUDGET", budget):
        law = SecondOrder()._construct(moments)
    found, iterations = [], []
    with mock.patch.object(SecondOrder, "_construct", return_value=law):
        for seed in range(N_DRAWS):
            rng = np.random.default_rng(seed)
            own, truth = planted(moments, rng)
            joint = SecondOrder().fit_moments(own).sample_moments(rng)
            result = Lasso(max_iter=max_iter).compute_from_moments(joint, rng)
            found.append(rates(result.W, truth))
            iterations.append(result.iterations)
    seconds = f"{time.process_time() - start:.0f}"
    return [f"{np.median(law.S):.3f}", max(iterations), *estimates(np.vstack(found)), seconds]


def bounds(seeds, real):
    """The number of runs is fixed, as one takes many seconds."""

    def rows():
        for name in SURVEYS:
            moments = moments_in_a_fit(load(*name.split("::")))
            title = f"`{name}`, {len(moments.terms):,} terms"
            yield [title, "As by default", *measured(moments, _smatrix._BUDGET, None)]
            yield ["", "None", *measured(moments, 1e30, 5000)]

    figures = [f"{figure}, ±{size}" for size in SIZES for figure in ("FDR", "Power")]
    print_table(["Table", "Limits", "Median s", "Iterations", *figures, "CPU seconds"], rows())
