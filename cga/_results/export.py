"""Evaluations as CSV, JSON and text, a few rows at a time, as there may be millions."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cga._responses import Shape, unflatten
from cga._results.headings import VALUE, own_heading, response_headings
from cga._results.table import cell_text, for_spreadsheet, plain_responses, printable, to_json
from cga._values import Array

_NUMBER_WIDTH = 16  # holds a number of ten digits with its sign and exponent


class Rows(NamedTuple):
    """Some evaluations of one run."""

    run: int
    number: Any
    x: Array
    fun: Array
    violation: Array
    constraints: Array  # and then the limits
    responses: Array  # flat
    seconds: Array
    causes: list[str]


def _csv_line(texts: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(for_spreadsheet, texts))
    return line.getvalue()


@dataclass(frozen=True)
class Sheet:
    """The columns of a table of evaluations."""

    names: tuple[str, ...]
    constraints: int  # with the limits
    shape: Shape | None
    has_runs: bool

    @property
    def headings(self) -> list[str]:
        limits = self.shape.limits if self.shape else 0
        before = ["run"] * self.has_runs + ["evaluation"]
        axes = self.shape.objectives if self.shape else ()
        after = [f"{VALUE} {axis.name}" for axis in axes] or [VALUE]
        after += ["feasible", "violation"] * bool(self.constraints)
        after += [f"constraint {i + 1}" for i in range(self.constraints - limits)]
        after += [f"limit {i + 1}" for i in range(limits)]
        before, after, last = (
            [own_heading(name, self.names) for name in names]
            for names in (before, after, ["seconds", "cause"])
        )
        responses = response_headings(self.shape.layout, self.names) if self.shape else []
        return [*before, *self.names, *after, *responses, *last]

    def _filled(self, rows: Rows) -> Rows:
        """A run in which everything failed has seen no responses, and so no limits."""

        def widened(array: Array, width: int) -> Array:
            return np.pad(array, ((0, 0), (0, width - array.shape[1])), constant_values=np.nan)

        return rows._replace(
            constraints=widened(rows.constraints, self.constraints),
            responses=widened(rows.responses, self.shape.size if self.shape else 0),
        )

    def columns(self, rows: Rows) -> list[Any]:
        """An array for each heading."""
        rows = self._filled(rows)
        columns = [np.full(len(rows.x), rows.run)] * self.has_runs
        columns += [rows.number, *rows.x.T, *np.atleast_2d(rows.fun.T)]
        if self.constraints:
            columns += [rows.violation == 0, rows.violation, *rows.constraints.T]
        return [*columns, *rows.responses.T, rows.seconds, np.array(rows.causes, object)]

    def _cells(self, rows: Rows) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.tolist() for column in self.columns(rows)), strict=True)

    def as_csv(self, blocks: Iterable[Rows]) -> Iterator[str]:
        """Numbers have all their digits, so that they are read back exactly."""
        yield _csv_line(self.headings)
        for rows in blocks:
            ends = [_csv_line([printable(cause)]) if cause else "\n" for cause in rows.causes]
            # Numbers need no quotes, and the csv module would look at each of their digits.
            texts = [map(repr, column.tolist()) for column in self.columns(rows)[:-1]]
            yield "".join(map(",".join, zip(*texts, ends, strict=True)))

    def as_text(self, blocks: Iterable[Rows]) -> Iterator[str]:
        *headings, cause = map(printable, self.headings)
        counters = 1 + self.has_runs
        widths = [
            max(len(heading), _NUMBER_WIDTH * (place >= counters))
            for place, heading in enumerate(headings)
        ]

        def line(cells: Iterable[Any]) -> str:
            texts = map(str.rjust, map(cell_text, cells), [*widths, 0])
            return " ".join(texts).rstrip() + "\n"

        yield line([*headings, cause])
        for rows in blocks:
            yield "".join(map(line, self._cells(rows)))

    def _objects(self, rows: Rows) -> list[dict[str, Any]]:
        rows = self._filled(rows)
        fields = {
            "run": [rows.run] * len(rows.x),
            "evaluation": rows.number.tolist(),
            "x": rows.x.tolist(),
            "fun": rows.fun.tolist(),
            "feasible": (rows.violation == 0).tolist(),
        }
        if self.constraints:
            fields["violation"] = rows.violation.tolist()
            fields["constraints"] = rows.constraints.tolist()
        if self.shape:
            layout = self.shape.layout
            fields["responses"] = [plain_responses(unflatten(layout, r)) for r in rows.responses]
        fields |= {"seconds": rows.seconds.tolist(), "cause": [c or None for c in rows.causes]}
        return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]

    def as_json(self, blocks: Iterable[Rows]) -> Iterator[str]:
        yield f'{{"title": "Evaluations", "names": {to_json(self.names)}, "rows": ['
        for index, rows in enumerate(blocks):
            yield ", " * bool(index) + to_json(self._objects(rows))[1:-1]
        yield "]}\n"
