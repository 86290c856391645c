"""Picking the way to evaluate that the options call for."""

import os
from collections.abc import Callable
from typing import Any

from cga import _core, _processes
from cga._evaluation.isolation import Isolation
from cga._evaluation.serial import Serial
from cga._evaluation.task import Evaluator, Task
from cga._values import describe, whole_number
from cga.errors import InputError

MOST_WORKERS = 4096


def check_workers(workers: Any) -> Any:
    """A number of processes, or an executor."""
    if hasattr(workers, "get_executor"):  # a Dask client
        return workers.get_executor(pure=False)
    if hasattr(workers, "submit"):
        return workers
    if callable(workers) or isinstance(workers, str):
        raise InputError(
            f"workers must be a number, an Executor or a Dask client; got {describe(workers)}"
        )
    if workers == -1:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    return whole_number("workers (or -1 for every core)", workers, 1, MOST_WORKERS)


def open_evaluator(
    task: Task,
    workers: Any,
    isolate: bool,
    isolation: Isolation,
    new_search: Callable[[int], _core.Search] | None,
) -> Evaluator:
    """`new_search` lets workers carry whole searches on; it is None if they may not."""
    log = isolation.log
    if workers == 1 and not isolate:
        return Serial(task, log)
    from concurrent.futures import ThreadPoolExecutor

    from cga._evaluation.dispatcher import Dispatcher
    from cga._evaluation.executors import Executors, size_of
    from cga._evaluation.workers import Workers

    if isinstance(workers, ThreadPoolExecutor) and isolate:
        workers = size_of(workers)  # a thread cannot be protected
    if isinstance(workers, int) and (isolate or not task.objective.thread_safe):
        return Dispatcher(Workers(task, workers, isolation, new_search), task.vectorized)
    executor = ThreadPoolExecutor(workers) if isinstance(workers, int) else workers
    backend = Executors(task, executor, isolation if isolate else None)
    if log and isinstance(executor, ThreadPoolExecutor):
        backend.cleanup.enter_context(_processes.output_to(log))
        backend.cleanup.callback(task.objective._flush)
    if executor is not workers:
        backend.cleanup.callback(executor.shutdown, wait=False)
    return Dispatcher(backend, task.vectorized)
