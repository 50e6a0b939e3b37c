"""From a table as it was read to the question that the search is asked."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from .._checks import gaps
from .._checks.checking import TrustedRange, masked
from .._dependence import repeats
from .._errors import Notes, SpofeError, counted
from .._messages import arg, mention
from .._numerics.rows import Indices
from .._numerics.tags import CLUSTER, POSITION, TIME, untagged
from .._table.amounts import values_at
from .._table.reading import Reading
from .._table.sizes import sizes_in
from .._table.weights import weights_at
from ..contracts import Array
from .dated import observed_dates
from .derived import Derivation, recodings, shows_direction
from .one_hot import with_factors
from .question import Question, Size
from .sample import Observed, Sample
from .sized import check_outcome, restatements


def ask(
    reading: Reading,
    trusted: TrustedRange,
    positions: Indices,
    equations: Mapping[tuple[str, ...], str],
    fdr: float,
    notes: Notes,
) -> Question:
    """Use the rows at `positions`. `equations` maps a column and its inputs to their kind."""
    requested, label = reading.requested, reading.size
    sample, outcomes, adjust = observe(reading, trusted, positions, notes)
    of_trials = label is not None and label.argument == "trials"
    derivations = list(_by_equations(sample, equations))
    for found in (
        *recodings(sample, outcomes if label else ()),
        *restatements(sample, outcomes, of_trials),
    ):
        known = ({each.result, *each.inputs} for each in derivations if not each.close)
        derivations += [found] * ({found.result, *found.inputs} not in known)
    if requested.cluster is None and requested.time is None and sample.clusters is None:
        sample = _with_copies(sample, notes)
    return Question(
        sample,
        fdr,
        outcomes=outcomes,
        adjust=adjust,
        derivations=derivations,
        drives_gaps=_drivers(sample),
        watch_order=requested.time is None,
        declared_clusters=reading.cells.tagger.cluster is not None,
        size=Size("trials" if of_trials else "offset", label.column) if label else None,
    )


def observe(
    reading: Reading, trusted: TrustedRange, positions: Indices, notes: Notes
) -> tuple[Sample, list[int], list[int]]:
    """Return the rows at `positions`, and the numbers of the outcomes and of the adjustments."""
    outcomes, adjust = reading.requested.outcome or [], reading.requested.adjust or []
    sample = _sample(reading, trusted, positions, notes)
    sample = with_factors(sample, outcomes, adjust, reading.source.names, notes)
    place = _places(sample)
    for name in outcomes:
        if name not in place:
            raise SpofeError(
                f"{mention('outcome')} names {name!r}, which is constant or empty. Name a column "
                "that varies."
            )
        if reading.size:
            check_outcome(sample.variables[place[name]], reading.size)
    numbers = ({place[name] for name in names if name in place} for names in (outcomes, adjust))
    return sample, sorted(next(numbers)), sorted(next(numbers))


def _places(sample: Sample) -> dict[str, int]:
    """Find the variable that holds each of the table's columns."""
    return {
        name: j
        for j, variable in enumerate(sample.variables)
        for name in filter(None, variable.dummies)
    } | {name: j for j, name in enumerate(sample.names)}


def _by_equations(sample: Sample, equations: Mapping[tuple[str, ...], str]) -> Iterator[Derivation]:
    place, own = _places(sample), set(sample.names)
    for (result, *names), kind in equations.items():
        if result not in own or not all(name in place for name in names):
            continue
        inputs = tuple(dict.fromkeys(place[name] for name in names))
        if kind != "close":
            yield Derivation(place[result], inputs, kind == "linear" or len(names) == 1)
        elif own.issuperset(names) and shows_direction(sample, place[result], inputs):
            yield Derivation(place[result], inputs, redundant=False, close=True)


def _sample(reading: Reading, trusted: TrustedRange, positions: Indices, notes: Notes) -> Sample:
    encoding, tagger = reading.cells.encoding, reading.cells.tagger
    rows = reading.fetched[np.searchsorted(reading.fetched[:, POSITION], positions)]
    usable = np.ones(len(rows), dtype=bool)
    for tag, label in ((CLUSTER, tagger.cluster), (TIME, tagger.time)):
        usable &= np.isfinite(rows[:, tag]) | (label is None)
    weights = None
    if reading.weights:
        weights = weights_at(reading.source, reading.weights, positions)
        if unweighted := int((weights == 0).sum()):
            notes.add(f"Left out {counted(unweighted, 'row')} with a weight of 0.")
        usable &= weights > 0
    sizes = None
    if reading.size:
        sizes = values_at(reading.source, partial(sizes_in, reading.size), positions)
        usable &= sizes > 0

    cells = masked(trusted.low, trusted.high, untagged(rows)).T
    variables = observed_dates(reading, positions, notes)
    for group, variable in enumerate(encoding.variables):
        if variable.name != reading.requested.screen_target:
            own = cells[encoding.groups == group]
            values = np.arange(1, len(own) + 1) @ own if variable.levels else own[0].copy()
            ordered = variable.name in reading.ordered
            variables.append(Observed(variable.name, values, variable.levels, ordered))
    sample = Sample(
        tuple(sorted(variables, key=lambda each: each.name)),
        weights,
        rows[:, CLUSTER] if tagger.cluster else None,
        rows[:, TIME] if tagger.time else None,
        sizes,
    )
    # An index of dates gives the order in which to look for a series.
    order = np.argsort(rows[:, TIME], kind="stable") if tagger.index else np.arange(len(rows))
    sample = sample.at(order[usable[order]])
    if sample.clusters is not None and len(np.unique(sample.clusters)) < 2:
        raise SpofeError(f"{mention('cluster')} has only one value. Give several, or leave it out.")
    return sample


def _cells(sample: Sample) -> Array:
    """Return a column for each variable, with levels numbered whatever they are called."""
    cells = np.column_stack([each.values for each in sample.variables])
    for j, variable in enumerate(sample.variables):
        if variable.levels:
            present = ~np.isnan(variable.values)
            cells[present, j] = variable.at(present).codes()
    return cells


def _with_copies(sample: Sample, notes: Notes) -> Sample:
    """Make each set of identical rows a cluster, if there are too many for chance."""
    cells = np.nan_to_num(_cells(sample), nan=np.inf)
    if sample.sizes is not None:
        cells = np.column_stack([cells, sample.sizes])
    if not (share := repeats.copied_share(cells, sample.n)):
        return sample
    notes.problem(
        f"{share:.0%} of the rows repeat another, too many for chance. The tests count each set of "
        f"copies as a cluster. If they are separate observations, pass {arg('cluster', False)}.",
        warn=True,
    )
    hashes = repeats.row_hashes(cells)
    return replace(sample, clusters=np.unique(hashes, return_inverse=True)[1].astype(float))


def _drivers(sample: Sample) -> list[int]:
    if not any(np.isnan(each.values).any() for each in sample.variables):
        return []
    cells = _cells(sample)
    held = np.flatnonzero((~np.isnan(cells)).sum(axis=0) > 1)
    return [int(j) for j in gaps.drivers(cells[:, held], held, sample.n)]
