"""What R keeps of any results: the bytes of their file, and their summary in each format."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import spofe

from ._spelling import in_r

T = TypeVar("T")


def to_bytes(results: spofe.SpofeResults | spofe.Interactions, rows: bool) -> bytes:
    with TemporaryDirectory() as directory:
        path = Path(directory, "fit.spofe")
        results.save(path, rows=rows)
        return path.read_bytes()


def opened(saved: bytes, load: Callable[[Path], T]) -> T:
    with TemporaryDirectory() as directory:
        path = Path(directory, "fit.spofe")
        path.write_bytes(saved)
        return load(path)


def renderings(summary: spofe.Summary) -> dict[str, str]:
    summary = summary.spelled(in_r)
    return {
        "text": summary.as_text(),
        "html": summary.as_html(),
        "latex": summary.as_latex(),
        "csv": summary.as_csv(),
    }
