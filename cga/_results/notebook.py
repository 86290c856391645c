"""Results as a notebook shows them. Users' names and messages stay text."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

MOST_ROWS, MOST_COLUMNS = 20, 30  # that are shown
_GAP = "\N{HORIZONTAL ELLIPSIS}"


def _cell(tag: str, value: Any) -> str:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    return f"<{tag}>{escape(f'{value:.7g}' if isinstance(value, float) else str(value))}</{tag}>"


def _row(tag: str, cells: Sequence[Any]) -> str:
    shown = [*cells[:MOST_COLUMNS], *[_GAP] * (len(cells) > MOST_COLUMNS)]
    return f"<tr>{''.join(_cell(tag, cell) for cell in shown)}</tr>"


def html_table(
    title: str, headings: Sequence[Any], rows: Iterable[Sequence[Any]], count: int, note: str = ""
) -> str:
    """The first of `count` rows."""
    body = "".join(_row("td", row) for row, _ in zip(rows, range(MOST_ROWS), strict=False))
    notes = [f"The first {MOST_ROWS} of {count:,} rows."] * (count > MOST_ROWS) + [note] * bool(
        note
    )
    return (
        f"<p><b>{escape(title)}</b></p><table><thead>{_row('th', headings)}</thead>"
        f"<tbody>{body}</tbody></table>{''.join(f'<p>{escape(text)}</p>' for text in notes)}"
    )
