"""Conformance checks for plugin authors, one for each role. They run under any test runner.

A check takes a component as `spofe.Spofe` does: a name, a dict of a name and options, or an
object. It returns None, or raises an `AssertionError` that says what is wrong. Besides its role's
mathematics, every component must leave its inputs and the global random state alone, repeat itself
under one seed, and survive pickling.

Passing is evidence from one small problem, not proof. Each test of a distribution fails a correct
component with a probability of at most about one in a million.
"""

from ._calibrator import check_calibrator
from ._kernel import check_kernel
from ._knockoffs import check_knockoffs
from ._statistic import check_statistic

__all__ = ["check_calibrator", "check_kernel", "check_knockoffs", "check_statistic"]
