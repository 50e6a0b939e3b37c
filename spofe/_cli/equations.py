"""`spofe equations`."""

import argparse

import numpy as np
import pandas as pd

from .. import EquationCheck, check_equations, find_equations
from .._atomic import atomic_writer
from .._equations.saved import dump_all
from .._equations.searching import nothing_found
from .._errors import counted
from .._rendering import Section, Summary
from .console import emit_summary, say
from .files import check_outputs, read_input_with_text, write_table
from .parser import given


def run(args: argparse.Namespace) -> None:
    check_outputs({"--violations": args.output, "--save": args.save}, [args.file])
    table, text = read_input_with_text(
        args, verbatim=args.exclude or (), factors=args.factors or ()
    )
    options = given(args, ["degree", "random_state", "columns", "exclude", "trust"])
    found = find_equations(table, **options)
    check = check_equations(found, table)
    if args.save is not None:
        with atomic_writer(args.save) as file:
            file.write(dump_all([equation._found for equation in found]).encode())
        say(f"note: saved {counted(len(found), 'equation')} to {args.save!r}.")
    if args.output is not None:
        write_violations(text, check, args.output)
    captions = [
        f"{equation._verdict().capitalize()}. It is broken by {counted(fails, 'row')}"
        + (f", and cannot check {counted(unchecked, 'row')}." if unchecked else ".")
        for equation, (_, _, fails, unchecked) in zip(found, check.table.to_numpy(), strict=True)
    ]
    remark = "" if found else nothing_found(options.get("degree", 2))
    formulas = tuple(zip(found, captions, strict=True))
    show([Section(f"Equations: {len(found)}", remark=remark, formulas=formulas)], args.format)


def show(sections: list[Section], form: str) -> None:
    emit_summary(Summary(sections, []), form)


def write_violations(table: pd.DataFrame, check: EquationCheck, path: str) -> None:
    """Write each row that breaks an equation, after its number and the equations that it breaks."""
    broken = check.failures["equation"].groupby(check._positions).agg("; ".join)
    wrong = np.asarray(broken.index, dtype=int)
    rows = table.iloc[wrong]
    named = not table.index.equals(pd.RangeIndex(len(table)))
    for place, (name, values) in enumerate({"row": wrong + 1, "breaks": list(broken)}.items()):
        while name in rows:
            name = "_" + name
        rows.insert(place, name, values)
    write_table(rows, path, index=named)
    say(f"note: wrote {counted(len(rows), 'row')} to {path!r}.")
