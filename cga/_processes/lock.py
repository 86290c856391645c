"""A lock that keeps other jobs from a file."""

import os
import socket
from contextlib import suppress
from pathlib import Path

from cga._processes.forking import parent_only
from cga._processes.system import try_lock


def _lock_file(path: str | Path) -> Path:
    return Path(f"{os.path.realpath(path)}.lock")


def is_left_alone(path: str | Path) -> bool:
    """Whether no process can be holding the lock. Trying it would keep out a job that starts."""
    import psutil

    try:
        number, _, machine = _lock_file(path).read_text("utf-8").partition(" ")
        return machine == socket.gethostname() and psutil.Process(int(number)).status() == "zombie"
    except (FileNotFoundError, psutil.NoSuchProcess):
        return True
    except (OSError, ValueError, psutil.Error):  # Windows lets nobody read a file that is locked
        return False


class Lock:
    """Held on a file beside `path`. The system drops it when its process dies.

    Raises BlockingIOError if another holds it, and OSError if the folder cannot be written. On a
    file system without locks, it keeps nobody out.
    """

    def __init__(self, path: str | Path) -> None:
        self._path = _lock_file(path)
        while True:
            self._file = self._path.open("ab")
            try:
                try_lock(self._file)
            except BlockingIOError:
                self._file.close()
                raise
            except OSError:
                break
            with suppress(FileNotFoundError):  # the last holder may have just removed it
                if os.path.samestat(os.fstat(self._file.fileno()), self._path.stat()):
                    break
            self._file.close()
        parent_only.add(self._file)
        with suppress(OSError):
            self._file.truncate(0)
            os.write(self._file.fileno(), f"{os.getpid()} {socket.gethostname()}".encode())

    def release(self) -> None:
        try:
            self._path.unlink()
        except OSError:  # Windows removes no file that is open, by us or by the next holder
            self._file.close()
            if os.name == "nt":
                with suppress(OSError):
                    self._path.unlink()
        self._file.close()
