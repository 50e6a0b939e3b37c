"""A template for spofe plugins: one component for each role, and the hooks that offer them.

spofe imports every installed plugin when it first looks a name up. The components therefore
import SciPy and scikit-learn only once they are used.
"""

from collections.abc import Callable
from typing import Any

import spofe

from ._calibrator import Gamma
from ._kernel import Matern
from ._knockoffs import Conditional
from ._statistic import ElasticNet

__all__ = ["Conditional", "ElasticNet", "Gamma", "Matern"]


@spofe.hookimpl
def spofe_kernels() -> dict[str, Callable[..., Any]]:
    return {"matern": Matern}


@spofe.hookimpl
def spofe_knockoffs() -> dict[str, Callable[..., Any]]:
    return {"conditional": Conditional}


@spofe.hookimpl
def spofe_statistics() -> dict[str, Callable[..., Any]]:
    return {"elastic_net": ElasticNet}


@spofe.hookimpl
def spofe_calibrators() -> dict[str, Callable[..., Any]]:
    return {"gamma": Gamma}
