"""Writing a run file. Every write is one transaction, so the file opens whenever it is cut off."""

import json
import os
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from cga import _processes
from cga._results.past import Past
from cga._results.result import Result
from cga._runfile import schema
from cga._text import backup_name
from cga.errors import InputError, RunError, RunFileError

_PART = 2**26  # bytes; SQLite limits the size of one value
_PATIENCE = 60_000  # milliseconds that the last write waits for a reader


class Update(NamedTuple):
    result: Result  # its own history is not read
    first_generation: int
    news: Past
    checkpoint: bytes | None


class Lock(_processes.Lock):
    """Held by the one process that may write."""

    def __init__(self, path: Path) -> None:
        try:
            super().__init__(path)
        except BlockingIOError:
            raise RunFileError(
                f"{path} is being written by another process; wait for it, or name another file"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot write {path}: {error.strerror}; choose another place"
            ) from None


def _fill_new(path: Path, settings: dict[str, Any]) -> None:
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN")
        connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {schema.VERSION}")
        for name, columns in schema.TABLES.items():
            connection.execute(f"CREATE TABLE {name} ({columns})")
        connection.execute("INSERT INTO settings VALUES (?)", (json.dumps(settings),))
        connection.execute("COMMIT")


def create(path: Path, settings: dict[str, Any]) -> Path | None:
    """Starts a run file. Returns the name under which an earlier file has been kept."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device; name an ordinary file for the runs")
    partial, backup = path.with_name(f".{path.name}.new"), None
    try:
        partial.unlink(missing_ok=True)
        _fill_new(partial, settings)
        if path.exists():
            backup = backup_name(path)
            for suffix in ("-journal", ".log"):
                with suppress(FileNotFoundError):
                    os.rename(f"{path}{suffix}", f"{backup}{suffix}")
            path.rename(backup)
        Path(f"{path}-journal").unlink(missing_ok=True)  # one that has outlived its file
        partial.rename(path)
    except (OSError, sqlite3.Error) as error:
        with suppress(OSError):
            partial.unlink()
        raise RunError(
            f"cannot write {path}: {error}; if the disk is full, free some space"
        ) from None
    return backup


class Writer:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._connection = sqlite3.connect(path.absolute(), isolation_level=None)

    def close(self) -> None:
        self._connection.close()

    def _store(self, update: Update) -> None:
        execute, result, news = self._connection.execute, update.result, update.news
        summary = (
            result.run,
            result.finished,
            result.success,
            result.message,
            result.fun,
            result.violation,
        )
        counts = (result.nfev, result.nit, result.failures, result.elapsed)
        execute(
            "REPLACE INTO runs VALUES (?,?,?,?,?,?,?,?,?,?,?)",
            (*summary, schema.to_blob(result.x), *counts),
        )
        if len(news.generations):
            blobs = (schema.to_blob(news.generations), schema.to_blob(news.points))
            execute(
                "REPLACE INTO history VALUES (?,?,?,?)",
                (result.run, update.first_generation, *blobs),
            )
        for row in news.failures:
            failure = (
                result.run,
                int(row[0]),
                schema.to_blob(row[1:]),
                news.causes.get(int(row[0])),
            )
            execute("REPLACE INTO failures VALUES (?,?,?,?)", failure)
        execute("DELETE FROM checkpoints WHERE run = ?", (result.run,))
        state = memoryview(update.checkpoint or b"")
        for part, start in enumerate(range(0, len(state), _PART)):
            execute(
                "INSERT INTO checkpoints VALUES (?,?,?)",
                (result.run, part, state[start : start + _PART]),
            )

    def write(
        self, updates: Iterable[Update], must: bool, settings: dict[str, Any] | None = None
    ) -> bool:
        """Returns False if a reader was in the way and the write could wait."""
        try:
            self._connection.execute(f"PRAGMA busy_timeout = {_PATIENCE if must else 200}")
            with self._connection:
                self._connection.execute("BEGIN EXCLUSIVE")
                if settings:
                    self._connection.execute(
                        "UPDATE settings SET json = ?", (json.dumps(settings),)
                    )
                for update in updates:
                    self._store(update)
        except sqlite3.Error as error:
            if "locked" in str(error) and not must:
                return False
            raise RunError(
                f"cannot write {self._path}: {error}. If the disk is full, free some space; then "
                f"`cga resume {self._path}` goes on from the last checkpoint"
            ) from None
        return True
