"""Knockoffs from R's ``knockoff`` package, or from any R function: ``knockoffs="r_knockoff"``.

Neither rpy2 nor R is loaded until a generator is fitted.
"""

from collections.abc import Callable
from typing import Any

import spofe

from ._generator import RKnockoff

__all__ = ["RKnockoff"]


@spofe.hookimpl
def spofe_knockoffs() -> dict[str, Callable[..., Any]]:
    return {"r_knockoff": RKnockoff}
