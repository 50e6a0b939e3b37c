"""The built-in knockoff generators."""

from collections.abc import Callable
from typing import Any

from ..plugins import hookimpl
from ._generators import FixedX, Gaussian, SecondOrder

__all__ = ["FixedX", "Gaussian", "SecondOrder"]


@hookimpl(specname="spofe_knockoffs")
def _offer() -> dict[str, Callable[..., Any]]:
    return {"second_order": SecondOrder, "gaussian": Gaussian, "fixed_x": FixedX}
