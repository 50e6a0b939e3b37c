"""A summary, and its renderings as text, HTML, LaTeX and CSV."""

import csv
import html
import io
import math
import re
import textwrap
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import Any, Protocol

from ._messages import Message, Speller, spell
from ._text import csv_cell, latex_text

_WIDTH = 88
# Notebooks read text between dollar signs as mathematics, unless they sit in separate elements.
_DOLLAR = "<span>$</span>"
_DETAIL = (
    '<tr class="detail"><td colspan="{}" style="text-align:left;padding-left:2em">{}</td></tr>'
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Typeset(Protocol):
    """A formula that can write itself in each format. ``str`` gives its text."""

    def as_html(self) -> str: ...

    def as_latex(self) -> str: ...


@dataclass(frozen=True)
class Section:
    """A titled table of formatted cells, with sentences under it. Either may be empty."""

    title: str
    headers: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    #: "l" or "r" for each column.
    align: str = ""
    remark: str = ""
    #: Paragraphs, set as a list.
    points: tuple[str, ...] = ()
    #: Equations, each with a caption.
    formulas: tuple[tuple[Typeset, str], ...] = ()
    #: Nothing, or a sentence to go with each row.
    details: tuple[str, ...] = ()

    @property
    def detailed(self) -> list[tuple[list[str], str]]:
        return list(zip(self.rows, self.details or [""] * len(self.rows), strict=True))


def number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.3g}"


def probability(value: float) -> str:
    return "<1e-300" if value < 1e-300 else number(value)


def sentences(remarks: list[str]) -> Message:
    """Join the remarks that are not empty."""
    return Message(" ".join(filter(None, remarks)))


def _visible(text: str) -> str:
    """Spell out line breaks and terminal escapes in users' names."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def _html(text: str) -> str:
    return html.escape(_visible(text)).replace("$", _DOLLAR)


def _latex(text: str) -> str:
    return latex_text(_visible(text))


def _wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(
        _visible(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
    )


def _simple_table(section: Section) -> Any:
    from statsmodels.iolib.table import SimpleTable

    layout = {"data_fmts": ["%s"], "data_aligns": section.align, "header_align": "r"}
    cells = [[_visible(cell) for cell in row] for row in section.rows]
    style = {"table_dec_above": "", "table_dec_below": "", "header_dec_below": "-", "colsep": "  "}
    # Headers share one alignment, so the first is padded to sit on the left.
    width = max(len(row[0]) for row in cells)
    headers = [title.ljust(width * (k == 0)) for k, title in enumerate(section.headers)]
    return SimpleTable(cells, headers or None, txt_fmt=layout | style)


def _table_lines(section: Section) -> list[str]:
    table = list(filter(None, map(str.rstrip, _simple_table(section).as_text().splitlines())))
    lines = table[: -len(section.rows)]
    for line, detail in zip_longest(table[len(lines) :], section.details):
        lines += [line, _wrapped(detail, "    ")] if detail else [line]
    return lines


class Summary:
    """What `SpofeResults.summary` returns. It prints as text, and notebooks show it as HTML.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> table = np.random.default_rng(0).normal(size=(200, 3))
    >>> res = spofe.Spofe(table).fit(random_state=0)
    >>> res.summary().as_text().splitlines()[0]
    'Spofe results'
    """

    def __init__(self, sections: list[Section], notes: list[str]) -> None:
        self._sections, self._notes = sections, notes

    @property
    def tables(self) -> list[Any]:
        """The sections that have rows, as statsmodels' ``SimpleTable``, which escapes nothing."""
        return [_simple_table(section) for section in self._sections if section.rows]

    def spelled(self, speller: Speller) -> "Summary":
        """Return the summary with the code that it recommends respelt, as `spofe.spell` does."""
        respell = partial(spell, speller=speller)
        sections = [
            replace(s, remark=respell(s.remark), points=tuple(map(respell, s.points)))
            for s in self._sections
        ]
        return Summary(sections, list(map(respell, self._notes)))

    def as_text(self) -> str:
        lines: list[str] = []
        for section in self._sections:
            if lines and not (section.rows or section.formulas or section.points):
                lines += [_wrapped(f"{section.title}. {section.remark}"), ""]
                continue
            lines += [_visible(section.title), "=" * _WIDTH]
            if section.rows:
                lines += _table_lines(section)
            for equation, caption in section.formulas:
                lines += [_visible(str(equation)), _wrapped(caption, "    ")]
            lines += [_wrapped(point, "- ") for point in section.points]
            lines += [_wrapped(section.remark), ""] if section.remark else [""]
        lines += ["Notes", "=" * _WIDTH] if self._notes else []
        lines += [_wrapped(note, f"[{k}] ") for k, note in enumerate(self._notes, 1)]
        return "\n".join(lines)

    def as_html(self) -> str:
        """Return a fragment, to be placed in a page."""

        def row(tag: str, cells: list[str], align: str) -> str:
            sides = ("left" if side == "l" else "right" for side in align)
            pairs = zip(sides, map(_html, cells), strict=True)
            return (
                "<tr>"
                + "".join(f'<{tag} style="text-align:{s}">{c}</{tag}>' for s, c in pairs)
                + "</tr>"
            )

        lines = ['<div class="spofe-summary tex2jax_ignore mathjax_ignore">']
        for section in self._sections:
            lines.append(f"<h4>{_html(section.title)}</h4>")
            if section.rows:
                lines.append('<table class="simpletable">')
                if section.headers:
                    lines.append(f"<thead>{row('th', section.headers, section.align)}</thead>")
                for cells, detail in section.detailed:
                    lines.append(row("td", cells, section.align))
                    if detail:
                        lines.append(_DETAIL.format(len(cells), _html(detail)))
                lines.append("</table>")
            lines += [
                f"<p>{_visible(equation.as_html()).replace('$', _DOLLAR)}<br>{_html(caption)}</p>"
                for equation, caption in section.formulas
            ]
            if section.points:
                lines += [
                    "<ul>",
                    *(f"<li>{_html(point)}</li>" for point in section.points),
                    "</ul>",
                ]
            if section.remark:
                lines.append(f"<p>{_html(section.remark)}</p>")
        notes = (f"<li>{_html(note)}</li>" for note in self._notes)
        lines += ["<h4>Notes</h4>", "<ol>", *notes, "</ol>"] if self._notes else []
        return "\n".join([*lines, "</div>"])

    def as_latex(self) -> str:
        """Return a fragment that needs no package. Non-Latin names need a Unicode engine."""

        def row(cells: list[str]) -> str:
            return " & ".join(map(_latex, cells)) + r" \\"

        lines = []
        for section in self._sections:
            lines.append(rf"\subsection*{{{_latex(section.title)}}}")
            if section.rows:
                lines += [rf"\begin{{tabular}}{{{section.align}}}", r"\hline"]
                lines += [row(section.headers), r"\hline"] if section.headers else []
                lines += [*map(row, section.rows), r"\hline", r"\end{tabular}", ""]
            for equation, caption in section.formulas:
                # The fragment needs no package, so it does without amsmath's \text.
                math = equation.as_latex().replace(r"\text{", r"\mbox{")
                lines += [rf"\[ {math} \]", rf"\noindent {_latex(caption)}", ""]
            if points := [*filter(None, section.details), *section.points]:
                items = (rf"\item {_latex(point)}" for point in points)
                lines += [r"\begin{itemize}", *items, r"\end{itemize}"]
            if section.remark:
                lines += [rf"\noindent {_latex(section.remark)}", ""]
        notes = (rf"\item {_latex(note)}" for note in self._notes)
        if self._notes:
            lines += [r"\subsection*{Notes}", r"\begin{enumerate}", *notes, r"\end{enumerate}"]
        return "\n".join(lines)

    def as_csv(self) -> str:
        """Return the sections in turn. Text that reads as a formula gets an apostrophe."""
        rows: list[list[str]] = []
        for section in self._sections:
            rows.append([section.title])
            if section.rows:
                more = bool(section.details)
                rows += [section.headers + ["in words"] * more] if section.headers else []
                rows += [cells + [detail] * more for cells, detail in section.detailed]
            rows += [[str(equation), caption] for equation, caption in section.formulas]
            rows += [[point] for point in section.points]
            rows += [[section.remark], []] if section.remark else [[]]
        rows += [["Notes"], *([note] for note in self._notes)] if self._notes else []
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([csv_cell(_visible(cell)) for cell in row] for row in rows)
        return text.getvalue()

    __str__ = __repr__ = as_text
    _repr_html_ = as_html
