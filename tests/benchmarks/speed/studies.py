"""The parts of the benchmark. Each takes the data folder, and prints Markdown."""

import itertools
import multiprocessing
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import spofe
from spofe.knockoffs._smatrix import METHODS
from tests.benchmarks import tables
from tests.benchmarks.printing import print_table

from . import ours, peers
from .measuring import isolated, timed

PEER_LIMIT = 240


def _higgs(folder):
    return tables.load("higgs", folder)[0].to_numpy()


def _median_fit(*args):
    """Return the middle one of five fits, each in a new process."""
    return sorted((isolated(ours.fit, *args) for _ in range(5)), key=lambda run: run[0][0])[2]


def toolchain(folder):
    x = _higgs(folder)
    (seconds, stages, iterations), peak = _median_fit(x)
    rows = [["spofe", f"{seconds:.2f}", f"{peak:.0f}", "", ""]]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "arrays.npz")
        for solver in ("auto", "randomized"):
            steps, memory = isolated(peers.toolchain, x, solver, path)
            time = f"{sum(steps):.1f} ({' + '.join(f'{step:.1f}' for step in steps)})"
            ratios = f"{sum(steps) / seconds:.0f}", f"{peak / memory:.2f}"
            rows.append([f"KernelPCA({solver}) + knockpy", time, f"{memory:.0f}", *ratios])
        (lasso, agreement), _ = isolated(ours.lasso_cv, path)
    print_table(["Fit", "Seconds", "Peak MB", "Our speed-up", "Our share of memory"], rows)
    print(
        f"lasso_cv: {lasso:.2f} s, {steps[2] / lasso:.0f} times faster; W correlate {agreement:.3f}"
    )
    print("Stages:", ", ".join(f"{name} {part / seconds:.0%}" for name, part in stages.items()))
    bare = ours.bare_products(*x.shape, iterations)
    print(f"Bare products: {bare:.2f} s; the fit takes {seconds / bare:.1f} times that")
    ten = _median_fit(x, None, {"n_draws": 10})[0][0]
    print(f"n_draws=10: {ten:.2f} s, {ten / seconds:.1f} times one draw\n")


def sizes(folder):
    more = pd.read_csv(Path(folder, "higgs_5k.csv.gz"))[tables.load("higgs", folder)[0].columns]
    cases = {
        "Higgs, 15,000 x 24": (np.vstack([_higgs(folder), more]),),
        "500 x 10": (ours.synthetic(500, 10),),
        "Bias": (tables.load("bias", folder)[0],),
        "Facial": (tables.load("facial", folder)[0],),
        "Superconductivity, screened": (
            tables.load("superconductivity", folder)[0],
            {"screen": 25},
        ),
    }
    runs = ((name, _median_fit(*case)) for name, case in cases.items())
    print_table(
        ["Table", "Seconds", "Peak MB"], ([n, f"{r[0]:.2f}", f"{m:.0f}"] for n, (r, m) in runs)
    )
    for statement in ("import spofe", "from spofe import Spofe"):
        code = f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
        times = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5)]
        print(f"{statement}: {np.median(times):.3f} s")


def scale(folder):
    def rows():
        for n, p in ((100_000, 25), (1_000_000, 25), (10_000, 60)):
            seconds, peak = isolated(ours.fit_synthetic, n, p)
            extra = peak - 8 * n * (p + 50) / 1e6
            yield [f"{n:,} x {p}", f"{seconds:.1f}", f"{peak:.0f}", f"{extra:.0f}"]
        (seconds, *_), peak = isolated(ours.fit, tables.load("superconductivity", folder)[0])
        yield ["Superconductivity, unscreened", f"{seconds:.1f}", f"{peak:.0f}", ""]

    print_table(["Table", "Seconds", "Peak MB", "Above input and signals"], rows())


def s_matrices(folder):
    corr = np.corrcoef(peers.terms_of(_higgs(folder)).T)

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


def accuracy(folder):
    def fits(x, kernel, solver, seeds):
        model = spofe.Spofe(x, kernel=kernel, solver=solver)
        return [model.fit(seed, confirm=False) for seed in seeds]

    def overlap(pairs):
        shared = [len(set(a.scores.index[:50]) & set(b.scores.index[:50])) for a, b in pairs]
        return f"{np.mean(shared):.1f}"

    def rows():
        for name in ("higgs", "bias"):
            x = tables.load(name, folder)[0][:5000]
            for kernel in ("rbf", "sigmoid", "laplacian", "polynomial", "rff"):
                near = fits(x, kernel, "auto", range(3, 6))
                exact = fits(x, kernel.replace("rff", "rbf"), "exact", range(3))
                pairs = list(itertools.product(near, exact))
                gap = max((a.weights - b.weights).abs().max() for a, b in pairs)
                both = overlap(pairs), overlap(itertools.combinations(exact, 2))
                yield [tables.TABLES[name].title, f"`{kernel}`", f"{gap:.5f}", *both]

    print_table(
        ["Table", "Kernel", "Largest weight error", "Overlap", "Between exact runs"], rows()
    )
