"""Which decimal mark a file uses. Alone, 1,234 and 1.234 could each be two different numbers."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable

from .._errors import SpofeError
from .._messages import arg
from .cells import MissingCodes, NumericCell, TextColumn, number, split_unit
from .options import ReadOptions

_EVIDENCE_CELLS = 50
_CHOICES = re.compile(r"[1-9]\d?(, ?[1-9]\d?)+")


class DecimalMarks:
    """The evidence of a file's columns, whether they are asked for or not."""

    def __init__(self, options: ReadOptions, missing: MissingCodes, sep: str | None) -> None:
        self._options, self._missing, self._sep = options, missing, sep
        #: A column's mark, with a cell that only this mark can read.
        self.certain: dict[int, tuple[str, str]] = {}
        #: A column's cell that could be read in two ways.
        self.doubtful: dict[int, str] = {}

    def examine(self, position: int, cells: TextColumn) -> None:
        if not self._mostly_numbers(cells) or are_choices(cells):
            self.certain.pop(position, None)
            self.doubtful.pop(position, None)
            return
        votes: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for cell, count in cells.counted():
            if isinstance(cell, NumericCell) or not ("." in cell or "," in cell):
                continue
            digits = split_unit(cell)[0]
            marks = [mark for mark in ".," if number(digits, mark) is not None]
            # Between commas, "1,4" is as likely to be two answers as one number.
            if len(marks) == 2 or (marks and self._sep == "," and _ascends(cell)):
                self.doubtful.setdefault(position, cell)
            elif marks and not self._missing.among_numbers(cell):
                votes[marks[0]] += count
                examples.setdefault(marks[0], cell)
                if len(examples) == 1 and votes.total() >= _EVIDENCE_CELLS:
                    break
        for mark, _ in votes.most_common(1):
            self.certain[position] = mark, examples[mark]

    def likely(self) -> str | None:
        """Return the mark that most columns show so far."""
        votes = Counter(mark for mark, _ in self.certain.values())
        return max(votes, key=votes.__getitem__, default=None)

    def settle(self, wanted: dict[int, str], ignored: Collection[int]) -> str | None:
        """Return the mark of the `wanted` columns, or None if nothing hangs on it."""
        own = {
            mark: f"{cell!r} in column {wanted[j]!r}"
            for j, (mark, cell) in reversed(self.certain.items())
            if j in wanted
        }
        if len(own) == 2:
            raise SpofeError(
                f"It mixes decimal points ({own['.']}) and decimal commas ({own[',']}). "
                f"Correct one of them, or leave that column out with {arg('exclude')}."
            )
        shown = set(own) or {mark for j, (mark, _) in self.certain.items() if j not in ignored}
        if len(shown) == 1:
            return shown.pop()
        doubts = {j: cell for j, cell in self.doubtful.items() if j in wanted}
        earlier = self._options.before("decimal")
        seps = {self._options.before("sep"), self._options.found.get("sep")} - {None}
        if earlier and len(seps) < 2 and not shown:
            return str(earlier)
        # Semicolons are the custom where the point separates thousands.
        suspect = shown or self._sep == ";" or earlier == ","
        for j, cell in doubts.items():
            if suspect or "," in cell:
                other = "list answers" if _ascends(cell) else "separate thousands"
                raise SpofeError(
                    f"The mark in {cell!r} in column {wanted[j]!r} could be decimal or {other}. "
                    f"Give the file's decimal mark with {arg('decimal', '.')} or "
                    f"{arg('decimal', ',')}."
                )
        return "." if doubts else None

    def _mostly_numbers(self, cells: TextColumn) -> bool:
        kinds: Counter[str] = Counter()
        for cell, count in itertools.islice(cells.counted(), _EVIDENCE_CELLS):
            kinds[self._missing.kind(split_unit(cell)[0])] += count
        return kinds["value"] > kinds["word"]


def _items(cell: str) -> list[int]:
    return list(map(int, cell.split(","))) if _CHOICES.fullmatch(cell) else []


def _ascends(cell: str) -> bool:
    items = _items(cell)
    return bool(items) and items == sorted(set(items)) and items[-1] <= 20


def could_be_choices(cell: str) -> bool:
    items = _items(cell)
    return bool(items) and len(set(items)) == len(items) and max(items) <= 30


def are_choices(cells: TextColumn) -> bool:
    """Recognise answers such as "1,4" and "2,3", which draw on one short list without repeats."""
    lists: list[list[int]] = []
    rows = 0
    for cell, count in cells.counted():
        if "," in cell or "." in cell:
            if not could_be_choices(cell):
                return False
            lists.append(_items(cell))
            rows += count
    if sum(len(items) > 2 for items in lists) > 1:
        return True
    firsts, lasts = _column(lists, 0), _column(lists, -1)
    ordered = all(items == sorted(items) for items in lists)
    varied = len(firsts) > 1 and len(lasts) > 1 and bool(firsts & lasts)
    return varied and rows >= max(10, 2 * len(lists)) and (ordered or firsts == lasts)


def _column(lists: Iterable[list[int]], position: int) -> set[int]:
    return {items[position] for items in lists}
