"""What a child process is to be, in terms that every operating system can carry out."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

STANDARD_ERROR = "<standard error>"
# Or what Fortran has printed to a log would be lost in a crash.
UNBUFFERED = {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"}
_ENTER = (
    "import sys; sys.path[:] = sys.argv[2:]; from cga._processes.{0} import {1}; {1}(sys.argv[1])"
)


@dataclass(frozen=True)
class Orders:
    """The child either is forked and calls `body`, or is spawned and runs `child.spawned`."""

    body: Callable[[Any], None] | None  # takes the child's end of the channel
    memories: list[str]  # the names of the shared memory that a spawned child opens
    log: str | None  # a file, STANDARD_ERROR, or None to print where the parent does
    folder: str | None  # a temporary folder to work in, which goes when the parent does


def python_command(module: str, function: str, argument: str) -> list[str]:
    """Starts a Python that finds the same modules as this one, and never imports the script."""
    folders = [folder for folder in sys.path if isinstance(folder, str)]
    return [sys.executable, "-c", _ENTER.format(module, function), argument, *folders]
