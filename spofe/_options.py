"""The base of the options that each part of a fit declares for itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeAlias, get_type_hints

from . import _validation
from ._codecs import Key, flat

Check: TypeAlias = Callable[[str, Any], Any]

Count: TypeAlias = Annotated[int, _validation.whole]
Flag: TypeAlias = Annotated[bool, _validation.flag]
Level: TypeAlias = Annotated[float, _validation.level]
#: The whole number that `_validation.seed` made of a ``random_state``, once for the whole run.
Seed: TypeAlias = Annotated[int, lambda name, seed: _validation.whole(name, seed, least=0)]


def or_none(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


@dataclass(frozen=True)
class OptionSet:
    """Arguments that are plain values, under their public names, each annotated with its check.

    A field of a subclass checks an option, shows it in `SpofeResults.info` and saves it. Parts
    that use the same option each declare it. A field's default is the value for results that
    were saved before the option existed. One that format 1 did not record is None.
    """

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        """Take the set's own options from all those `given`."""
        hints = get_type_hints(cls, include_extras=True).items()
        return cls(**{name: hint.__metadata__[0](name, given[name]) for name, hint in hints})

    @classmethod
    def key(cls) -> Key:
        """Say where and how the set is saved."""
        return Key("info.options", flat(cls))
