"""Holding cycles fixed, by adding their waves to the regressions."""

from dataclasses import replace

import numpy as np

from .._checks import aliasing
from .._checks.trusted import CompleteCases, Estimable
from .._dependence.cycles import Cycles
from .._numerics.held_out import Responses
from .._numerics.rows import Mapped, Rows, Tick
from .._numerics.tags import N_TAGS, untagged
from .._numerics.terms import Design, measure_terms


def with_cycles(
    cases: CompleteCases, estimable: Estimable, cycles: Cycles, tick: Tick
) -> tuple[Rows, Design, Responses]:
    """Add the cycles' waves as further columns and linear terms, which are never responses."""
    n, width, extra = cases.rows.n, cases.rows.width, 2 * len(cycles.frequencies)
    tagged = Mapped(cases.tagged, cycles.beside, n, width + extra + N_TAGS)
    own, waves = estimable.design.terms, [(width + k,) for k in range(extra)]
    terms = [*own, *waves, *((j,) for j in range(width))]
    typical = untagged(cycles.beside(cases.sample))
    design = measure_terms(Mapped(tagged, untagged, n, width + extra), terms, typical, tick)
    offered = design.subset(np.arange(len(own) + extra))
    keep = np.union1d(
        np.arange(len(own)),
        aliasing.independent_terms(offered, np.arange(width + extra), n, len(own)),
    )
    cross = design.corr[keep, -width:]
    return tagged, design.subset(keep), replace(estimable.responses, cross=cross)
