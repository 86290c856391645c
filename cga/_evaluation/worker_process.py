"""The far side of a worker: the process that calls the objective."""

import gc
import itertools
import mmap
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cga import _core, _processes
from cga._evaluation import inherited
from cga._evaluation.errors_in_transit import pack
from cga._evaluation.handover import Handover
from cga._evaluation.task import Task
from cga._objectives.base import PythonObjective
from cga._processes.child import Channel
from cga._values import Array


def runs_users_python(task: Task) -> bool:
    return isinstance(task.objective, PythonObjective) or bool(task.setup or task.constraints)


@dataclass
class Evaluator:
    task: Task
    new_search: Callable[[int], _core.Search] | None
    belongings: inherited.Belongings  # as found before the fork
    _borrowed: _core.Search | None = None  # as it was given back

    def _lease(
        self, function: _core.Function, index: int, handover: Handover, seconds: float
    ) -> tuple[Any, ...]:
        assert self.new_search is not None
        search, error = self.new_search(index), None
        handover.restore(search, self._borrowed or search)
        self._borrowed = search
        try:
            search.advance(function, seconds)
        except BaseException as raised:
            error = raised
        return [], error, Handover.returning(search, handover.kept)

    def _rows(self, function: _core.Function, points: Array) -> tuple[Any, ...]:
        return *function.evaluate(points)[2:], None

    def _set_up(self, folder: str | None, stream: tuple[int, ...], is_forked: bool) -> None:
        if folder:
            os.chdir(folder)
        if is_forked:
            gc.freeze()  # so that looking for belongings touches none of the parent's memory
            inherited.renew_pools(self.belongings.pools)
        self.task.set_up()
        if runs_users_python(self.task):
            self.belongings.find()
            # Only now, so that data which the set-up draws is the same in every worker.
            inherited.diverge(self.belongings.generators.values(), stream)

    def _answer(self, function: _core.Function, request: Any) -> tuple[Any, ...]:
        start = time.perf_counter()
        causes, raised, progress = (
            self._lease(function, *request)
            if isinstance(request, tuple)
            else self._rows(function, request)
        )
        seconds = time.perf_counter() - start
        return causes, pack(raised), seconds, progress, function.responses, function.stopped

    def _flush(self, look_for_files: bool = False) -> None:
        if look_for_files and runs_users_python(self.task):
            self.belongings.find()
        self.belongings.flush()
        self.task.objective._flush()
        _processes.flush_output()

    def serve(self, channel: Channel, tape: mmap.mmap) -> None:
        arguments = channel.recv()
        try:
            self._set_up(*arguments)
            function = self.task.function()
            function.use_tape(tape)
        except BaseException as error:
            channel.send(pack(error))
            return
        self._flush()
        channel.send(None)
        try:
            for count in itertools.count():
                answer = self._answer(function, channel.recv())
                self._flush(look_for_files=not count)  # it may open some in its first call
                channel.send(answer)
        finally:
            self._flush(look_for_files=True)
