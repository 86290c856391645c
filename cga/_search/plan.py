"""Everything that decides what a search does, apart from the objective."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cga import _core
from cga._components import Component, component
from cga._processes.system import physical_memory
from cga._results.past import NO_VALUE, Past
from cga._results.result import Result
from cga._search.variables import Variables, make_variables


class Stop(IntEnum):
    """cga_stop_reason in cga.h."""

    RUNNING, GENERATIONS, BUDGET, TARGET, STALL, EXHAUSTED, ALL_FAILED, TIME, CALLER = range(9)


_MESSAGES = {
    Stop.RUNNING: "not finished",
    Stop.GENERATIONS: "finished its generations",
    Stop.BUDGET: "used its budget of evaluations",
    Stop.TARGET: "reached the target",
    Stop.STALL: "stopped improving",
    Stop.EXHAUSTED: "found no point that it had not tried",
    Stop.ALL_FAILED: "stopped early",
    Stop.TIME: "used its time",
    Stop.CALLER: "stopped by the callback",
}
_RULES = ("maximize", "seed", "runs", "max_evals", "max_time", "target", "stall", "constraints")


def gave_up(result: Result) -> bool:
    return result.message.startswith(_MESSAGES[Stop.ALL_FAILED])


@cache
def memory_limit() -> int:
    """The machine's memory, or the container's if that is less."""
    limit = physical_memory()
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limit = min(limit, int(Path("/sys/fs/cgroup", name).read_text()))
    return limit


@dataclass(frozen=True)
class Plan:
    variables: Variables
    method: Component
    maximize: bool
    seed: int
    runs: int
    max_evals: int | None
    max_time: float | None
    target: float | None
    stall: int | None
    constraints: int

    @cached_property
    def spec(self) -> _core.Spec:
        return self.method._spec()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "spec"}

    def new_search(self, index: int) -> _core.Search:
        variables = self.variables
        return _core.Search(
            self.spec,
            variables.lower,
            variables.upper,
            variables.step,
            variables.starts,
            constraints=self.constraints,
            maximize=self.maximize,
            seed=self.seed,
            stream=index,
            max_evals=self.max_evals or 0,
            open_ended=self.max_time is not None,
            stall=self.stall or 0,
            target=self.target,
            memory_limit=memory_limit(),
            portable=bool(os.environ.get("CGA_PORTABLE")),
        )

    def as_settings(self) -> dict[str, Any]:
        variables = self.variables
        return {name: getattr(self, name) for name in _RULES} | {
            "names": list(variables.names),
            "bounds": np.column_stack([variables.lower, variables.upper]).tolist(),
            "step": variables.step.tolist(),
            "x0": variables.starts.tolist() or None,
            "method": self.method._data(),
        }

    @classmethod
    def from_settings(cls, settings: dict[str, Any], method: Any = None) -> "Plan":
        return cls(
            make_variables(
                settings["bounds"], settings["names"], None, settings["step"], settings["x0"]
            ),
            component("method", method or settings["method"]),
            **{name: settings[name] for name in _RULES},
        )

    def _message(self, search: _core.Search) -> str:
        message = _MESSAGES[Stop(search.stop_reason)]
        if math.isnan(search.value) and search.failures:
            failures = search.recorded((2**62, 2**62, 0))[2]
            cause = (
                search.causes.get(int(failures[:, 0].min()), NO_VALUE)
                if len(failures)
                else NO_VALUE
            )
            return f"{message}: all {search.failures} evaluations failed. The first {cause}"
        if search.violation > 0 and search.evaluations:
            return (
                f"{message}, but found no feasible point; this one violates the constraints least"
            )
        if self.target is not None and search.stop_reason not in (Stop.TARGET, Stop.RUNNING):
            return f"{message}, short of the target"
        return message

    def result_of(
        self, index: int, search: _core.Search, elapsed: float, live: bool = False
    ) -> Result:
        """A live result reads its history from the search when asked, which spares the copy."""
        generations = search.generations

        def past() -> Past:
            rows, points, failures = search.recorded()
            return Past(rows[:generations], points, failures, search.causes)

        return Result(
            x=search.x,
            fun=search.value,
            nfev=search.evaluations,
            nit=max(generations - 1, 0),
            success=search.violation == 0 and search.stop_reason not in (Stop.RUNNING, Stop.CALLER),
            message=self._message(search),
            seed=self.seed,
            failures=search.failures,
            violation=search.violation,
            run=index + 1,
            finished=bool(search.stop_reason),
            elapsed=elapsed,
            method=self.method.name,
            maximize=self.maximize,
            names=self.variables.names,
            _share_names=search.share_names,
            _past=past if live else past(),
        )
