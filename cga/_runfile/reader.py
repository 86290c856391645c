"""Reading a run file, without changing it and without running anything from it."""

import json
import math
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cga._responses import Shape
from cga._results.builds import Builds
from cga._results.evaluations import POINT, Origin
from cga._results.known import Known
from cga._results.past import FIRST_SHARE, MOVED, Past
from cga._results.result import Result
from cga._results.study import Study
from cga._results.usage import Usage
from cga._runfile import evaluations, schema
from cga._runfile.connecting import connect
from cga._values import Array
from cga.errors import CgaError, RunFileError

_READ_WHOLE_UP_TO = 16 * 2**20  # bytes; a larger file's histories are read when asked for
_PATIENCE = 60  # seconds that a reader waits for a writer
_SETTINGS = {"id": str, "names": list, "share_names": list, "method": dict, "maximize": bool}
_SETTINGS |= {"seed": int, "runs": int, "objective": str, "fingerprint": str}

_Read = TypeVar("_Read")


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    connection = connect(path, mode, _PATIENCE)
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
            except sqlite3.OperationalError as error:
                if "locked" in str(error) or not schema.journal_of(path).exists():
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
        if isinstance(error, sqlite3.OperationalError) and "locked" in str(error):
            raise RunFileError(
                f"{path} is locked by another program, such as a database browser; close that"
            ) from None
        raise schema.damaged(path, error) from None


def _settings(connection: sqlite3.Connection) -> dict[str, Any]:
    return _checked(json.loads(connection.execute("SELECT json FROM settings").fetchone()[0]))


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    for name, kind in _SETTINGS.items():
        if not isinstance(settings[name], kind):
            raise ValueError(f"its setting '{name}' is unreadable")
    for name in ("names", "share_names"):
        settings[name] = [str(item) for item in settings[name]]
    return settings


def _past(run: int, connection: sqlite3.Connection, result: Result) -> Past:
    """Up to the result's last generation, as a run in progress may have more now."""
    rows, n = result.nit + 1, len(result.names)
    query = "SELECT generations, points FROM history WHERE run = ? ORDER BY generation"
    chunks = connection.execute(query, (run,)).fetchall()
    generations = schema.from_blob(
        b"".join(c[0] for c in chunks), FIRST_SHARE + len(result._share_names)
    )
    points = schema.from_blob(b"".join(chunk[1] for chunk in chunks), n)
    if np.count_nonzero(generations[:, MOVED]) != len(points) or (
        rows > 1 and len(generations) < rows
    ):
        raise ValueError(f"the history of run {run} is incomplete")
    failed = connection.execute(
        "SELECT evaluation, x, cause FROM failures WHERE run = ? ORDER BY rowid", (run,)
    ).fetchall()
    failures = np.column_stack(
        [[f[0] for f in failed], schema.from_blob(b"".join(f[1] for f in failed), n)]
    )
    return Past(
        generations[:rows], points, failures, {f[0]: str(f[2]) for f in failed if f[2] is not None}
    )


def _records(run: int, connection: sqlite3.Connection, result: Result) -> Array:
    return evaluations.load(connection, run, result._kept, result._record_width)


def _later(
    path: Path, identity: str, what: Callable[[sqlite3.Connection, Result], _Read], result: Result
) -> _Read:
    """The file may have become a numbered backup since it was read."""
    backups = sorted(
        p for p in path.parent.iterdir() if p.stem == path.name and p.suffix[1:].isdigit()
    )
    for candidate in filter(Path.exists, [path, *backups]):
        with opened(candidate) as connection:
            if _settings(connection)["id"] == identity:
                return what(connection, result)
    raise RunFileError(f"{path} has been removed or replaced since it was read; read it again")


def _details(connection: sqlite3.Connection, variables: int) -> dict[int, dict[str, Any]]:
    """The fields of each result that version 1 did not have."""
    if schema.version_of(connection) < 2:
        return {}
    fields = {}
    for run, text, constraints, responses in connection.execute("SELECT * FROM details"):
        details = json.loads(text)
        shape = details["shape"] and Shape.from_json(details["shape"])
        error = details["standard_error"]
        fields[run] = {
            "constraints": schema.from_blob(constraints, 1).ravel(),
            "_responses": schema.from_blob(responses, 1).reshape(shape.size if shape else 0),
            "_shape": shape or None,
            "_share_names": tuple(map(str, details["share_names"])),
            "_usage": Usage.from_json(details["usage"]),
            "_suspects": tuple(map(int, details.get("suspects", ()))),
            "_doubt": None if details.get("doubt") is None else str(details["doubt"]),
            "builds": Builds.from_json(details["builds"]) if details.get("builds") else None,
            "_saw_noise": bool(details["saw_noise"]),
            "standard_error": math.nan if error is None else float(error),
            **{name: int(details[name]) for name in ("known", "rejected", "repeats")},
            **{f"_{name}": int(details[name]) for name in ("kept", "retry")},
        }
        if count := int(details.get("known_records", 0)):
            width = POINT + variables + len(constraints) // 8
            width += shape.size + len(shape.objectives)
            fields[run]["_known_records"] = evaluations.load_known_records(
                connection, run, count, width
            )
    return fields


def origin_of(settings: dict[str, Any]) -> Origin:
    if "origin" in settings:
        objective, constraints, own = settings["origin"]
        inputs = tuple((str(name), str(was)) for name, was in settings.get("inputs", ()))
        return Origin(str(objective), str(constraints), int(own), inputs)
    return Origin(settings["fingerprint"])  # version 1, in which constraints are part of it


def _study(connection: sqlite3.Connection, path: Path) -> Study:
    settings = _settings(connection)
    details = _details(connection, len(settings["names"]))
    read_round = partial(_round, connection, path, settings["id"], details)
    study = read_round(settings, 0)
    for number, ended in enumerate(settings.get("earlier_rounds", ()), 1):
        ended |= {"nfev": int(ended["nfev"]), "elapsed": float(ended["elapsed"])}
        study.earlier_rounds += (read_round(_checked(ended["settings"]), number * schema.ROUND),)
    return study


def _round(
    connection: sqlite3.Connection,
    path: Path,
    identity: str,
    details: dict[int, dict[str, Any]],
    settings: dict[str, Any],
    offset: int,
) -> Study:
    results = []
    is_small, log = path.stat().st_size <= _READ_WHOLE_UP_TO, f"{path}.log"
    shared = {
        "seed": settings["seed"],
        "method": str(settings["method"]["name"]),
        "maximize": settings["maximize"],
        "names": tuple(settings["names"]),
        "log": log if os.path.exists(log) and os.path.getsize(log) else None,
        "constraints": np.full(min(int(settings["constraints"]), 100_000), math.nan),
        "_share_names": tuple(settings["share_names"]),
        "_origin": origin_of(settings),
        "_equalities": tuple((int(a), int(b)) for a, b in settings.get("equalities", ())),
        "_past": None,
    }
    columns = "run, finished, success, message, fun, violation, x, nfev, nit, failures, elapsed"
    later = partial(_later, path.absolute(), identity)
    query = f"SELECT {columns} FROM runs WHERE run BETWEEN ? AND ? ORDER BY run"
    for row in connection.execute(query, (offset, offset + schema.ROUND)).fetchall():
        run, finished, success, message, fun, violation, x, nfev, nit, failures, elapsed = row
        result = Result(
            x=schema.from_blob(x, 1).reshape(len(settings["names"])),
            fun=math.nan if fun is None else float(fun),
            nfev=int(nfev),
            nit=int(nit),
            success=bool(success),
            message=str(message),
            failures=int(failures),
            violation=float(violation),
            run=run - offset,
            finished=bool(finished),
            elapsed=float(elapsed),
            **shared | details.get(run, {}),
        )
        past, records = partial(_past, run), partial(_records, run)
        result._past = past(connection, result) if is_small else partial(later, past, result)
        if result._kept:
            result._records = (
                records(connection, result) if is_small else partial(later, records, result)
            )
        results.append(result)
    return Study(results, settings, str(path))


def read(path: str | os.PathLike[str] = "o1") -> Study:
    """Reads a run file. The file may be read-only, or still being written.

    Args:
        path: the run file.

    Returns:
        Its runs, as far as they have come.

    Examples:
        >>> result = cga.minimize(sum, [(0, 5)], max_evals=20, output="o1")
        >>> cga.read("o1").best.fun == result.fun
        True
    """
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


def read_known(path: Path) -> Known | None:
    with opened(path) as connection:
        return evaluations.load_known(connection, _settings(connection))
