"""An equation as a condition in pandas, SQL or R: true, false, or missing for an unchecked row.

Other languages see no batch, so the tolerance is the equation's own.
"""

from collections.abc import Callable
from typing import NamedTuple

from .._numerics.precision import MARGIN, Slack
from .expression import Expression, apply, column, negated, number
from .formula import FILLERS, Formula
from .text import Style, write

# Relative slacks under this are arithmetic. A rule with no tolerance gets this much for it.
_RELATIVE, _ABSOLUTE = 1e-11, 1e-8


class Language(NamedTuple):
    #: Names a column, which `number` then makes a double, as whole numbers truncate or overflow.
    name: Callable[[str], str]
    number: str
    style: Style
    is_blank: str
    compare: str
    equals: str
    both: str
    either: str
    #: Takes what makes a row `unchecked`, what makes it `undefined`, and whether it is `close`.
    rule: Callable[[str, str, str], str]


def _r_name(name: str) -> str:
    escaped = (
        name.replace("\\", "\\\\").replace("`", "\\`").replace("\n", "\\n").replace("\r", "\\r")
    )
    return f"`{escaped}`"


_CALLS = ("sqrt", "exp", "log", "log10", "log2", "abs", "floor")
LANGUAGES = {
    "pandas": Language(
        lambda name: f"df[{name!r}]",
        "{}.astype(float)",
        Style(
            str,
            pi="np.pi",
            power="{}**{}",
            calls={name: f"np.{name}({{}})" for name in _CALLS}
            | {"max": "np.maximum({}, {})", "fill": "{}.fillna(0)"},
        ),
        *("{}.isna()", "({} {} {})", "==", " & ", " | "),
        lambda unchecked, undefined, close: (
            f"({close}{f' & ~({undefined})' if undefined else ''})"
            f".astype('boolean').mask({unchecked})"
        ),
    ),
    "sql": Language(
        lambda name: '"' + name.replace('"', '""') + '"',
        "CAST({} AS DOUBLE PRECISION)",
        Style(
            str,
            pi="PI()",
            power="POWER({}, {})",
            raised=True,
            whole="{}.0",
            calls={name: f"{name.upper()}({{}})" for name in _CALLS}
            | {"log": "LN({})", "log2": "(LN({})/LN(2.0))", "fill": "COALESCE({}, 0)"}
            | {"max": "CASE WHEN {0} > {1} THEN {0} ELSE {1} END"},
        ),
        *("{} IS NULL", "{} {} {}", "=", " AND ", " OR "),
        lambda unchecked, undefined, close: (
            f"CASE WHEN {unchecked} THEN NULL "
            f"{f'WHEN {undefined} THEN FALSE ' if undefined else ''}ELSE {close} END"
        ),
    ),
    "r": Language(
        _r_name,
        "as.numeric({})",
        Style(str, calls={"max": "pmax({}, {})", "fill": "ifelse(is.na({0}), 0, {0})"}),
        *("is.na({})", "{} {} {}", "==", " & ", " | "),
        # Ending in a comparison makes it a rule that the package validate accepts.
        lambda unchecked, undefined, close: (
            f"ifelse({unchecked}, NA, {f'!({undefined}) & ' if undefined else ''}{close}) == TRUE"
        ),
    ),
}


def as_code(formula: Formula, language: Language) -> str:
    style = language.style._replace(name=lambda name: language.number.format(language.name(name)))
    filled = {name: apply("fill", column(name)) for name in formula.optional}

    def compared(left: Expression, sign: str, right: Expression) -> str:
        sides = (write(side.replaced(filled), style) for side in (left, right))
        return language.compare.format(next(sides), sign, next(sides))

    def all_of(conditions: list[str]) -> str:
        return f"({language.both.join(conditions)})"

    blank = {name: language.is_blank.format(language.name(name)) for name in formula.columns}
    unchecked = [test for name, test in blank.items() if name not in filled]
    unchecked += [all_of([blank[name] for name in filled])] if filled else []
    undefined, zero = [], number(0)
    for node in formula.expression.nodes():
        if node.kind == "/" and node.parts[1].columns:
            undefined.append(compared(node.parts[1], language.equals, zero))
            if node.parts[0].columns:
                fillers = (compared(formula.left, language.equals, number(n)) for n in FILLERS)
                top = compared(node.parts[0], language.equals, zero)
                unchecked.append(all_of([undefined[-1], top, f"({language.either.join(fillers)})"]))
        elif (sign := _outside_domain(node)) and node.parts[0].columns:
            undefined.append(compared(node.parts[0], sign.replace("==", language.equals), zero))
    close = compared(apply("abs", formula.expression), "<", _tolerance(formula))
    return language.rule(language.either.join(unchecked), language.either.join(undefined), close)


def _outside_domain(node: Expression) -> str:
    """Say how an operation's first part compares with 0 where it is undefined."""
    if node.kind == "^" and not node.parts[1].columns:
        power = node.parts[1].evaluate({})
        return ("<=" if power < 0 else "<") if power % 1 else "==" * bool(power < 0)
    return {"sqrt": "<", "log": "<=", "log10": "<=", "log2": "<="}.get(node.kind, "")


def _tolerance(formula: Formula) -> Expression:
    """Add up how far the difference moves when each column moves by its slack."""
    fixed, moves = formula.tolerance if formula.rows else formula.tolerance + _ABSOLUTE, []
    for name, slope in formula.slopes.items():
        step = _step(column(name), formula.slack(name))
        if step and slope is not None and step.kind == "number":
            fixed += MARGIN * abs(slope) * step.value
        elif step and slope is not None:
            moves.append(apply("*", number(float(f"{MARGIN * abs(slope):.6g}")), step))
        elif step:
            side = _everywhere(formula.right if formula.solved else formula.expression)
            # A divisor, a root or a log changes more on the way down.
            concave = any(
                name in node.parts[-1].columns
                for node in side.nodes()
                if node.kind in ("/", "sqrt", "log", "log10", "log2")
            )
            moved = side.replaced(
                {name: apply("+", column(name), negated(step) if concave else step)}
            )
            moves.append(apply("*", number(MARGIN), apply("abs", apply("+", moved, negated(side)))))
    if formula.left.columns:
        moves.append(apply("*", number(1e-13), apply("abs", formula.left)))
    return apply("+", number(float(f"{fixed * (1 + 1e-7):.8g}")), *moves)


def _everywhere(node: Expression) -> Expression:
    """Keep roots and logs defined when a column is moved."""
    parts = tuple(map(_everywhere, node.parts))
    if _outside_domain(node) in ("<", "<="):
        parts = (apply("abs", parts[0]), *parts[1:])
    return Expression(node.kind, parts, node.value)


def _step(x: Expression, slack: Slack) -> Expression | None:
    size, steps = apply("abs", x), []
    if absolute := max(slack.absolute, slack.mixed):
        steps.append(number(float(f"{absolute:.6g}")))
    if slack.relative > _RELATIVE:
        steps.append(apply("*", number(float(f"{slack.relative:.6g}")), size))
    if slack.digits:
        decade = apply(
            "floor", apply("+", apply("log10", apply("+", size, number(1e-300))), number(1e-7))
        )
        steps.append(
            apply("*", number(float(f"5e-{slack.digits}")), apply("^", number(10), decade))
        )
    while len(steps) > 1:
        steps.append(apply("max", steps.pop(), steps.pop()))
    return steps[0] if steps else None
