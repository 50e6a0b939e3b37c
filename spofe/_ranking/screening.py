"""Cutting a wide table down to the columns of significant products and of the highest scores."""

from dataclasses import replace
from functools import partial
from math import comb

import numpy as np

from .. import _validation
from .._checks.aliasing import independent_terms
from .._checks.candidates import measure
from .._checks.screened import ScreenedOut
from .._errors import Notes, counted, listing, warn
from .._messages import arg
from .._numerics.moments import Signal, moments_by_blocks, stored
from .._numerics.rows import Indices, Tick
from .._numerics.seeds import Stream, draw_seed, generator
from .._numerics.terms import count_terms
from .._table.reading import Reading, Target
from .._table.table import EncodedTable
from ..contracts import Array, Kernel
from ..plugins._resolve import Resolved, resolve
from ..statistics._lasso import plain_lasso
from .options import RankingOptions
from .scoring import Scorer
from .signals import find_signals
from .triples import significant_triples

_DRAWS = 10
# Without a target, a table wider than this is scored without knockoffs. The signals are functions
# of the columns, so the lasso has little use for knockoffs, and they would take most of the time.
_WIDE = 300
# The scan of triples says what it will cost from this width on, and is skipped past the next.
_SLOW_SCAN, _WIDEST_SCAN = 1500, 3000


def screen(
    reading: Reading, kernel: Resolved[Kernel], options: RankingOptions, notes: Notes, tick: Tick
) -> tuple[EncodedTable, ScreenedOut]:
    table, target = reading.table, reading.target
    if options.screen is None:
        return table, ScreenedOut()
    everything = np.arange(table.rows.width)
    others = np.setdiff1d(everything, target.columns) if target else everything
    candidates = table.subset(others) if target else table
    variables = candidates.encoding.variables
    if len(variables) <= options.screen:
        notes.add(f"Screening kept all {len(variables)} columns: there are no more than asked for.")
        return candidates, ScreenedOut()

    scorer = Scorer(resolve("knockoffs", "second_order"), resolve("statistic", "lasso"))
    plain = target is None and len(others) > _WIDE
    _validation.memory(
        scorer.memory(table.rows.n, len(others) if plain else 2 * len(others)),
        options.max_memory,
        f"Screening {len(others):,} encoded columns",
        f"Choose fewer with {arg('columns')}",
    )
    sample, places = reading.sample(table, options.rows_wanted), 2 * options.screen // 3
    squares = not options.products_only
    scanning = target is None and options.degree > 1 and places >= 3
    in_products = _in_products(table, sample, places, squares, notes, tick) if scanning else []
    scores = _scores(
        None if plain else scorer, table, candidates, others, target, sample, kernel, options, tick
    )
    best = list(dict.fromkeys([*in_products, *np.argsort(-scores, kind="stable")]))[
        : options.screen
    ]

    kept = candidates.subset(np.flatnonzero(np.isin(candidates.encoding.groups, best)))
    names = tuple(variable.name for k, variable in enumerate(variables) if k not in best)
    products = f"{len(in_products)} in significant squares or products, and " if in_products else ""
    against = target.description if target else "the signals of all columns"
    best_by = "largest lasso coefficients" if plain else "highest lasso knockoff scores"
    misses = "" if scanning else ", and can miss a column that acts only in a product"
    notes.add(
        f"Screening kept {options.screen} of {len(variables):,} columns: {products}those whose "
        f"values and squares have the {best_by} against {against}. "
        f"It controls no error rate{misses}. Dropped: {listing(map(repr, names))}."
    )
    before, after = (
        count_terms(t.rows.width, options.degree, options.products_only) for t in (candidates, kept)
    )
    return kept, ScreenedOut(names, len(others) - kept.rows.width, before - after)


def _in_products(
    table: EncodedTable, sample: Array, places: int, squares: bool, notes: Notes, tick: Tick
) -> list[int]:
    """Return up to `places` variables, taking whole triples with the strongest first."""
    width, groups = table.rows.width, table.encoding.groups
    fewer = f"Choose fewer columns with {arg('columns')}"
    if width > _WIDEST_SCAN:
        notes.warn(
            f"Screening does not look for products among more than {_WIDEST_SCAN:,} columns, and "
            f"can miss a column that acts only in one. {fewer}."
        )
        return []
    if width > _SLOW_SCAN:
        minutes = np.ceil(comb(width, 3) * len(sample) / 2e12)
        warn(
            f"Screening will scan {comb(width, 3):,} triples of columns, which takes up to about "
            f"{counted(int(minutes), 'minute')} on one core. {fewer} to be quicker."
        )
    if len(sample) < table.rows.n:
        notes.add(f"Screening looked for products in {len(sample):,} rows, and tested them in all.")
    chosen: dict[int, None] = {}
    for triple in groups[significant_triples(table.rows, sample, groups, tick, squares)].tolist():
        if len(more := chosen | dict.fromkeys(triple)) <= places:
            chosen = more
    return list(chosen)


def _own_columns(columns: Indices, centre: Array, start: int, x: Array) -> Array:
    return x[:, columns] - centre


def _scores(
    scorer: Scorer | None,
    table: EncodedTable,
    candidates: EncodedTable,
    others: Indices,
    target: Target | None,
    sample: Array,
    kernel: Resolved[Kernel],
    options: RankingOptions,
    tick: Tick,
) -> Array:
    """Score the candidates, the table's `others` columns: by the plain lasso, if no `scorer`."""
    rows, encoding = candidates.rows, candidates.encoding
    listed = [(j,) * power for power in (1, 2) for j in range(rows.width)]
    design = measure(rows, encoding, listed, sample[:, others], tick)
    design = design.subset(independent_terms(design, encoding.groups, rows.n))

    # What is shrunk or aliased here bears only on this ranking, so those notes are set aside.
    aside = Notes(quiet=True)
    signal: Signal
    if target is None:
        signals = find_signals(rows, sample, kernel, options, aside, tick)
        signal, weights = signals.at, signals.projection.eigenvalues
    elif target.values is None:
        signal = partial(_own_columns, target.columns, sample[:, target.columns].mean(axis=0))
        weights = np.ones(len(target.columns))
    else:
        signal, weights = partial(stored, target.values), np.ones(target.values.shape[1])
    in_table = [tuple(others[list(term)]) for term in design.terms]
    moments, _ = moments_by_blocks(table.rows, replace(design, terms=in_table), signal, tick=tick)

    if scorer is None:
        W = np.abs(plain_lasso(moments))
    else:
        seed = draw_seed(generator(options.seed, Stream.SCREENING))
        W = scorer.run(moments, None, seed, _DRAWS, aside, tick).W.mean(axis=0)

    contains = design.contains(encoding.groups)
    # Columns that the lasso never uses tie at 0. Their correlations with the signals rank them.
    scores = (W + 1e-9 * moments.cross**2) @ weights @ contains
    # A factor would otherwise win by the number of its dummies.
    return np.where(contains.any(axis=0), scores / np.bincount(encoding.groups), -np.inf)
