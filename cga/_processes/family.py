"""Finding and ending the processes that descend from one of ours, wherever they have gone.

A process can leave its group and its session, and outlive its parent. It seldom clears its
environment as well, so a variable there marks the family.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress

_PATIENCE = 5.0  # seconds; a process that waits for a dead disk cannot be ended


def new_mark() -> str:
    return f"CGA_FAMILY_{os.urandom(8).hex().upper()}"


def descendants(root: int) -> list[int]:
    import psutil

    with suppress(psutil.Error):
        return [process.pid for process in psutil.Process(root).children(recursive=True)]
    return []


def end_family(mark: str, is_member: Callable[[int], bool] = lambda pid: False) -> None:
    """Kills every other process that has the mark or that `is_member`, and their descendants."""
    import psutil

    def belongs(pid: int) -> bool:
        with suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            is_ours = is_member(pid) or mark in process.environ()
            return is_ours and process.status() != psutil.STATUS_ZOMBIE
        return False

    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:  # one may start another just before it is killed
        members = [pid for pid in psutil.pids() if pid not in (0, os.getpid()) and belongs(pid)]
        killed = 0
        for pid in members + [each for member in members for each in descendants(member)]:
            with suppress(psutil.Error):
                psutil.Process(pid).kill()
                killed += 1
        if not killed:
            return
        time.sleep(0.002)
