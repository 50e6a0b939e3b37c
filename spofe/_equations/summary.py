"""The equations' section of a fit's summary."""

from collections.abc import Mapping

from .._errors import listing
from .._messages import Message
from .._rendering import Section
from .answer import Equations
from .searching import nothing_found

_MEANING = (
    "An exact equation holds to the precision at which its columns were recorded. Its error and "
    "share are from rows that the search did not use, unless there were too few to spare. It is no "
    "test, and has no error rate."
)


def sections(equations: Equations, restating: Mapping[str, list[str]], limit: int) -> list[Section]:
    """`restating` has, under an equation's text, the findings that say the same."""
    count, formulas = len(equations.found), []
    for equation in equations.listed()[:limit]:
        caption = f"{equation._verdict().capitalize()}."
        if own := restating.get(str(equation)):
            caption += f" Findings that restate it: {listing(own, 2)}."
        formulas.append((equation, caption))
    remark = f"There are {count - limit:,} more." * (count > limit)
    section = Section(f"Equations: {count:,}", remark=remark, formulas=tuple(formulas))
    return [section] if count else []


def notes(equations: Equations) -> list[str]:
    if equations.found:
        return [_MEANING]
    return [Message(nothing_found(equations.options.degree))] if equations.options.equations else []
