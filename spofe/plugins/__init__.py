"""Registering and listing components. `spofe.contracts` says what a component must do."""

from ._hooks import Hooks, hookimpl
from ._registry import ComponentInfo, available, problems, register, unregister

__all__ = ["ComponentInfo", "Hooks", "available", "hookimpl", "problems", "register", "unregister"]
