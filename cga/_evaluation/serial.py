"""Evaluating in this process."""

import time
from contextlib import nullcontext

from cga import _processes
from cga._evaluation.task import Run, Task

_SLICE = 0.02  # seconds in C before Python sees to signals, progress and recording


class Serial:
    def __init__(self, task: Task, log: str | None) -> None:
        self._task, self._log, self._is_set_up = task, log, False
        self._function = task.function()
        self.pace = 0.0

    def wants_another_run(self, active: int) -> bool:
        return not active

    def advance(self, runs: list[Run], pause: bool) -> None:
        with _processes.output_to(self._log) if self._log else nullcontext():
            try:
                if not self._is_set_up:
                    self._task.set_up()
                    self._is_set_up = True
                search, start = runs[0].search, time.monotonic()
                before = search.evaluations
                search.advance(self._function, min(_SLICE, runs[0].deadline - start), pause)
                self.pace = (time.monotonic() - start) / max(search.evaluations - before, 1)
            finally:
                if self._log:
                    self._task.objective._flush()

    def close(self) -> None:
        self._task.objective._flush()
