"""Cutting a wide table down to the columns with the highest knockoff scores."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .. import _checks
from .._errors import Notes, listing
from .._messages import arg
from .._method.aliasing import independent_terms
from .._method.confirmation import Unseen
from .._method.moments import Signal, moments_by_blocks, stored
from .._method.rows import Indices, Tick
from .._method.seeds import Stream, draw_seed, generator
from .._method.terms import count_terms
from .._table.table import Table
from ..contracts import Array
from ..plugins._resolve import resolve
from .expansion import measure
from .plan import Plan
from .scoring import Scorer
from .signals import find_signals, sample_rows

_DRAWS = 10


@dataclass(frozen=True, eq=False)
class Target:
    """What to screen against: encoded columns of the table, or values for its rows."""

    description: str
    columns: Indices = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    values: Array | None = None


@dataclass(frozen=True)
class ScreenedOut:
    """The names of the variables taken away, and how many encoded columns and terms went."""

    names: tuple[str, ...] = ()
    unseen: Unseen = field(default_factory=Unseen)


def screen(
    table: Table, target: Target | None, plan: Plan, notes: Notes, tick: Tick
) -> tuple[Table, ScreenedOut]:
    if plan.screen is None:
        return table, ScreenedOut()
    everything = np.arange(table.rows.width)
    others = np.setdiff1d(everything, target.columns) if target else everything
    candidates = table.subset(others)
    variables = candidates.encoding.variables
    if len(variables) <= plan.screen:
        notes.add(f"Screening kept all {len(variables)} columns: there are no more than asked for.")
        return candidates, ScreenedOut()

    scores = _scores(table, candidates, others, target, plan, tick)
    best = np.argsort(-scores, kind="stable")[: plan.screen]
    kept = candidates.subset(np.flatnonzero(np.isin(candidates.encoding.groups, best)))
    names = tuple(variable.name for k, variable in enumerate(variables) if k not in best)
    notes.add(
        f"Screening kept the {plan.screen} of {len(variables)} columns whose values and squares "
        f"have the highest lasso knockoff scores against "
        f"{target.description if target else 'the signals of all columns'}. It controls no error "
        f"rate, and can miss a column that acts only in a product. "
        f"Dropped: {listing(map(repr, names))}."
    )
    before, after = (
        count_terms(t.rows.width, plan.degree, plan.products_only) for t in (candidates, kept)
    )
    return kept, ScreenedOut(names, Unseen(len(others) - kept.rows.width, before - after))


def _own_columns(columns: Indices, centre: Array, start: int, x: Array) -> Array:
    return x[:, columns] - centre


def _scores(
    table: Table, candidates: Table, others: Indices, target: Target | None, plan: Plan, tick: Tick
) -> Array:
    """Score the candidates, the table's `others` columns, by the default knockoffs and lasso."""
    scorer = Scorer(resolve("knockoffs", "second_order"), resolve("statistic", "lasso"))
    rows, encoding = candidates.rows, candidates.encoding
    _checks.memory(
        scorer.memory(rows.n, 2 * rows.width),
        plan.max_memory,
        f"Screening {rows.width:,} encoded columns",
        f"Choose fewer with {arg('columns')}",
    )
    # What is shrunk or aliased here bears only on this ranking, so those notes are set aside.
    aside, sample = Notes(quiet=True), sample_rows(table.rows, plan)
    listed = [(j,) * power for power in (1, 2) for j in range(rows.width)]
    design = measure(rows, encoding, listed, sample[:, others], tick)
    design = design.subset(independent_terms(design, encoding.groups, rows.n))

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
    seed = draw_seed(generator(plan.seed, Stream.SCREENING))
    W = scorer.run(moments, None, seed, _DRAWS, aside, tick).W.mean(axis=0)

    contains = design.contains(encoding.groups)
    # Columns that the lasso never uses tie at 0. Their correlations with the signals rank them.
    scores = (W + 1e-9 * moments.cross**2) @ weights @ contains
    # A factor would otherwise win by the number of its dummies.
    return np.where(contains.any(axis=0), scores / np.bincount(encoding.groups), -np.inf)
