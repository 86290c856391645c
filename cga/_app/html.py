"""The pieces of a self-contained page. Every text is escaped here."""

import base64
import hashlib
import io
import re
import time
from html import escape
from itertools import groupby
from typing import TYPE_CHECKING

from cga._results.table import Table, cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_COLUMNS = 1000, 60
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 1100px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h2 { margin-top: 1.8em; border-bottom: 1px solid #d5dae1 }
figure { margin: 1.5em 0 }
figcaption { color: #4a5565; font-size: 14px; max-width: 60em }
img { max-width: 100%; display: block; margin-bottom: .4em }
.live { background: #fff6dd; padding: .5em 1em }
pre { white-space: pre-wrap; font-size: 14px }
summary { cursor: pointer; font-weight: 600; margin: .6em 0 }
.scroll { overflow: auto; max-height: 48em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2em .8em; text-align: right; border-bottom: 1px solid #e6e9ee;
         white-space: nowrap }
th { background: #f2f4f7; position: sticky; top: 0 }
.text { text-align: left }
.front { display: flex; flex-wrap: wrap; gap: 1em; align-items: flex-start }
.front > div:first-child { flex: 1 1 480px; max-width: 760px }
.front .design { flex: 0 1 300px; max-height: 32em }
.front th { position: static }
.front svg { cursor: crosshair; font-size: 13px; text-anchor: middle; user-select: none }
.front .end { text-anchor: end }
.front .grid { stroke: #e6e9ee }
.front .knee { fill: none; stroke: #d62728; stroke-width: 2.5 }
.front .chosen { fill: none; stroke: #000; stroke-width: 2 }
"""


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def paragraphs(text: str) -> str:
    return "".join(element("p", line) for line in text.splitlines())


def outline(lines: list[str]) -> str:
    """Lines that are indented are the items of a list."""
    parts = []
    for is_item, group in groupby(lines, lambda line: line.startswith(" ")):
        items = "".join(element("li" if is_item else "p", line.strip()) for line in group)
        parts.append(f"<ul>{items}</ul>" if is_item else items)
    return "".join(parts)


def picture(figure: "Figure", description: str, caption: str = "") -> str:
    """The caption says how to read it."""
    data = io.BytesIO()
    figure.savefig(data, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(data.getvalue()).decode()
    image = f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{encoded}">'
    return f"<figure>{image}{element('figcaption', caption or f'{description}.')}</figure>"


def table(source: Table, is_open: bool = True) -> str:
    grid = source.grid()
    classes = [' class="text"' * isinstance(cell, str) for cell in grid[-1][:_MOST_COLUMNS]]
    rows = []
    for index, row in enumerate(grid[: _MOST_ROWS + 1]):
        tag = "td" if index else "th"
        cells = (
            f"<{tag}{kind}>{escape(cell_text(cell))}</{tag}>"
            for kind, cell in zip(classes, row, strict=False)
        )
        rows.append(f"<tr>{''.join(cells)}</tr>")
    is_cut = len(source) > _MOST_ROWS or len(grid[0]) > _MOST_COLUMNS
    note = source.note + "\nThis is the start of the table; `cga read` gives all of it." * is_cut
    return (
        f"<details{' open' * is_open}>{element('summary', source.title)}"
        "<div "
        f'class="scroll"><table>{"".join(rows)}</table></div>{outline(note.strip().splitlines())}</details>'
    )


def page(title: str, parts: list[str], script: str = "", reload: int = 0) -> str:
    """The page may run that one script of ours, and load nothing. `reload` is in seconds."""
    live = (
        f'<p class="live">Last changed at {time.strftime("%H:%M:%S")}. This page reloads itself '
        "until the job ends.</p>"
    )
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    if script:
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        policy += f"; script-src 'sha256-{digest}'"
        parts = [*parts, f"<script>{script}</script>"]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<meta http-equiv="Content-Security-Policy"',
            f' content="{policy}">',
            f'<meta http-equiv="refresh" content="{reload}">' * bool(reload),
            f"{element('title', title)}<style>{_STYLE}</style></head><body>",
            element("h1", title),
            live * bool(reload),
            *parts,
            "</body></html>\n",
        ]
    )


def is_page(start: bytes) -> bool:
    return start.lower().startswith(b"<!doctype html")


def without_reloading(content: bytes) -> bytes:
    return re.sub(rb'<meta http-equiv="refresh"[^>]*>|<p class="live">[^<]*</p>', b"", content)
