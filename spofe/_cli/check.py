"""`spofe check`."""

import argparse
import math
import zipfile
from pathlib import Path

from .. import Equation, EquationCheck, check_equations
from .._equations import saved
from .._errors import SpofeError, counted
from .._rendering import Section
from .equations import show, write_violations
from .files import check_outputs, read_input_with_text

#: The exit status if a row fails. Errors have 1, and wrong usage has 2.
FAILED = 3
_LISTED = 20


def run(args: argparse.Namespace) -> int:
    check_outputs({"--violations": args.output}, [args.rules, args.file])
    rules = _read_rules(args.rules)
    table, text = read_input_with_text(args)
    check = check_equations(rules, table)
    if args.output is not None:
        write_violations(text, check, args.output)
    counts = [[name, *(f"{n:,}" for n in row)] for name, *row in check.table.to_numpy()]
    title = f"Checked {counted(len(table), 'row')} against {counted(len(rules), 'equation')}"
    sections = [Section(title, list(check.table), counts, "lrrr")]
    show([*sections, _failures(check)] if len(check.failures) else sections, args.format)
    return FAILED if len(check.failures) else 0


def _failures(check: EquationCheck) -> Section:
    first = check.failures.head(_LISTED).assign(row=check._positions[:_LISTED] + 1)
    rows = [
        [text, str(row), "undefined" if math.isnan(residual) else f"{residual:.6g}", f"{most:.2g}"]
        for row, text, residual, most in first.to_numpy()
    ]
    more = len(check.failures) - len(rows)
    remark = f"There are {more:,} more. --violations writes all their rows." if more else ""
    headers = ["equation", "row", "residual", "tolerance"]
    return Section(f"Failures: {len(check.failures):,}", headers, rows, "lrrr", remark)


def _read_rules(name: str) -> list[Equation]:
    """Read JSON, a saved fit, or text with an equation or a #comment on each line."""
    path = Path(name).expanduser()
    try:
        if zipfile.is_zipfile(path):
            from .. import load

            rules = load(path).equations
        elif (text := path.read_text(encoding="utf-8-sig")).lstrip().startswith("{"):
            rules = list(map(Equation, saved.load(text, several=True)))
        else:
            lines = (line.strip() for line in text.splitlines())
            rules = [Equation.parse(line) for line in lines if line and not line.startswith("#")]
    except OSError as error:
        raise SpofeError(f"Cannot read the rules {name!r}: {error.strerror}.") from error
    except (SpofeError, UnicodeError) as error:
        problem = error if isinstance(error, SpofeError) else "It is not UTF-8 text."
        raise SpofeError(
            f"In the rules {name!r}, which come before the table: {problem}"
        ) from error
    if not rules:
        raise SpofeError(f"{name!r} holds no equation to check. Write one on each line.")
    return rules
