"""A lock that keeps other jobs from a file."""

import os
from contextlib import suppress
from pathlib import Path

from cga._processes.forking import parent_only
from cga._processes.system import try_lock


class Lock:
    """Held on a file beside `path`. The system drops it when its process dies.

    Raises BlockingIOError if another holds it, and OSError if the folder cannot be written. On a
    file system without locks, it keeps nobody out.
    """

    def __init__(self, path: str | Path) -> None:
        self._path = Path(f"{os.path.realpath(path)}.lock")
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

    def release(self) -> None:
        try:
            self._path.unlink()
        except OSError:  # Windows removes no file that is open, by us or by the next holder
            self._file.close()
            if os.name == "nt":
                with suppress(OSError):
                    self._path.unlink()
        self._file.close()
