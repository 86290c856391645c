"""Lasting worker processes, in which a crash, a STOP or a hang costs one candidate.

They are forked, so they have the objective just as it is here: closures, pointers, and COMMON
blocks that the script has filled.
"""

import os
import re
import select
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from cga import _core, _processes
from cga._evaluation.errors_in_transit import unpack
from cga._evaluation.tape import Tape
from cga._evaluation.task import TIMED_OUT, Answer, Job, Task
from cga._evaluation.worker_process import END, NUMBER, START, Evaluator, Isolation, keep
from cga.errors import RunError

_forking = threading.Lock()  # so that no fork copies a socket that is meant for another
os.register_at_fork(after_in_child=_forking._at_fork_reinit)  # type: ignore[attr-defined]


def _runtime_error(log: str | None) -> str:
    """What the Fortran runtime said before it ended the process."""
    with suppress(OSError), open(log or os.devnull, "rb") as file:
        file.seek(max(0, os.fstat(file.fileno()).st_size - 8000))
        for message in re.findall(rb"Fortran runtime error: .{1,200}", file.read())[-1:]:
            return f" ({message.decode(errors='replace')})"
    return ""


class Worker:
    def __init__(
        self, task: Task, isolation: Isolation, new_search: Callable[[int], _core.Search] | None
    ) -> None:
        self._task, self._isolation, self.tape = task, isolation, Tape(task.width)
        self._connection: Connection | None = None
        self._is_ready, self._rows, self._seen, self._seen_at = False, 0, 0, 0.0
        evaluator, parent = Evaluator(task, self.tape, new_search), os.getpid()
        with _forking:
            self._control, theirs = socket.socketpair()
            _processes.parent_only.add(self._control)
            with theirs:
                self._keeper = _processes.fork(lambda: keep(theirs, evaluator, isolation, parent))

    def _order(self, order: bytes, descriptors: list[int]) -> int:
        with suppress(OSError):
            socket.send_fds(self._control, [order], descriptors)
            if reply := self._control.recv(NUMBER.size):
                return int(NUMBER.unpack(reply)[0])
        raise RunError(
            "a worker was killed from outside, or could not start; resume the run to go on"
        )

    def start(self) -> Connection:
        with _forking:
            mine, theirs = socket.socketpair()
            self._connection, self._is_ready = Connection(mine.detach()), False
            _processes.parent_only.add(self._connection)
            with theirs:
                self._order(START, [theirs.fileno()])
        return self._connection

    def _end(self) -> int:
        if self._connection:
            self._connection.close()
        self._connection = None
        return self._order(END, [])

    def _ready_connection(self) -> Connection:
        if self._connection and self._is_ready and self.has_answered(0):
            self._end()  # it died while idle, which no candidate is to blame for
        connection = self._connection or self.start()
        if not self._is_ready:
            try:
                error = unpack(connection.recv())
            except (EOFError, OSError):
                error = RunError(f"the objective's set-up {_processes.describe_exit(self._end())}")
            if error:
                raise error
            self._is_ready = True
        return connection

    def fileno(self) -> int:
        assert self._connection is not None
        return self._connection.fileno()

    def has_answered(self, seconds: float) -> bool:
        return bool(readable([self], seconds))

    def send(self, request: object, rows: int) -> None:
        """`rows` is 0 for a lease."""
        connection = self._ready_connection()
        self.tape.rewind()
        with suppress(ConnectionError):  # its death shows when the answer is read
            connection.send(request)
        self._rows, self._seen, self._seen_at = rows, 0, time.monotonic()

    def _is_overdue(self) -> bool:
        if len(self.tape) != self._seen:
            self._seen, self._seen_at = len(self.tape), time.monotonic()
        calls = max(self._rows, 1) if self._task.vectorized else 1
        timeout = self._isolation.timeout
        return timeout is not None and time.monotonic() - self._seen_at > timeout * calls

    def _after_death(self, cause: str | None) -> Answer:
        done = len(self.tape)
        is_known = not self._task.vectorized or self._rows == 1
        if cause is None or not is_known or done >= (self._rows or self.tape.capacity):
            return Answer(*self.tape.read(), [], None)
        self.tape.add_failure()
        return Answer(*self.tape.read(), [(done, cause)], None)

    def answer(self, has_answered: bool) -> Answer | None:
        """None while the job is still going."""
        if not has_answered:
            if not self._is_overdue() or self.has_answered(0):
                return None
            self._end()
            is_same_point = len(self.tape) == self._seen
            return self._after_death(
                f"{TIMED_OUT} of {self._isolation.timeout:g} s" if is_same_point else None
            )
        assert self._connection is not None
        try:
            causes, error, seconds, progress, stopped = self._connection.recv()
        except (EOFError, OSError):
            status = self._end()
            detail = _runtime_error(self._isolation.log) if status == 2 else ""
            return self._after_death(_processes.describe_exit(status) + detail)
        if stopped:
            self._end()  # code that has stopped half-way may have left its state in pieces
        if progress:
            self.tape.rewind()
        return Answer(*self.tape.read(), causes, unpack(error), seconds, progress)

    def close(self) -> None:
        self._control.close()
        with suppress(ChildProcessError):
            os.waitpid(self._keeper, 0)
        if self._connection:
            self._connection.close()


def readable(workers: list[Worker], seconds: float) -> set[int]:
    watch = select.poll()
    for worker in workers:
        watch.register(worker, select.POLLIN)
    return {descriptor for descriptor, _ in watch.poll(seconds * 1000)}


class Workers:
    round_trip = 1.5e-4

    def __init__(
        self,
        task: Task,
        size: int,
        isolation: Isolation,
        new_search: Callable[[int], _core.Search] | None,
    ) -> None:
        self.size = self.room = size
        self.can_lease = new_search is not None and not task.vectorized
        self._longest_wait = (isolation.timeout or 1) / 5
        self._jobs: dict[Worker, Job | None] = {}
        try:
            for _ in range(size):
                self._jobs[worker := Worker(task, isolation, new_search)] = None
                worker.start()
        except OSError as error:
            self.close()
            raise RunError(
                f"cannot start {size} workers: {error.strerror}; ask for fewer"
            ) from None
        self.most_rows = worker.tape.capacity

    def submit(self, job: Job) -> None:
        worker = next(worker for worker, held in self._jobs.items() if held is None)
        if job.points is None:
            worker.send((job.run.index, job.run.search.save(), job.seconds), 0)
        else:
            worker.send(job.points, len(job.points))
        self._jobs[worker] = job
        self.room -= 1

    def collect(self, seconds: float) -> list[tuple[Job, Answer]]:
        busy = {worker: job for worker, job in self._jobs.items() if job}
        ready, answers = readable(list(busy), min(seconds, self._longest_wait)), []
        for worker, job in busy.items():
            if answer := worker.answer(worker.fileno() in ready):
                self._jobs[worker] = None
                self.room += 1
                answers.append((job, answer))
        return answers

    def close(self) -> None:
        for worker in self._jobs:
            worker.close()
