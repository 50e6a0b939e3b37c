"""Which decimal mark a file uses. Alone, 1,234 and 1.234 could each be two different numbers."""

import itertools
from collections import Counter
from collections.abc import Iterable

from .._errors import SpofeError
from .._messages import arg
from .cells import Missing, Stored, number

_EVIDENCE_CELLS = 200


def decimal_mark(
    columns: Iterable[tuple[str, list[str]]], missing: Missing, sep: str | None
) -> str:
    """Settle the mark by the cells that only one mark can read."""
    # Each maps a mark to an example of it.
    certain: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    for name, cells in columns:
        if not _mostly_numbers(cells, missing):
            continue
        votes: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for cell in cells:
            if isinstance(cell, Stored) or not ("." in cell or "," in cell):
                continue
            marks = [mark for mark in ".," if number(cell, mark) is not None]
            if len(marks) == 2:
                doubtful.setdefault("," if "," in cell else ".", f"{cell!r} in column {name!r}")
            elif marks and not missing.among_numbers(cell):
                votes[marks[0]] += 1
                examples.setdefault(marks[0], f"{cell!r} in column {name!r}")
                if votes.total() == _EVIDENCE_CELLS:
                    break
        for mark, _ in votes.most_common(1):
            certain.setdefault(mark, examples[mark])
    if len(certain) == 2:
        raise SpofeError(
            f"It mixes decimal points ({certain['.']}) and decimal commas ({certain[',']}). "
            f"Correct one of them, or leave that column out with {arg('exclude')}."
        )
    if certain:
        return next(iter(certain))
    # Semicolons are the custom where the point separates thousands.
    if example := doubtful.get(",") or (sep == ";" and doubtful.get(".")):
        raise SpofeError(
            f"The mark in {example} could be decimal or separate thousands. Give the file's "
            f"decimal mark with {arg('decimal', '.')} or {arg('decimal', ',')}."
        )
    return "."


def _mostly_numbers(cells: list[str], missing: Missing) -> bool:
    present = (kind for kind in map(missing.kind, cells) if kind != "missing")
    kinds = Counter(itertools.islice(present, _EVIDENCE_CELLS))
    return kinds["value"] > kinds["word"]
