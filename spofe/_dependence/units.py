"""Taking as clusters the units that a table's layout shows, if their rows resemble each other.

This is decided once for a table, so that confirmation, the search for interactions and
cross-validation treat its rows alike.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._errors import Notes
from .._messages import arg
from .._numerics.linalg import standardized
from .._numerics.normal_scores import mid_ranks
from .._numerics.tags import CLUSTER, untagged
from .._table.reading import Reading
from .._table.units import FEWEST_GROUPS, Unit
from .._table.variables import names_a_unit
from ..contracts import Array
from . import serial

# The chance that labels which mean nothing are taken for units.
_LEVEL = 0.005
# A column is a measurement, and no label, if what varies within its runs explains this share of it.
# Another column varies there if it changes in this share of the steps.
_EXPLAINED, _VARIES = 0.8, 0.1


def notice_units(reading: Reading, notes: Notes) -> Reading:
    """Return the reading with any noticed unit as its cluster, and warn of what was seen."""
    if reading.requested.cluster is not None:
        return reading
    layout, off = reading.layout, arg("cluster", False)
    unit = layout.unit
    used = unit is not None and _are_clusters(reading, unit)
    if unit and used:
        notes.problem(_taken(unit), warn=True)
        tagger = replace(reading.cells.tagger, cluster=unit.label)
        reading = replace(reading, cells=replace(reading.cells, tagger=tagger))
    elif reading.identifiers:
        name = reading.identifiers[0]
        notes.problem(
            f"Values of {name!r} repeat. If rows that share one belong together, pass "
            f"{arg('cluster', name)}, or too much may be found. {off} says that they do not.",
            warn=True,
        )
    elif layout.rows_a_time and reading.cells.tagger.time and not layout.fixed_units:
        likely = unit.label.name if unit and not unit.label.described else None
        notes.problem(
            f"Times repeat, with about {layout.rows_a_time:,.0f} rows at each. If the same units "
            f"are seen again and again, name them with {arg('cluster', likely)}, or too much "
            f"may be found. {off} says that they are not.",
            warn=True,
        )
    return reading


def _taken(unit: Unit) -> str:
    label, off = unit.label, f"or {arg('cluster', False)} if they do not belong together"
    if label.described:
        return (
            "Times repeat, and rows that have the same place among those of their time resemble "
            "each other, as in a panel. The tests take each place as a unit. Name the true units "
            f"with {arg('cluster')}, {off}."
        )
    seen = "Times repeat, as in a panel of" if unit.panel else "Rows come in runs of"
    return (
        f"{seen} {label.shown}, and rows that share a value resemble each other. The tests take "
        f"them as clusters. Pass {arg('cluster', label.name)} to say so, {off}."
    )


def _are_clusters(reading: Reading, unit: Unit) -> bool:
    encoding, rows = reading.cells.encoding, reading.cells.survey.earliest
    own = np.array([column.variable.name == unit.label.name for column in encoding.columns])
    if any(encoding.columns[j].level is not None for j in np.flatnonzero(own)):
        return False  # A factor of the analysis has a mean for each unit already.
    units = rows[:, CLUSTER]
    if len(np.unique(reading.cells.survey.sample[:, CLUSTER])) < FEWEST_GROUPS or own.all():
        return False
    columns, variables = _filled(untagged(rows)), encoding.groups
    residuals = serial.linear_residuals(mid_ranks(columns[:, ~own]))
    # A column of the analysis may be a measurement, so it takes more to call that a unit.
    by_name = names_a_unit(unit.label.name)
    if serial.count_shared(residuals, units, variables[~own], _LEVEL) < 1 + (
        own.any() and not by_name
    ):
        return False
    if unit.panel or by_name:
        return True
    if own.any() and _is_measured(reading, own):
        return False
    if own.any() and not serial.dependence(
        columns, serial.linear_residuals(mid_ranks(columns)), variables
    ):
        return False  # The table may merely be sorted by this measurement.
    # Runs that resemble their neighbours, such as the days of an hourly series, are too short.
    return not serial.runs_persist(residuals, units, variables[~own])


def _is_measured(reading: Reading, own: NDArray[np.bool_]) -> bool:
    """Say whether the runs are ties of a measurement that the table is sorted by, like a price."""
    survey = reading.cells.survey
    steps = np.diff(untagged(survey.earliest), axis=0)[np.diff(survey.earliest[:, CLUSTER]) == 0]
    varies = (np.abs(steps) > 0).sum(axis=0) > _VARIES * len(steps)
    scores = standardized(mid_ranks(_filled(untagged(survey.sample))))
    varying, ranks = scores[:, varies & ~own], scores[:, own]
    fitted = varying @ np.linalg.lstsq(varying, ranks, rcond=None)[0]
    return bool((fitted**2).sum() > _EXPLAINED * (ranks**2).sum())


def _filled(columns: Array) -> Array:
    """Fill each gap with another value of its column, at random, so that gaps look like nothing."""
    filled, rng = columns.copy(), np.random.default_rng(0)
    for column, gaps in zip(filled.T, np.isnan(columns).T, strict=True):
        if gaps.any():
            column[gaps] = 0 if gaps.all() else rng.choice(column[~gaps], gaps.sum())
    return filled
