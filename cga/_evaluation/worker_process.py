"""The far side of a worker: a keeper process, and the evaluator that it forks anew after a crash.

The keeper runs none of the user's code. It starts each evaluator from the same clean state, and
when its parent dies it ends the evaluator and whatever that has started.
"""

import faulthandler
import os
import resource
import select
import shutil
import signal
import socket
import struct
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from cga import _core, _processes
from cga._evaluation.errors_in_transit import pack
from cga._evaluation.tape import Tape
from cga._evaluation.task import Task
from cga._values import Array

START, END = b"s", b"e"
NUMBER = struct.Struct("i")  # the keeper's reply: a process id, or an exit status


@dataclass(frozen=True)
class Isolation:
    timeout: float | None = None
    log: str | None = None
    scratch: tuple[str, ...] | None = None  # files to copy into a folder of the worker's own


@dataclass
class Evaluator:
    task: Task
    tape: Tape
    new_search: Callable[[int], _core.Search] | None

    def _lease(
        self, function: _core.Function, index: int, state: bytes, seconds: float
    ) -> tuple[Any, ...]:
        assert self.new_search is not None
        search, error = self.new_search(index), None
        search.restore(state)
        try:
            search.advance(function, seconds)
        except BaseException as raised:
            error = raised
        return [], error, (search.save(), search.recorded(), search.causes)

    def _rows(self, function: _core.Function, points: Array) -> tuple[Any, ...]:
        return *function.evaluate(points)[2:], None

    def serve(self, connection: Connection) -> None:
        try:
            self.task.set_up()
            function = self.task.function()
            function.use_tape(self.tape.memory)
        except BaseException as error:
            connection.send(pack(error))
            return
        connection.send(None)
        while True:
            request = connection.recv()
            start = time.perf_counter()
            causes, raised, progress = (
                self._lease(function, *request)
                if isinstance(request, tuple)
                else self._rows(function, request)
            )
            seconds = time.perf_counter() - start
            self.task.objective._flush()
            _processes.flush_output()
            connection.send((causes, pack(raised), seconds, progress, function.stopped))


def _evaluate(evaluator: Evaluator, descriptor: int, folder: str | None) -> None:
    os.setpgid(0, 0)
    _processes.die_with_parent()
    if folder:
        os.chdir(folder)
    connection = Connection(descriptor)
    os.set_inheritable(descriptor, False)
    _processes.parent_only.add(connection)
    with suppress(EOFError, ConnectionError):
        evaluator.serve(connection)


def _end(child: int) -> int:
    for kill in (os.killpg, os.kill):  # it may not have its own group yet
        with suppress(ProcessLookupError, PermissionError):
            kill(child, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def _detach(log: str | None) -> None:
    """A signal to the whole job must stop the run, and not be blamed on one candidate."""
    os.setsid()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _processes.redirect_output(log)


def keep(control: socket.socket, evaluator: Evaluator, isolation: Isolation, parent: int) -> None:
    _detach(isolation.log)
    _processes.parent_only.add(control)
    child, folder = 0, None if isolation.scratch is None else tempfile.mkdtemp(prefix="cga-worker-")
    watch = select.poll()
    watch.register(control, select.POLLIN)
    try:
        for source in isolation.scratch or ():
            copy: Callable[[str, str], object] = (
                shutil.copytree if os.path.isdir(source) else shutil.copy
            )
            copy(source, os.path.join(folder or "", os.path.basename(source)))
        while os.getppid() == parent:
            if not watch.poll(500):
                continue
            order, descriptors, _, _ = socket.recv_fds(control, 1, 1)
            if order == START:
                child = _processes.fork(lambda: _evaluate(evaluator, descriptors[0], folder))  # noqa: B023
                os.close(descriptors[0])
                control.sendall(NUMBER.pack(child))
            elif order == END:
                status, child = _end(child), 0
                control.sendall(NUMBER.pack(status))
            else:
                break
    except ConnectionError:
        pass  # the parent has gone
    finally:
        if child:
            _end(child)
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
