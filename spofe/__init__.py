"""Find the polynomial terms that describe the structure of an unlabelled table.

Start with ``spofe.Spofe(data).fit(random_state=0).summary()``.
"""

import importlib as _importlib
import typing as _typing

from ._errors import SpofeError, SpofeWarning
from ._messages import Remedy, spell
from ._version import __version__

if _typing.TYPE_CHECKING:
    from . import calibrators, contracts, kernels, knockoffs, plots, plugins, statistics, testing
    from ._equations import find_equations
    from ._model import Spofe
    from ._read import read_table
    from ._results.diagnostics import Diagnostics
    from ._results.equation import Equation
    from ._results.results import SpofeResults, load
    from ._results.signal_fit import Component
    from ._results.summary_formats import Summary
    from ._transformer import SpofeTransformer
    from ._weighted import KnockoffResults, weighted_knockoffs
    from .plugins import hookimpl

__all__ = [
    "Component",
    "Diagnostics",
    "Equation",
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
    "contracts",
    "find_equations",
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
    "Component": "._results.signal_fit",
    "Diagnostics": "._results.diagnostics",
    "Equation": "._results.equation",
    "KnockoffResults": "._weighted",
    "Spofe": "._model",
    "SpofeResults": "._results.results",
    "SpofeTransformer": "._transformer",
    "Summary": "._results.summary_formats",
    "find_equations": "._equations",
    "hookimpl": ".plugins",
    "load": "._results.results",
    "read_table": "._read",
    "weighted_knockoffs": "._weighted",
}


def __getattr__(name: str) -> _typing.Any:
    if name in _HOMES:
        return getattr(_importlib.import_module(_HOMES[name], __name__), name)
    if name in __all__:
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module 'spofe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
