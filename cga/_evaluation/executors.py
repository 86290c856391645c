"""Evaluating on a `concurrent.futures.Executor`: threads, a process pool, Dask or MPI."""

import os
import pickle
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

from cga import _processes
from cga._evaluation.errors_in_transit import pack, unpack
from cga._evaluation.task import Answer, Job, Task
from cga._evaluation.worker_process import Isolation
from cga._evaluation.workers import Worker
from cga._objectives.base import PythonObjective
from cga._values import Array
from cga.errors import CgaError, InputError, RunError

_stateful_code = threading.Lock()  # COMMON and static variables allow one thread at a time
_installing = threading.Lock()
_installed: dict[str, "Station"] = {}
_MOST_INSTALLED = 4


class Station:
    """A task in the process that evaluates it, with a function or a worker for each thread."""

    def __init__(self, task: Task, isolation: Isolation | None) -> None:
        self._task, self._isolation, self._own = task, isolation, threading.local()
        self._workers: list[Worker] = []
        objective = task.objective
        is_free = (
            objective.thread_safe
            or objective._is_external
            or isinstance(objective, PythonObjective)
        )
        self._turn = nullcontext() if is_free else _stateful_code
        if isolation is None:
            task.set_up()

    def _in_worker(self, points: Array, isolation: Isolation) -> Answer:
        if not hasattr(self._own, "worker"):
            self._own.worker = Worker(self._task, isolation, None)
            self._workers.append(self._own.worker)
        worker: Worker = self._own.worker
        points = points[: worker.tape.capacity]
        worker.send(points, len(points))
        while not (answer := worker.answer(worker.has_answered(0.02))):
            pass
        return answer

    def evaluate(self, points: Array) -> Answer:
        if self._isolation:
            return self._in_worker(points, self._isolation)
        if not hasattr(self._own, "function"):
            self._own.function = self._task.function()
        with self._turn:
            start = time.perf_counter()
            return Answer(*self._own.function.evaluate(points))._replace(
                seconds=time.perf_counter() - start
            )

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def _station_for(token: str, parcel: bytes | None) -> Station | None:
    with _installing:
        if token not in _installed and parcel is not None:
            _installed[token] = Station(*pickle.loads(parcel))
            if len(_installed) > _MOST_INSTALLED:
                _installed.pop(next(iter(_installed)))  # its workers end when it is collected
        return _installed.get(token)


def evaluate_afar(token: str, parcel: bytes | None, points: Array) -> Any:
    """Runs on the executor. Returns None if the task must be sent along."""
    try:
        station = _station_for(token, parcel)
        answer = station.evaluate(points) if station else None
    except Exception as error:
        answer = Answer(np.empty(0), np.empty((0, 0)), [], error)
    return answer and answer._replace(error=pack(answer.error))  # type: ignore[arg-type]


def size_of(executor: Executor) -> int:
    client = getattr(executor, "_client", None)
    size = sum(client.nthreads().values()) if client else getattr(executor, "num_workers", 0)
    return int(size or getattr(executor, "_max_workers", 0) or os.cpu_count() or 1)


class Executors:
    can_lease = False
    most_rows = 10_000

    def __init__(self, task: Task, executor: Executor, isolation: Isolation | None) -> None:
        self._executor, self._jobs = executor, dict[Future[Any], Job]()
        self.cleanup = ExitStack()
        self.size, self._sized_at = size_of(executor), time.monotonic()
        self._station, self._token, self._sent = None, os.urandom(16).hex(), 0
        if isinstance(executor, ThreadPoolExecutor):
            self.round_trip, self._station = 1e-4, Station(task, isolation)
            self.cleanup.callback(task.objective._flush)
            self.cleanup.callback(self._station.close)
            return
        self.round_trip = 2e-3
        try:
            # The log is this machine's; a far worker prints to its own standard error.
            self._parcel = cloudpickle.dumps(
                (task, isolation and replace(isolation, log=_processes.STANDARD_ERROR))
            )
        except CgaError:
            raise
        except Exception as error:
            raise InputError(
                f"the objective cannot be sent to the executor ({error}); use workers=N, which "
                "sends nothing, or create what cannot be pickled inside the objective"
            ) from error

    @property
    def room(self) -> int:
        return max(0, 2 * self.size - len(self._jobs))  # one waits behind each that runs

    def _send(self, job: Job, with_task: bool) -> None:
        assert job.points is not None
        try:
            if self._station:
                future: Future[Any] = self._executor.submit(self._station.evaluate, job.points)
            else:
                parcel = self._parcel if with_task else None
                future = self._executor.submit(evaluate_afar, self._token, parcel, job.points)
        except RuntimeError as error:
            raise RunError(f"the executor takes no more work: {error}") from error
        self._jobs[future] = job

    def submit(self, job: Job) -> None:
        self._sent += 1
        self._send(job, self._sent <= self.size)

    def collect(self, seconds: float) -> list[tuple[Job, Answer]]:
        if time.monotonic() - self._sized_at > 10:  # a cluster may grow
            self.size, self._sized_at = size_of(self._executor), time.monotonic()
        answers = []
        for future in wait(self._jobs, seconds, FIRST_COMPLETED).done:
            job = self._jobs.pop(future)
            try:
                reply = future.result()
            except Exception as error:
                raise RunError(
                    f"the executor failed ({type(error).__name__}: {error}). Every worker needs "
                    "cga installed; if the objective crashes, use isolate=True"
                ) from error
            if reply is None:
                self._send(job, True)
            else:
                answers.append(
                    (
                        job,
                        reply if self._station else reply._replace(error=unpack(reply.error)),
                    )
                )
        return answers

    def close(self) -> None:
        for future in self._jobs:
            future.cancel()
        self.cleanup.close()
