"""`spofe interactions`."""

import argparse
import contextlib
from typing import Any

from .. import _validation, find_interactions
from .._errors import SpofeError
from ..plots._canvas import require_matplotlib
from .console import emit_summary
from .files import check_outputs, write_table
from .large import named_columns, read_any_size
from .parser import AMOUNTS, QUESTION, given


def run(args: argparse.Namespace) -> None:
    if args.max_terms is not None:
        _validation.whole("--max-terms", args.max_terms)
    if args.fdr is not None:
        _validation.level("--fdr", args.fdr)
    if args.report is not None:
        require_matplotlib()
    tables = {"--output": args.output, "--curves": args.curves, "--tests": args.tests}
    check_outputs({**tables, "--report": args.report}, [args.file])
    family = _family(args)
    named = dict.fromkeys([*named_columns(args), *given(args, AMOUNTS).values()])
    with contextlib.ExitStack() as stack:
        table = read_any_size(args, list(named), stack)
        found = find_interactions(
            table,
            adjust=args.adjust_for,
            columns=list(table.columns) if args.columns else None,
            **given(args, [*QUESTION, *AMOUNTS, "max_levels", "fdr", "random_state"]),
            **family,
        )
    # Files come first, so that a reader who closes the pipe early does not cost them.
    for path, frame in zip(tables.values(), (found.table, found.curves, found.tests), strict=True):
        if path is not None:
            write_table(frame, path, index=False)
    if args.report is not None:
        found.report(args.report)
    emit_summary(found.summary(**given(args, ["max_terms"])), args.format)


def _family(args: argparse.Namespace) -> dict[str, Any]:
    if args.family is not None:
        return {"family": {"name": args.family, **dict(args.family_option or ())}}
    if args.family_option:
        raise SpofeError("--family-option has no effect without --family. Add that, or drop it.")
    return {}
