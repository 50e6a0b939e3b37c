"""The pieces of a report: its page, paragraphs, tables and pictures."""

from __future__ import annotations

import base64
import html
import io
import warnings
from typing import TYPE_CHECKING

from .._errors import warn
from .._rendering import Section, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>spofe report</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
  max-width: 68rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }}
h2 {{ margin: 2rem 0 0.6rem; font-size: 1.25rem; border-bottom: 1px solid #ddd; }}
h3 {{ margin: 1.4rem 0 0; font-size: 1rem; }}
nav a {{ margin-right: 1.2rem; color: #0072b2; }}
.spofe-summary {{ overflow-x: auto; }}
table {{ border-collapse: collapse; margin: 0.6rem 0; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 0.15rem 0.7rem; border-bottom: 1px solid #e6e6e6; }}
th, td + td {{ white-space: nowrap; }}
thead + tbody td:first-child {{ min-width: 6em; }}
.detail, figcaption small {{ color: #555; }}
figure {{ display: inline-block; vertical-align: top; max-width: 100%; margin: 0.5rem 0.5rem 1rem 0;
  break-inside: avoid; }}
figcaption {{ width: 0; min-width: calc(100% - 1rem); }}
figcaption small {{ display: block; margin-top: 0.2rem; }}
img {{ max-width: 100%; height: auto; }}
</style>
</head>
<body>
<h1>spofe report</h1>
<nav>{links}</nav>
{sections}
</body>
</html>
"""
_PIXELS_AN_INCH, _DPI = 82, 130


def page(parts: dict[str, list[str]]) -> str:
    """Join the parts that are not empty, each with a link to it."""
    bodies = {title: "\n".join(pieces) for title, pieces in parts.items() if pieces}
    return _PAGE.format(
        links=" ".join(f'<a href="#{title.lower()}">{title}</a>' for title in bodies),
        sections="\n".join(
            f'<section id="{title.lower()}">\n{body}\n</section>' for title, body in bodies.items()
        ),
    )


def tables(sections: list[Section], notes: list[str], heading: str = "h2") -> list[str]:
    """Write part of a summary, with headings of the page's own rank."""
    text = Summary(sections, notes).as_html()
    text = text.replace("<h4>", f"<{heading}>").replace("</h4>", f"</{heading}>")
    return [text] if sections or notes else []


def off_screen(size: tuple[float, float]) -> Figure:
    """Make a figure that pyplot does not know of, so that it is never shown or left open."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def image(figure: Figure, description: str, caption: str = "", small: str = "") -> str:
    png = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(png, format="png", dpi=_DPI, metadata={"Software": None})
    # matplotlib warns once for each letter that no font has.
    lacking = "No installed font has all the letters of the names. Install one to plot them."
    for text in dict.fromkeys(
        lacking if "Glyph" in str(w.message) else str(w.message) for w in caught
    ):
        warn(text)
    width, height = (round(_PIXELS_AN_INCH * inches) for inches in figure.get_size_inches())
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    words = f"<figcaption>{html.escape(caption)} <small>{html.escape(small)}</small></figcaption>"
    return (
        f'<figure><img alt="{html.escape(description)}" width="{width}" height="{height}" '
        f'src="{source}">{words if caption else ""}</figure>'
    )
