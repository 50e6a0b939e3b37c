"""How a text file writes its cells: the separator, quotes and comments."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from .._errors import SpofeError
from .._messages import arg
from .cells import MissingCodes, any_number, number, split_unit
from .layout import Row
from .options import ReadOptions, check_width

#: The separator that stands for any run of spaces and tabs.
BLANKS = " "
COMMENT = re.compile(r"\s*(#+(?![A-Z/0]+[!?]|N/?A\b)|%+|//+|/?\*+|!+|;+|--+(?=\s))")

_SEPARATORS = ",;\t|"
_LABEL = re.compile(r"^ *(columns|fields|variables|names) *:", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 30_000


class OpenQuote(SpofeError):
    """The lines ran out inside a quoted cell."""


def find_separator(lines: Iterable[str], options: ReadOptions) -> str:
    """Judge the separator from the first lines that are neither empty nor comments."""
    sample: list[str] = []
    marked: list[str] = []
    size = 0
    for line in filter(str.strip, lines):
        if COMMENT.match(line):
            marked = [*marked[-9:], line]
            continue
        sample.append(line)
        size += len(line)
        if len(sample) == _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) >= 8):
            break
    # Quoted text is no evidence, and neither is a mark that only a title or a few cells hold.
    text = "\n".join(
        line.replace('\\"', "") if line.count('"') % 2 else line
        for line in (sample if len(sample) > 1 else marked + sample)
    )
    bare = _QUOTED.sub("q", text).split("\n")
    marks = [sep for sep in _SEPARATORS if _is_common(sep, bare)]
    for line in bare:
        check_width(1 + max(map(line.count, marks)) if marks else len(line.split()))
    earlier = options.before("sep")
    if earlier not in (None, BLANKS, *_SEPARATORS) and _is_common(earlier, bare):
        return str(earlier)
    if "," in marks and _commas_are_in_numbers(bare, marks):
        marks.remove(",")
        if not marks and len(bare[-1].split()) == 1:
            return ";"
    if len(marks) > 1:
        return _choose(marks, bare, earlier)
    if marks:
        return BLANKS if marks == ["\t"] and _tabs_only_align(bare) else marks[0]
    if 2 * sum(len(line.split()) > 1 for line in bare) > len(bare):
        return BLANKS
    # A table too short to outvote its title, or one column, which any separator leaves whole.
    return next((sep for sep in ";\t|" if sep in bare[-1]), ",")


def _is_common(sep: str, lines: list[str]) -> bool:
    return 2 * sum(sep in line for line in lines) > len(lines)


def _choose(marks: list[str], lines: list[str], earlier: str | None) -> str:
    if earlier in marks and earlier in lines[0]:
        return earlier
    regular = [sep for sep in marks if len({line.count(sep) for line in lines}) == 1]
    if len(regular) == 1:
        return regular[0]
    import clevercsv

    dialect = clevercsv.Detector().detect("\n".join(lines) + "\n", delimiters=marks)
    if dialect is None or dialect.delimiter not in marks:
        choices = " or ".join(map(repr, marks))
        raise SpofeError(f"Its cells could be separated by {choices}. Say which with {arg('sep')}.")
    return str(dialect.delimiter)


def _commas_are_in_numbers(lines: list[str], marks: list[str]) -> bool:
    """Recognise decimal commas, which can be as regular as any separator."""
    if marks == [","] and "," in lines[0]:
        return False
    cells = (cell for line in lines[1:] for cell in re.split(r"[;|\s]", line) if "," in cell)
    return all(number(split_unit(c)[0], ",") is not None for c in itertools.islice(cells, 5000))


def _tabs_only_align(lines: list[str]) -> bool:
    """Recognise columns that come out even when split at any blank, and not when split at tabs."""
    lines = [line.rstrip() for line in itertools.dropwhile(lambda line: "\t" not in line, lines)]
    if len({len(line.split()) for line in lines}) > 1:
        return False
    padded = any("\t\t" in line for line in lines[:2])  # Otherwise R's header is a tab short.
    uneven = len({line.count("\t") for line in lines[0 if padded else 1 :]}) > 1
    return uneven or any(
        "  " in cell.strip()
        or (any_number(cell.strip()) is None and None not in map(any_number, cell.split()))
        for cell in lines[-1].split("\t")
        if len(cell.split()) > 1
    )


def roughly(line: str, sep: str) -> list[str]:
    """Split one line, without letting a quote run on to the next."""
    bare = _QUOTED.sub(lambda match: match[0].replace(sep, "_"), line)
    cells = bare.replace('"', "'" if sep == BLANKS else "").split(None if sep == BLANKS else sep)
    return list(map(str.strip, cells))


def opening_comment(line: str, sep: str, width: int) -> list[str] | None:
    """Return the cells of a comment above the table, which may be names, or else None."""
    mark = COMMENT.match(line)
    if mark is None or sep in mark[1]:
        return None
    cells, text = roughly(line, sep), _LABEL.sub(" ", line[mark.end() :])
    if len(cells) == width:
        spaced = text.startswith(" ") and not text.startswith(" of ") and mark[1] != "%"
        if _holds_numbers(cells, width) or (sep != BLANKS and (not spaced or cells[0] == mark[1])):
            return None  # Such as "#12,3.5", "#,name" or "% fat,age".
        if len(roughly(text, sep)) != width:
            text = line
    try:
        return next_row(1, iter([text]), sep).cells
    except SpofeError:
        return [text.strip()]


def is_comment(lines: Iterator[str], sep: str, width: int, numeric: Sequence[int] = ()) -> bool:
    """Say whether the next line, among the rows, has a comment's mark and cannot be a row."""
    line = next(lines)
    mark = COMMENT.match(line)
    if mark is None or sep in mark[1]:
        return False
    try:
        cells = next_row(1, itertools.chain([line], lines), sep).cells
    except SpofeError:
        return True
    if len(cells) != width:
        return len(cells) == 1 or sep == BLANKS or not _holds_numbers(cells, width)
    kinds = {MissingCodes((), usual=True).kind(split_unit(cells[j])[0]) for j in numeric}
    return "word" in kinds and "value" not in kinds


def _holds_numbers(cells: list[str], width: int) -> bool:
    values = sum(any_number(split_unit(cell)[0]) is not None for cell in cells)
    return values > 0 and 2 * values >= width - 1


def next_row(line: int, lines: Iterator[str], sep: str) -> Row:
    """Take one row from lines of which the first has the given number."""
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for text in lines:
            taken.append(text)
            yield _standard(text, sep) + "\n"
        raise OpenQuote(unclosed)

    remedy = f"Correct it, or leave it out with {arg('skip_lines', [line])}."
    unclosed = f"Line {line} opens a quote that is never closed, or holds a huge cell. {remedy}"
    try:
        cells = next(csv.reader(feed(), delimiter=sep, skipinitialspace=True))
    except csv.Error:
        raise SpofeError(unclosed) from None
    if len(taken) > 1 and _are_rows(taken, sep):
        raise SpofeError(
            f"Line {line} opens a quote that runs to line {line + len(taken) - 1}, over lines that "
            f"look like rows. If it is a ditto or an inch mark, write it out. {remedy}"
        )
    return Row(line, list(map(str.strip, cells)), len(taken))


def _standard(line: str, sep: str) -> str:
    """Rewrite tabs among blanks, and R's backslash before a quote, as the parser expects them."""
    if sep == BLANKS:
        line = re.sub(r'("[^"]*")|\t', lambda match: match[1] or " ", line.strip())
    if '\\"' in line:
        cell = rf' *(?:"(?:[^"]|"")*+"|[^"{re.escape(sep)}]*+)'
        for spelling in (line, line.replace('\\"', '""')):
            if re.fullmatch(rf"{cell}(?:{re.escape(sep)}{cell})*+", spelling):
                return spelling
    return line


def _are_rows(lines: list[str], sep: str) -> bool:
    """Tell rows that a stray quote swallowed from the lines of one long cell."""
    first, *others = (
        [any_number(cell) is not None for cell in roughly(line, sep)]
        for line in lines
        if line.strip()
    )
    alike = sum(
        len(other) == len(first) > 1
        and (any(map(min, first, other)) if any(first) else len(others) > 2 and sep != BLANKS)
        for other in others
    )
    return 2 * alike > len(others)
