"""Known points from a CSV file: which column holds what."""

import math
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cga._responses import UNNAMED, Layout, Part
from cga._results import headings
from cga._results.headings import Element
from cga._search.known_source import Source
from cga._spreadsheet import Spreadsheet
from cga.errors import CgaWarning, InputError

_VALUE_HEADINGS = (headings.VALUE, "value", "f", "f(x)", "objective")  # the first that is there


def _listed(names: Iterable[str]) -> str:
    shown = [repr(name[:40]) for name in names]
    return ", ".join(shown[:12]) + ", ..." * (len(shown) > 12)


class _Columns:
    """Hands out each of a sheet's columns once."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        """Names match in any letter case, unless the case is all that tells two apart."""
        is_caseless = len({name.casefold() for name in names}) == len(names)
        key = str.casefold if is_caseless else str
        wanted = dict.fromkeys(key(name.strip()) for name in names)
        self.path = path
        self.sheet = Spreadsheet(path, lambda cells: len(wanted.keys() & set(map(key, cells))))
        found = list(map(key, self.sheet.headings))
        places = {heading: column for column, heading in enumerate(found)}
        if missing := [name for name in names if key(name.strip()) not in places]:
            raise InputError(
                f"{path} has no column headed {_listed(missing)}; it needs a row of headings with "
                f"each variable's name. The nearest row has {_listed(self.sheet.headings)}"
            )
        for column, heading in enumerate(found):
            if heading in wanted and places[heading] != column:
                raise self._twice(column)
        self.variables = [places[name] for name in wanted]
        self.left = {
            column: heading.casefold().removeprefix(headings.OWN_PREFIX)
            for column, heading in enumerate(self.sheet.headings)
            if found[column] not in wanted
        }
        self._pass_over_objectives()

    def _pass_over_objectives(self) -> None:
        """A front's table has several values, which the run works out from the responses."""
        columns = [c for c, name in self.left.items() if name.startswith(f"{headings.VALUE} ")]
        for column in columns if len(columns) > 1 else ():
            del self.left[column]
            self.left.setdefault(columns[0], headings.VALUE)

    def _twice(self, column: int) -> InputError:
        heading = self.sheet.headings[column][:40]
        return InputError(f"{self.path} has two columns headed {heading!r}; remove or rename one")

    def named(self, columns: Iterable[int]) -> str:
        return _listed(self.sheet.headings[column] for column in columns)

    def take(self, heading: str) -> int | None:
        columns = [column for column, each in self.left.items() if each == heading]
        if len(columns) > 1:
            raise self._twice(columns[0])
        for column in columns:
            del self.left[column]
        return columns[0] if columns else None

    def refuse_other_variables(self) -> None:
        """In our own tables, the variables stand between the evaluation's number and the value."""
        places = {heading: column for column, heading in self.left.items()}
        first, last = places.get("evaluation", math.inf), places.get(headings.VALUE, 0)
        if others := [column for column in self.left if first < column < last]:
            raise InputError(
                f"{self.path} has the variable {self.named(others)}, which this run lacks; add "
                "it, with equal bounds to hold it fixed, or else remove its column"
            )

    def take_constraints(self) -> list[int]:
        """Limits are passed over, as the run works them out from the responses."""
        numbered = {}
        for column, heading in list(self.left.items()):
            if match := headings.CONSTRAINT.fullmatch(heading):
                del self.left[column]
                if match[1] == "constraint":
                    numbered[column] = int(match[2] or 1)
        if sorted(numbered.values()) != list(range(1, len(numbered) + 1)):
            raise InputError(
                f"{self.path} has {self.named(numbered)}; number the constraints 1, 2, 3, ..."
            )
        return sorted(numbered, key=numbered.__getitem__)

    def rest_with_numbers(self) -> list[int]:
        rest = [column for column, name in self.left.items() if name not in headings.REMARKS]
        return self.sheet.columns_with_numbers(rest)

    def warn_of(self, columns: Sequence[int]) -> None:
        if columns:
            warnings.warn(
                f"{self.path}: the numbers under {self.named(columns)} are not used. If they are "
                "variables, the known values may not hold for this run",
                CgaWarning,
                stacklevel=2,
            )


def _value_column(columns: _Columns) -> int:
    taken = (columns.take(heading) for heading in _VALUE_HEADINGS)
    value = next((column for column in taken if column is not None), None)
    rest = columns.rest_with_numbers()
    if value is not None:
        columns.warn_of(rest)
        return value
    if len(rest) != 1:
        found = f"several columns of numbers ({columns.named(rest)})" if rest else "no numbers"
        raise InputError(
            f"{columns.path} has {found} beside the variables; head the objective's values 'value'"
        )
    return rest[0]


def _part(path: Path, name: str | None, elements: Sequence[Element]) -> Part:
    indices = [element.place for element in elements]
    shape = tuple(map(max, zip(*indices, strict=False)))
    part = Part(name, shape, any(element.half for element in elements))
    if part.size != len(elements) or set(headings.elements_of((part,))) != set(elements):
        raise InputError(
            f"{path} lacks or repeats a column of the response {name or 'r'!r}; it needs one for "
            "each element, as in gain[1], gain[2], and .re and .im for complex ones"
        )
    return part


def _response_columns(columns: _Columns, expected: Sequence[str]) -> tuple[Layout, list[int]]:
    """`expected` are the objective's own names for them, if it can tell before it is called."""
    spellings = {name.casefold(): name for name in expected}
    parts: dict[str | None, dict[int, Element]] = {}
    with_numbers = set(columns.rest_with_numbers())
    for column, heading in columns.left.items():
        element = headings.element_named(columns.sheet.headings[column])
        spelling = spellings.get((element.name or UNNAMED).casefold())
        is_marked = element.place or element.half or heading.startswith('response "')
        is_likely = heading != headings.VALUE and (is_marked or column in with_numbers)
        if spelling or (is_likely and not expected):
            name = spelling or element.name
            parts.setdefault(name, {})[column] = element._replace(name=name)
    if missing := [name for name in expected if name not in parts]:
        raise InputError(f"{columns.path} has no column for the response {_listed(missing)}")
    if not parts:
        raise InputError(
            f"{columns.path} has no responses, which the goal needs; give each a column under its "
            "name, or head them r[1], r[2], ..."
        )
    if None in parts and len(parts) > 1:  # among other names, r is one too
        own = {c: each._replace(name=UNNAMED) for c, each in parts.pop(None).items()}
        parts.setdefault(UNNAMED, {}).update(own)
    places = {element: column for part in parts.values() for column, element in part.items()}
    unused = with_numbers - set(places.values())
    columns.warn_of([column for column in sorted(unused) if columns.left[column] != headings.VALUE])
    layout = tuple(_part(columns.path, name, list(part.values())) for name, part in parts.items())
    return layout, [places[element] for element in headings.elements_of(layout)]


def read_csv(
    path: Path, names: Sequence[str], has_goal: bool, response_names: Sequence[str] = ()
) -> Source:
    columns = _Columns(path, names)
    columns.refuse_other_variables()
    has_causes, constraints = "cause" in columns.left.values(), columns.take_constraints()
    layout, results = (
        _response_columns(columns, response_names) if has_goal else (None, [_value_column(columns)])
    )
    # In our own tables the seconds follow the results, and so show that those are whole.
    seconds = next((column for column, name in columns.left.items() if name == "seconds"), 0)
    numbers, lines, is_blank = columns.sheet.numbers(
        [*columns.variables, *results, *constraints], seconds
    )
    first, last = len(names), len(names) + len(results)
    for row, column in np.argwhere(~np.isfinite(numbers[:, :first]))[:1]:
        raise columns.sheet.error(
            lines[row], f"it has no value of {names[column]!r}; complete the row, or remove it"
        )
    # A blank is a point still to be evaluated, unless the table is one that lists failures.
    is_open = is_blank[:, first:].any(axis=1) & (not has_causes)
    is_open &= ~(np.isnan(numbers) & ~is_blank)[:, first:last].any(axis=1)
    if is_open.any():
        warnings.warn(
            f"{path}: rows with blank results are left out ({is_open.sum():,}, from line "
            f"{lines[is_open.argmax()]}); write nan for an evaluation that failed",
            CgaWarning,
            stacklevel=2,
        )
    points, outcomes, limits = np.hsplit(numbers[~is_open], [first, last])
    if layout:
        return Source(str(path), points, None, None, limits, layout, outcomes)
    return Source(str(path), points, outcomes.ravel(), None, limits)
