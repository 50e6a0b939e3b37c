"""Several columns as ``cluster``. Rows may depend in any way within the widest, so it decides."""

from functools import partial
from typing import Any

import pandas as pd

from .._errors import Notes, SpofeError, listing
from .._messages import mention
from .gaps import FEWEST_ROWS
from .names import label_text
from .sources import Source
from .tagging import Label, find_label, names_a_column


def find_clusters(source: Source, given: Any, notes: Notes) -> list[Label]:
    """Interpret ``cluster``, and put the widest first."""
    if not _are_names(source, given):
        label = find_label(source, "cluster", given)
        return [label] if label else []
    labels = [label for name in given if (label := find_label(source, "cluster", name))]
    if not labels:
        raise SpofeError(f"{mention('cluster')} is empty. Name a column, or leave it out.")
    if len(labels) == 1:
        return labels
    cells = pd.concat(source.map(partial(_combinations, labels))).drop_duplicates().dropna()
    holding = [k for k in cells if all(_holds(cells, k, other) for other in cells)]
    widest = labels.pop(holding[0] if holding else 0)
    inner = listing(label.shown for label in labels)
    if holding:
        notes.add(f"Clusters of {inner} lie within those of {widest.shown}, which the tests use.")
    else:
        notes.warn(
            f"Values of {inner} recur in several clusters of {widest.shown}. They are taken as "
            f"nested, and numbered afresh in each, so the tests use {widest.shown}. Name the "
            "widest first. Clusters that cross are not allowed for."
        )
    return [widest, *labels]


def _are_names(source: Source, given: Any) -> bool:
    """Tell a list of names from one value for each row."""
    if not isinstance(given, list | tuple) or names_a_column(source, given):
        return False
    known = {*source.names, *map(label_text, source.index.names)}
    if len(given) < FEWEST_ROWS and all(isinstance(name, str) for name in given):
        return True
    if len(given) > len(known) or (source.local and len(given) == len(source.index)):
        return False
    return all(
        label_text(name) in known or (not source.named and f"x{name}" in known) for name in given
    )


def _combinations(labels: list[Label], number: int, part: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        dict(enumerate(label.numbers(part, 0) for label in labels))
    ).drop_duplicates()


def _holds(cells: pd.DataFrame, outer: int, inner: int) -> bool:
    return bool((cells.groupby(inner)[outer].nunique() <= 1).all())
