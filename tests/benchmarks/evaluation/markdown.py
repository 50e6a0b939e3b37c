"""Markdown tables."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def figure(value: float) -> str:
    """Write a score with the digits that ten splits can support, and one to spare."""
    return f"{value:.{0 if abs(value) >= 100 else 4 if abs(value) < 0.2 else 3}f}"
