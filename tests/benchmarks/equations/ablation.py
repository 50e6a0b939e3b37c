"""For each guard, the first of the study's tables whose equations change without it."""

from itertools import chain, zip_longest
from unittest import mock

import numpy as np

from spofe._numerics.relations import guards as module
from tests.benchmarks.equations.unseen import r_names, r_table, read_sheets, search
from tests.benchmarks.printing import print_table
from tests.simulations import feynman, ledgers, made


def cases(options):
    """Yield a name, a table and a degree, taking each kind of table in turn."""
    rng = np.random.default_rng([options.seed, 6])

    def noisy(text, ranges):
        table = feynman.draw(text, ranges, rng)
        return table.assign(output=table["output"] * rng.normal(1, 0.01, len(table)))

    kinds = [
        ((name, ledgers.small(name), 2) for name in ledgers.SMALL),
        ((f"Sheet {k}", table, 2) for k, (table, _) in enumerate(read_sheets(options.data), 1)),
        ((name, r_table(name), 2) for name in r_names(options.data)),
        ((f"Feynman {n}, noisy", noisy(t, r), 3) for n, t, r in feynman.formulas(options.data)),
        ((name, draw(rng, 40), 2) for _ in range(20) for name, draw in made.NULLS.items()),
    ]
    return filter(None, chain.from_iterable(zip_longest(*kinds)))


def guards(options):
    def texts(table, degree, using):
        with mock.patch.object(module, "GUARDS", using):
            return set(map(str, search(table, degree=degree)))

    def noting(found):
        refusing = (guard for guard in everyone if not guard(found))
        if (first := next(refusing, None)) and first not in rows and not next(refusing, None):
            alone.add(first)
        return first is None

    everyone, rows = list(module.GUARDS), {}
    for name, table, degree in cases(options):
        alone = set()
        usual = texts(table, degree, [noting])
        for guard in alone:
            if more := texts(table, degree, [g for g in everyone if g is not guard]) - usual:
                rows[guard] = [name, f"`{min(more, key=lambda text: (len(text), text))}`"]
        if len(rows) == len(everyone):
            break
    listed = ([f"`{g.__name__}`", *rows.get(g, ["No table", ""])] for g in everyone)
    print_table(["Without the guard", "On", "This is reported"], listed)
