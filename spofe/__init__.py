"""Find the polynomial terms that describe the structure of an unlabelled table.

Start with ``spofe.Spofe(data).fit(random_state=0).summary()``.
"""

import importlib as _importlib
import typing as _typing

from . import _former_names
from ._errors import SpofeError, SpofeWarning
from ._messages import Remedy, spell
from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import calibrators, contracts, kernels, knockoffs, plots, plugins, statistics, testing
    from ._equations.checking import EquationCheck, check_equations
    from ._equations.equation import Equation
    from ._equations.finding import find_equations
    from ._finding import find_interactions
    from ._interactions.effects.effect import Effect
    from ._interactions.results import Interactions
    from ._model import Spofe
    from ._ranking.component import Component
    from ._ranking.diagnostics import Diagnostics
    from ._ranking.weighted import KnockoffResults, weighted_knockoffs
    from ._read import read_table
    from ._rendering import Summary
    from ._results.results import SpofeResults, load
    from ._transformer import SpofeTransformer
    from .plugins import hookimpl

__all__ = [
    "Component",
    "Diagnostics",
    "Effect",
    "Equation",
    "EquationCheck",
    "Interactions",
    "KnockoffResults",
    "Remedy",
    "Spofe",
    "SpofeError",
    "SpofeResults",
    "SpofeTransformer",
    "SpofeWarning",
    "Summary",
    "__version__",
    "calibrators",
    "check_equations",
    "contracts",
    "find_equations",
    "find_interactions",
    "hookimpl",
    "kernels",
    "knockoffs",
    "load",
    "plots",
    "plugins",
    "read_table",
    "spell",
    "statistics",
    "testing",
    "weighted_knockoffs",
]

# Names load on first use, so that `import spofe` does not pay for NumPy or pandas.
_HOMES = {
    "Component": "._ranking.component",
    "Diagnostics": "._ranking.diagnostics",
    "Effect": "._interactions.effects.effect",
    "Equation": "._equations.equation",
    "EquationCheck": "._equations.checking",
    "Interactions": "._interactions.results",
    "KnockoffResults": "._ranking.weighted",
    "Spofe": "._model",
    "SpofeResults": "._results.results",
    "SpofeTransformer": "._transformer",
    "Summary": "._rendering",
    "check_equations": "._equations.checking",
    "find_equations": "._equations.finding",
    "find_interactions": "._finding",
    "hookimpl": ".plugins",
    "load": "._results.results",
    "read_table": "._read",
    "weighted_knockoffs": "._ranking.weighted",
}

_former_names.install()


def __getattr__(name: str) -> _typing.Any:
    if name in _HOMES:
        return getattr(_importlib.import_module(_HOMES[name], __name__), name)
    if name in __all__:
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module 'spofe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
