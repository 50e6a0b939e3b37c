"""The private names that the pickles of 0.1.0 and 0.2.0 look up.

Unpickling imports each class by the path that it had. So a finder, which Python asks only after all
others have failed, makes up the modules that are gone. A private class comes back as a bare record
of its attributes, and `_storage.pickles` turns those into the saved format.
"""

import importlib
import sys
from collections import namedtuple
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# The private classes in a pickle of results, by module. Some of the modules are still in use.
_PRIVATE = {
    "_method": "",
    "_method.confirmation": "Confirmation",
    "_method.equations": "",
    "_method.equations.formula": "Formula Product",
    "_method.equations.sample": "Slack",
    "_method.equations.terms": "Factor",
    "_method.kpca": "Projection",
    "_method.normal_scores": "NormalScores",
    "_method.rows": "ArrayRows Beside",
    "_method.terms": "Design TermMoments",
    "_results.info": "Guarantees Info Provenance",
    "_results.saved_kernel": "SavedKernel",
    "_results.selection": "Selection",
    "_results.state": "State",
    "_steps": "",
    "_steps.equations": "Found",
    "_steps.fitted_kernel": "Features FittedKernel",
    "_steps.plan": "Options",
    "_steps.reading": "Requested",
    "_steps.scoring": "Draws",
    "_steps.signals": "Features Signals",
    "_table.encoding": "Column Encoding",
    "_table.source_rows": "Reader SourceRows",
    "_table.sources": "LocalSource",
    "_table.table": "Table",
    "_table.variables": "Variable",
    "plugins._resolve": "Resolved",
}
# Those that were named tuples, and their fields.
_TUPLES = {
    "Factor": "column kind number",
    "Product": "coefficient factors",
    "Slack": "absolute relative digits",
}
# Public classes that have moved.
_PUBLIC = {
    "_results.diagnostics": "Diagnostics",
    "_results.equation": "Equation",
    "_weighted": "KnockoffResults",
}


class _Record:
    """The attributes of an object whose class is gone."""


class _FormerEquation:
    def __setstate__(self, state: dict[str, Any]) -> None:
        pickles = importlib.import_module("spofe._storage.pickles")
        equation = pickles.released_equation(state)
        vars(self).update(vars(equation))
        self.__class__ = type(equation)


def _look_up(path: str, name: str) -> type:
    if name == "State":
        # Results name this class first. Those that follow may be gone from a module that is not.
        for other, names in _PRIVATE.items():
            module = importlib.import_module(f"spofe.{other}")
            for lost in {*names.split()} - {"State", *vars(module)}:
                setattr(module, lost, _look_up(other, lost))
    if name in _PRIVATE.get(path, "").split():
        return namedtuple(name, _TUPLES[name]) if name in _TUPLES else _Record
    if name == _PUBLIC.get(path):
        return _FormerEquation if name == "Equation" else getattr(sys.modules["spofe"], name)
    raise AttributeError(f"module 'spofe.{path}' has no attribute {name!r}")


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package == "spofe" and (rest in _PRIVATE or rest in _PUBLIC):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_look_up, module.__name__.removeprefix("spofe."))


def install() -> None:
    sys.meta_path.append(_Finder())
