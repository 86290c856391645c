"""Linking object files and the guard into a shared library."""

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from cga._objectives import cache
from cga._objectives.native.compiler import run_time_options, toolchain
from cga._objectives.native.compiler.toolchain import kind_of
from cga._text import write_whole

GUARD = Path(__file__).with_name("guard.c")
_UNITS = GUARD.with_name("units.c")
_THREAD_SLOTS = GUARD.with_name("thread_slots.c")
_MARKS_OF_LANGUAGE = {"Fortran": rb"_gfortran_", "C++": rb"__gxx_personality|_ZN?K?St"}


def _search_at_run_time(folders: Iterable[Path]) -> list[str]:
    """Windows has no such list in a library."""
    return [] if sys.platform == "win32" else [f"-Wl,-rpath,{folder}" for folder in folders]


def library_words(libraries: list[str], flags: list[str]) -> tuple[list[str], list[Path]]:
    """The linker's words for the libraries, and the archives among them that can be found."""
    words = [
        name if name.startswith("-") or os.path.isfile(name) else f"-l{name}" for name in libraries
    ]
    folders = [Path(word[2:]).absolute() for word in flags + words if word.startswith("-L")]
    files = [Path(word).absolute() for word in words if not word.startswith("-")]
    names = [word[2:] for word in flags + words if word.startswith("-l")]
    archives = [folder / f"lib{name}.a" for folder in folders for name in names]
    search = _search_at_run_time(folders + [file.parent for file in files])
    return words + search, files + [archive for archive in archives if archive.is_file()]


def _compiled(text: str, folder: Path, *more: str) -> Path:
    """An object file of our own C, from the cache."""
    compiler, source, made = toolchain.find_compiler("C"), folder / "own.c", folder / "own.o"
    flags = ["-O2", "-fPIC", "-fno-builtin", *more]
    kept = cache.folder() / f"own-{cache.digest(toolchain.identity(compiler), flags, text)}.o"
    if not kept.is_file():
        source.write_text(text, "utf-8")
        toolchain.run([*compiler, *flags, "-c", source, "-o", made])
        write_whole(kept, made.read_bytes())
    return kept


def _guard_words(folder: Path, has_fortran: bool, flags: list[str]) -> list[str | Path]:
    """The linker's words for the guard: its files, and the calls that are to be sent to them."""
    texts = [GUARD.read_text("utf-8")]
    if toolchain.builds_for_windows():
        texts.append(_THREAD_SLOTS.read_text("utf-8"))
    if has_fortran:
        texts += [_UNITS.read_text("utf-8"), run_time_options.source_for(flags)]
    files = [_compiled(text, folder, *["-DFORTRAN"] * has_fortran) for text in texts if text]
    wrapped = {name for file in files for name in re.findall(rb"__wrap_(\w+)\0", file.read_bytes())}
    return [*files, *(f"-Wl,--wrap={name.decode()}" for name in sorted(wrapped))]


def _whole_archives(archives: list[Path]) -> list[str | Path]:
    if sys.platform == "darwin":
        return [word for archive in archives for word in ("-Wl,-force_load", archive)]
    return ["-Wl,--whole-archive", *archives, "-Wl,--no-whole-archive"]


def link(paths: list[Path], objects: list[Path], folder: Path, words: list[str]) -> bytes:
    """`objects` are compiled from the sources among the paths."""
    others = [path for path in paths if kind_of(path) in ("object", "library")]
    languages = set(map(kind_of, paths)) | {
        language
        for language, mark in _MARKS_OF_LANGUAGE.items()
        if any(re.search(mark, path.read_bytes()) for path in others)
    }
    driver = next(language for language in ("Fortran", "C++", "C") if language in {*languages, "C"})
    command: list[str | Path] = [*toolchain.find_compiler(driver), "-shared"]
    if toolchain.builds_for_windows():
        # With the compiler's own libraries inside, it loads wherever MinGW is or is not.
        command += ["-static", "-Wl,--export-all-symbols"]
    elif sys.platform != "darwin":
        # The objective's own routines win over any of the same name that are already loaded.
        command += ["-Wl,--no-undefined", "-Wl,-Bsymbolic"]
    if not objects and all(path.suffix == ".a" for path in others):
        command += _whole_archives(others)
    else:
        command += [*objects, *others]
    command += _search_at_run_time(path.parent for path in others if kind_of(path) == "library")
    command += [*_guard_words(folder, "Fortran" in languages, words), *words]
    command += ["-lstdc++"] * ({"Fortran", "C++"} <= languages)
    library = folder / cache.LIBRARY_NAME
    toolchain.run(
        [*command, "-lm", "-o", library],
        "linking failed; if a routine is undefined, add its file or library (--library), and "
        "compile object files with -fPIC",
    )
    return library.read_bytes()
