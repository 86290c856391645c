"""Compiling one C or Fortran source, with the remedies that old code needs."""

import re
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

from cga._objectives import c_signature, fortran_signature, fortran_source, toolchain
from cga._objectives.convention import Routine
from cga._text import read_text
from cga.errors import BuildError

_COMMON = ("-O2", "-fPIC", "-ffp-contract=off", "-fwrapv")
_C = (*_COMMON, "-O3", "-fcommon", "-fno-strict-aliasing", "-fno-semantic-interposition")
_FORTRAN = (
    *_COMMON,
    "-std=legacy",
    "-w",
    "-fallow-invalid-boz",
    "-fno-range-check",
    "-fno-aggressive-loop-optimizations",  # for A(1) used as a longer array
)
_OLD_HEADERS = ("math.h", "stdlib.h", "stdio.h", "string.h")


@dataclass
class Unit:
    """What compiling a source has shown."""

    object_file: Path
    routines: list[Routine] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # all that went into it
    intrinsics: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def header_folder() -> Path:
    package = Path(__file__).parent.parent
    return package / "include" if (package / "include").is_dir() else package.parent / "csrc"


def _headers_in(preprocessed: str) -> list[Path]:
    """The files that the preprocessor read, but for the system's."""
    names = re.findall(r'^# \d+ "([^<].*)" 1$', preprocessed, flags=re.MULTILINE)
    return [Path(re.sub(r"\\(.)", r"\1", name)).absolute() for name in dict.fromkeys(names)]


def _c_dialects() -> list[list[str]]:
    """Code without includes gets the usual ones, or atof and j0 would be taken to return int.
    A header is left out only if it clashes with the source's own names."""
    strict = "-Werror=implicit-function-declaration"
    dialects = [[strict]]
    for count in range(len(_OLD_HEADERS), -1, -1):
        for headers in combinations(_OLD_HEADERS, count):
            dialects.append(["-std=gnu89", *(f"-include{header}" for header in headers)])
    return dialects


def compile_c(path: Path, stem: Path, flags: list[str]) -> Unit:
    copy, unit = stem.with_suffix(".c"), Unit(stem.with_suffix(".o"))
    lines = read_text(path, fortran_source.LARGEST_SOURCE).lines
    copy.write_text("\n".join([fortran_source.marker(path, 1), *lines, ""]), encoding="utf-8")
    command = [*toolchain.find_compiler("C"), *_C, f"-I{path.parent}", f"-I{header_folder()}"]
    errors = []
    for dialect in _c_dialects():
        try:
            toolchain.run(
                [*command, *dialect, *flags, "-c", copy, "-o", unit.object_file],
                f"{path} does not compile",
            )
        except BuildError as error:
            errors.append(error)
            continue
        preprocessed = toolchain.run([*command, *dialect, *flags, "-E", copy])
        unit.routines = c_signature.read_routines(preprocessed)
        unit.files = [path, *_headers_in(preprocessed)]
        return unit
    raise errors[1] if "implicit" in str(errors[0]).split("The command")[0] else errors[0]


def _fortran_forms(
    path: Path, copy: Path, flags: list[str], unit: Unit
) -> list[fortran_source.Form]:
    folders = [Path(flag[2:]).absolute() for flag in flags if flag.startswith("-I")]
    fixed = path.suffix.lower() in fortran_source.FIXED_SUFFIXES and "-ffree-form" not in flags
    lines = list(fortran_source.flatten(path, [path.parent, *folders], unit.files))
    unit.files += [
        module for folder in [path.parent, *folders] for module in sorted(folder.glob("*.mod"))
    ]
    if fortran_source.needs_preprocessor(lines) or any(f.startswith(("-D", "-cpp")) for f in flags):
        copy.write_text("\n".join([*fortran_source.without_comments(lines, fixed), ""]), "utf-8")
        command = [*toolchain.find_compiler("Fortran"), "-x", "f95-cpp-input", "-cpp", "-E"]
        text = toolchain.run(
            [*command, f"-I{path.parent}", *flags, copy], f"{path} does not compile"
        )
        unit.files += _headers_in(text)
        lines = [re.sub(r'^(# \d+ ".*")[ \d]*$', r"\1", line) for line in text.split("\n")]
    if any(flag.startswith("-ffixed-line-length") for flag in flags):
        return [fortran_source.Form("\n".join(lines), fortran_source.FIXED_FLAGS)]
    return fortran_source.forms(lines, fixed)


def compile_fortran(path: Path, stem: Path, flags: list[str], thread_safe: bool) -> Unit:
    copy, unit = stem.with_suffix(".f"), Unit(stem.with_suffix(".o"))
    compiler = toolchain.find_compiler("Fortran")
    errors = []
    for form in _fortran_forms(path, copy, flags, unit):
        fresh = (
            thread_safe or "-fopenmp" in flags or fortran_source.relies_on_fresh_locals(form.text)
        )
        locals_flag = ["-frecursive"] if thread_safe else [] if fresh else ["-fno-automatic"]
        command = [*compiler, "-x", "f95", *_FORTRAN, *form.flags, *locals_flag]
        command += [f"-J{stem.parent}", f"-I{stem.parent}", f"-I{path.parent}", *flags, "-nocpp"]
        copy.write_text(form.text + "\n", encoding="utf-8")
        try:
            dump = toolchain.run(
                [*command, fortran_signature.DUMP_FLAG, "-c", copy, "-o", unit.object_file],
                f"{path} does not compile",
            )
        except BuildError as error:
            errors.append(error)
            continue
        unit.routines = fortran_signature.read_routines(dump)
        unit.intrinsics = fortran_signature.intrinsics_called(dump)
        unit.warnings = [f"{path.name}: {form.warning}"] if form.warning else []
        return unit
    raise errors[0]
