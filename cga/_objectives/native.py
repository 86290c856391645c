"""Objectives in machine code, which the core calls without entering Python."""

import ctypes
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cga import _core
from cga._objectives import cache
from cga._objectives.base import Objective, refuse_python_options
from cga._objectives.building import Build, build, kind_of
from cga._objectives.convention import (
    CONVENTIONS,
    FORMS,
    Convention,
    choose_routine,
    convention_named,
    settle_convention,
)
from cga._values import Array
from cga.errors import BuildError, CgaWarning, EvaluationError, InputError

_first_loaded: dict[Path, str] = {}  # the loader keeps the first file that it saw at each path


@dataclass(frozen=True)
class Options:
    """The keywords of `cga.load`."""

    function: str | None = None
    convention: str | None = None
    flags: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()
    constraints: int = 0
    reads: int | None = None
    setup: str | None = None
    thread_safe: bool = False

    def stated_convention(self) -> Convention:
        """For a routine whose declaration cannot be read."""
        named = convention_named(self.convention or "legacy")
        return replace(named, constrained=bool(self.constraints) and named.style != "array")


def open_library(path: str | Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise BuildError(
            f"the library cannot be loaded: {error}. It must be built for this machine, with "
            "the libraries that it needs installed"
        ) from None


def address_of(library: ctypes.CDLL, *names: str) -> int:
    """The first of the names that the library has, or 0."""
    for name in names:
        with suppress(AttributeError, ValueError):
            return ctypes.cast(library[name], ctypes.c_void_p).value or 0
    return 0


class NativeObjective(Objective):
    def __init__(self, name: str, address: int, convention: Convention, options: Options) -> None:
        self.name, self.convention = name, convention.name
        self.constraints, self.thread_safe = options.constraints, options.thread_safe
        self._address, self._convention = address, convention
        self._data = self._guard = 0
        self._owner: object = None
        self._least_variables = options.reads or 0
        self._is_sized = False
        if convention.constrained and not self.constraints:
            raise InputError(
                f"{name} returns constraints; say how many, with constraints=M or --constraints M"
            )
        if self.constraints and not convention.constrained:
            raise InputError(
                f"{name} has no arguments for constraints; it must be subroutine f(n, x, fx, m, g) "
                "or double f(int n, const double *x, int m, double *g, void *data)"
            )

    def _prepare(self, x: Array) -> None:
        if x.size < self._least_variables:
            raise InputError(
                f"{self.name} reads {self._least_variables} variables, but got {x.size}; give "
                f"bounds for all of them. If its array is only declared larger than it needs, "
                f"say so with reads={x.size} in cga.load, or --reads {x.size}"
            )
        # A size of 1 is the old way to write "any size".
        if self._is_sized and x.size > self._least_variables > 1:
            message = f"{self.name} declares {self._least_variables} variables, but got {x.size}"
            warnings.warn(f"{message}; the others may have no effect", CgaWarning, stacklevel=2)

    def _function(self, variables: int, args: tuple[Any, ...], vectorized: bool) -> _core.Function:
        refuse_python_options(self.name, args, vectorized)
        function = _core.Function(variables, self.constraints)
        function.use_native(self._address, self._convention, self._data, self._guard, self._owner)
        return function

    def _fingerprint(self) -> str:
        return cache.digest(self.name, self.convention)

    def __reduce__(self) -> str | tuple[Any, ...]:
        raise InputError(
            "a bare pointer has no meaning in another process; use workers=N, or give cga.load the "
            "source or library that it points into"
        )


class LibraryObjective(NativeObjective):
    """A routine in a shared library. It is pickled as the library's bytes, and so reaches
    workers that share no file system."""

    def __init__(
        self,
        name: str,
        path: Path,
        symbols: list[str],
        convention: Convention,
        options: Options,
        fingerprint: str,
    ) -> None:
        library = open_library(path)
        super().__init__(name, address_of(library, *symbols), convention, options)
        self._arguments = (symbols, convention, options, fingerprint)
        self._path, self._owner = path, library
        self._guard = address_of(library, "cga_guard")
        self._flush_output = getattr(library, "cga_flush", None)
        self._setup_address, self._is_set_up = 0, False
        if options.setup:
            self._setup_address = address_of(library, *_spellings(options.setup))
            if not self._setup_address:
                raise InputError(f"{name} has no set-up routine '{options.setup}'; check its name")

    def _set_up(self) -> None:
        if self._is_set_up or not self._setup_address:
            return
        function = _core.Function(1)
        function.use_native(self._setup_address, CONVENTIONS["array-double"], 0, self._guard)
        causes = function.evaluate(np.zeros((1, 1)))[2]
        if causes:
            raise EvaluationError(f"the set-up routine {causes[0][1]}")
        self._is_set_up = True

    def _flush(self) -> None:
        if self._flush_output:
            self._flush_output()

    def _fingerprint(self) -> str:
        symbols, _, options, fingerprint = self._arguments
        return cache.digest(fingerprint, symbols[0], self.convention, options.setup)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.name, self._path.read_bytes(), self._arguments)


def _unpickle(name: str, library: bytes, arguments: tuple[Any, ...]) -> LibraryObjective:
    return LibraryObjective(name, cache.store(library), *arguments)


def _spellings(name: str) -> list[str]:
    return [f"{name.lower()}_", name]


def _current_copy(path: Path) -> tuple[Path, str]:
    data = path.read_bytes()
    digest = cache.digest(data)
    is_first = _first_loaded.setdefault(path, digest) == digest
    return (path if is_first else cache.store(data, path.name)), digest


def _undeclared(
    name: str, library: ctypes.CDLL, made: Build | None, options: Options
) -> tuple[list[str], Convention]:
    """A routine that has no source to read its convention from."""
    symbols = _spellings(options.function or "func")
    if not address_of(library, *symbols):
        others = [r.name for r in made.routines if r.convention()] if made else []
        remedy = f"choose one of its routines ({', '.join(others)})" if others else "name another"
        raise InputError(
            f"{name} has no routine '{options.function or 'func'}' (func_ in C). Define it, or "
            f"{remedy} with function= or --function. The forms are: {FORMS}"
        )
    if options.convention is None and not (
        symbols[0] in ("func_", "func__") and address_of(library, "func_")
    ):
        raise InputError(
            f"{name} has no source that shows how '{symbols[1]}' is called; say so with "
            f"convention= or --convention, one of: {', '.join(CONVENTIONS)}"
        )
    return symbols, options.stated_convention()


def load_compiled(paths: list[Path], options: Options) -> LibraryObjective:
    name = ", ".join(path.name for path in paths)
    made = None
    if len(paths) == 1 and kind_of(paths[0]) == "library":
        path, fingerprint = _current_copy(paths[0].absolute())
    else:
        made = build(paths, list(options.flags), list(options.libraries), options.thread_safe)
        path, fingerprint = Path(made.library), made.fingerprint
    notes = list(made.warnings) if made else []
    routine = choose_routine(made.routines, options.function) if made else None
    library = open_library(path)
    is_guess = routine and not options.function and routine.name.rstrip("_") != "func"
    if routine is None or (is_guess and address_of(library, "func_")):
        symbols, convention = _undeclared(name, library, made, options)
    else:
        symbols, convention = routine.symbols, settle_convention(routine, options.convention)
        if not address_of(library, *symbols):
            raise InputError(f"'{routine.name}' is private to {name}; make it public")
        options = replace(
            options,
            reads=options.reads or routine.variables_read(convention),
            constraints=options.constraints or routine.constraints,
        )
        if options.constraints < routine.constraints:
            raise InputError(
                f"{name} declares {routine.constraints} constraints, not {options.constraints}"
            )
        if routine.uses_slot_zero and convention.first and not options.convention:
            other = "array" if convention.single_in else "array-double"
            notes.append(
                f"{name} reads element 0, which the legacy convention leaves empty; if that is "
                f"meant to be the first variable, use the convention '{other}'"
            )
    for note in notes:
        warnings.warn(note, CgaWarning, stacklevel=4)
    objective = LibraryObjective(name, path, symbols, convention, options, fingerprint)
    objective._is_sized = bool(routine and routine.is_sized)
    return objective
