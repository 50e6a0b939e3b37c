"""Writing an expression as text, HTML, LaTeX or another language's code."""

import html
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from .._text import latex_text
from .expression import FUNCTIONS, Expression

#: A name that needs no backticks, unless it is one of `RESERVED`.
NAME = r"[^\W\d][\w.]*"
RESERVED = ("pi", *FUNCTIONS)
#: What follows an equation whose right side takes a blank for 0.
BLANKS = "(blanks as 0)"
# How tightly each operation binds. Names, numbers and calls bind tightest.
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}


def quoted(name: str) -> str:
    """Put in backticks any name that could be read as something else."""
    bare = re.fullmatch(NAME, name) and name not in RESERVED
    return name if bare else "`" + name.replace("`", "``") + "`"


class Style(NamedTuple):
    """The templates of one format. `fraction` is None where a slash and brackets are used."""

    name: Callable[[str], str]
    times: str = "*"
    minus: str = "-"
    about: str = "="
    pi: str = "pi"
    power: str = "{}^{}"
    #: Whether the power's template sets its exponent apart, which then needs no brackets.
    raised: bool = False
    tens: str = "{}e{}"
    whole: str = "{}"
    brackets: str = "({})"
    call: str = "{}({})"
    #: Functions that are not written as `call` would.
    calls: Mapping[str, str] = {}
    fraction: str | None = None
    remark: str = " {}"


TEXT = Style(quoted)
HTML = Style(
    lambda name: f"<var>{html.escape(quoted(name))}</var>",
    *("·", "−", "≈", "π", "{}<sup>{}</sup>"),
    raised=True,
)
LATEX = Style(
    lambda name: rf"\text{{{latex_text(' '.join(quoted(name).splitlines()))}}}",
    times=r" \cdot ",
    about=r"\approx",
    pi=r"\pi",
    power="{}^{{{}}}",
    raised=True,
    tens=r"{} \cdot 10^{{{}}}",
    brackets=r"\left({}\right)",
    call=r"\{}\left({}\right)",
    calls={
        "sqrt": r"\sqrt{{{}}}",
        "log10": r"\log_{{10}}\left({}\right)",
        "log2": r"\log_{{2}}\left({}\right)",
        "abs": r"\left|{}\right|",
    },
    fraction=r"\frac{{{}}}{{{}}}",
    remark=r" \quad \text{{{}}}",
)


def _decimal(size: float, style: Style) -> str:
    """Write every digit that a number has, so that reading it again gives the same number."""
    short = f"{size:.15g}"
    mantissa, _, tens = (short if float(short) == size else repr(size)).partition("e")
    if tens:
        return style.tens.format(mantissa, int(tens))
    return mantissa if "." in mantissa else style.whole.format(mantissa)


def write(expression: Expression, style: Style = TEXT, binding: int = 0) -> str:
    """Write an expression, in brackets if it binds less tightly than `binding`."""
    kind, parts = expression.kind, expression.parts
    if _BINDING.get(kind, binding) < binding:
        return style.brackets.format(write(expression, style))
    match kind:
        case "number":
            return _decimal(expression.value, style)
        case "column":
            return style.name(expression.value)
        case "pi":
            return style.pi
        case "-":
            return style.minus + write(parts[0], style, 2)
        case "+":
            signed = ((style.minus, p.parts[0]) if p.kind == "-" else ("+", p) for p in parts[1:])
            rest = (f" {sign} {write(part, style, 2)}" for sign, part in signed)
            return write(parts[0], style, 1) + "".join(rest)
        case "*":
            return style.times.join(write(p, style, 3 if k else 2) for k, p in enumerate(parts))
        case "/" if style.fraction:
            return style.fraction.format(*(write(part, style) for part in parts))
        case "/":
            return f"{write(parts[0], style, 2)}/{write(parts[1], style, 3)}"
        case "^":
            exponent = write(parts[1], style._replace(fraction=None), 0 if style.raised else 4)
            return style.power.format(write(parts[0], style, 4), exponent)
    inner = [write(part, style) for part in parts]
    return (
        style.calls[kind].format(*inner) if kind in style.calls else style.call.format(kind, *inner)
    )
