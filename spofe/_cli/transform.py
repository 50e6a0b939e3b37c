"""`spofe transform`."""

import argparse

import pandas as pd

from .. import SpofeResults, load
from .._errors import SpofeError
from .._text import csv_text
from .._validation import suggestion
from .console import emit
from .files import check_outputs, read_input, write_table


def run(args: argparse.Namespace) -> None:
    check_outputs({"--output": args.output}, [args.saved, args.file])
    res = load(args.saved)
    encoding = res.encoding if args.signals else _columns_of(res, args.terms or res.selected)
    needed = list(encoding["source"].unique())
    # A few new rows can make a factor look like numbers, so the saved encoding decides the types.
    levels = {
        source: [dummies["reference"].iloc[0], *dummies["level"]]
        for source, dummies in res.encoding.dropna(subset="level").groupby("source")
        if source in needed
    }
    keep = list(dict.fromkeys(args.keep or ()))
    copied = [name for name in keep if name not in needed]
    earlier = res.info["reading"] or {}
    (frame,) = read_input(
        args,
        # Missing codes describe the values. The rest describe one file, and this one may differ.
        **{name: earlier[name] for name in ("na_values", "default_na") if name in earlier},
        earlier=earlier,
        columns=[*needed, *keep],
        factors=list(levels),
        levels=levels,
        verbatim=copied,
    )
    result = res.project(frame) if args.signals else res.transform(frame, terms=args.terms or None)
    if clashes := [name for name in keep if name in result.columns]:
        raise SpofeError(f"--keep {clashes[0]!r} is also the name of a result. Leave it out.")
    result = pd.concat([frame[keep], result], axis=1)
    named_rows = not frame.index.equals(pd.RangeIndex(len(frame))) or frame.index.name is not None
    if args.output is None:
        emit(csv_text(result, index=named_rows), "utf-8")
    else:
        write_table(result, args.output, index=named_rows)


def _columns_of(res: SpofeResults, terms: list[str]) -> pd.DataFrame:
    """Return the rows of the encoding that these terms are made of."""
    powers = res.powers
    if not terms:
        raise SpofeError("The saved results select no term. Name some with --terms.")
    for term in terms:
        if term not in powers.index:
            raise SpofeError(f"There is no term {term!r}.{suggestion(term, powers.index)}")
    return res.encoding.loc[powers.columns[powers.loc[terms].any()]]
