"""Messages that hold the code they recommend as data, so that each front end can spell it.

Write a message as an f-string: ``f"Pass {arg('missing', 'drop')}."``. The remedy travels through
any formatting as JSON between two Unicode noncharacters, which the standard reserves for such
private use. Errors, warnings and notes turn that draft into a `Message` before anyone sees it.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

_OPEN, _CLOSE = "\ufdd0", "\ufdd1"


@dataclass(frozen=True)
class Remedy:
    """A piece of code in an error, a warning or a note. ``str`` gives its spelling in Python."""

    #: ``"argument"`` for ``missing='drop'``, ``"rule"`` for ``select('top')``, or ``"name"`` for
    #: an argument or a function that is only mentioned.
    kind: Literal["argument", "rule", "name"]
    name: str
    #: An argument's value, which is text, a number, a boolean, a list, a dict, a range or None.
    value: Any = None

    def __str__(self) -> str:
        if self.kind == "argument":
            return f"{self.name}={'' if self.value is None else repr(self.value)}"
        return f"select({self.name!r})" if self.kind == "rule" else self.name


def encode_remedy(remedy: Remedy) -> list[Any]:
    value = remedy.value
    plain = {"range": [value.start, value.stop]} if isinstance(value, range) else value
    return [remedy.kind, remedy.name, plain]


def decode_remedy(encoded: list[Any]) -> Remedy:
    kind, name, value = encoded
    is_range = isinstance(value, dict) and "range" in value
    return Remedy(kind, name, range(*value["range"]) if is_range else value)


Speller: TypeAlias = Callable[[Remedy], str]


class Message(str):
    """Finished text, spelt for Python, that keeps its remedies among its `parts`."""

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *pieces: "str | Remedy") -> Self:
        parts = tuple(part for piece in pieces for part in _parts(piece) if part != "")
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message


def _parts(piece: str | Remedy) -> Iterator[str | Remedy]:
    if isinstance(piece, Message | Remedy):
        yield from getattr(piece, "parts", [piece])
        return
    first, *others = piece.split(_OPEN)
    yield first
    for text in others:
        code, _, rest = text.partition(_CLOSE)
        try:
            yield from (decode_remedy(json.loads(code)), rest)
        except (LookupError, TypeError, ValueError):  # The character was the user's own.
            yield _OPEN + text


def _marked(remedy: Remedy) -> str:
    return f"{_OPEN}{json.dumps(encode_remedy(remedy))}{_CLOSE}"


def arg(name: str, value: Any = None) -> str:
    return _marked(Remedy("argument", name, value))


def by_rule(name: str) -> str:
    return _marked(Remedy("rule", name))


def mention(name: str) -> str:
    return _marked(Remedy("name", name))


def spell(item: str | BaseException, speller: Speller) -> str:
    """Write a note, an error or a warning with its code spelt for another front end.

    `speller` maps each `Remedy` to text. Everything else, users' names included, stays as it is.

    Returns
    -------
    str

    Examples
    --------
    >>> import spofe
    >>> try:
    ...     spofe.Spofe({"a": [1, 2, float("nan"), 4, 7, 3]}, missing="raise").fit()
    ... except spofe.SpofeError as error:
    ...     "--missing drop" in spofe.spell(error, lambda code: f"--{code.name} {code.value}")
    True
    """
    if isinstance(item, BaseException):
        first = item.args[0] if len(item.args) == 1 else None
        item = first if isinstance(first, Message) else str(item)
    parts = Message(item).parts
    return "".join(speller(part) if isinstance(part, Remedy) else part for part in parts)


def quote(item: str | BaseException) -> str:
    """Make a finished message a draft again, so that another can hold it with its remedies."""
    return spell(item, _marked)
