"""The command line and the Markdown output of studies that come in parts."""

import argparse

import numpy as np


def run_parts(description, parts, **defaults):
    """Yield each part that was asked for with the options, after printing its heading."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", required=True, help="the folder of the paper's tables")
    parser.add_argument("--only", nargs="+", choices=named, default=list(named))
    for name, value in defaults.items():
        parser.add_argument(f"--{name}", type=type(value), default=value)
    options = parser.parse_args()
    for name in options.only:
        print(f"## {name}\n", flush=True)
        yield named[name], options


def estimates(runs, digits=3):
    """Format the mean and standard error of each figure over the runs."""
    runs = np.array(runs, dtype=float).reshape(len(runs), -1)
    errors = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    return [
        f"{m:.{digits}f} ({e:.{digits}f})" for m, e in zip(runs.mean(axis=0), errors, strict=True)
    ]


def print_table(headers, rows):
    """Print row by row, as a long study yields them."""
    print("| " + " | ".join(headers) + " |\n|" + "---|" * len(headers), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
