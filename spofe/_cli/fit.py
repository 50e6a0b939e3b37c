"""`spofe fit`."""

import argparse
import contextlib
from typing import Any

import pandas as pd

from .. import Spofe, SpofeResults, _validation
from .._errors import SpofeError
from .._ranking.selection import check_adjustment
from ..plots._canvas import require_matplotlib
from .console import emit_summary, say
from .files import check_outputs, write_table
from .large import named_columns, read_any_size
from .parser import FIT, FLAGS, MODEL, ROLES, RULES, given


def run(args: argparse.Namespace) -> None:
    _check_options(args)
    outputs = {"--save": args.save, "--output": args.output, "--report": args.report}
    check_outputs(outputs, [args.file])
    with contextlib.ExitStack() as stack:
        _fit(args, *_read(args, stack))


def _fit(args: argparse.Namespace, table: Any, aside: dict[str, Any]) -> None:
    model = Spofe(
        table,
        columns=list(table.columns) if args.columns else None,
        screen_target=aside.get("screen_target"),
        adjust=args.adjust_for,
        **_components(args),
        **given(args, MODEL),
    )
    res = model.fit(**given(args, FIT))
    rule_options = {name: aside.get(name, v) for name, v in given(args, RULES[args.select]).items()}
    if rule_options or args.select != "threshold":
        res = res.select(args.select, **rule_options)
    if not res.selected:
        say("note: no term is selected. The summary says why; --select top always selects some.")
    _write(res, args, aside.get("labels"))


def _check_options(args: argparse.Namespace) -> None:
    """Refuse now what the library would refuse only after the fit."""
    for name in given(args, [name for names in RULES.values() for name in names]):
        if name not in RULES[args.select]:
            rules = " or ".join(rule for rule, names in RULES.items() if name in names)
            raise SpofeError(f"{FLAGS[name]} needs --select {rules}.")
    for name, needed in (("labels", "report"), ("rows", "save")):
        if getattr(args, name) is not None and getattr(args, needed) is None:
            raise SpofeError(f"--{name} has no effect without --{needed}. Add that, or drop it.")
    if args.select == "confirmed" and args.confirm is False:
        raise SpofeError("--select confirmed needs confirmation. Leave out --no-confirm.")
    if args.alpha is not None:
        _validation.level("--alpha", args.alpha)
    for name, value in given(args, ["k", "cv", "max_terms"]).items():
        _validation.whole(f"--{name.replace('_', '-')}", value, least=2 if name == "cv" else 1)
    if args.adjust is not None:
        try:
            check_adjustment("--adjust", args.adjust)
        except SpofeError as error:
            raise SpofeError(f"{error} To adjust for columns, use --adjust-for.") from None
    if args.scoring is not None:
        from sklearn.metrics import get_scorer_names

        if args.y is None:
            raise SpofeError("--scoring needs a column to predict. Name it with --cv-target.")
        _validation.choice("--scoring", args.scoring, get_scorer_names())
    if args.report is not None:
        require_matplotlib()


def _read(args: argparse.Namespace, stack: contextlib.ExitStack) -> tuple[Any, dict[str, Any]]:
    """Return the table to analyse, and the columns set aside as labels and targets."""
    aside = given(args, ["labels", "screen_target", "y"])
    names = list(dict.fromkeys(aside.values()))
    named = named_columns(args)
    needs_rows = bool(aside or args.report or args.solver == "exact")
    frame = read_any_size(args, [*names, *named], stack, in_memory=needs_rows)
    if not aside:
        return frame, {}
    if args.labels and not frame.index.is_unique:  # Labels find their rows by the index.
        frame = frame.reset_index(drop=True)
    analysed = set(args.columns or ()) - set(args.exclude or ())
    table = frame.drop(columns=[name for name in names if name not in (*analysed, *named)])
    return table, {role: frame[name] for role, name in aside.items()}


def _components(args: argparse.Namespace) -> dict[str, Any]:
    return {
        role: {"name": getattr(args, role), **dict(getattr(args, f"{role}_option") or ())}
        for role in ROLES
    }


def _write(res: SpofeResults, args: argparse.Namespace, labels: pd.Series | None) -> None:
    # Files come first, so that a reader who closes the pipe early does not cost them.
    if args.save is not None:
        res.save(args.save, **given(args, ["rows"]))
    if args.output is not None:
        write_table(res.table, args.output, index=True)
    if args.report is not None:
        res.report(args.report, labels=labels)
    emit_summary(res.summary(**given(args, ["max_terms"])), args.format)
