"""Time a first `read_table` beside `pandas.read_csv`: python -m tests.benchmarks.reading"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .printing import print_table

SHAPES = [(200_000, 25), (200, 5_000)]


def files(shape):
    """Yield a name, a table, and the options that pandas needs to write and to read it."""
    rng = np.random.default_rng(0)
    exact = pd.DataFrame(rng.normal(size=shape)).add_prefix("c")
    short = exact.round(4)
    mixed = short.mask(rng.random(shape) < 0.02)
    for name in mixed.columns[:3]:
        mixed[name] = rng.choice(["north", "south", "east, far"], len(mixed))
    yield "17 digits", exact, {}
    yield "4 decimals", short, {}
    yield "decimal commas", short, {"sep": ";", "decimal": ","}
    yield "gaps and 3 factors", mixed, {}


def seconds(package, function, path, **options):
    """Time the first call in a fresh process that has imported only pandas."""
    script = (
        "import time, pandas; start = time.process_time();"
        f"import {package}; {package}.{function}({str(path)!r}, **{options!r});"
        "print(time.process_time() - start)"
    )
    return float(subprocess.check_output([sys.executable, "-c", script]))


def rows(path):
    for shape in SHAPES:
        for name, table, options in files(shape):
            table.to_csv(path, index=False, **options)
            runs = [
                (
                    seconds("spofe", "read_table", path),
                    seconds("pandas", "read_csv", path, **options),
                )
                for _ in range(5)
            ]
            ours, theirs = np.min(runs, axis=0)
            size = f"{shape[0]:,} × {shape[1]:,}"
            yield size, name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        headers = ["Size", "Cells", "spofe (s)", "pandas (s)", "Ratio"]
        print_table(headers, rows(Path(folder, "table.csv")))
