"""Methods and operators as small objects that carry their parameters."""

import inspect
import os
from collections.abc import Mapping
from typing import Any, ClassVar

from cga import _core, _tables
from cga._objectives import user_operators
from cga._tables import Parameter, Row
from cga._values import as_array, describe, real_number, truth
from cga.errors import InputError

_CLASSES: dict[tuple[str, str], type["Component"]] = {}
_DEEPEST_NESTING = 8
_FOR_EXAMPLE = {"custom": "my_function"}  # the arguments that have no default


class Component:
    """Its parameters, with their defaults and ranges, come from its row in the core's tables."""

    family: ClassVar[str]
    name: ClassVar[str]
    _row: ClassVar[Row]
    _given: dict[str, Any]

    def __init_subclass__(cls, name: str = "") -> None:
        if not name:
            return
        cls.name, cls._row = name, _tables.table(cls.family)[name]
        _CLASSES[cls.family, name] = cls
        parameters = cls._row.parameters.values()
        either = inspect.Parameter.POSITIONAL_OR_KEYWORD
        cls.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
            [inspect.Parameter(p.name, either, default=p.default) for p in parameters]
        )
        cls.__doc__ = _documentation(cls)

    def __init__(self, *values: Any, **named: Any) -> None:
        names = list(self._row.parameters)
        if len(values) > len(names) or named.keys() & names[: len(values)]:
            raise InputError(f"{type(self).__name__} takes, once each: {', '.join(names)}")
        given = {}
        for name, value in {**dict(zip(names, values, strict=False)), **named}.items():
            parameter = self._row.parameter(name)
            if value is not None:
                given[name] = _accept(parameter, value)
        self.__dict__["_given"] = given
        self._spec().check()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._row.parameters:
            raise AttributeError(f"{type(self).__name__} has no parameter '{name}'")
        if name in self._given:
            return self._given[name]
        if name == "replace":
            return self.population // 2
        parameter = self._row.parameters[name]
        return _accept(parameter, parameter.part) if parameter.part else parameter.default

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {self.family} cannot be changed; use .changed({name}=...)")

    def changed(self, **values: Any) -> "Component":
        """A copy with other values. None puts a parameter back to its default."""
        return type(self)(**{**self._given, **values})

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            getattr(self, name) == getattr(other, name) for name in self._row.parameters
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        import reprlib

        shown = ", ".join(
            f"{name}={reprlib.repr(value) if type(value) is tuple and len(value) > 20 else value!r}"
            for name, value in self._given.items()
        )
        return f"{type(self).__name__}({shown})"

    def _spec(self) -> _core.Spec:
        spec = _core.Spec(self.family, self.name)
        for name, value in self._given.items():
            kind = self._row.parameters[name].kind
            if kind in ("part", "parts"):
                for part in value if kind == "parts" else [value]:
                    spec.attach(name, part._spec())
            elif kind == "function":
                user_operators.attach(spec, name, self.family, value)
            elif callable(value):
                spec.set_hook(name, "schedule", value)
            elif kind == "choice":
                spec.set_choice(name, value)
            elif isinstance(value, tuple):
                spec.set_array(name, as_array(value))  # type: ignore[arg-type]
            else:
                spec.set_number(name, value)
        return spec

    def _data(self) -> dict[str, Any]:
        """The name and the given values, as a settings file or a run file holds them."""
        return {"name": self.name} | {name: _plain(value) for name, value in self._given.items()}


def _documentation(kind: type[Component]) -> str:
    row = kind._row
    lines = [f"{row.help}.", "", f'Its name in files and flags is "{row.name}".']
    if row.parameters:
        lines += ["", "Args:", *(f"    {p.name}: {p.help}." for p in row.parameters.values())]
    made = f"{kind.__name__}({_FOR_EXAMPLE.get(row.name, '')})"
    if row.family == "method":
        example = f"cga.minimize(objective, bounds, cga.{made})"
    else:
        method = "Islands" if row.family == "migration" else "RealGA"
        if not row.genes & _tables.REAL_GENES:
            method = "BinaryGA" if row.genes & _tables.BITS else "TourGA"
        example = f"cga.{method}({row.family}=cga.{row.family}.{made})"
    return "\n".join([*lines, "", "Example:", f"    `{example}`"])


def _plain(value: Any) -> Any:
    if isinstance(value, Component):
        return value._data()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return {"python": getattr(value, "__name__", "callable")} if callable(value) else value


def _accept_numbers(parameter: Parameter, value: Any) -> Any:
    if parameter.kind == "schedule" and callable(value):
        return value
    array = as_array(value)
    if array is None or isinstance(value, bool):
        raise InputError(f"{parameter.name} must be a list of numbers; got {describe(value)}")
    if array.ndim == 0 and parameter.kind == "array":
        return int(array) if float(array).is_integer() else float(array)
    return tuple(array.ravel().tolist())


def _accept(parameter: Parameter, value: Any) -> Any:
    name, kind = parameter.name, parameter.kind
    if isinstance(value, Mapping) and "python" in value:
        raise InputError(
            f"{name} was the Python function '{value['python']}', which a file cannot hold; "
            "give the method again, as in cga.resume(path, objective, method=...)"
        )
    if kind == "part":
        return component(parameter.choices, value)
    if kind == "parts":
        parts = value if isinstance(value, list | tuple) else [value]
        if not parts:
            raise InputError(f"{name} must list at least one {parameter.choices}")
        return tuple(component(parameter.choices, part) for part in parts)
    if kind == "function":
        return user_operators.accept(value)
    if kind in ("array", "schedule"):
        return _accept_numbers(parameter, value)
    if kind == "choice":
        return str(value).strip().lower().replace("_", "-")
    if kind == "flag":
        return truth(name, value)
    number = real_number(name, value)
    return int(number) if kind == "integer" and number.is_integer() else number


def _depth(value: Any, room: int) -> None:
    if room < 0:
        raise InputError(f"methods and operators may nest at most {_DEEPEST_NESTING} deep")
    for item in value.values() if isinstance(value, Mapping) else value:
        if isinstance(item, Mapping | list):
            _depth(item, room - 1)


def class_named(family: str, name: str) -> type[Component]:
    """A row that has no class of its own gets a plain one."""
    row = _tables.row_named(family, name)
    if (family, row.name) not in _CLASSES:
        type(row.name.title().replace("-", ""), (Component,), {"family": family}, name=row.name)
    return _CLASSES[family, row.name]


def component(family: str, value: Any) -> Component:
    """From an object, its class, its name, its data, or for an operator a function or a file."""
    if isinstance(value, type) and issubclass(value, Component):
        value = value()
    if isinstance(value, Component):
        if value.family != family:
            raise InputError(f"expected a {family}; got the {value.family} {value!r}")
        return value
    if isinstance(value, Mapping):
        _depth(value, _DEEPEST_NESTING)
        values = {str(key): item for key, item in value.items()}
        name = values.pop("name", "custom" if "function" in values else None)
        if not isinstance(name, str):
            names = ", ".join(_tables.table(family))
            raise InputError(f"the {family} needs a name, one of: {names}")
        return class_named(family, name)(**values)
    is_file = isinstance(value, os.PathLike) or (isinstance(value, str) and "." in value)
    if (callable(value) or is_file) and "custom" in _tables.table(family):
        return class_named(family, "custom")(value)
    if isinstance(value, str):
        return class_named(family, value)()
    raise InputError(f"{family} must be a name or a {family} object; got {describe(value)}")
