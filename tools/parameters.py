#!/usr/bin/env python3
"""Writes docs/parameters.md from the core's tables, or with --print prints it."""

import sys
from pathlib import Path

from cga._app.listing import FAMILIES, parameter_table, python_name
from cga._tables import table

lines = [
    "# Parameters",
    "",
    "`tools/parameters.py` writes this page. `cga methods NAME` shows the same.",
]
for family in FAMILIES:
    lines += ["", f"## {family.capitalize()}s"]
    for row in table(family).values():
        lines += ["", f"### `{row.name}`", "", f"`{python_name(row)}`. {row.help}."]
        headings, *cells = parameter_table(row).grid()
        grid = [[heading.capitalize() for heading in headings], ["---"] * len(headings), *cells]
        lines += ["", *(f"| {' | '.join(line)} |" for line in grid)] if cells else []
page = "\n".join([*lines, ""])
if "--print" in sys.argv:
    print(page, end="")
else:
    (Path(__file__).parent.parent / "docs/parameters.md").write_text(page)
