"""The parts of the benchmark. Each takes the command's options, and prints Markdown."""

import itertools
import multiprocessing
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import spofe
from spofe._ranking import screening as screening_step
from spofe.knockoffs._smatrix import METHODS
from tests.benchmarks import tables
from tests.benchmarks.printing import print_table

from . import ours, peers
from .measuring import busy, isolated, median_run, one_thread, spofe_from, timed

PEER_LIMIT = 240


def _higgs(folder):
    return tables.load("higgs", folder)[0].to_numpy()


def _median_fit(*args):
    return median_run(ours.fit, *args)


def toolchain(options):
    x = _higgs(options.data)
    loaded = median_run(ours.fit_after_imports, x)[0][0]
    (seconds, stages, iterations), peak = _median_fit(x)
    rows = [["spofe", f"{seconds:.2f} ({loaded:.2f} after imports)", f"{peak:.0f}", "", ""]]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "arrays.npz")
        for solver in ("auto", "randomized"):
            steps, memory = isolated(peers.toolchain, x, solver, path)
            time = f"{sum(steps):.1f} ({' + '.join(f'{step:.1f}' for step in steps)})"
            ratios = (
                f"{sum(steps) / seconds:.0f} ({sum(steps) / loaded:.0f})",
                f"{peak / memory:.2f}",
            )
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


def sizes(options):
    folder = options.data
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


def scale(options):
    """With ``--baseline``, another checkout's spofe takes turns with this one at each case."""

    def measure(*case):
        (seconds, *_), peak = isolated(*case)
        return seconds, peak

    def in_turn(*case):
        own = measure(*case)
        if not options.baseline:
            return *own, np.nan, np.nan
        with spofe_from(options.baseline):
            return *own, *measure(*case)

    screen = {"screen": 25}
    cases = {
        "Higgs": (5, ours.fit, _higgs(options.data)),
        "200,000 x 25": (3, ours.fit_synthetic, 200_000, 25),
        "1,000,000 x 25": (1, ours.fit_synthetic, 1_000_000, 25),
        "10,000 x 60": (3, ours.fit_synthetic, 10_000, 60),
        "3,000 x 500, screened": (3, ours.fit_synthetic, 3000, 500, screen),
        "3,000 x 1,000, screened": (1, ours.fit_synthetic, 3000, 1000, screen),
    }

    def rows():
        for name, (count, *case) in cases.items():
            seconds, peak, slow, memory = np.median([in_turn(*case) for _ in range(count)], axis=0)
            ratios = f"{slow / seconds:.2f}", f"{peak / memory:.2f}"
            yield [name, f"{seconds:.1f}", f"{peak:.0f}", f"{slow:.1f}", f"{memory:.0f}", *ratios]

    headers = ["Seconds", "Peak MB", "Baseline seconds", "Its peak MB", "Speed-up", "Memory ratio"]
    print_table(["Table", *headers], rows())


def screening(options):
    """How many of 25 columns the plain lasso shares with the knockoff scores that it replaces."""

    def kept(x, seed, wide):
        with mock.patch.object(screening_step, "_WIDE", wide):
            model = spofe.Spofe(x, screen=25, n_components=10)
            return set(
                model.fit(seed, confirm=False, equations=False, interactions=False).encoding.index
            )

    def rows():
        for structure, n in itertools.product(("dense", "sparse", "blocks"), (300, 1000, 2000)):
            x = ours.structured(n, 310, structure)
            plain, first, second = kept(x, 0, 300), kept(x, 0, 310), kept(x, 1, 310)
            shared = (len(plain & first) + len(plain & second)) / 2
            yield [structure, n, shared, len(first & second)]

    print_table(
        ["Structure", "Rows", "Shared with knockoffs", "Between two seeds of those"], rows()
    )


def _threads_and_one(*case, count):
    """Take turns, so that a change in the host's load falls on both."""

    def pair():
        seconds = isolated(*case)[0][0]
        with one_thread():
            return seconds, isolated(*case)[0][0]

    return np.median([pair() for _ in range(count)], axis=0)


def cores(options):
    x = _higgs(options.data)

    def rows():
        for name, case, count in (
            ("Higgs", (ours.fit, x), 9),
            ("Higgs, after imports", (ours.fit_after_imports, x), 9),
            ("1,000,000 x 25", (ours.fit_synthetic, 1_000_000, 25), 1),
        ):
            both, one = _threads_and_one(*case, count=count)
            yield [name, f"{both:.2f}", f"{one:.2f}", f"{one / both:.2f}"]

    print_table(["Table", "All cores", "One thread", "Speed-up"], rows())
    print(f"Bare products on two threads: {ours.bare_scaling():.2f} times one\n")


def sharing(options):
    def rows():
        for count in (1, 2, 6):
            with busy(count):
                default, one = _threads_and_one(ours.fit, _higgs(options.data), count=3)
            yield [count, f"{default:.2f}", f"{one:.2f}", f"{default / one:.2f}"]

    print_table(["Busy processes", "Default", "One thread", "Ratio"], rows())


def dependence(options):
    def rows():
        for name, x, count in (
            ("Higgs", _higgs(options.data), 3),
            ("200,000 x 25", ours.synthetic(200_000, 25), 1),
        ):
            unit, time = np.arange(len(x)) % 500, np.arange(len(x)) // 50
            asked = {}, {"cluster": unit}, {"time": time}, {"cluster": unit, "time": time}
            plain, *others = (median_run(ours.fit, x, each, count=count)[0][0] for each in asked)
            yield [name, f"{plain:.2f}", *(f"{seconds / plain:.2f}" for seconds in others)]

    print_table(["Table", "Plain seconds", "`cluster=`, times that", "`time=`", "Both"], rows())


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


def accuracy(options):
    def fits(x, kernel, solver, seeds):
        model = spofe.Spofe(x, kernel=kernel, solver=solver)
        return [
            model.fit(seed, confirm=False, equations=False, interactions=False) for seed in seeds
        ]

    def overlap(pairs):
        shared = [len(set(a.scores.index[:50]) & set(b.scores.index[:50])) for a, b in pairs]
        return f"{np.mean(shared):.1f}"

    def rows():
        for name in ("higgs", "bias"):
            x = tables.load(name, options.data)[0][:5000]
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
