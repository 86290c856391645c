"""Building the user's code by the routes that do not go through cga."""

import importlib.util
import itertools
import os
import shutil
import sys
import sysconfig
from functools import cache
from pathlib import Path

import numpy as np
import numpy.f2py
import pytest
from support import command

_IN_MINGW = {"cc": "gcc", "c++": "g++"}
_numbers = itertools.count()


def compiler_for(path):
    variable, usual = {".c": ("CC", "cc"), ".cpp": ("CXX", "c++")}.get(
        Path(path).suffix, ("FC", "gfortran")
    )
    compiler = os.environ.get(variable, _IN_MINGW.get(usual, usual) if os.name == "nt" else usual)
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    return compiler


def shared_library(path, *flags):
    library = Path(path).with_suffix(".so")
    command("-shared", "-fPIC", path, *flags, "-o", library, program=compiler_for(path))
    return library


def _compile_for_python(source, target):
    headers = [sysconfig.get_path("include"), np.get_include(), numpy.f2py.get_include()]
    words = ["-w", "-fPIC", *(f"-I{each}" for each in headers), "-c", source, "-o", target]
    command(*words, program=compiler_for("f.c"))
    return target


@cache
def _f2pys_own_object():
    source = Path(numpy.f2py.get_include(), "fortranobject.c")
    return _compile_for_python(source, Path(os.environ["CGA_CACHE"], "fortranobject.o"))


def f2py_file(path, name=None):
    """What `f2py -c` makes, in a fifth of the time."""
    name, path = name or f"module{os.getpid()}x{next(_numbers)}", Path(path).absolute()
    folder = path.parent / f"building{next(_numbers)}"
    folder.mkdir()
    command("-m", "numpy.f2py", "-m", name, "--lower", path, program=sys.executable, cwd=folder)
    objects = [_f2pys_own_object(), _compile_for_python(*folder.glob("*.c"), folder / "module.o")]
    target = path.with_name(name + sysconfig.get_config_var("EXT_SUFFIX"))
    words = ["-w", "-shared", "-fPIC", path, *folder.glob("*.f*"), *objects, "-o", target]
    command(*words, program=compiler_for(path), cwd=folder)
    return target


def imported(file):
    name = file.name.split(".")[0]
    sys.modules[name] = importlib.util.module_from_spec(
        importlib.util.spec_from_file_location(name, file)
    )
    return sys.modules[name]
