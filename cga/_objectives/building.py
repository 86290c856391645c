"""Building sources and object files into one shared library, once."""

import json
import os
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from cga._objectives import cache, toolchain
from cga._objectives.compiling import Unit, compile_c, compile_fortran
from cga._objectives.convention import Routine
from cga._objectives.fortran_source import FIXED_SUFFIXES, FREE_SUFFIXES
from cga._text import write_whole
from cga.errors import BuildError, InputError

_GUARD = Path(__file__).with_name("guard.c")


@dataclass
class Build:
    library: str
    routines: list[Routine]
    warnings: list[str]
    files: dict[str, str]  # the digest of every file that went in
    flags: list[str]

    @property
    def fingerprint(self) -> str:
        """The same for the same sources and flags, in any folder and with any compiler."""
        own = [digest for name, digest in self.files.items() if not name.endswith(".mod")]
        return cache.digest(own, [flag for flag in self.flags if not flag.startswith(("-I", "-L"))])


def kind_of(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix in FIXED_SUFFIXES + FREE_SUFFIXES:
        return "Fortran"
    if suffix in (".so", ".dylib") or ".so." in path.name:
        return "library"
    if suffix not in (".c", ".o", ".a"):
        raise InputError(
            f"{path} is of no kind that cga can load; give Fortran (.f, .for, .f90), C (.c), "
            "Python (.py), object files (.o, .a) or a shared library (.so)"
        )
    return "C" if suffix == ".c" else "object"


def _compile_all(
    paths: list[Path], folder: Path, flags: list[str], thread_safe: bool
) -> list[Unit]:
    """A file that uses a module waits until the module's own file has been compiled."""
    units: dict[Path, Unit] = {}
    waiting = [path for path in paths if kind_of(path) in ("C", "Fortran")]
    while waiting:
        blocked = {}
        for path in waiting:
            stem = folder / f"unit{paths.index(path)}"
            try:
                if kind_of(path) == "C":
                    units[path] = compile_c(path, stem, flags)
                else:
                    units[path] = compile_fortran(path, stem, flags, thread_safe)
            except BuildError as error:
                if "Cannot open module file" not in str(error):
                    raise
                blocked[path] = error
        if len(blocked) == len(waiting):
            raise blocked[waiting[0]]
        waiting = list(blocked)
    return [units[path] for path in paths if path in units]


def _library_words(libraries: list[str], flags: list[str]) -> tuple[list[str], list[Path]]:
    """The linker's words for the libraries, and the archives among them that can be found."""
    words = [
        name if name.startswith("-") or os.path.isfile(name) else f"-l{name}" for name in libraries
    ]
    folders = [Path(word[2:]).absolute() for word in flags + words if word.startswith("-L")]
    files = [Path(word).absolute() for word in words if not word.startswith("-")]
    names = [word[2:] for word in flags + words if word.startswith("-l")]
    archives = [folder / f"lib{name}.a" for folder in folders for name in names]
    search = [f"-Wl,-rpath,{folder}" for folder in folders + [file.parent for file in files]]
    return words + search, files + [archive for archive in archives if archive.is_file()]


def _link(paths: list[Path], units: list[Unit], folder: Path, words: list[str]) -> bytes:
    others = [path for path in paths if kind_of(path) in ("object", "library")]
    has_fortran = any(kind_of(path) == "Fortran" for path in paths) or any(
        b"_gfortran_" in path.read_bytes() for path in others
    )
    guard, library = folder / "guard.o", folder / "library.so"
    toolchain.run(
        [*toolchain.find_compiler("C"), "-O2", "-fPIC", "-fno-builtin", "-c", _GUARD, "-o", guard]
    )
    command: list[str | Path] = [
        *toolchain.find_compiler("Fortran" if has_fortran else "C"),
        "-shared",
    ]
    if sys.platform != "darwin":
        # The objective's own routines win over any of the same name that are already loaded.
        command += ["-Wl,--no-undefined", "-Wl,-Bsymbolic"]
    if not units and all(path.suffix == ".a" for path in others):
        command += ["-Wl,--whole-archive", *others, "-Wl,--no-whole-archive"]
    else:
        command += [*(unit.object_file for unit in units), *others]
    command += [f"-Wl,-rpath,{path.parent}" for path in others if kind_of(path) == "library"]
    toolchain.run(
        [*command, guard, *words, "-lm", "-o", library],
        "linking failed; if a routine is undefined, add its file or library (--library), and "
        "compile object files with -fPIC",
    )
    return library.read_bytes()


def _shadow_warnings(units: list[Unit]) -> list[str]:
    own = {routine.name for unit in units for routine in unit.routines if routine.fortran}
    return [
        f"the source defines {name.upper()}, but calls gfortran's intrinsic of that name; add "
        f"EXTERNAL {name.upper()} to the routines that should call your own"
        for name in sorted(own & {name for unit in units for name in unit.intrinsics})
    ]


def _cached(manifest: Path) -> Build | None:
    with suppress(OSError, ValueError, TypeError, KeyError):
        data = json.loads(manifest.read_bytes())
        found = Build(**data | {"routines": [Routine(**routine) for routine in data["routines"]]})
        library = Path(found.library)
        whole = cache.digest(library.read_bytes()) == library.parent.name
        if whole and cache.file_digests(found.files) == found.files:
            return found
    return None


def build(paths: list[Path], flags: list[str], libraries: list[str], thread_safe: bool) -> Build:
    paths = list(dict.fromkeys(path.absolute() for path in paths))
    languages = sorted({"C", *map(kind_of, paths)} & {"C", "Fortran"})
    compilers = [toolchain.identity(toolchain.find_compiler(language)) for language in languages]
    recipe = cache.file_digests([*sorted(_GUARD.parent.glob("*.py")), _GUARD]).values()
    place = os.getcwd() if flags or libraries else ""  # they may hold relative paths
    key = cache.digest(paths, flags, libraries, thread_safe, compilers, list(recipe), place)
    manifest = cache.folder() / f"{key}.json"
    if found := _cached(manifest):
        return found
    words, archives = _library_words(libraries, flags)
    before = cache.file_digests(paths)  # so that an edit during the build is not taken as built
    with tempfile.TemporaryDirectory(prefix="cga-build-") as folder:
        units = _compile_all(paths, Path(folder), flags, thread_safe)
        library = cache.store(_link(paths, units, Path(folder), flags + words))
    files = [*paths, *(file for unit in units for file in unit.files), *archives]
    made = Build(
        str(library),
        [routine for unit in units for routine in unit.routines],
        [warning for unit in units for warning in unit.warnings] + _shadow_warnings(units),
        cache.file_digests(files) | before,
        flags,
    )
    write_whole(manifest, json.dumps(asdict(made)).encode())
    return made
