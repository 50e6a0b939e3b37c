"""What screening took from a table before its checks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScreenedOut:
    """The variables taken away, and how many encoded columns and terms went with them.

    They were looked at, so they count in corrections for multiple tests.
    """

    names: tuple[str, ...] = ()
    n_columns: int = 0
    n_terms: int = 0
