"""The timed parts of the benchmark. Each takes the command's options, and prints Markdown."""

import multiprocessing
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from spofe.knockoffs._smatrix import METHODS
from tests.benchmarks import tables
from tests.benchmarks.interactions.textbook import load
from tests.benchmarks.printing import print_table

from . import ours, peers
from .measuring import busy, in_turn, isolated, one_thread, spofe_from, timed

PEER_LIMIT = 240


def _higgs(folder):
    return tables.load("higgs", folder)[0].to_numpy()


def toolchain(options):
    """The ranking alone, against the libraries that do the same job."""
    x = _higgs(options.data)
    loaded, first, ten = in_turn(
        5,
        (nullcontext, ours.fit_after_imports, x, None, ours.RANKING_ALONE),
        (nullcontext, ours.fit, x, None, ours.RANKING_ALONE),
        (nullcontext, ours.fit_after_imports, x, None, ours.RANKING_ALONE | {"n_draws": 10}),
    )
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "arrays.npz")
        steps, memory = isolated(peers.toolchain, x, path)
        (lasso, agreement), _ = isolated(ours.lasso_cv, path)
    runs = {
        "`KernelPCA` and knockpy": (sum(steps), memory),
        "spofe": loaded,
        "spofe, with the time to load SciPy and the plugins": first,
        "spofe, with `n_draws=10`": ten,
    }
    print_table(
        ["Ranking", "Seconds", "Peak MB", "Times as fast"],
        (
            [name, f"{s:.3g}", f"{mb:.0f}", f"{sum(steps) / s:.0f}"]
            for name, (s, mb) in runs.items()
        ),
    )
    print(f"lasso_cv: {lasso:.1f} s against {steps[2]:.0f} s; W correlate at {agreement:.3f}\n")


def fits(options):
    """Default fits. With ``--baseline``, that checkout's spofe takes turns on the first four."""
    real, screen = tables.real(options.data), {"screen": 25}
    # The default imputes here too, but a baseline may refuse gaps.
    survey, impute = load("wooldridge", "happiness"), {"missing": "impute"}
    cases = {
        "Higgs, 10,000 × 24": (7, ours.fit, _higgs(options.data)),
        "Synthetic, 200,000 × 25": (3, ours.fit_synthetic, 200_000, 25),
        "Synthetic, 10,000 × 60": (3, ours.fit_synthetic, 10_000, 60),
        "`wooldridge::happiness`, 17,137 × 33": (1, ours.fit, survey, impute),
        "Synthetic, 500 × 10": (3, ours.fit_synthetic, 500, 10),
        "Bias, 7,588 × 21": (3, ours.fit, real["bias"]),
        "Facial, 1,018 × 30": (3, ours.fit, real["facial"]),
        "Superconductivity, 4,252 × 81, `screen=25`": (
            1,
            ours.fit,
            real["superconductivity"],
            screen,
        ),
        "Synthetic, 3,000 × 1,000, `screen=25`": (1, ours.fit_synthetic, 3000, 1000, screen),
        "Synthetic, 1,000,000 × 25": (1, ours.fit_synthetic, 1_000_000, 25),
    }
    compared = []

    def rows():
        for k, (name, (count, *call)) in enumerate(cases.items()):
            contexts = [nullcontext]
            if options.baseline and k < 4:
                contexts.append(partial(spofe_from, options.baseline))
            (seconds, peak), *others = in_turn(count, *((each, *call) for each in contexts))
            for slow, memory in others:
                ratios = f"{slow / seconds:.2f}", f"{peak / memory:.2f}"
                compared.append([name, f"{slow:.1f}", f"{memory:.0f}", *ratios])
            yield [name, f"{seconds:.1f}", f"{peak:.0f}"]

    print_table(["Table", "Seconds", "Peak MB"], rows())
    if compared:
        headers = ["Baseline's seconds", "Its peak MB", "Our speed-up", "Our memory over its"]
        print_table(["Table", *headers], compared)


def cores(options):
    def rows():
        higgs = ours.fit, _higgs(options.data)
        for name, n_busy, count, call in (
            ("Higgs", 0, 3, higgs),
            ("Synthetic, 200,000 × 25", 0, 1, (ours.fit_synthetic, 200_000, 25)),
            ("Higgs, beside two busy processes", 2, 3, higgs),
        ):
            with busy(n_busy):
                both, one = in_turn(count, (nullcontext, *call), (one_thread, *call))[:, 0]
            yield [name, f"{one / both:.2f}"]

    print_table(["Table", "Time on one thread, over that on all"], rows())


def dependence(options):
    x = _higgs(options.data)
    unit, time = np.arange(len(x)) % 500, np.arange(len(x)) // 50
    asked = {}, {"cluster": unit}, {"time": time}, {"cluster": unit, "time": time}
    plain, *others = in_turn(3, *((nullcontext, ours.fit, x, each) for each in asked))[:, 0]
    ratios = [f"{seconds / plain:.2f}" for seconds in others]
    print_table(
        ["Time over the plain fit's", "`cluster=`", "`time=`", "Both"], [["Higgs", *ratios]]
    )


def dask(options):
    command = "from tests.benchmarks.speed.larger_than_memory import run; run()"
    subprocess.run([sys.executable, "-c", command], check=True)


def s_matrices(options):
    corr = np.corrcoef(peers.terms_of(_higgs(options.data)).T)

    def cell(method, run):
        seconds, s = run
        values = np.append(np.linalg.eigvalsh(2 * corr - np.diag(s)), s)
        if method in ("sdp", "equi"):
            return f"{seconds:.3f} s, mean s {s.mean():.6f}"
        name, loss = ("-log det", -np.log(values)) if method == "maxent" else ("trace", 1 / values)
        return f"{seconds:.3f} s, {name} {loss.sum():.2f}"

    def rows():
        for method, solver in METHODS.items():
            seconds, (s, _) = min((timed(solver, corr) for _ in range(3)), key=lambda run: run[0])
            try:
                theirs = cell(
                    method, isolated(peers.knockpy_s, corr, method, timeout=PEER_LIMIT)[0]
                )
            except multiprocessing.TimeoutError:
                theirs = f"stopped after {PEER_LIMIT} s"
            in_r = peers.r_s(corr, method) if method in ("sdp", "equi") else None
            yield [
                f"`{method}`",
                cell(method, (seconds, s)),
                theirs,
                cell(method, in_r) if in_r else "",
            ]

    print_table(["Method", "spofe", "knockpy", "R knockoff"], rows())
