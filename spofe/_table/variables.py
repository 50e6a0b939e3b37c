"""Deciding which of a table's columns are numbers, which are factors, and which cannot be used."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from .._checks import suggestion
from .._errors import Notes, SpofeError, counted, listing
from .._messages import arg, mention
from .names import label_text
from .profile import MAX_LEVELS, Profile
from .sources import Source

_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?id|id[\W_].*|index|row([\W_]?(id|number|names?))?|unnamed: 0)|.*[a-z]I[dD]"
)
_DATE = re.compile(r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d\d(\d\d)?)([ T].*)?")
BOOLEAN = ("False", "True")


@dataclass(frozen=True)
class Variable:
    """A usable column of the table. A factor has levels, of which the first is the reference."""

    name: str
    levels: tuple[str, ...] = ()


def positions_of(source: Source, argument: str, wanted: Any) -> list[int]:
    """Find columns by label or by name. An array's columns can be given by position too."""
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    found: list[int] = []
    for label in wanted if several else [wanted]:
        text = label_text(label)
        matches = [
            j
            for j, (own, name) in enumerate(zip(source.labels, source.names, strict=True))
            if text in (label_text(own), name) or (not source.named and text == str(j))
        ]
        if not matches:
            raise SpofeError(
                f"{argument} names {label!r}, which is not a column."
                f"{suggestion(text, source.names)} The columns are: {listing(source.names, 12)}."
            )
        found += matches
    return list(dict.fromkeys(found))


def choose(
    names: Sequence[str], profiles: Sequence[Profile], missing: str, asked: set[str], notes: Notes
) -> list[Variable]:
    """Return the usable columns, or refuse all the unusable ones at once.

    Columns in `asked` were named by the user, and are never taken for identifiers.
    """
    columns = dict(zip(names, profiles, strict=True))
    _leave_out(
        columns,
        [name for name, p in columns.items() if name not in asked and _is_identifier(name, p)],
        f"Left out as identifiers (list them in {arg('columns')} to keep them)",
        notes,
    )
    _refuse_unusable(columns)
    _refuse_gaps(columns, missing)
    _leave_out(columns, [n for n, p in columns.items() if not p.kinds], "Left out as empty", notes)
    constant = [n for n, p in columns.items() if p.low == p.high or len(p.levels) == 1]
    _leave_out(columns, constant, "Left out as constant", notes)
    if counters := [name for name, p in columns.items() if _counts_rows(p)]:
        notes.add(f"Used as numbers, though they look like identifiers: {_quoted(counters)}.")
    return [Variable(name, _levels(profile)) for name, profile in columns.items()]


def _quoted(names: Iterable[str], most: int = 8) -> str:
    return listing(map(repr, names), most)


def _leave_out(columns: dict[str, Profile], names: list[str], why: str, notes: Notes) -> None:
    if names:
        notes.add(f"{why}: {_quoted(names)}.")
    for name in names:
        del columns[name]


def _is_identifier(name: str, profile: Profile) -> bool:
    many = profile.whole and profile.high - profile.low >= min(MAX_LEVELS, profile.rows - 1)
    return profile.kinds == {"number"} and many and bool(_IDENTIFIER.fullmatch(name))


def _counts_rows(profile: Profile) -> bool:
    return profile.whole and profile.high - profile.low == profile.rows - 1


def _levels(profile: Profile) -> tuple[str, ...]:
    ordered = dict.fromkeys([*profile.order, *sorted(profile.levels)])
    return tuple(level for level in ordered if level in profile.levels)


def _objection(profile: Profile) -> str | None:
    present = profile.rows - profile.missing
    spelt_dates = profile.kinds == {"text"} and all(map(_DATE.fullmatch, profile.levels))
    if "date" in profile.kinds or spelt_dates:
        return "holds dates or times (turn them into numbers to use them)"
    if "other" in profile.kinds:
        return "holds neither real numbers nor labels"
    if profile.stray and ("number" in profile.kinds or profile.numeric > present / 2):
        position, word = profile.stray
        return (
            f"holds numbers, but {word!r} in row {position + 1:,}, counting from 1 (correct it or "
            "mark it missing; if this is a factor, make it categorical, as read_table's "
            f"{arg('factors')} does)"
        )
    if len(profile.kinds) > 1:
        return f"mixes {' and '.join(sorted(profile.kinds))} values (give it one type)"
    too_many = len(profile.levels) > MAX_LEVELS
    if profile.kinds == {"text"} and (too_many or len(profile.levels) > max(present / 2, 1)):
        if not profile.stray:
            return f"holds numbers as text (convert it with {mention('pandas.to_numeric')})"
        return (
            "looks like free text, dates or identifiers (a factor has at most "
            f"{MAX_LEVELS} levels, which repeat)"
        )
    return f"has more than {MAX_LEVELS} levels (merge the rare ones)" if too_many else None


def _refuse_unusable(columns: dict[str, Profile]) -> None:
    refused = {name: why for name, p in columns.items() if (why := _objection(p))}
    if refused:
        reasons = listing((f"column {name!r} {why}" for name, why in refused.items()), 5)
        raise SpofeError(
            f"Cannot use the table: {reasons}. Repair {'it' if len(refused) == 1 else 'them'}, "
            f"or pass {arg('exclude', list(refused))}."
        )


def _refuse_gaps(columns: dict[str, Profile], missing: str) -> None:
    if found := [f"{name!r} ({p.infinite:,})" for name, p in columns.items() if p.infinite]:
        raise SpofeError(
            f"There are infinite values in {listing(found)}. Replace them, or set them to NaN and "
            f"pass {arg('missing', 'drop')}."
        )
    found = [f"{n!r} ({counted(p.missing, 'row')})" for n, p in columns.items() if p.missing]
    if found and missing == "raise":
        raise SpofeError(
            f"There are missing values in {listing(found)}. Pass {arg('missing', 'drop')} to drop "
            f"those rows, or {arg('missing', 'impute')} to fill them."
        )
