"""Reading the table to analyse, which goes through Dask if it is larger than memory.

A fit reads its table seven times or more. So the file is read once, in parts and with every check,
and the parts wait in a temporary folder as Parquet.
"""

import argparse
import contextlib
import importlib.util
import itertools
import math
import os
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from .._errors import SpofeError
from .._numerics.machine import memory_quota, usable_cores
from .._read.values import in_order
from .console import say
from .files import read_input, tidy_on_termination

# Each of Dask's threads is allowed this much, for a part and the sums over it.
_THREAD_BYTES = 2**30
# A table of this size costs less than importing Dask.
_LEAST_BYTES = 2**25


def named_columns(args: argparse.Namespace) -> list[str]:
    """Return the columns that have a role. Refuse to analyse one that is also to be left out."""
    for flag, names in (("--outcome", args.outcome), ("--adjust-for", args.adjust_for)):
        if both := [name for name in names or () if name in (args.exclude or ())]:
            raise SpofeError(f"{both[0]!r} is in both {flag} and --exclude. Take it out of one.")
    tags = filter(None, (*(args.cluster or ()), args.time, args.weights))
    return list(dict.fromkeys([*(args.outcome or ()), *(args.adjust_for or ()), *tags]))


def read_any_size(
    args: argparse.Namespace, named: list[str], stack: contextlib.ExitStack, in_memory: bool = False
) -> Any:
    """Read the chosen columns and those `named`: for Dask, if they are too large for memory."""
    parts = read_input(
        args,
        # Half is left for the analysis.
        max(free_memory() / 2, _LEAST_BYTES) if has_dask() and not in_memory else math.inf,
        columns=args.columns and [*args.columns, *named],
        exclude=[name for name in args.exclude or () if name not in named],
        factors=args.factors,
        required=named,
        verbatim=args.cluster or (),
    )
    frame, second = next(parts), next(parts, None)
    if second is None:
        return frame
    say("note: the table is too large for the free memory, so it is analysed through Dask.")
    return stack.enter_context(as_dask(itertools.chain([frame, second], parts)))


def has_dask() -> bool:
    return all(importlib.util.find_spec(name) for name in ("dask", "pyarrow", "psutil"))


def free_memory() -> float:
    """Return the bytes that this process may still take: of the machine, a container or ulimit."""
    import psutil

    used = psutil.Process().memory_info()
    free = [psutil.virtual_memory().available, memory_quota() - used.rss]
    if os.name == "posix":
        import resource

        taken = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: getattr(used, "data", 0)}
        for kind, size in taken.items():
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free.append(limit - size)
    return max(min(free), 0)


@contextlib.contextmanager
def as_dask(parts: Iterator[pd.DataFrame]) -> Iterator[Any]:
    """Yield the parts as one Dask frame, which lasts as long as the block."""
    import dask
    import dask.dataframe as dd

    with tidy_on_termination(), tempfile.TemporaryDirectory(prefix="spofe-") as folder:
        paths: list[str] = []
        levels: dict[str, list[Any]] = {}
        for part in parts:
            for name, column in part.select_dtypes("category").items():
                levels[str(name)] = _merged(levels.get(str(name)), list(column.cat.categories))
            paths.append(os.path.join(folder, f"{len(paths)}.parquet"))
            _store(part, paths[-1])
        load = partial(_load, levels)
        threads = int(max(1, min(usable_cores(), free_memory() // _THREAD_BYTES)))
        settings = {"scheduler": "threads" if threads > 1 else "sync", "num_workers": threads}
        with dask.config.set({**settings, "dataframe.convert-string": False}):
            table = dd.from_map(load, paths, meta=load(paths[0]).iloc[:0], enforce_metadata=False)
            table._meta.attrs = part.attrs
            yield table


def _merged(known: list[Any] | None, levels: list[Any]) -> list[Any]:
    """Order a factor's levels as they would be in the whole file."""
    if known is None or set(known) <= set(levels):
        return levels
    union = {*known, *levels}
    if len(union) == len(known):
        return known
    return in_order(union) if all(isinstance(level, str) for level in union) else sorted(union)


def _store(part: pd.DataFrame, path: str) -> None:
    import pyarrow
    import pyarrow.parquet

    table = pyarrow.Table.from_pandas(part, preserve_index=False, nthreads=1)
    try:
        pyarrow.parquet.write_table(table, path, use_dictionary=False)
    except OSError as error:
        raise SpofeError(
            f"Cannot keep the table's parts in {tempfile.gettempdir()!r}: {error}. Make room "
            "there, or name another folder in the environment variable TMPDIR."
        ) from error


def _load(levels: dict[str, list[Any]], path: str) -> pd.DataFrame:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path, pre_buffer=False) as file:
        part = file.read(use_threads=False).to_pandas(use_threads=False)
    part.columns = part.columns.map(str)
    for name, categories in levels.items():
        part[name] = part[name].astype("category").cat.set_categories(categories)
    return part
