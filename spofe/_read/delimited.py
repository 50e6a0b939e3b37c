"""From text to numbered rows of cells."""

import csv
import itertools
import re
from collections.abc import Collection, Iterator

from .._errors import SpofeError
from .._messages import arg
from .cells import number
from .layout import Row
from .options import Options

_SEPARATORS = ",;\t|"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_OTHER_FORMAT = re.compile(r'\s*(?:<\?xml|<!doctype|<html|<table|\[\s*\{|\{\s*")', re.IGNORECASE)
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 30_000


def split(text: str, options: Options) -> tuple[Iterator[Row], str]:
    """Return the rows, lazily, and the separator."""
    if _OTHER_FORMAT.match(text):
        raise SpofeError("It holds HTML, XML or JSON. Save the table as CSV, Parquet or .xlsx.")
    skipped, sep = set(options.skip_lines), options.sep
    if hint := _EXCEL_HINT.match(text):
        skipped.add(1)
        sep = sep or hint[1]
    sep = sep or _separator(_sample(_lines(text, skipped)))
    return _rows(_lines(text, skipped), sep), sep


def _lines(text: str, skipped: Collection[int]) -> Iterator[str]:
    """Yield every line, with the skipped ones blank so that the others keep their numbers."""
    for line, match in enumerate(_LINE.finditer(text), start=1):
        yield "\n" if line in skipped else match[0]


def _sample(lines: Iterator[str]) -> list[str]:
    sample: list[str] = []
    size = 0
    for line in itertools.islice(filter(str.strip, lines), _SAMPLE_LINES):
        if size > _SAMPLE_CHARACTERS and len(sample) >= 10:
            break
        sample.append(line.rstrip("\r\n"))
        size += len(line)
    return sample


def _separator(lines: list[str]) -> str:
    # Quoted text is no evidence, and neither is a mark that only a title or a few cells hold.
    bare = re.sub(r'"[^"]*"', "q", "\n".join(lines)).split("\n")
    marks = [sep for sep in _SEPARATORS if 2 * sum(sep in line for line in bare) > len(bare)]
    if "," in marks and _commas_are_in_numbers(bare, marks):
        marks.remove(",")
        if not marks and " " not in bare[-1].strip():
            return ";"
    if len(marks) > 1:
        import clevercsv

        dialect = clevercsv.Detector().detect("\n".join(bare) + "\n", delimiters=marks)
        if dialect is None or dialect.delimiter not in marks:
            choices = " or ".join(map(repr, marks))
            raise SpofeError(
                f"Its cells could be separated by {choices}. Say which with {arg('sep')}."
            )
        return str(dialect.delimiter)
    if marks:
        return marks[0]
    if 2 * sum(" " in line.strip() for line in bare) > len(bare):
        return " "
    # A table too short to outvote its title, or one column, which any separator leaves whole.
    return next((sep for sep in ";\t|" if sep in bare[-1]), ",")


def _commas_are_in_numbers(lines: list[str], marks: list[str]) -> bool:
    """Recognise decimal commas, which can be as regular as any separator."""
    if marks == [","] and "," in lines[0]:
        return False
    cells = [cell for line in lines[1:] for cell in re.split(r"[;|\s]", line) if "," in cell]
    return all(number(cell, ",") is not None for cell in cells)


def _rows(lines: Iterator[str], sep: str) -> Iterator[Row]:
    if sep == " ":
        lines = (line.strip() + "\n" for line in lines)
    unfinished = False

    def feed() -> Iterator[str]:
        nonlocal unfinished
        yield from lines
        unfinished = True  # The parser asks for more before it yields only inside a quote.

    reader = csv.reader(feed(), delimiter=sep, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if unfinished:
                raise csv.Error
            cells = list(map(str.strip, cells))
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise SpofeError(
            f"Line {line} opens a quote that is never closed, or holds a huge cell. Correct it, "
            f"or leave it out with {arg('skip_lines', [line])}."
        ) from None
