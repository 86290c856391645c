"""A method as a settings file, a flag or the menu gives it: tidied, and changed piece by piece."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from cga import _tables, methods  # noqa: F401 (methods registers the classes)
from cga._app.setting_values import READERS
from cga._components import Component, component
from cga._tables import Parameter
from cga._values import unknown_name
from cga.errors import InputError

_DEEPEST = 8


def tidy_key(key: str) -> str:
    return key.strip().lower().replace("-", "_").replace(" ", "_")


def tidy_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    tidied: dict[str, Any] = {}
    for key, value in table.items():
        earlier = tidied.get(tidy_key(key))
        if isinstance(earlier, dict) and isinstance(value, dict) and not earlier.keys() & value:
            value = earlier | value  # as with [Method] and [method.crossover]
        elif earlier is not None:
            raise InputError(f"'{tidy_key(key)}' is set twice, in different spellings; keep one")
        tidied[tidy_key(key)] = value
    return tidied


def read_value(
    parameter: Parameter, value: Any, place: Callable[[str], str] = os.path.abspath, depth: int = 0
) -> Any:
    """`place` makes a file's name absolute."""
    kind, name = parameter.kind, parameter.name
    if isinstance(value, str) and value.strip().lower() == "none" and kind not in ("part", "parts"):
        return None
    if kind == "part":
        return read_component(parameter.choices, value, place, depth + 1)
    if kind == "parts":
        parts = (
            value.split(",")
            if isinstance(value, str)
            else value
            if isinstance(value, list)
            else [value]
        )
        return [read_component(parameter.choices, part, place, depth + 1) for part in parts]
    if kind in ("array", "schedule"):
        numbers = READERS["numbers"](name, value)
        return numbers[0] if len(numbers) == 1 and kind == "array" else numbers
    checked = READERS[{"real": "number", "integer": "whole", "flag": "flag"}.get(kind, "text")](
        name, value
    )
    return place(checked) if kind == "function" else checked


def read_component(
    family: str,
    value: Any,
    place: Callable[[str], str] = os.path.abspath,
    depth: int = 0,
    usual: str = "",
) -> Component:
    if depth > _DEEPEST:
        raise InputError(f"methods may nest at most {_DEEPEST} deep")
    if not isinstance(value, Mapping):
        is_file = isinstance(value, str) and "." in value and family != "method"
        return component(family, place(value) if is_file else value)
    values = tidy_keys(value)
    name = values.pop("name", "custom" if "function" in values else usual)
    if not name:
        raise InputError(f"the {family} needs a name, one of: {', '.join(_tables.table(family))}")
    row, read = _tables.row_named(family, READERS["text"]("name", name)), {}
    for key, item in values.items():
        parameter = row.parameter(key)
        if parameter.kind == "part":
            read[key] = read_component(parameter.choices, item, place, depth + 1, parameter.part)
        else:
            read[key] = read_value(parameter, item, place, depth)
    return component(family, read | {"name": row.name})


def holder_of(method: Component, name: str) -> list[str] | None:
    """The way to a parameter that the method has itself, or in the GAs that it is built on."""
    if name in method._row.parameters:
        return [name]
    for inner in ("ga", "populations"):
        if (
            inner in method._row.parameters
            and name in first(getattr(method, inner))._row.parameters
        ):
            return [inner, name]
    return None


def first(part: Component | tuple[Component, ...]) -> Component:
    return part[0] if isinstance(part, tuple) else part


def with_value(owner: Component, path: list[str], read: Callable[[Parameter], Any]) -> Component:
    """A copy with the parameter at the end of the path changed."""
    way = holder_of(owner, path[0])
    if way is None:
        if owner.family == "method" and path[0] in _tables.table("method")["crc"].parameters:
            raise InputError(
                f"the method '{owner.name}' has no {path[0]}; choose one that has, such as "
                "--method crc"
            )
        raise unknown_name(
            f"{owner.family} '{owner.name}' parameter", path[0], owner._row.parameters
        )
    name, *rest = way + path[1:]
    if not rest:
        return owner.changed(**{name: read(owner._row.parameters[name])})
    if owner._row.parameters[name].kind not in ("part", "parts"):
        raise InputError(f"{name} has no parameters of its own, such as '{rest[0]}'")
    part = getattr(owner, name)
    changed = [
        with_value(each, rest, read) for each in (part if isinstance(part, tuple) else [part])
    ]
    return owner.changed(**{name: changed if isinstance(part, tuple) else changed[0]})


def with_assignment(method: Component, assignment: str) -> Component:
    """From text such as "selection.pressure=1.5"."""
    path, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(
            f"--set takes NAME=VALUE, as in selection.pressure=1.5; got '{assignment}'"
        )
    return with_value(
        method, [tidy_key(name) for name in path.split(".")], lambda p: read_value(p, text)
    )
