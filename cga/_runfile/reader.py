"""Reading a run file, without changing it and without running anything from it."""

import json
import math
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cga._results.past import FIRST_SHARE, MOVED, Past
from cga._results.result import Result
from cga._results.study import Study
from cga._runfile import schema
from cga.errors import CgaError, RunFileError

_READ_WHOLE_UP_TO = 16 * 2**20  # bytes; a larger file's histories are read when asked for
_SETTINGS = {"id": str, "names": list, "share_names": list, "method": dict, "maximize": bool}
_SETTINGS |= {"seed": int, "runs": int, "objective": str, "fingerprint": str}


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True, timeout=60)
    try:
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("BEGIN")  # one view of a file that is still being written
        connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
    except sqlite3.Error:
        connection.close()
        raise
    return connection


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    schema.check_header(path)
    try:
        with ExitStack() as stack:
            try:
                connection = _connect(path, "ro")
            except sqlite3.OperationalError:
                if not schema.journal_of(path).exists():
                    raise
                # A write was cut off. Undo it in a copy, as this file is not ours to change.
                copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "copy")
                shutil.copyfile(schema.journal_of(path), schema.journal_of(copy))
                shutil.copyfile(path, copy)
                connection = _connect(copy, "rw")
            stack.enter_context(closing(connection))
            schema.check_tables(path, connection)
            yield connection
    except CgaError:
        raise
    except (sqlite3.Error, ValueError, TypeError, LookupError, RecursionError) as error:
        raise schema.damaged(path, error) from None


def _settings(connection: sqlite3.Connection) -> dict[str, Any]:
    settings: dict[str, Any] = json.loads(
        connection.execute("SELECT json FROM settings").fetchone()[0]
    )
    for name, kind in _SETTINGS.items():
        if not isinstance(settings[name], kind):
            raise ValueError(f"its setting '{name}' is unreadable")
    for name in ("names", "share_names"):
        settings[name] = [str(item) for item in settings[name]]
    return settings


def _past(
    connection: sqlite3.Connection, settings: dict[str, Any], result: tuple[int, int]
) -> Past:
    """`result` is the run's number and its generations, as a run in progress may have more now."""
    run, rows = result
    n = len(settings["names"])
    query = "SELECT generations, points FROM history WHERE run = ? ORDER BY generation"
    chunks = connection.execute(query, (run,)).fetchall()
    generations = schema.from_blob(
        b"".join(c[0] for c in chunks), FIRST_SHARE + len(settings["share_names"])
    )
    points = schema.from_blob(b"".join(chunk[1] for chunk in chunks), n)
    if np.count_nonzero(generations[:, MOVED]) != len(points) or (
        rows > 1 and len(generations) < rows
    ):
        raise ValueError(f"the history of run {run} is incomplete")
    failed = connection.execute(
        "SELECT evaluation, x, cause FROM failures WHERE run = ?", (run,)
    ).fetchall()
    failures = np.column_stack(
        [[f[0] for f in failed], schema.from_blob(b"".join(f[1] for f in failed), n)]
    )
    return Past(
        generations[:rows], points, failures, {f[0]: str(f[2]) for f in failed if f[2] is not None}
    )


def _past_later(path: Path, settings: dict[str, Any], result: tuple[int, int]) -> Past:
    """The file may have become a numbered backup since it was read."""
    backups = sorted(
        p for p in path.parent.iterdir() if p.stem == path.name and p.suffix[1:].isdigit()
    )
    for candidate in filter(Path.exists, [path, *backups]):
        with opened(candidate) as connection:
            if _settings(connection)["id"] == settings["id"]:
                return _past(connection, settings, result)
    raise RunFileError(f"{path} has been removed or replaced since it was read; read it again")


def _study(connection: sqlite3.Connection, path: Path) -> Study:
    settings, results = _settings(connection), []
    is_small, log = path.stat().st_size <= _READ_WHOLE_UP_TO, f"{path}.log"
    shared = {
        "seed": settings["seed"],
        "method": str(settings["method"]["name"]),
        "maximize": settings["maximize"],
        "names": tuple(settings["names"]),
        "log": log if os.path.exists(log) else None,
        "_share_names": tuple(settings["share_names"]),
    }
    columns = "run, finished, success, message, fun, violation, x, nfev, nit, failures, elapsed"
    absolute = path.absolute()
    for row in connection.execute(f"SELECT {columns} FROM runs ORDER BY run").fetchall():
        run, finished, success, message, fun, violation, x, nfev, nit, failures, elapsed = row
        extent = (run, nit + 1)
        result = Result(
            x=schema.from_blob(x, 1).reshape(len(settings["names"])),
            fun=math.nan if fun is None else float(fun),
            nfev=int(nfev),
            nit=int(nit),
            success=bool(success),
            message=str(message),
            failures=int(failures),
            violation=float(violation),
            run=run,
            finished=bool(finished),
            elapsed=float(elapsed),
            _past=_past(connection, settings, extent)
            if is_small
            else partial(_past_later, absolute, settings, extent),
            **shared,
        )
        results.append(result)
    return Study(results, settings, str(path))


def read(path: str | os.PathLike[str] = "o1") -> Study:
    """The study in a run file. The file may be read-only, or still being written."""
    file = Path(path).expanduser()
    with opened(file) as connection:
        return _study(connection, file)


def read_checkpoints(path: Path) -> dict[int, bytes]:
    with opened(path) as connection:
        parts: dict[int, list[bytes]] = {}
        for run, state in connection.execute(
            "SELECT run, state FROM checkpoints ORDER BY run, part"
        ):
            parts.setdefault(run, []).append(state)
        return {run: b"".join(pieces) for run, pieces in parts.items()}
