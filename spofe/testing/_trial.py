"""Calling a component as a fit would, while watching its manners."""

import copy
import dataclasses
import pickle
import random
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np

from .. import _validation
from .._ranking.kpca import rounding
from ..contracts import Array
from ..plugins._resolve import resolve

# How NumPy's errors begin for a write, which may have left the values as they were.
_WRITES = ("assignment destination", "output array", "sort array")


class Trial:
    """A component under test, and the random numbers that make its test problem."""

    def __init__(self, role: str, spec: Any, random_state: Any) -> None:
        self.resolved = resolve(role, spec)
        self.component = self.resolved.component
        self.rng = np.random.default_rng(_validation.seed(random_state))

    def fail(self, problem: str) -> NoReturn:
        info = self.resolved.info
        role = "knockoff generator" if info.role == "knockoffs" else info.role
        raise AssertionError(f"The {role} {info.name!r} {problem}")

    def seeds(self, count: int) -> list[int]:
        return self.rng.integers(2**31 - 1, size=count).tolist()

    def call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        """Call with read-only copies, and fail if they or the global random state change."""
        handed = _copies(arguments, writeable=False)
        state = _global_random_state()
        try:
            with self.resolved.blamed():
                result = method(*handed)
        except Exception as error:
            self._blame_read_only(method, arguments, error)
            raise
        if _changed(handed, arguments):
            self.fail("changes its input. Work on a copy.")
        if _global_random_state() != state:
            self.fail(
                "uses the global random state. Draw from the rng or seed that it is given, and "
                "pass random_state= to scikit-learn's estimators, even the deterministic ones."
            )
        return result

    def _blame_read_only(
        self, method: Callable[..., Any], arguments: tuple[Any, ...], error: Exception
    ) -> None:
        """Fail if writable arrays cure the error, saying whether the method wrote to them."""
        handed = _copies(arguments, writeable=True)
        try:
            method(*handed)
        except Exception:
            return
        if _changed(handed, arguments) or str(error).startswith(_WRITES):
            self.fail(f"writes to its input, which is read-only ({error}). Work on a copy.")
        self.fail(
            f"rejects read-only arrays ({error}), which are what a fit gives it. Pass a copy, "
            "such as np.array(X), to compiled code that asks for a writable buffer."
        )

    def array(self, what: str, value: Any, shape: tuple[int, ...]) -> Array:
        """Return a copy of an output, which must be finite numbers of the right shape."""
        array = np.asarray(value)
        if array.dtype.kind not in "biuf":
            self.fail(f"must give real numbers as {what}, not {value!r:.60}.")
        if array.shape != shape:
            self.fail(f"gives {what} of shape {array.shape}, where {shape} is needed.")
        if not np.isfinite(array).all():
            self.fail(f"gives missing or infinite values in {what}.")
        return array.astype(float)

    def close(self, got: Array, expected: Array, slack: float, problem: str) -> None:
        """Fail unless two arrays agree to within `slack`."""
        if (gap := np.abs(got - expected).max()) > slack:
            self.fail(f"{problem} Values differ by up to {gap:.3g}.")

    def repeats(self, run: Callable[[Any], Array]) -> None:
        """Require one answer from `run(component)`, twice over and from a pickled copy."""
        first = run(self.component)
        slack = rounding(first, 1e-6)
        self.close(
            run(self.component),
            first,
            slack,
            "does not repeat itself on the same input and seed. Keep no state between calls, and "
            "draw only from the rng or seed that it is given.",
        )
        try:
            restored = pickle.loads(pickle.dumps(self.component))
        except Exception as error:
            self.fail(
                f"cannot be pickled ({error}), as parallel runs need. Define it at the top level "
                "of a module, and keep lambdas and open handles out of its attributes."
            )
        self.close(run(restored), first, slack, "gives another answer after pickling.")

    def optional(self, holder: Any, kind: type, *names: str) -> None:
        """Require those of the attributes that `holder` declares to be of one type."""
        for name in names:
            value = getattr(holder, name, None)
            if value is not None and not isinstance(value, kind):
                self.fail(f"declares {name}={value!r:.60}, which must be a {kind.__name__}.")


def _arrays(arguments: Iterable[Any]) -> list[Array]:
    """List the arrays among the arguments, and those inside moments."""
    found = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            found.append(argument)
        elif dataclasses.is_dataclass(argument):
            found += _arrays(vars(argument).values())
    return found


def _copies(arguments: Iterable[Any], writeable: bool) -> list[Any]:
    handed = [copy.deepcopy(a) if _arrays([a]) else a for a in arguments]
    for array in _arrays(handed):
        array.flags.writeable = writeable
    return handed


def _changed(handed: Iterable[Any], arguments: Iterable[Any]) -> bool:
    return not all(map(np.array_equal, _arrays(handed), _arrays(arguments)))


def _global_random_state() -> tuple[Any, bytes]:
    return random.getstate(), pickle.dumps(np.random.get_state(legacy=False))  # noqa: NPY002
