"""The hook specification."""

from collections.abc import Callable, Mapping
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("spofe")
hookimpl = pluggy.HookimplMarker("spofe")

#: Each role, named as the argument of `Spofe` that takes it, and the hook that offers it.
ROLES = {
    "kernel": "spofe_kernels",
    "knockoffs": "spofe_knockoffs",
    "statistic": "spofe_statistics",
    "calibrator": "spofe_calibrators",
}


class Hooks:
    """The hooks that a plugin may implement, each marked with ``@spofe.hookimpl``.

    A hook takes no arguments and returns a dict from names to factories. A factory, usually the
    component's class, is called with the user's options as keyword arguments, often with none.
    Hooks run once, when the plugin loads, and should do no heavy work.
    """

    @hookspec
    def spofe_kernels(self) -> Mapping[str, Callable[..., Any]]:
        """Offer factories of `spofe.contracts.Kernel`, for ``kernel=``."""
        raise NotImplementedError

    @hookspec
    def spofe_knockoffs(self) -> Mapping[str, Callable[..., Any]]:
        """Offer factories of `spofe.contracts.KnockoffGenerator`, for ``knockoffs=``."""
        raise NotImplementedError

    @hookspec
    def spofe_statistics(self) -> Mapping[str, Callable[..., Any]]:
        """Offer factories of `spofe.contracts.Statistic`, for ``statistic=``."""
        raise NotImplementedError

    @hookspec
    def spofe_calibrators(self) -> Mapping[str, Callable[..., Any]]:
        """Offer factories of `spofe.contracts.Calibrator`, for ``calibrator=``."""
        raise NotImplementedError
