"""A block of lines, and a vectorised search for those that are not plain rows."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from .dialect import BLANKS
from .options import ReadOptions

_QUOTE, _NEWLINE, _BACKSLASH = b'"\n\\'
_QUOTED_BLANK = re.compile(rb'"(?<!"")[ \t]*"(?!")')


class Lines:
    """UTF-8 text in which every line ends in a line feed."""

    def __init__(self, data: bytes, first: int = 1) -> None:
        self.data = data
        #: The number in the file of the first line.
        self.first = first
        self._bytes = np.frombuffer(data, np.uint8)
        #: Where each line starts, and then where the last one ends.
        self.starts = np.append(0, np.flatnonzero(self._bytes == _NEWLINE) + 1)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def texts(self, start: int, options: ReadOptions) -> Iterator[str]:
        """Yield lines from a position on, with skipped ones empty so that the rest keep count."""
        for k in range(start, len(self)):
            text = self.data[self.starts[k] : self.starts[k + 1] - 1].decode()
            yield "" if options.skips(self.first + k, text) else text

    def irregular(self, sep: str, width: int) -> NDArray[np.bool_]:
        """Flag lines of another width, with unusual quotes, or that may be comments."""
        if not sep.isascii():
            return np.ones(len(self), dtype=bool)
        text, starts = self._bytes, self.starts
        if sep == BLANKS:
            blank = (text == ord(" ")) | (text == ord("\t")) | (text == _NEWLINE)
            marks = np.flatnonzero(~blank & np.append(True, blank[:-1]))
        else:
            marks = np.flatnonzero(text == ord(sep))
        widths = np.diff(np.searchsorted(marks, starts)) + (sep != BLANKS)
        flags = np.isin(text[starts[:-1]], list(b"#%/*!;"))
        flags |= (text[starts[:-1]] == ord("-")) & (
            text.take(starts[:-1] + 1, mode="clip") == ord("-")
        )
        if b'"' in self.data:
            quotes = np.flatnonzero(text == _QUOTE)
            counts = np.diff(np.searchsorted(quotes, starts))
            flags |= counts % 2 == 1
            owners = np.repeat(np.arange(len(self)), counts)
            paired = counts[owners] % 2 == 0
            opens, closes, owners = quotes[paired][::2], quotes[paired][1::2], owners[paired][::2]
            misplaced = ~np.isin(text[opens - 1], [ord(sep), _QUOTE, _NEWLINE])
            flags[owners[misplaced | (text[closes - 1] == _BACKSLASH)]] = True
            quoted = np.searchsorted(marks, closes, "right") - np.searchsorted(
                marks, opens, "right"
            )
            widths -= np.bincount(owners, quoted, len(self)).astype(int)
        return flags | (widths != width)

    def empty(self, sep: str) -> NDArray[np.bool_]:
        """Flag lines of nothing but blanks, separators and quotes round blanks."""
        filler = f" \t{sep if sep.isascii() else ''}".encode()
        ends = self._bytes[self.starts[:-1]], self._bytes[self.starts[1:] - 2]
        edged = np.isin(ends, list(filler + '"\n\xa0'.encode())).all(axis=0)
        if not (edged | (ends[0] == _NEWLINE)).any():
            return np.zeros(len(self), dtype=bool)
        bare = _QUOTED_BLANK.sub(b"", self.data.replace("\xa0".encode(), b" "))
        return np.diff(Lines(bare.translate(None, filler)).starts) == 1

    def select(self, kept: NDArray[np.bool_], written: Mapping[int, bytes]) -> bytes:
        """Join the lines that are kept, some of them written afresh."""
        pieces, start = [], 0
        dropped = np.flatnonzero(np.diff(kept, prepend=True, append=True)).reshape(-1, 2).tolist()
        for k, end in sorted([*dropped, *([k, k + 1] for k in written)]):
            pieces += [self.data[start : self.starts[k]], written.get(k, b"")]
            start = self.starts[end]
        return b"".join([*pieces, self.data[start:]])
