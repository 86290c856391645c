"""Finding and running the compilers."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from cga.errors import BuildError

_COMPILERS = {
    "C": ("CC", ("cc", "gcc", "clang"), "gcc"),
    "Fortran": ("FC", ("gfortran",), "gfortran"),
}
_LONGEST_MESSAGE = 60  # lines


def find_compiler(language: str) -> list[str]:
    variable, names, package = _COMPILERS[language]
    chosen = shlex.split(os.environ.get(variable, ""))
    for name in chosen[:1] or names:
        if path := shutil.which(name):
            return [os.path.abspath(path), *chosen[1:]]
    missing = f"{variable}={chosen[0]}" if chosen else names[0]
    raise BuildError(
        f"no {language} compiler: {missing} was not found. Install it (on Debian or Ubuntu: "
        f"sudo apt-get install {package}), or set {variable} to its path"
    )


def identity(compiler: Sequence[str]) -> list[object]:
    """Changes when the compiler is replaced, without the cost of running it."""
    status = os.stat(compiler[0])
    return [*compiler, os.path.realpath(compiler[0]), status.st_size, status.st_mtime_ns]


def run(command: Sequence[str | Path], hint: str = "") -> str:
    """Returns the standard output. Raises BuildError with the message and the command."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"LC_ALL": "C"},
    )
    if done.returncode:
        message = "\n".join(done.stderr.strip().splitlines()[:_LONGEST_MESSAGE])
        raise BuildError(
            f"{hint or 'compiling failed'}:\n{message}\nThe command was: {shlex.join(words)}"
        )
    return done.stdout
