"""Forking safely, and sending what a process prints to a file."""

import ctypes
import faulthandler
import os
import pickle
import selectors
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Protocol, TypeVar
from weakref import WeakSet

from cga.errors import RunError

_Value = TypeVar("_Value")


class Closable(Protocol):
    def close(self) -> None: ...


# A copy in a child would hide the parent's death from whoever waits on the other end.
parent_only: "WeakSet[Closable]" = WeakSet()
_logging = False
STANDARD_ERROR = "<standard error>"


def _close_parents_handles() -> None:
    for handle in list(parent_only):
        with suppress(OSError):
            handle.close()
    parent_only.clear()


os.register_at_fork(after_in_child=_close_parents_handles)


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    ctypes.CDLL(None).fflush(None)


def _rest_openmp() -> None:
    """GNU OpenMP would wait forever in a child for the threads of its parent."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libgomp.so.1", os.RTLD_NOLOAD).omp_pause_resource_all(2)


def fork(body: Callable[[], None]) -> int:
    """Runs `body` in a child that ends with it, without the parent's exit handlers."""
    flush_output()
    _rest_openmp()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about threads, which it never uses
        child = os.fork()
    if child:
        return child
    try:
        body()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def call_apart(function: Callable[[], _Value], name: str, timeout: float | None = None) -> _Value:
    """Calls it in a child whose output is dropped. Raises RunError if that dies or is too slow."""
    reader, writer = os.pipe()

    def report() -> None:
        die_with_parent()
        faulthandler.disable()
        redirect_output(os.devnull)
        try:
            outcome: object = function()
        except Exception as error:
            outcome = error
        with open(writer, "wb") as pipe:
            pickle.dump(outcome, pipe)

    child = fork(report)
    os.close(writer)
    try:
        with open(reader, "rb") as pipe, selectors.DefaultSelector() as selector:
            selector.register(pipe, selectors.EVENT_READ)
            data = pipe.read() if selector.select(timeout) else b""
    finally:
        os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if not data:
        raise RunError(f"{name} {describe_exit(status)}")
    outcome: _Value = pickle.loads(data)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def die_with_parent() -> None:
    if sys.platform == "linux":
        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL, 0, 0, 0)


def _point_output_at(path: str) -> None:
    log = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    for descriptor in (1, 2):
        os.dup2(log, descriptor)
    os.close(log)


def redirect_output(path: str | None) -> None:
    """For the rest of a child's life. It gets an empty standard input in any case."""
    global _logging
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    if path == STANDARD_ERROR:
        os.dup2(2, 1)
    elif path:
        _logging = True
        _point_output_at(path)
    sys.stdout = sys.stderr = open(1, "w", 1, "utf-8", "replace", closefd=False)  # noqa: SIM115


@contextmanager
def output_to(path: str) -> Iterator[None]:
    """Sends everything that this process prints to a file, compiled code included."""
    global _logging
    flush_output()
    saved = [os.dup(1), os.dup(2)]
    _point_output_at(path)
    _logging = True
    try:
        yield
    finally:
        _logging = False
        flush_output()
        for descriptor, copy in enumerate(saved, 1):
            os.dup2(copy, descriptor)
            os.close(copy)


def output_is_logged() -> bool:
    return _logging


def describe_exit(code: int) -> str:
    """`code` is an exit status, or minus the signal that ended the process."""
    if code >= 0:
        return f"ended its process with exit status {code}"
    name = signal.Signals(-code).name if -code in set(signal.Signals) else f"signal {-code}"
    return f"crashed: {(signal.strsignal(-code) or 'unknown').lower()} ({name})"
