"""A job: the settings that the flags, a settings file and the menu all come down to."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from cga import _core
from cga._app import keys
from cga._app.setting_values import Range
from cga._components import Component
from cga._objectives.base import Objective
from cga._objectives.loading import load
from cga._objectives.programs.command import Command
from cga._resume import in_folder
from cga._search.tours import Tour
from cga._search.variables import Variables, make_variables, with_own_values
from cga._values import whole_number
from cga.errors import InputError


@dataclass
class Job:
    values: dict[str, Any] = field(default_factory=dict)  # by the names in keys.KEYS
    method: Component | None = None
    folder: str = field(default_factory=os.getcwd)  # what paths in flags and commands start from

    def given(self, table: dict[str, keys.Key]) -> dict[str, Any]:
        return {name: self.values[name] for name in table if name in self.values}

    def override(self, name: str, value: Any) -> None:
        """New bounds keep the names and steps that the variables already have."""
        old = self.values.get("bounds", [])
        if name in ("template", "edit"):  # the command is set up in the settings file's folder
            value = [os.path.abspath(os.path.expanduser(each)) for each in value]
        is_by_name = "edit" in self.values and name == "bounds" and all(new.name for new in value)
        if name == "bounds" and len(old) > 1 and len(value) in (1, len(old)) and not is_by_name:
            pairs = zip(value * len(old), old, strict=False)
            value = [
                new._replace(name=new.name or was.name, step=new.step or was.step * new.is_plain)
                for new, was in pairs
            ]
        self.values[name] = value

    def refuse(
        self, table: dict[str, keys.Key], purpose: str, allowed: tuple[str, ...] = ()
    ) -> None:
        for name in self.given(table).keys() - set(allowed):
            raise InputError(f"'{name}' has no meaning for {purpose}; leave it out")

    @property
    def is_tour(self) -> bool:
        return any(
            Path(name).suffix.lower() in (".tsp", ".atsp")
            for name in self.values.get("objective", [])
        )

    def ranges(self) -> list[Range]:
        ranges: list[Range] = self.values.get("bounds", [])
        if not ranges:
            raise InputError("the variables have no bounds; give them, as in --bounds 0:5,-30:30")
        count = whole_number("dim", self.values.get("dim", len(ranges)), 1, _core.MAX_VARIABLES)
        if len(ranges) not in (1, count):
            raise InputError(
                f"dim is {count}, but there are {len(ranges)} ranges; give one, or one for each"
            )
        if len(ranges) == count:
            return ranges
        one = ranges[0]
        return [one._replace(name=one.name and f"{one.name}{i}") for i in range(1, count + 1)]

    def variable_options(self) -> tuple[list[Any], dict[str, Any]]:
        """The bounds, and the keywords that go with them."""
        ranges = self.ranges()
        return [each.bounds for each in ranges], {
            "names": self.values.get("names")
            or [each.name or f"x{i}" for i, each in enumerate(ranges, 1)],
            "step": self.values.get("step") or [each.step for each in ranges],
            "integrality": self.values.get("integrality"),
            "x0": self.values.get("x0"),
        }

    def goal_options(self) -> dict[str, Any]:
        options = self.given(keys.GOALS | keys.SPECIFICATION)
        goals = options.pop("goals", None)
        return options | {"goal": goals[0] if goals and len(goals) == 1 else goals or None}

    def variables(self) -> Variables:
        bounds, keywords = self.variable_options()
        options = SimpleNamespace(**keywords)
        if "edit" in self.values and "command" in self.values:
            bounds = with_own_values(self.objective(), bounds, options)
        return make_variables(bounds, **vars(options))

    def objective(self) -> Objective:
        self.refuse(keys.ANTENNA, "a job without a deck", (*keys.GOALS, "tolerance"))
        files, options = self.values.get("objective"), self.given(keys.OBJECTIVE)
        if bool(files) == ("command" in self.values):
            raise InputError(
                "name either the objective's files, as in `cga run function.f`, or a --command"
            )
        if self.is_tour:
            self.refuse(
                keys.OBJECTIVE | keys.COMMAND | keys.VARIABLES | keys.GOALS | keys.SPECIFICATION,
                "a tour",
                ("x0", "maximize"),
            )
            return Tour(self.values["objective"][0])
        if not files:
            self.refuse(keys.OBJECTIVE, "a command", ("constraints", "responses"))
            options |= self.given(keys.COMMAND)
            if "response" in options:
                self.refuse(keys.OBJECTIVE, "named responses", ("constraints",))
                options["responses"] = options.pop("response")
            names = self.variable_options()[1]["names"]
            with in_folder(self.folder):
                return Command(**options, names=names)
        self.refuse(keys.COMMAND, "an objective in files")
        with in_folder(self.folder):
            return load(files, **options)

    def execution_options(self) -> dict[str, Any]:
        options = self.given(keys.EXECUTION)
        if "scratch_files" in options:
            options["scratch"] = options.pop("scratch_files")
        return {name: value for name, value in options.items() if name not in ("dask", "mpi")}
