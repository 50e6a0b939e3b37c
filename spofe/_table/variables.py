"""Deciding which of a table's columns are numbers, which are factors, and which cannot be used."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from .._errors import Notes, SpofeError, counted, listing
from .._messages import arg
from .._validation import suggestion
from .names import label_text
from .profile import MAX_LEVELS, Profile
from .sources import Source

_NUMBERED = r"[\W_]?(id|no|nr|num|number|code|#)\.?"
#: Names for what rows can share. These are identifiers however few values they have.
_UNIT = re.compile(
    rf"(?i:(subj(ect)?|patient|participant|respondent|individual|station)({_NUMBERED})?"
    rf"|(person|household|site|school|customer|user|animal|cluster){_NUMBERED})"
)
_IDENTIFIER = re.compile(r"(?i:(.*[\W_])?id|id[\W_].*|seqn|.*\w ?#)|.*[a-z]I[dD]")
_ROW_NAME = re.compile(r"(?i:index|row([\W_]?(id|number|names?))?|unnamed: 0(\.\d+)?)")
#: These name other things too, such as nitric oxide, so their values must count the rows.
_COUNTER = re.compile(rf"(?i:no\.?|nr\.?|#|obs|(s|sl|sr|serial|record|case|sample|obs){_NUMBERED})")
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d\d(\d\d)?)([ T].*)?|\d\d?:\d\d:\d\d"
)
BOOLEAN = ("False", "True")
#: The most blocks that can have a mean each. The time of a model grows as their square.
MOST_BLOCKS = 300
#: In place of a rule for missing values: every row is kept as it is, and no column is encoded.
KEEP_GAPS = "keep"
#: The default, which becomes "drop" or "impute" once the gaps are counted.
AUTO = "auto"


@dataclass(frozen=True)
class Variable:
    """A usable column of the table. A factor has levels, of which the first is the reference."""

    name: str
    levels: tuple[str, ...] = ()


@dataclass(frozen=True)
class ColumnPolicy:
    """What the user asked for that bears on the choice of columns."""

    missing: str = "raise"
    max_levels: int = MAX_LEVELS
    #: Columns that the user named. They are used or refused, and never left out.
    asked: frozenset[str] = frozenset()
    excluded: tuple[str, ...] = ()
    #: Columns that only mark blocks, and so may have many more levels.
    blocks: frozenset[str] = frozenset()
    #: Whether dates are set aside in silence, for the search for interactions to take up.
    with_dates: bool = False

    def levels_for(self, name: str) -> int:
        return max(self.max_levels, MOST_BLOCKS * (name in self.blocks))

    def excluding(self, names: Iterable[str]) -> str:
        """Spell the argument that leaves these out too, so that it can be pasted."""
        return arg("exclude", [*self.excluded, *names])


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


def with_numbers(
    profiles: dict[str, Profile], policy: ColumnPolicy, notes: Notes
) -> dict[str, Profile]:
    """Take text that spells numbers as numbers, and say what becomes of each stray word."""
    settled = dict(profiles)
    for name, profile in profiles.items():
        words = profile.words
        if not profile.spells_numbers:
            if profile.has_strays and not _unfit(profile):
                notes.problem(
                    f"Column {name!r} holds numbers, but has {words}. It has few values, so it is "
                    "taken as a factor. If it is a measurement, correct that or mark it missing.",
                    warn=True,
                )
        elif names_a_unit(name) and name not in policy.asked:
            continue
        elif not words.count:
            notes.add(f"Column {name!r} holds numbers as text, and is taken as numbers.")
            settled[name] = profile.as_numbers()
        elif not words.hiding and policy.missing != "raise":
            notes.problem(
                f"Column {name!r} holds numbers, but has {words}. Such a cell is taken as "
                "missing. If that is wrong, correct it.",
                warn=True,
            )
            settled[name] = profile.as_numbers()
    return settled


def choose(profiles: dict[str, Profile], policy: ColumnPolicy, notes: Notes) -> list[Variable]:
    """Return the usable columns, or refuse all that must be refused at once."""
    dates = date_columns(profiles) if policy.with_dates else []
    columns = {name: profile for name, profile in profiles.items() if name not in dates}
    optional = [name for name in columns if name not in policy.asked]
    identifiers = [name for name in optional if _is_identifier(name, columns[name])]
    unfit = {
        name: why
        for name in optional
        if name not in identifiers
        and (why := _unfit(columns[name]))
        and (names_a_unit(name) or why == "hidden" or not _damage(columns[name]))
    }
    _refuse({n: p for n, p in columns.items() if n not in (*identifiers, *unfit)}, policy)

    why = f"Left out as identifiers (list them in {arg('columns')} to keep them)"
    _leave_out(columns, identifiers, why, notes)
    for name in (name for name in unfit if unfit[name] == "hidden"):
        notes.warn(f"Left out {name!r}, which {_damage(columns[name])}.")
    for kind, (what, remedy) in _UNFIT.items():
        if names := [name for name in unfit if unfit[name] == kind]:
            what = what.format(policy.max_levels)
            advice = remedy(names[0], _levels_to_allow([columns[name] for name in names]))
            notes.warn(f"Left out as {what}: {_quoted(names)}. {advice}.")
    columns = {name: profile for name, profile in columns.items() if name not in unfit}
    _leave_out(columns, [n for n, p in columns.items() if not p.kinds], "Left out as empty", notes)
    constant = [n for n, p in columns.items() if not _varies(p)]
    _leave_out(columns, constant, "Left out as constant", notes)
    if counters := [name for name, p in columns.items() if _counts_rows(p)]:
        notes.add(f"Used as numbers, though they look like identifiers: {_quoted(counters)}.")
    return [Variable(name, _levels(profile)) for name, profile in columns.items()]


def date_columns(profiles: dict[str, Profile]) -> list[str]:
    """Name the columns of dates or times."""
    return [name for name, profile in profiles.items() if _unfit(profile) == "dates"]


def _levels_to_allow(profiles: list[Profile]) -> int:
    """Return the levels that let in all the factors that a model can afford, or else the least."""
    counts = sorted(profile.n_levels for profile in profiles)
    return max((count for count in counts if count <= MOST_BLOCKS), default=counts[0])


def _quoted(names: Iterable[str], most: int = 8) -> str:
    return listing(map(repr, names), most)


def _leave_out(columns: dict[str, Profile], names: list[str], why: str, notes: Notes) -> None:
    if names:
        notes.add(f"{why}: {_quoted(names)}.")
    for name in names:
        del columns[name]


def names_a_unit(name: str) -> bool:
    return bool(_UNIT.fullmatch(name) or _IDENTIFIER.fullmatch(name))


def could_name_clusters(name: str, profile: Profile) -> bool:
    repeated = profile.repeats > profile.rows / 10
    return names_a_unit(name) and is_label(profile) and _varies(profile) and repeated


def is_label(profile: Profile) -> bool:
    return profile.whole or bool(profile.levels)


def _varies(profile: Profile) -> bool:
    return len(profile.levels) > 1 if profile.levels else profile.low < profile.high


def _is_identifier(name: str, profile: Profile) -> bool:
    if profile.kinds != {"number"} or not profile.whole:
        return False
    many = profile.high - profile.low >= min(MAX_LEVELS, profile.rows - 1)
    return bool(
        (_UNIT.fullmatch(name) and profile.high - profile.low > 1)
        or (many and (_IDENTIFIER.fullmatch(name) or _ROW_NAME.fullmatch(name)))
        or (_COUNTER.fullmatch(name) and _counts_rows(profile))
    )


def _counts_rows(profile: Profile) -> bool:
    return not profile.levels and profile.whole and profile.high - profile.low == profile.rows - 1


def _levels(profile: Profile) -> tuple[str, ...]:
    """Order the levels as the parts do. A part may know only some, and they may disagree."""
    known = [[level for level in order if level in profile.levels] for order in profile.orders]
    left = sorted(profile.levels, key=_numbers_first if known or profile.has_strays else None)
    ordered: list[str] = []
    while left:
        later = {level for order in known for level in [v for v in order if v in left][1:]}
        ordered.append(next((level for level in left if level not in later), left[0]))
        left.remove(ordered[-1])
    return tuple(ordered)


def _numbers_first(level: str) -> tuple[float, str]:
    return float(level) if re.fullmatch(r"-?\d+(\.\d+)?", level) else math.inf, level


#: Sound columns that are neither numbers nor factors: what each kind is, and how to use one,
#: given its name and its number of levels.
_UNFIT: dict[str, tuple[str, Callable[[str, int], str]]] = {
    "dates": (
        "dates or times",
        lambda name, _: (
            "Only the search for interactions uses dates. If the rows are a series, pass "
            f"{arg('time', name)}. To rank one, turn it into numbers"
        ),
    ),
    "text": (
        "free text or identifiers",
        lambda name, _: f"If rows that share a value belong together, pass {arg('cluster', name)}",
    ),
    "levels": (
        "having more than {} levels",
        lambda name, levels: (
            f"Merge the rare levels or pass {arg('max_levels', levels)}. If rows that share "
            f"a level belong together, pass {arg('cluster', name)}"
        ),
    ),
}


def _unfit(profile: Profile) -> str | None:
    """Return a key of `_UNFIT`, "hidden" for numbers of which some are not plain, or None."""
    present, text = profile.rows - profile.missing, profile.kinds == {"text"}
    too_many = len(profile.levels) > profile.max_levels
    spells_dates = (text or too_many) and all(map(_DATE.fullmatch, profile.levels))
    if "date" in profile.kinds or spells_dates:
        return "dates"
    if profile.spells_numbers and profile.words.hiding:
        return "hidden"
    distinct = present - profile.repeats if too_many else len(profile.levels)
    if text and distinct > max(present / 2, 1):
        return "text"
    return "levels" if too_many else None


def _damage(profile: Profile) -> str | None:
    """Say what is wrong with a column that may well be meant for the analysis."""
    if "other" in profile.kinds:
        return "holds neither real numbers nor labels"
    if _unfit(profile) == "dates":
        return None
    if _unfit(profile) == "hidden":
        return (
            f"holds numbers, but has {profile.words} (such a cell stands for a number, so taking "
            "it as missing would bias the results; write a plain number there)"
        )
    if profile.spells_numbers and profile.words.count:
        return (
            f"holds numbers, but has {profile.words} (correct it or mark it missing; if this is a "
            f"factor, make it categorical, as read_table's {arg('factors')} does)"
        )
    if len(profile.kinds) > 1:
        return f"mixes {' and '.join(sorted(profile.kinds))} values (give it one type)"
    if profile.infinite and not profile.levels:
        return (
            f"has {counted(profile.infinite, 'infinite value')} (replace them, or mark them "
            "missing)"
        )
    return None


def _objection(name: str, profile: Profile) -> str | None:
    if damage := _damage(profile):
        return damage
    if kind := _unfit(profile):
        what, remedy = _UNFIT[kind]
        return f"counts as {what.format(profile.max_levels)} ({remedy(name, profile.n_levels)})"
    return None


def _refuse(columns: dict[str, Profile], policy: ColumnPolicy) -> None:
    refused = {name: why for name, p in columns.items() if (why := _objection(name, p))}
    gaps = {n: p.missing for n, p in columns.items() if p.missing and n not in refused}
    if policy.missing != "raise":
        gaps = {}
    sentences, call = [], []
    if refused:
        reasons = listing((f"column {name!r} {why}" for name, why in refused.items()), 20)
        sentences.append(f"Cannot use the table: {reasons}.")
    if gaps:
        where = listing(f"{name!r} ({counted(count, 'row')})" for name, count in gaps.items())
        sentences.append(f"There are missing values in {where}.")
    # Dropping is offered only where it is sure to leave enough rows.
    n = max((profile.rows for profile in columns.values()), default=0)
    droppable = sum(count for count in gaps.values() if count < n) <= n / 2
    if refused:
        call = [policy.excluding(refused)]
        call += [arg("missing", "drop" if droppable else "impute")] if gaps else []
        sentences.append(f"Repair the table, or pass {', '.join(call)}.")
    elif gaps:
        drop = (
            f"Pass {arg('missing', 'drop')} to drop those rows, or {arg('missing', 'impute')} to "
            "fill them."
        )
        fill = (
            f"Pass {arg('missing', 'impute')} to fill them. {arg('missing', 'drop')} may leave "
            "too few rows."
        )
        sentences.append(drop if droppable else fill)
    if sentences:
        raise SpofeError(" ".join(sentences))
