"""A block of lines, and a vectorised search for those that are not plain rows."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .dialect import BLANKS
from .options import ReadOptions

_QUOTE, _NEWLINE, _BACKSLASH = b'"\n\\'
# Text is compared in pieces that stay in the processor's cache.
_CACHED_BYTES = 2**17
_QUOTED_BLANK = re.compile(rb'"(?<!"")[ \t]*"(?!")')


class Lines:
    """UTF-8 text in which every line ends in a line feed."""

    def __init__(self, data: bytes, first: int = 1) -> None:
        self.data = data
        #: The number in the file of the first line.
        self.first = first
        self._bytes = np.frombuffer(data, np.uint8)
        #: Where each line starts, and then where the last one ends.
        self.starts = np.append(0, self._find(_NEWLINE) + 1)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def _bits(self, byte: int) -> NDArray[np.uint8]:
        """Mark with one bit each place that holds a byte."""
        steps = range(0, len(self.data) + 1, _CACHED_BYTES)
        return np.concatenate([_packed(self._bytes[k : k + _CACHED_BYTES] == byte) for k in steps])

    def _find(self, byte: int) -> NDArray[np.intp]:
        bits = self._bits(byte)
        groups = np.flatnonzero(bits != 0)
        places = np.flatnonzero(np.unpackbits(bits[groups], bitorder="little").view(bool))
        return np.asarray(8 * groups[places >> 3] + (places & 7))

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
            marks_before = _counter(_packed(~blank & np.append(True, blank[:-1])))
        else:
            marks_before = _counter(self._bits(ord(sep)))
        widths = np.diff(marks_before(starts)) + (sep != BLANKS)
        flags = np.isin(text[starts[:-1]], list(b"#%/*!;"))
        flags |= (text[starts[:-1]] == ord("-")) & (
            text.take(starts[:-1] + 1, mode="clip") == ord("-")
        )
        if b'"' in self.data:
            quotes = self._find(_QUOTE)
            counts = np.diff(np.searchsorted(quotes, starts))
            flags |= counts % 2 == 1
            owners = np.repeat(np.arange(len(self)), counts)
            paired = counts[owners] % 2 == 0
            opens, closes, owners = quotes[paired][::2], quotes[paired][1::2], owners[paired][::2]
            misplaced = ~np.isin(text[opens - 1], [ord(sep), _QUOTE, _NEWLINE])
            flags[owners[misplaced | (text[closes - 1] == _BACKSLASH)]] = True
            quoted = marks_before(closes + 1) - marks_before(opens + 1)
            widths -= np.bincount(owners, quoted, len(self)).astype(int)
        return flags | (widths != width)

    def empty(self, sep: str) -> NDArray[np.bool_]:
        """Flag lines of nothing but blanks, separators and quotes round blanks."""
        filler = f" \t{sep if sep.isascii() else ''}".encode()
        ends = self._bytes[self.starts[:-1]], self._bytes[self.starts[1:] - 2]
        edged = np.isin(ends, list(filler + '"\n\xa0'.encode())).all(axis=0)
        flags: NDArray[np.bool_] = edged | (ends[0] == _NEWLINE)
        bare = _QUOTED_BLANK.sub(b"", self.select(flags, {}).replace("\xa0".encode(), b" "))
        flags[flags] = np.diff(Lines(bare.translate(None, filler)).starts) == 1
        return flags

    def select(self, kept: NDArray[np.bool_], written: Mapping[int, bytes]) -> bytes:
        """Join the lines that are kept, some of them written afresh."""
        pieces, start = [], 0
        dropped = np.flatnonzero(np.diff(kept, prepend=True, append=True)).reshape(-1, 2).tolist()
        for k, end in sorted([*dropped, *([k, k + 1] for k in written)]):
            pieces += [self.data[start : self.starts[k]], written.get(k, b"")]
            start = self.starts[end]
        return b"".join([*pieces, self.data[start:]])


def _packed(flags: NDArray[np.bool_]) -> NDArray[np.uint8]:
    return np.packbits(flags, bitorder="little")


def _counter(packed: NDArray[np.uint8]) -> Callable[[NDArray[np.intp]], NDArray[np.intp]]:
    """Return a function that counts the bits that are set before some positions."""
    words = np.pad(packed, (0, 8 - len(packed) % 8)).view("<u8")
    totals = np.cumsum(_ones(words))

    def before(positions: NDArray[np.intp]) -> NDArray[np.intp]:
        word, bit = positions >> 6, (positions & 63).astype(np.uint64)
        return np.asarray(totals[word] - _ones(words[word] >> bit))

    return before


def _ones(words: NDArray[Any]) -> NDArray[np.intp]:
    """Count each word's bits that are set, in pairs, fours and bytes. NumPy 1 has no such call."""
    words = words - (words >> 1 & 0x5555555555555555)
    words = (words & 0x3333333333333333) + (words >> 2 & 0x3333333333333333)
    words = (words + (words >> 4)) & 0x0F0F0F0F0F0F0F0F
    return (words * 0x0101010101010101 >> 56).astype(np.intp)
