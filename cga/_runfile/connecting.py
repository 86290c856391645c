"""Opening SQLite on a run file, also where the file system has no locks."""

import sqlite3
from pathlib import Path

from cga._processes.system import has_record_locks


def connect(path: Path, mode: str, seconds: float) -> sqlite3.Connection:
    """`mode` is SQLite's ro, rw or rwc. It waits up to `seconds` for another's lock."""
    if mode == "rwc":
        path.touch()
    # SQLite would take a lack of locks for a busy or a damaged file.
    query = f"mode={mode}" + ("" if has_record_locks(path) else "&nolock=1")
    address = path.absolute().as_uri()
    if not address.startswith("file:///"):  # SQLite wants a network share as a path, not a host
        address = address.replace("file://", "file:////", 1)
    return sqlite3.connect(f"{address}?{query}", timeout=seconds, isolation_level=None, uri=True)
