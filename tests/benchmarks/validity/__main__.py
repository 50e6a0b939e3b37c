"""The validity study: ``python -m tests.benchmarks.validity --data FOLDER``. It prints Markdown."""

import itertools
from unittest import mock

import numpy as np

import spofe
from spofe._method import confirmation as method
from tests.benchmarks import tables
from tests.benchmarks.printing import print_table, run_parts

from . import confirmation, planted

REAL = ("higgs", "bias", "superconductivity", "facial")
GENERATORS = {f"`{name}`": name for name in planted.GENERATORS} | {
    "`gaussian`, full Ledoit-Wolf": {"name": "gaussian", "shrinkage": "ledoit_wolf"}
}


def estimates(runs, digits=3):
    """Format the mean and standard error of each figure over the runs."""
    runs = np.array(runs, dtype=float).reshape(len(runs), -1)
    errors = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    return [
        f"{m:.{digits}f} ({e:.{digits}f})" for m, e in zip(runs.mean(axis=0), errors, strict=True)
    ]


def repeat(case, seeds, *args, digits=3, **options):
    return estimates([case(seed, *args, **options) for seed in seeds], digits)


def noise(seeds, real):
    def cells(law):
        return [repeat(confirmation.independent, seeds, law, n)[0] for n in (300, 3000)]

    def rows():
        for law in confirmation.NOISE:
            with mock.patch.object(method, "_SKEWED", np.inf):
                plain = cells(law)
            yield [law, *cells(law), *plain]

    print_table(["Columns", "n = 300", "n = 3000", "300, uncorrected", "3000, uncorrected"], rows())
    print("Screened from 40 columns:", *repeat(confirmation.screened_noise, seeds), "\n")


def structure(seeds, real):
    rows = ([n, *repeat(confirmation.correlated, seeds, n)] for n in (300, 3000))
    print_table(["Rows", "FDR", "Runs with a false square or product"], rows)
    print_table(["a*b predicts c", "d^2 predicts e"], [repeat(confirmation.planted, seeds)])


def shuffled(seeds, real):
    def rows():
        for name, table in real.items():
            title = tables.TABLES[name].title
            if table.shape[1] <= 30:
                yield [title, *repeat(confirmation.shuffled, seeds, table)]
                continue
            thinned, options = table.iloc[:, ::3], {"kernel": "rbf", "n_components": 50}
            yield [f"{title}, every third column", *repeat(confirmation.shuffled, seeds, thinned)]
            options |= {"screen": 25, "n_landmarks": 300}
            yield [f"{title}, screened", *repeat(confirmation.shuffled, seeds, table, **options)]

    print_table(["Table", "FDR", "Terms confirmed"], rows())


def knockoffs(seeds, real):
    def rows():
        for name, table in real.items():
            terms, title = planted.term_matrix(table), tables.TABLES[name].title
            for label, generator in GENERATORS.items():
                runs = [planted.ours(terms, seed, generator) for seed in seeds]
                yield [title, label, *estimates(runs)]
            yield [title, "knockpy, default", *estimates(planted.knockpy(terms, seeds))]
            sample = planted.knockpy(terms, seeds, covariance=terms.T @ terms / len(terms))
            yield [title, "knockpy, sample covariance", *estimates(sample)]

    print_table(["Table", "Knockoffs", "FDR, one", "Power", "FDR, weighted", "Power"], rows())


def strong(seeds, real):
    def rows():
        for name, table in real.items():
            terms = planted.term_matrix(table)
            generators = (*GENERATORS.values(), {"name": "fixed_x", "shrinkage": 0})
            runs = [[planted.ours(terms, s, g, size=300)[0][0] for g in generators] for s in seeds]
            yield [tables.TABLES[name].title, *estimates(runs)]

    print_table(["Table", *GENERATORS, "`fixed_x`, unshrunk"], rows())


def stability(seeds, real):
    def overlap(table, n_draws):
        fits = (spofe.Spofe(table).fit(s, n_draws=n_draws, confirm=False) for s in range(10))
        tops = [set(result.scores.index[:50]) for result in fits]
        return f"{np.mean([len(a & b) / 50 for a, b in itertools.combinations(tops, 2)]):.3f}"

    rows = ([tables.TABLES[n].title, overlap(real[n], 1), overlap(real[n], 10)] for n in REAL[:2])
    print_table(["Table", "One draw", "Ten draws"], rows)


def paper(seeds, real):
    cells = repeat(confirmation.paper_on_noise, seeds, digits=2)
    print_table(["p <= 0.05", "Knockoff+ on the scores", "Confirmed"], [cells])


def main():
    parts = [noise, structure, shuffled, knockoffs, strong, stability, paper]
    for part, options in run_parts(__doc__, parts, repeats=200):
        part(range(options.repeats), {name: tables.load(name, options.data)[0] for name in REAL})


if __name__ == "__main__":
    main()
