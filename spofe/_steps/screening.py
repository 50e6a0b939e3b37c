"""Cutting a wide table down to the columns of significant products and of the highest scores."""

from dataclasses import dataclass, field, replace
from functools import partial
from math import comb

import numpy as np

from .. import _checks
from .._errors import Notes, counted, listing, warn
from .._messages import arg
from .._method.aliasing import independent_terms
from .._method.confirmation import Unseen
from .._method.moments import Signal, moments_by_blocks, stored
from .._method.rows import Indices, Tick
from .._method.seeds import Stream, draw_seed, generator
from .._method.terms import count_terms
from .._method.triples import significant_triples
from .._table.table import Table
from ..contracts import Array, Moments
from ..plugins._resolve import resolve
from .expansion import measure
from .plan import Plan
from .reading import Reading, Target
from .scoring import Scorer
from .signals import find_signals

_DRAWS = 10
# Without a target, a table wider than this has knockoffs only for a shortlist of its columns.
_WIDE, _SHORTLIST = 300, 120
# The scan of triples says what it will cost from this width on, and is skipped past the next.
_SLOW_SCAN, _WIDEST_SCAN = 1500, 3000


@dataclass(frozen=True)
class ScreenedOut:
    """The names of the variables taken away, and how many encoded columns and terms went."""

    names: tuple[str, ...] = ()
    unseen: Unseen = field(default_factory=Unseen)


def screen(reading: Reading, plan: Plan, notes: Notes, tick: Tick) -> tuple[Table, ScreenedOut]:
    table, target = reading.table, reading.target
    if plan.screen is None:
        return table, ScreenedOut()
    everything = np.arange(table.rows.width)
    others = np.setdiff1d(everything, target.columns) if target else everything
    candidates = table.subset(others) if target else table
    variables = candidates.encoding.variables
    if len(variables) <= plan.screen:
        notes.add(f"Screening kept all {len(variables)} columns: there are no more than asked for.")
        return candidates, ScreenedOut()

    scorer = Scorer(resolve("knockoffs", "second_order"), resolve("statistic", "lasso"))
    scored = len(others) if target or len(others) <= _WIDE else max(_SHORTLIST, 3 * plan.screen)
    _checks.memory(
        max(
            scorer.memory(table.rows.n, 2 * min(scored, len(others))),
            8.0 * 6 * (2 * len(others)) ** 2,
        ),
        plan.max_memory,
        f"Screening {len(others):,} encoded columns",
        f"Choose fewer with {arg('columns')}",
    )
    sample, places = reading.sample(table, plan), 2 * plan.screen // 3
    scanning = target is None and plan.degree > 1 and places >= 3
    in_products = _in_products(table, sample, places, notes, tick) if scanning else []
    scores = _scores(scorer, table, candidates, others, target, sample, scored, plan, tick)
    best = list(dict.fromkeys([*in_products, *np.argsort(-scores, kind="stable")]))[: plan.screen]

    kept = candidates.subset(np.flatnonzero(np.isin(candidates.encoding.groups, best)))
    names = tuple(variable.name for k, variable in enumerate(variables) if k not in best)
    products = f"{len(in_products)} in significant products of three, and " if in_products else ""
    against = target.description if target else "the signals of all columns"
    shortlist = f", among the {scored} most correlated with them" if scored < len(others) else ""
    misses = "" if scanning else ", and can miss a column that acts only in a product"
    notes.add(
        f"Screening kept {plan.screen} of {len(variables):,} columns: {products}those whose "
        f"values and squares have the highest lasso knockoff scores against {against}{shortlist}. "
        f"It controls no error rate{misses}. Dropped: {listing(map(repr, names))}."
    )
    before, after = (
        count_terms(t.rows.width, plan.degree, plan.products_only) for t in (candidates, kept)
    )
    return kept, ScreenedOut(names, Unseen(len(others) - kept.rows.width, before - after))


def _in_products(table: Table, sample: Array, places: int, notes: Notes, tick: Tick) -> list[int]:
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
    for triple in groups[significant_triples(table.rows, sample, groups, tick)].tolist():
        if len(more := chosen | dict.fromkeys(triple)) <= places:
            chosen = more
    return list(chosen)


def _own_columns(columns: Indices, centre: Array, start: int, x: Array) -> Array:
    return x[:, columns] - centre


def _scores(
    scorer: Scorer,
    table: Table,
    candidates: Table,
    others: Indices,
    target: Target | None,
    sample: Array,
    most: int,
    plan: Plan,
    tick: Tick,
) -> Array:
    """Score the candidates, the table's `others` columns. Knockoffs see `most` of them."""
    rows, encoding = candidates.rows, candidates.encoding
    listed = [(j,) * power for power in (1, 2) for j in range(rows.width)]
    design = measure(rows, encoding, listed, sample[:, others], tick)
    design = design.subset(independent_terms(design, encoding.groups, rows.n))

    # What is shrunk or aliased here bears only on this ranking, so those notes are set aside.
    aside = Notes(quiet=True)
    signal: Signal
    if target is None:
        signals = find_signals(rows, sample, plan, aside, tick)
        signal, weights = signals.at, signals.projection.eigenvalues
    elif target.values is None:
        signal = partial(_own_columns, target.columns, sample[:, target.columns].mean(axis=0))
        weights = np.ones(len(target.columns))
    else:
        signal, weights = partial(stored, target.values), np.ones(target.values.shape[1])
    in_table = [tuple(others[list(term)]) for term in design.terms]
    moments, _ = moments_by_blocks(table.rows, replace(design, terms=in_table), signal, tick=tick)

    columns = np.array([term[0] for term in design.terms])
    likeness = np.bincount(columns, moments.cross**2 @ weights, rows.width)
    listed_terms = np.flatnonzero(np.isin(columns, np.argsort(-likeness, kind="stable")[:most]))
    seed, W = draw_seed(generator(plan.seed, Stream.SCREENING)), np.zeros(moments.cross.shape)
    W[listed_terms] = scorer.run(
        _some(moments, listed_terms), None, seed, _DRAWS, aside, tick
    ).W.mean(axis=0)

    contains = design.contains(encoding.groups)
    # Columns that the lasso never uses tie at 0. Their correlations with the signals rank them.
    scores = (W + 1e-9 * moments.cross**2) @ weights @ contains
    # A factor would otherwise win by the number of its dummies.
    return np.where(contains.any(axis=0), scores / np.bincount(encoding.groups), -np.inf)


def _some(moments: Moments, terms: Indices) -> Moments:
    """Keep some of the terms. A row's squared length shrinks with their number."""
    return Moments(
        n_rows=moments.n_rows,
        mean=moments.mean[terms],
        scale=moments.scale[terms],
        terms=moments.terms[np.ix_(terms, terms)],
        cross=moments.cross[terms],
        signals=moments.signals,
        fourth=moments.fourth * (len(terms) / len(moments.terms)) ** 2,
    )
