"""Sending what a process prints to a file."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

from cga._processes.system import flush_c_output, open_log

_logging = False


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    flush_c_output()


def _standard_output() -> TextIO:
    return open(1, "w", 1, "utf-8", "replace", closefd=False)


def adopt_streams(is_logged: bool) -> None:
    """For a child, whose streams may be copies of a notebook's or a test runner's."""
    global _logging
    _logging = is_logged
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    sys.stdout = sys.stderr = _standard_output()


@contextmanager
def output_to(path: str) -> Iterator[None]:
    """Sends everything that this process prints to a file, compiled code included."""
    global _logging
    flush_output()
    saved, log = [os.dup(1), os.dup(2)], open_log(path)
    for descriptor in (1, 2):
        os.dup2(log, descriptor)
    os.close(log)
    _logging = True
    try:
        with ExitStack() as stack:
            if os.name == "nt":  # a stream for the console cannot write to a file
                stream = stack.enter_context(_standard_output())
                stack.enter_context(redirect_stdout(stream))
                stack.enter_context(redirect_stderr(stream))
            yield
    finally:
        _logging = False
        flush_output()
        for descriptor, copy in enumerate(saved, 1):
            os.dup2(copy, descriptor)
            os.close(copy)


def output_is_logged() -> bool:
    return _logging
