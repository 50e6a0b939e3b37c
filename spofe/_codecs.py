"""The means by which each part of a fit describes its own saved form.

A saved form is JSON values and plain arrays. Its keys are the format, and the fields of classes
may be renamed freely, as `record` maps one to the other. To add or change a key after a release,
raise the version in `_migrations` and add a step there.
"""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, asdict, fields
from typing import Any, NamedTuple

from ._messages import Message, Remedy, decode_remedy, encode_remedy


class Codec(NamedTuple):
    """Turns a value into JSON values and arrays, and back."""

    pack: Callable[[Any], Any]
    unpack: Callable[[Any], Any]


PLAIN = Codec(lambda value: value, lambda saved: saved)
TUPLE = Codec(list, tuple)
MESSAGE = Codec(
    lambda message: [encode_remedy(p) if isinstance(p, Remedy) else p for p in message.parts],
    lambda parts: Message(*(p if isinstance(p, str) else decode_remedy(p) for p in parts)),
)


class Key(NamedTuple):
    """Where a field is saved, if not under its own name. Dots lead into nested objects.

    Results saved without their rows have null for ``rows``, and so None for every key in it.
    """

    path: str
    codec: Codec = PLAIN

    def pack(self, value: Any) -> Any:
        saved = self.codec.pack(value)
        for name in reversed(self.path.split(".")):
            saved = {name: saved}
        return saved

    def unpack(self, saved: Any) -> Any:
        for name in self.path.split("."):
            saved = None if saved is None else saved[name]
        return self.codec.unpack(saved)


def merged(parts: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Join dicts, and the dicts that they hold under one key."""
    whole: dict[str, Any] = {}
    for part in parts:
        for key, value in part.items():
            shared = isinstance(value, dict) and isinstance(whole.get(key), dict)
            whole[key] = merged([whole[key], value]) if shared else value
    return whole


def record(build: Callable[..., Any], *plain: str, **coded: Codec | Key) -> Codec:
    """Save the fields named, and give them back to `build`."""
    keys = {name: Key(name) for name in plain}
    keys |= {name: how if isinstance(how, Key) else Key(name, how) for name, how in coded.items()}
    return Codec(
        lambda value: merged(key.pack(getattr(value, name)) for name, key in keys.items()),
        lambda saved: build(**{name: key.unpack(saved) for name, key in keys.items()}),
    )


def flat(cls: Any) -> Codec:
    """Save a dataclass of plain values, whose names are public and so never change.

    A field's default is the value for results that were saved before the field existed.
    """

    def unpack(saved: dict[str, Any]) -> Any:
        known = (f.name for f in fields(cls) if f.name in saved or f.default is MISSING)
        return cls(**{name: saved[name] for name in known})

    return Codec(asdict, unpack)


def each(item: Codec, container: Callable[[Any], Any] = tuple) -> Codec:
    return Codec(
        lambda values: list(map(item.pack, values)),
        lambda saved: container(map(item.unpack, saved)),
    )


def by_name(item: Codec) -> Codec:
    return Codec(
        lambda values: {name: item.pack(value) for name, value in values.items()},
        lambda saved: {name: item.unpack(value) for name, value in saved.items()},
    )


def optional(item: Codec) -> Codec:
    return Codec(
        lambda value: None if value is None else item.pack(value),
        lambda saved: None if saved is None else item.unpack(saved),
    )
