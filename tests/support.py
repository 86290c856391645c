"""What the tests share."""

import json
import subprocess
import textwrap
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import cga

ROOT = Path(__file__).parent.parent
FORTRAN, EXAMPLES, FIXTURES = ROOT / "fortran_examples", ROOT / "examples", ROOT / "tests/fixtures"
VALLEY_C, ROSENBROCK_C = EXAMPLES / "c/function.c", EXAMPLES / "c/rosenbrock.c"
KILL = 9  # SIGKILL, which Windows has no name for
BOX = [(-3, 4), (-2, 5), (0, 1)]
METHODS = "crc binary ep ga-ep rules parasites islands fuss random cmaes de auto nsga2".split()

fortran = pytest.mark.needs("gfortran")
every_method = pytest.mark.parametrize("method", METHODS)

# The ways in which people's editors save a text.
SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
}
every_encoding = pytest.mark.parametrize("encode", SAVED_AS.values(), ids=SAVED_AS)


def bowl(x):
    return float(((np.asarray(x) - 0.4) ** 2).sum())


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8", newline="")
    return path


def source(name, text):
    """Writes indented text. In fixed form, the margin is 6 columns left of the first line."""
    lines = textwrap.dedent(text).strip("\n").split("\n")
    margin = 6 - (len(lines[0]) - len(lines[0].lstrip())) if name.endswith(".f") else 0
    return write(name, "".join(" " * margin + line + "\n" for line in lines))


def command(*words, status=0, program="cga", **options):
    done = subprocess.run(
        [program, *map(str, words)], capture_output=True, text=True, timeout=200, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def command_json(*words, **options):
    return json.loads(command(*words, "--json", **options).stdout)


def outcome(result):
    """All that one seed must fix."""
    counts = (result.nfev, result.nit, result.failures)
    return (
        result.x.tolist(),
        result.fun,
        counts,
        result.history.tobytes(),
        result.history_x.tobytes(),
    )


class Recording:
    """Keeps every point that it is called with."""

    def __init__(self, function=bowl):
        self.function, self.points = function, []

    def __call__(self, x):
        self.points.append(x)
        return self.function(x)


def step(optimizer, function):
    points = optimizer.ask()
    optimizer.tell([function(x) for x in points])
    return points


def interrupted(objective, bounds, generation=3, **options):
    """Leaves an unfinished run file."""

    def interrupt(result):
        if result.nit >= generation and result.run == options.get("runs", 1):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cga.study(objective, bounds, callback=interrupt, **{"output": "o1"} | options)


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def evaluations_in(path):
    return sum(result.nfev for result in cga.read(path)) if Path(path).exists() else 0
