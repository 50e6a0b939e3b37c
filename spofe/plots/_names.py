"""Users' names as plain text that fits a plot."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

    from .. import SpofeResults


def plain(*texts: str) -> dict[str, Any]:
    """Return text properties under which `$` is not mathematics and each letter has a glyph."""
    from matplotlib import font_manager, rcParams

    default = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    lacking = frozenset(c for c in "".join(texts) if c > "~" and not default.get_char_index(ord(c)))
    families = [*rcParams["font.family"], *(_families_with(lacking) if lacking else ())]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


@functools.lru_cache(maxsize=64)
def _families_with(characters: frozenset[str]) -> tuple[str, ...]:
    from matplotlib import font_manager, ft2font

    families, lacking = [], set(characters)
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda e: (e.name, e.fname)):
        regular = entry.style == "normal" and entry.weight in (400, 500, "normal")
        if not lacking or not regular or entry.name.startswith("Last Resort"):
            continue
        try:
            font = ft2font.FT2Font(entry.fname)
        except (OSError, RuntimeError):  # The list of fonts is cached, and can be out of date.
            continue
        if found := {c for c in lacking if font.get_char_index(ord(c))}:
            families.append(entry.name)
            lacking -= found
    return tuple(families)


def shortened(names: Iterable[str], width: int) -> list[str]:
    """Cut long names to `width`, keeping them different from each other."""
    texts = ["".join(c if c.isprintable() else " " for c in name) for name in names]
    head, tail = width // 2, (width - 1) // 2
    ends = [text if len(text) <= width else f"{text[:head]}…{text[-tail:]}" for text in texts]
    cut = []
    for text, short in zip(texts, ends, strict=True):
        alike = [other for other, its in zip(texts, ends, strict=True) if its == short]
        if len(alike) > 1 and len(text) > width:  # They differ in the middle, so show that.
            shared = next(
                (j for j, c in enumerate(zip(*alike, strict=False)) if len(set(c)) > 1), 0
            )
            start = max(shared - width // 4, head // 2)
            short = f"{text[: head // 2]}…{text[start : start + width - head // 2 - 2]}…"
        cut.append(short)
    return [f"{text} #{j}" if cut.count(text) > 1 else text for j, text in enumerate(cut, start=1)]


def term_labels(
    res: SpofeResults, terms: Sequence[str], width: int, wrap: bool = False
) -> list[str]:
    """Name terms with each column cut to `width`. With `wrap`, a long product takes more lines."""
    powers, labels = res.powers, []
    columns = shortened(powers.columns, width)
    for row in powers.loc[list(terms)].to_numpy(dtype=int):
        held = [(column, power) for column, power in zip(columns, row, strict=True) if power]
        parts = [column + (f"^{power}" if power > 1 else "") for column, power in held]
        labels.append(("*\n" if wrap and sum(map(len, parts)) > width else "*").join(parts))
    return labels


def label_axes(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(x, **plain(x))
    ax.set_ylabel(y, **plain(y))


def legend(
    on: Axes | FigureBase, handles: Sequence[Artist], names: list[str], title: str, **where: Any
) -> None:
    # Names are set afterwards, as matplotlib leaves out those that start with an underscore.
    box = on.legend(handles, ["name"] * len(names), fontsize="small", title=title, **where)
    box.get_title().set(fontsize="small", **plain(title))
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **plain(name))
