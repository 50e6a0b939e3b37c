"""The equations study: ``python -m tests.benchmarks.equations --data FOLDER``."""

import re
import time

import numpy as np

import spofe
from tests.benchmarks import tables
from tests.benchmarks.equations.ablation import guards
from tests.benchmarks.equations.unseen import batches, r_tables, search, sheets, small
from tests.benchmarks.printing import print_table, run_parts
from tests.simulations import feynman as physics
from tests.simulations import known, made

TABLES = [*known.KNOWN, "dry_bean"]
NEAR_COPIES = ["infrared_thermography", "superconductivity_4252"]


def generators(options, part, count):
    return (np.random.default_rng([options.seed, part, run]) for run in range(count))


def seeds(options):
    return range(options.seed * 100, options.seed * 100 + options.samples)


def real(options):
    def rows():
        for name, patterns in known.KNOWN.items():
            table = known.load(name, options.data)
            runs = [spofe.find_equations(table, random_state=s) for s in seeds(options)]
            for pattern in patterns:
                hits = [e for run in runs for e in run if e.exact and re.fullmatch(pattern, str(e))]
                shown = (
                    [f"`{hits[0]}`", f"{hits[0].error:.2g}", f"{hits[0].share:.3f}"]
                    if hits
                    else [pattern, "", ""]
                )
                yield [name, *shown, f"{len(hits)} of {len(runs)}"]
            others.extend(
                e for run in runs for e in run if not re.fullmatch("|".join(patterns), str(e))
            )

    others = []
    print_table(["Table", "Equation", "Error", "Share", "Samples"], rows())
    print("Also reported:", *map(repr, others), sep="\n")


def beans(options):
    def rows():
        for seed in seeds(options):
            found = spofe.find_equations(table, random_state=seed)
            true = [e for e in found if e.exact and e.residuals(imaginary).abs().max() < 1e-8]
            yield [seed, known.rank(true, imaginary), len(found) - len(true)]

    table = known.load("dry_bean", options.data)
    imaginary = known.imaginary_beans(np.random.default_rng(options.seed))
    print_table(["Sample", "Independent, exact and true", "Others"], rows())


def feynman(options):
    def rows():
        for noise in physics.NOISE:
            cases = zip(physics.formulas(options.data), generators(options, 1, 100), strict=True)
            runs = [physics.trial(text, ranges, noise, rng) for (_, text, ranges), rng in cases]
            wrong = [each.exact for run in runs for each, true in run if not true]
            recovered = sum(any(true for _, true in run) for run in runs)
            yield [noise, recovered, sum(wrong), len(wrong) - sum(wrong)]

    print_table(["Noise", "Recovered", "Wrong, called exact", "Wrong, called approximate"], rows())


def corrupted(options):
    def row(text):
        flags = []
        for rng in generators(options, 2, runs := options.repeats // 10):
            table = made.planted(text, rng) if text in made.PLANTED else made.ring(rng)
            bad = made.corrupt(table, ["y"] if text in made.PLANTED else ["x", "y"], rng)
            found = spofe.find_equations(table)
            if list(map(str, found)) == [text]:
                marked = found[0].violations(table)
                flags.append([marked[bad].mean(), marked[~bad].mean()])
        return [
            f"`{text}`",
            f"{len(flags)} of {runs}",
            *(f"{m:.4f}" for m in np.mean(flags, axis=0)),
        ]

    headers = ["Formula", "Printed so, and alone", "Corrupted rows flagged", "Others flagged"]
    print_table(headers, map(row, ["x^2 + y^2 = 1", *made.PLANTED]))


def nothing(options):
    def alarms(draw, n):
        return sum(bool(search(draw(rng, n))) for rng in generators(options, 3, options.repeats))

    rows = ([name, alarms(draw, 40), alarms(draw, 1000)] for name, draw in made.NULLS.items())
    print_table([f"Runs of {options.repeats} with an equation", "40 rows", "1,000 rows"], rows)
    higgs, runs = tables.load("higgs", options.data)[0], options.repeats // 2
    found = sum(bool(spofe.find_equations(higgs, random_state=s)) for s in range(runs))
    print(f"Higgs: {found} of {runs} samples\n")


def invariance(options):
    def row(name, rng):
        table = (
            known.load(name, options.data)
            .select_dtypes("number")
            .drop(columns="ID", errors="ignore")
        )
        found = spofe.find_equations(table)
        reordered = spofe.find_equations(table.iloc[:, rng.permutation(table.shape[1])])
        cells = [name, len(found), list(map(str, reordered)) == list(map(str, found))]
        for scales in (
            10.0 ** rng.integers(-3, 4, table.shape[1]),
            np.exp(rng.normal(0, 3, table.shape[1])),
        ):
            scaled = spofe.find_equations(table * scales)
            labels = {frozenset(e.columns): e.exact for e in scaled}
            same = [labels[key] for e in found if (key := frozenset(e.columns)) in labels]
            cells.append(f"{len(scaled)}, {len(same)}, {sum(same)}")
        return cells

    headers = [
        "Table",
        "Equations",
        "Same text when reordered",
        "Times powers of ten",
        "Times any numbers",
    ]
    print("Rescaled: equations found, those on the same columns, and those still exact.\n")
    print_table(headers, map(row, TABLES, generators(options, 4, len(TABLES))))


def cost(options):
    def seconds(work, *arguments):
        times = []
        for _ in range(3):
            start = time.process_time()
            work(*arguments)
            times.append(time.process_time() - start)
        return f"{np.median(times):.2f}"

    higgs = tables.load("higgs", options.data)[0]
    cases = {name: known.load(name, options.data) for name in TABLES} | {"higgs": higgs}
    cases |= {n: known.load(n, options.data) for n in NEAR_COPIES}
    cases["3,000 × 200, independent"] = np.random.default_rng(options.seed).normal(size=(3000, 200))
    cases["1,000 × 8, independent"] = np.random.default_rng(options.seed).normal(size=(1000, 8))
    print_table(["Table", "CPU seconds"], ([n, seconds(search, t)] for n, t in cases.items()))
    print("The default fit on Higgs:", seconds(spofe.Spofe(higgs).fit, 0), "\n")


def main():
    parts = [
        sheets,
        small,
        r_tables,
        batches,
        real,
        beans,
        feynman,
        corrupted,
        nothing,
        invariance,
        guards,
        cost,
    ]
    for part, options in run_parts(__doc__, parts, repeats=200, samples=10, seed=2):
        part(options)


if __name__ == "__main__":
    main()
