"""What is evaluated, and the runs that it is evaluated for."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from cga import _core
from cga._objectives.base import Objective
from cga._values import Array

TIMED_OUT = "ran past the timeout"


@dataclass
class Task:
    objective: Objective
    variables: int
    args: tuple[Any, ...] = ()
    vectorized: bool = False
    constraints: Callable[[Array], Array] | None = None  # beside the objective's own
    constraint_count: int = 0
    skip_errors: bool = False
    setup: Callable[[], object] | None = None

    @property
    def width(self) -> int:
        """The constraint values of one point."""
        return self.objective.constraints + self.constraint_count

    def set_up(self) -> None:
        self.objective._set_up()
        if self.setup:
            self.setup()

    def function(self) -> _core.Function:
        function = self.objective._function(self.variables, self.args, self.vectorized)
        function.configure(self.constraints, self.constraint_count, self.skip_errors)
        return function


@dataclass(eq=False)
class Run:
    """A search in progress."""

    index: int
    search: _core.Search
    started: float = field(default_factory=time.monotonic)  # earlier, if it has been resumed
    deadline: float = np.inf
    jobs: int = 0  # that workers are busy with
    unsent: deque[int] = field(default_factory=deque)  # rows of the batch below
    points: Array = field(default_factory=lambda: np.empty((0, 0)))
    first_evaluation: int = 0
    one_by_one: bool = False  # a vectorised call has crashed, and the row to blame is not known


class Job(NamedTuple):
    """Rows of a batch, or with no points a lease: the worker carries the whole search on."""

    run: Run
    row: int = 0
    points: Array | None = None
    seconds: float = 0.0


class Answer(NamedTuple):
    values: Array  # for as many points as were finished
    constraints: Array
    causes: list[tuple[int, str]]
    error: BaseException | None
    seconds: float = 0.0
    progress: tuple[Any, ...] | None = None  # from a lease: the arguments of Search.restore


class Evaluator(Protocol):
    pace: float  # recent seconds for each evaluation

    def wants_another_run(self, active: int) -> bool: ...

    def advance(self, runs: list[Run], pause: bool) -> None:
        """Makes a little progress. With `pause`, evaluates nothing past a generation's end."""

    def close(self) -> None: ...
