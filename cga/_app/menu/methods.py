"""The menu's questions about a method and its operators, all drawn from the core's tables."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cga import _tables
from cga._app.method_data import first, holder_of, read_value, with_value
from cga._app.prompts import ask, choose, has_typed_ahead, show
from cga._app.setting_values import READERS
from cga._components import Component, component
from cga._tables import Parameter
from cga.errors import InputError

_SIZED_BY_POPULATION = {
    "replace": "The population replacement (item 5)",
    "selection.size": "The size of the tournament (item 12)",
}


def shown(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(shown, value))
    if isinstance(value, Component):
        return f"custom ({value.function})" if value.name == "custom" else value.name
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def locate(method: Component, path: list[str]) -> tuple[Component, Parameter] | None:
    """The parameter at the end of the path, and whose it is."""
    way = holder_of(method, path[0])
    if way is None:
        return None
    name, *rest = way + path[1:]
    return (
        locate(first(getattr(method, name)), rest)
        if rest
        else (method, method._row.parameters[name])
    )


def value_at(method: Component, path: list[str]) -> Any:
    found = locate(method, path)
    return getattr(found[0], found[1].name) if found else "-"


def _sentence(parameter: Parameter) -> str:
    return parameter.help[0].upper() + parameter.help[1:]


def _question(parameter: Parameter) -> str:
    span = {"flag": "yes or no", "choice": parameter.choices.replace("|", ", ")}.get(parameter.kind)
    if span is None:
        low, high = parameter.low, parameter.high
        span = (
            f"{low:g} to {high:g}"
            if high < 1e4
            else "above 0"
            if 0 < low < 1e-99
            else f"{low:g} or more"
        )
    return f"{_sentence(parameter)} ({span})"


def _choose_part(
    parameter: Parameter, current: Component, accept: Callable[[Component], Component]
) -> Component:
    """Offers only what `accept` takes, and returns what it makes of the choice."""
    family, options = parameter.choices, {}
    for name, row in _tables.table(family).items():
        try:
            if name != "custom":
                accept(component(family, name))
        except InputError:
            continue
        options[name] = row.help
    name = choose(_sentence(parameter), options, current.name)
    if name == "custom":
        own = _tables.table(family)[name].parameters["function"]
        suggestion = current.function if current.name == name else ""
        return ask(
            f"Your {family}: {own.help}",
            lambda text: accept(component(family, {"function": read_value(own, text)})),
            suggestion,
        )
    if name == current.name:
        return accept(current)
    chosen = component(family, name)
    same = [
        p.name for p in current._row.parameters.values() if p == chosen._row.parameters.get(p.name)
    ]
    return accept(
        chosen.changed(**{key: value for key, value in current._given.items() if key in same})
    )


def _with_typed(method: Component, path: list[str], text: str) -> Component:
    """A new population overrules a setting that only suited the old one."""
    try:
        return with_value(method, path, lambda parameter: read_value(parameter, text))
    except InputError:
        for other in _SIZED_BY_POPULATION if path[-1] == "population" else ():
            way = [*path[:-1], *other.split(".")]
            with suppress(InputError):
                freed = with_value(method, way, lambda _: None)
                changed = with_value(freed, path, lambda parameter: read_value(parameter, text))
                was, now = (shown(value_at(each, way)) for each in (method, changed))
                show(f"{_SIZED_BY_POPULATION[other]} was {was}, and is now {now} to suit that.")
                return changed
        raise


def ask_parameter(method: Component, path: list[str], skip: tuple[str, ...] = ()) -> Component:
    """For an operator, asks for it and then for its own parameters, but for those in `skip`."""
    found = locate(method, path)
    assert found is not None
    owner, parameter = found
    current = getattr(owner, parameter.name)
    if parameter.kind not in ("part", "parts"):

        def read(text: str) -> Component:
            if parameter.name == "probability" and text.endswith("%"):
                text = repr(READERS["number"]("the percentage", text[:-1]) / 100)
            is_same = text == shown(current)  # an accepted suggestion stays the method's to adapt
            return method if is_same else _with_typed(method, path, text)

        return ask(_question(parameter), read, shown(current))
    is_at_once = has_typed_ahead()
    method = _choose_part(
        parameter, first(current), lambda part: with_value(method, path, lambda _: part)
    )
    if is_at_once:
        return method
    found = locate(method, path)
    assert found is not None
    for name in _to_ask(first(getattr(found[0], parameter.name))):
        if name not in skip and name != "generations":
            method = ask_parameter(method, [*path, name])
    return method


def _to_ask(part: Component) -> list[str]:
    return [
        p.name
        for p in part._row.parameters.values()
        if p.kind != "function" and p.name != "distances"
    ]


def _carried_over(old: Component, new: Component) -> Component:
    """Keeps what the user has set, as far as the new method takes it."""
    for name in ("population", "replace", "generations", "selection"):
        found = locate(old, [name])
        if found and name in found[0]._given:
            try:
                new = with_value(new, [name], lambda _, value=found[0]._given[name]: value)  # type: ignore[misc]
            except InputError:
                show(f"The {name} that you set does not apply to {new.name}.")
    return new


def ask_method(current: Component, elsewhere: set[str]) -> Component:
    """`elsewhere` names the parameters that have menu items of their own."""
    is_at_once = has_typed_ahead()
    name = choose(
        "Method", {name: row.help for name, row in _tables.table("method").items()}, current.name
    )
    method = current if name == current.name else _carried_over(current, component("method", name))
    for parameter in _to_ask(method):
        if parameter not in elsewhere and not is_at_once:
            method = ask_parameter(method, [parameter], tuple(elsewhere))
    return method
