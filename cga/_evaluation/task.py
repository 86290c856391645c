"""What is evaluated, and the runs that it is evaluated for."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from cga import _core
from cga._evaluation.handover import Handover
from cga._objectives.base import Objective
from cga._responses import Flat
from cga._results.usage import Usage
from cga._values import Array

TIMED_OUT = "ran past the timeout"
ALL_WORKERS = -1
MOST_WORKERS = 4096  # CGA_MAX_PARALLEL in cga.h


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
    has_responses: bool = False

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
        function.configure(
            self.constraints, self.constraint_count, self.skip_errors, self.has_responses
        )
        return function


@dataclass(eq=False)
class Run:
    """A search in progress."""

    index: int
    search: _core.Search
    started: float = field(default_factory=time.monotonic)  # earlier, if it has been resumed
    deadline: float = np.inf
    usage: Usage = field(default_factory=Usage)
    jobs: int = 0  # that workers are busy with
    out: int = 0  # tickets in those jobs
    batch: int = 0  # tickets in the batch that is being handed out
    one_by_one: bool = False  # a vectorised call has crashed, and the row to blame is not known
    first_state: bytes = b""  # as it was resumed; empty for a new run

    # See cga._search.outage.
    proven: Array | None = None  # a point that worked before the run was resumed
    cleared: int = 0  # failures that a later success has shown to be no outage
    probe: Array | None = None  # a point to evaluate again, before anything else is handed out
    is_probing: bool = False  # a worker has that point
    failed_probes: int = 0
    false_alarms: int = 0
    is_held: bool = False  # nothing more is handed out, as the job is about to stop
    has_outage: bool = False

    @property
    def suspects(self) -> int:
        return max(self.search.failures - self.cleared, 0)

    def follow_width(self, width: int) -> None:
        """Call it straight after an answer, as that is where a replay makes the change."""
        if self.usage.widths[-1][1] != width:
            self.search.set_parallel(width)
            self.usage.widths.append((self.search.evaluations, width))

    @property
    def working_point(self) -> Array | None:
        """One at which the objective has given a value."""
        return self.proven if math.isnan(self.search.value) else self.search.x

    def clear_all_but_streak(self) -> None:
        """For evaluations that were made one after another."""
        self.cleared = max(self.cleared, self.search.failures - self.search.failure_streak)

    def note_probe(self, answer: "Answer") -> None:
        self.probe = None
        if answer.has_success:
            self.cleared, self.failed_probes = self.search.failures, 0
            self.false_alarms += 1
        else:
            self.failed_probes += 1


class Job(NamedTuple):
    """Points with consecutive tickets, or with no points a lease of the whole search."""

    run: Run
    first: int = 0  # the first point's ticket; 0 for a probe, which has none
    points: Array | None = None
    seconds: float = 0.0  # of a lease
    failures: int = 0  # of the run, when the job went out
    sent: float = 0.0  # on the monotonic clock


class Answer(NamedTuple):
    values: Array  # for as many points as were finished
    constraints: Array
    causes: list[tuple[int, str]]
    error: BaseException | None
    seconds: float = 0.0  # of the whole job
    progress: Handover | None = None  # from a lease
    times: Array | None = None  # the seconds of each point
    responses: list[Flat | None] | None = None

    @classmethod
    def of(cls, function: _core.Function, points: Array) -> "Answer":
        """Evaluates the points here."""
        finished = function.evaluate(points)
        times = function.times
        return cls(*finished, float(times.sum()), None, times, function.responses)

    @property
    def has_success(self) -> bool:
        if self.responses is not None:
            return any(each is not None and each.has_numbers for each in self.responses)
        return bool(np.isfinite(self.values).any())


class Evaluator(Protocol):
    pace: float  # recent seconds for each evaluation

    @property
    def filled(self) -> float:
        """The share of the workers that one run's batches have had points for."""

    def wants_another_run(self, active: int) -> bool: ...

    def advance(self, runs: list[Run], pause: bool) -> None:
        """Makes a little progress. With `pause`, evaluates nothing past a generation's end."""

    def close(self) -> None: ...
