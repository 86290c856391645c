"""The core's tables of methods and operators, which every interface is built from."""

import math
from functools import cache
from typing import NamedTuple

from cga import _core
from cga._values import unknown_name

REAL_GENES, BITS, TOURS = 1, 2, 4


class Parameter(NamedTuple):
    name: str
    kind: str
    initial: float
    low: float
    high: float
    help: str
    choices: str  # "a|b|c", or the family of a part
    part: str

    @property
    def default(self) -> "bool | int | float | str | None":
        if self.kind == "choice":
            return self.choices.split("|")[0]
        if math.isnan(self.initial):
            return self.part or None
        if self.kind == "flag":
            return bool(self.initial)
        return self.initial if self.kind == "real" else int(self.initial)


class Row(NamedTuple):
    family: str
    name: str
    help: str
    genes: int
    parameters: dict[str, Parameter]

    def parameter(self, name: str) -> Parameter:
        if name not in self.parameters:
            raise unknown_name(f"{self.family} '{self.name}' parameter", name, self.parameters)
        return self.parameters[name]


@cache
def table(family: str) -> dict[str, Row]:
    return {
        name: Row(family, name, help, genes, {p[0]: Parameter(*p) for p in parameters})
        for row_family, name, help, genes, parameters in _core.components()
        if row_family == family
    }


def row_named(family: str, name: str) -> Row:
    tidy = name.strip().lower().replace("_", "-").replace(" ", "-")
    if tidy not in table(family):
        raise unknown_name(family, name, table(family))
    return table(family)[tidy]
