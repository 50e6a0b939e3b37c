"""What becomes of a table's missing values, and the one message that says so."""

from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np
import pandas as pd

from .._errors import Notes, SpofeError, listing
from .._messages import arg
from .encoding import Encoding
from .sources import Source
from .variables import AUTO, KEEP_GAPS, ColumnPolicy

FEWEST_ROWS = 5
# Complete cases are the usual remedy, and invent no value. Losing more than this share of the rows
# would make the ranking describe another table than the user's.
_MOST_DROPPED = 0.2


@dataclass(frozen=True)
class Gaps:
    """The number of gaps in each column that has any, among `n` rows."""

    counts: dict[str, int]
    n: int

    def where(self, names: list[str] | None = None) -> str:
        worst = sorted(names or self.counts, key=self.counts.__getitem__, reverse=True)
        return listing(f"{name!r} ({self.counts[name]:,})" for name in worst)

    def mostly_missing(self) -> list[str]:
        return [name for name, count in self.counts.items() if count > self.n / 2]

    def costly(self) -> list[str]:
        """Name the columns without which at least half the rows are sure to be complete."""
        names = sorted(self.counts, key=self.counts.__getitem__)
        totals = accumulate(self.counts[name] for name in names)
        return [name for name, total in zip(names, totals, strict=True) if total > self.n / 2][::-1]

    def without(self, names: list[str]) -> "Gaps":
        return Gaps({name: k for name, k in self.counts.items() if name not in names}, self.n)


def too_sparse(gaps: Gaps, n_columns: int, policy: ColumnPolicy) -> list[str]:
    """Name the columns that the default leaves out, as filling them would mostly invent them."""
    names = [name for name in gaps.mostly_missing() if name not in policy.asked]
    return names if policy.missing == AUTO and n_columns - len(names) >= 2 else []


def rule_for(gaps: Gaps, source: Source, draft: Encoding, positions: list[int]) -> str:
    """Settle the default: drop the incomplete rows if they are few, and otherwise fill them."""
    affordable = min(_MOST_DROPPED * gaps.n, gaps.n - FEWEST_ROWS)
    lost = sum(gaps.counts.values())
    if max(gaps.counts.values(), default=0) <= affordable < lost:
        (lost,) = source.sum(partial(_incomplete, draft, positions))
    return "drop" if lost <= affordable else "impute"


def _incomplete(draft: Encoding, positions: list[int], _: int, part: pd.DataFrame) -> tuple[int]:
    return (int(np.isnan(draft.raw(part, positions)).any(axis=1).sum()),)


def report(
    gaps: Gaps, sparse: list[str], rule: str, n_kept: int, policy: ColumnPolicy, notes: Notes
) -> None:
    """Say what the `rule` did, once the `sparse` columns were left out."""
    if not gaps.counts or rule == KEEP_GAPS:
        return
    n, where = gaps.n, gaps.where()
    if policy.missing == AUTO:
        notes.problem(_by_default(gaps, sparse, rule, n_kept), warn=True)
    elif rule == "impute":
        notes.add(
            f"For the ranking, missing values were filled with the mean or the commonest level in "
            f"{where}. No test uses a filled value."
        )
        if names := gaps.mostly_missing():
            notes.warn(
                f"Most of {listing(map(repr, names))} is imputed. Consider {arg('exclude')}."
            )
    elif n_kept < n / 2:
        raise SpofeError(
            f"{arg('missing', 'drop')} would keep only {n_kept:,} of {n:,} rows, as values are "
            f"missing in {where}. Pass {policy.excluding(gaps.costly())} or "
            f"{arg('missing', 'impute')}, or drop the rows yourself."
        )
    else:
        say = notes.warn if n - n_kept > _MOST_DROPPED * n else notes.add
        say(f"Dropped {n - n_kept:,} of {n:,} rows, for missing values in {where}.")


def _by_default(gaps: Gaps, sparse: list[str], rule: str, n_kept: int) -> str:
    rest, said = gaps.without(sparse), []
    if sparse:
        said.append(
            f"Most of the {gaps.n:,} values are missing in {gaps.where(sparse)}, which the ranking "
            "and confirmation leave out."
        )
    if rest.counts and rule == "drop":
        said.append(
            f"The ranking and confirmation drop {gaps.n - n_kept:,} of {gaps.n:,} rows, for "
            f"missing values in {rest.where()}."
        )
    elif rest.counts:
        said.append(
            f"Values are missing in {rest.where()}. Too many of the {gaps.n:,} rows are incomplete "
            "to drop them, so the ranking fills in the mean or the commonest level. Confirmation "
            "uses no filled value."
        )
    return (
        f"{' '.join(said)} Interactions and equations use the values that are there. To choose "
        f"for yourself, pass {arg('missing', 'drop')} or {arg('missing', 'impute')}."
    )
