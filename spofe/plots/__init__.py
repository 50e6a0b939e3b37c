"""Plots of results, and a report that holds them all. They need the extra ``plot``.

Each plot draws on the axes that it is given, or else on a new pyplot figure, and returns the axes.
"""

from ._calibration import calibration
from ._confirmed import confirmed
from ._effect import effect
from ._eigenvalues import eigenvalues
from ._equation import equation
from ._interactions import interactions
from ._report import report
from ._scores import scores
from ._six_panel import six_panel

__all__ = [
    "calibration",
    "confirmed",
    "effect",
    "eigenvalues",
    "equation",
    "interactions",
    "report",
    "scores",
    "six_panel",
]
