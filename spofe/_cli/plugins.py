"""`spofe plugins`."""

import argparse
import dataclasses

from ..plugins import available
from .console import emit


def run(args: argparse.Namespace) -> None:
    # Discovery warns of each plugin that fails to load, so those reach standard error.
    rows = [
        ("role", "name", "provider", "version"),
        *map(dataclasses.astuple, available(args.role)),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    emit("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))
