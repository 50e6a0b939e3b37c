"""The validity study: ``python -m tests.benchmarks.validity --data FOLDER``. It prints Markdown."""

import itertools
from unittest import mock

import numpy as np

import spofe
from spofe._confirmation import sandwich
from tests.benchmarks import tables
from tests.benchmarks.printing import estimates, print_table, run_parts
from tests.simulations import confirmation, real_rows


def repeat(case, seeds, *args, digits=3, **options):
    return estimates([case(seed, *args, **options) for seed in seeds], digits)


def noise(seeds, folder):
    def cells(law):
        return [repeat(confirmation.independent, seeds, law, n)[0] for n in (300, 3000)]

    def rows():
        for law in confirmation.NOISE:
            with mock.patch.object(sandwich, "_SKEWED", np.inf):
                plain = cells(law)
            yield [law, *cells(law), *plain]

    print_table(["Columns", "n = 300", "n = 3000", "300, uncorrected", "3000, uncorrected"], rows())
    print("Screened from 40 columns:", *repeat(confirmation.screened_noise, seeds), "\n")


def structure(seeds, folder):
    rows = ([n, *repeat(confirmation.correlated, seeds, n)] for n in (300, 3000))
    print_table(["Rows", "FDR", "Runs with a false square or product"], rows)
    print_table(["a*b predicts c", "d^2 predicts e"], [repeat(confirmation.planted, seeds)])


def shuffled(seeds, folder):
    def rows():
        for name, table in tables.real(folder).items():
            title = tables.TABLES[name].title
            if table.shape[1] <= 30:
                yield [title, *repeat(confirmation.shuffled, seeds, table)]
                continue
            thinned, options = table.iloc[:, ::3], {"kernel": "rbf", "n_components": 50}
            yield [f"{title}, every third column", *repeat(confirmation.shuffled, seeds, thinned)]
            options |= {"screen": 25, "n_landmarks": 300}
            yield [f"{title}, screened", *repeat(confirmation.shuffled, seeds, table, **options)]

    print_table(["Table", "FDR", "Terms confirmed"], rows())


def _cases(cases, seeds, figures):
    def rows():
        for name, case in cases.items():
            runs = [real_rows.run(case, seed) for seed in seeds]
            yield [name, *estimates([[getattr(run, f) for f in figures.values()] for run in runs])]

    print_table(["Table", *figures], rows())


def dependent(seeds, folder):
    _cases(real_rows.NULL, seeds, {"Anything confirmed": "alarm", "Confirmation run": "ran"})


def dirty(seeds, folder):
    _cases(real_rows.DIRTY, seeds, {"FDR": "false_share", "Confirmation run": "ran"})


def power(seeds, folder):
    _cases(real_rows.POWER, seeds, {"Power": "found", "FDR": "false_share"})


def clean(seeds, folder):
    _cases(real_rows.CLEAN, seeds, {"Any warning": "warned"})


def real_dependence(seeds, folder):
    loaders = {"Parkinson's": real_rows.parkinsons, "Air quality": real_rows.air_quality}
    rows = (
        [
            name,
            *repeat(
                lambda seed, real: real_rows.with_null_columns(real, seed), seeds, load(folder)
            ),
        ]
        for name, load in loaders.items()
    )
    print_table(["Table", "FDR, products", "Confirmed", "FDR, linear", "Confirmed"], rows)


def wide(seeds, folder):
    def rows():
        for width, share in ((200, 4), (1000, 20)):
            runs = seeds[: max(2, len(seeds) // share)]
            for planted, skewed in itertools.product((5, 0), (False, True)):
                cells = repeat(confirmation.wide, runs, width, planted, skewed)
                yield [width, "exponential" if skewed else "Gaussian", planted, len(runs), *cells]

    print_table(["Columns", "Margins", "Planted", "Runs", "Power", "FDR"], rows())


def stability(seeds, folder):
    def overlap(table, n_draws):
        fits = (
            spofe.Spofe(table).fit(s, n_draws=n_draws, confirm=False, interactions=False)
            for s in range(10)
        )
        tops = [set(result.scores.index[:50]) for result in fits]
        return f"{np.mean([len(a & b) / 50 for a, b in itertools.combinations(tops, 2)]):.3f}"

    real = tables.real(folder, ("higgs", "bias"))
    rows = ([tables.TABLES[n].title, overlap(t, 1), overlap(t, 10)] for n, t in real.items())
    print_table(["Table", "One draw", "Ten draws"], rows)


def paper(seeds, folder):
    cells = repeat(confirmation.paper_on_noise, seeds, digits=2)
    print_table(["p <= 0.05", "Knockoff+ on the scores", "Confirmed"], [cells])


def main():
    parts = [
        paper,
        noise,
        structure,
        shuffled,
        dependent,
        dirty,
        power,
        clean,
        real_dependence,
        wide,
        stability,
    ]
    for part, options in run_parts(__doc__, parts, repeats=200):
        part(range(options.repeats), options.data)


if __name__ == "__main__":
    main()
