"""`spofe equations`."""

import argparse

import pandas as pd

from .. import Equation, find_equations
from .._errors import counted
from .._rendering import Section, Summary
from .console import emit, say
from .files import check_outputs, read_input, write_table
from .parser import given


def run(args: argparse.Namespace) -> None:
    check_outputs({"--violations": args.output}, [args.file])
    # The rows that are written keep the columns that the search is to leave out, such as their ids.
    (table,) = read_input(args, verbatim=args.exclude or (), factors=args.factors or ())
    options = given(args, ["degree", "random_state", "columns", "exclude"])
    found = find_equations(table, **options)
    broken = pd.DataFrame(
        {str(eq): eq.violations(table).to_numpy() for eq in found}, range(len(table))
    )
    if args.output is not None:
        _write_violations(table, broken, args.output)
    captions = [_caption(eq, int(broken[str(eq)].sum())) for eq in found]
    section = Section(
        f"Equations: {len(found)}",
        remark="" if found else "No equation was found among the numeric columns.",
        formulas=tuple(zip(found, captions, strict=True)),
    )
    text = getattr(Summary([section], []), f"as_{args.format}")()
    emit(text, None if args.format == "text" else "utf-8")


def _caption(equation: Equation, violations: int) -> str:
    return f"{equation._verdict().capitalize()}. It is broken by {counted(violations, 'row')}."


def _write_violations(table: pd.DataFrame, broken: pd.DataFrame, path: str) -> None:
    """Write each row that breaks an equation, after its number and the equations that it breaks."""
    marks = broken.to_numpy(dtype=bool)
    wrong = marks.any(axis=1).nonzero()[0]
    front = {"row": wrong + 1, "breaks": ["; ".join(broken.columns[marks[k]]) for k in wrong]}
    rows = table.iloc[wrong]
    named = not table.index.equals(pd.RangeIndex(len(table)))
    for place, (name, values) in enumerate(front.items()):
        rows.insert(place, "_" * (name in rows) + name, values)
    write_table(rows, path, index=named)
    say(f"note: wrote {counted(len(rows), 'row')} to {path!r}.")
