"""The knockoff study: ``python -m tests.benchmarks.knockoffs --data FOLDER``, in Markdown."""

import numpy as np

from spofe._numerics.groups import by_correlation
from spofe.knockoffs._blocks import block_s
from tests.benchmarks import tables
from tests.benchmarks.printing import estimates, print_table, run_parts
from tests.simulations import planted

from . import runs
from .bounds import bounds

GENERATORS = {f"`{name}`": name for name in planted.GENERATORS} | {
    "`gaussian`, full Ledoit-Wolf": {"name": "gaussian", "shrinkage": "ledoit_wolf"}
}
FIGURES = ["FDR", "Power", "Seconds"]


def method(generator, statistic="lasso", groups=None):
    label = f"`{generator}`, `{statistic}`{'' if groups is None else ', groups'}"
    return label, {"knockoffs": {"name": generator, "groups": groups}, "statistic": statistic}


METHODS = dict(
    [
        *(method(name, "mlr") for name in planted.GENERATORS),
        *(method(name, groups="auto") for name in planted.GENERATORS),
        *(method(name, "mlr", "auto") for name in ("second_order", "fixed_x")),
    ]
)


def figures(results):
    results = np.array(list(results))
    return [*estimates(results[:, :2]), f"{np.median(results[:, 2]):.2g}"]


def ours(terms, seeds, **options):
    return figures(runs.ours(terms, seed, **options) for seed in seeds)


def matrices(real):
    for name, table in real.items():
        yield tables.TABLES[name].title, planted.term_matrix(table)


def lasso(seeds, real):
    def rows():
        for title, terms in matrices(real):
            for label, generator in GENERATORS.items():
                yield [title, label, *estimates([planted.ours(terms, s, generator) for s in seeds])]
            yield [title, "knockpy, default", *estimates(planted.knockpy(terms, seeds))]
            sample = planted.knockpy(terms, seeds, covariance=terms.T @ terms / len(terms))
            yield [title, "knockpy, sample covariance", *estimates(sample)]

    print_table(["Table", "Knockoffs", "FDR, one", "Power", "FDR, weighted", "Power"], rows())


def lasso_strong(seeds, real):
    def rows():
        for title, terms in matrices(real):
            generators = (*GENERATORS.values(), {"name": "fixed_x", "shrinkage": 0})
            found = [[planted.ours(terms, s, g, size=300)[0][0] for g in generators] for s in seeds]
            yield [title, *estimates(found)]

    print_table(["Table", *GENERATORS, "`fixed_x`, unshrunk"], rows())


def power(seeds, real):
    rows = (
        [title, label, *ours(terms, seeds, **options)]
        for title, terms in matrices(real)
        for label, options in METHODS.items()
    )
    print_table(["Table", "Method", *FIGURES], rows)


def strong(seeds, real):
    rows = (
        [label, *(ours(terms, seeds, size=300, **options)[0] for _, terms in matrices(real))]
        for label, options in METHODS.items()
    )
    print_table(["Method", *(title for title, _ in matrices(real))], rows)


def weighted(seeds, real):
    def rows():
        for title, terms in matrices(real):
            for label, options in (
                method("second_order", "mlr"),
                method("second_order", groups="auto"),
            ):
                yield [title, label, *ours(terms, seeds, weighted=True, **options)[:2]]
            label, options = method("second_order", groups="auto")
            several = ours(terms, seeds, weighted=True, n_draws=5, **options)
            yield [title, f"{label}, 5 draws", *several[:2]]

    print_table(["Table", "Method", *FIGURES[:2]], rows())


def full(seeds, real):
    table = real["bias"]
    terms = planted.term_matrix(table, table.shape[1], len(table))
    print(
        f"{terms.shape[0]} rows, {terms.shape[1]} terms, {runs.auto_groups(terms).max()} groups\n"
    )
    chosen = (method("second_order", s, g) for g in (None, "auto") for s in ("lasso", "mlr"))
    print_table(["Method", *FIGURES], ([name, *ours(terms, seeds, **o)] for name, o in chosen))


def grouping(seeds, real):
    def rows():
        for title, terms in matrices(real):
            labels = runs.auto_groups(terms)
            plain = by_correlation(terms.T @ terms / len(terms), 0.7, terms.shape[1], 0.7)
            cells = ours(terms, seeds, **method("second_order", groups=plain)[1])[:2]
            yield [title, *(f"{g.max()} ({np.bincount(g).max()})" for g in (labels, plain)), *cells]

    print_table(["Table", "Groups (largest), auto", "At 0.7", *FIGURES[:2]], rows())


def peers(seeds, real):
    """Give knockpy half the runs for its lasso, and a quarter for its far slower MLR."""
    half, quarter = seeds[: len(seeds) // 2], seeds[: len(seeds) // 4]

    def theirs(*arguments):
        try:
            return figures(runs.knockpy(*arguments))
        except np.linalg.LinAlgError:
            return ["fails", "", ""]

    def rows():
        for title, terms in matrices(real):
            groups = runs.auto_groups(terms)
            yield [title, "knockpy, MLR, fixed-X", *theirs(terms, quarter, "fx", "mlr")]
            label, options = method("fixed_x", "mlr")
            yield [title, f"{label}, on those runs", *ours(terms, quarter, **options)]
            grouped = terms, half, "gaussian", "lasso", groups
            yield [title, "knockpy, groups", *theirs(*grouped)]
            yield [title, "knockpy, groups, our S", *theirs(*grouped, runs.our_s)]

    print_table(["Table", "Method", *FIGURES], rows())


def s_matrices(seeds, real):
    """Compare the block solvers with knockpy's, where it has the same objective."""
    from knockpy.smatrix import compute_smatrix

    def rows():
        for title, terms in matrices(real):
            corr, groups = terms.T @ terms / len(terms), runs.auto_groups(terms)
            corr, alone = 0.999 * corr + 0.001 * np.eye(len(corr)), np.arange(1, len(corr) + 1)
            pairs = [
                (block_s(corr, labels, our)[0], compute_smatrix(corr, labels, method=their))
                for labels, our, their in [
                    (alone, "maxent", "maxent"),
                    (groups, "equi", "equicorrelated"),
                ]
            ]
            yield [title, *(f"{np.abs(a - b).max() / np.abs(a).max():.0e}" for a, b in pairs)]

    print_table(["Table", "`maxent`, groups of one", "`equi`, groups"], rows())


def main():
    parts = [power, strong, weighted, full, grouping, peers, s_matrices, lasso, lasso_strong]
    for part, options in run_parts(__doc__, [*parts, bounds], repeats=200):
        part(range(options.repeats), tables.real(options.data))


if __name__ == "__main__":
    main()
