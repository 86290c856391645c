"""Builds the C core and its Cython layer into one extension module."""

import os
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

# Fused multiply-adds would make results depend on the processor.
COMPILE = ["-std=gnu11", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
LINK = []
if sysconfig.get_platform().startswith("win"):
    # MinGW does not align the stack for AVX (GCC bug 54412), and its old printf has no %zu.
    COMPILE += ["-DMS_WIN64", "-D__USE_MINGW_ANSI_STDIO=1", "-Wa,-muse-unaligned-vector-move"]
    LINK += ["-static-libgcc", "-Wl,-Bstatic", "-lwinpthread", "-Wl,-Bdynamic"]
else:
    COMPILE += ["-fvisibility=hidden"]


def files(folder: str, pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path(folder).rglob(pattern))


class BuildWithHeaders(build_py):
    """Ships the public headers, which users' operators are compiled against."""

    def run(self) -> None:
        super().run()
        target = Path(self.build_lib, "cga", "include")
        target.mkdir(parents=True, exist_ok=True)
        for header in Path("csrc").glob("*.h"):
            shutil.copy(header, target)


class BuildWithGcc(build_ext):
    """The core uses GCC's vector extensions, which Microsoft's compiler lacks."""

    def run(self) -> None:
        if sys.platform == "win32":
            if not shutil.which("gcc"):
                raise SystemExit("Building cga needs MinGW's gcc on the PATH; see winlibs.com")
            self.compiler = "mingw32"
        super().run()

    def build_extensions(self) -> None:
        """setuptools would compile the files of one extension one after another."""
        compile_in_turn = self.compiler.compile

        def compile_on_every_core(sources: list[str], **options: object) -> list[str]:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda path: compile_in_turn([path], **options)[0], sources))

        self.compiler.compile = compile_on_every_core
        super().build_extensions()


core = Extension(
    "cga._core",
    ["cga/_core.pyx", *files("csrc", "*.c")],
    depends=files("csrc", "*.h") + files("cga/_cython", "*.pxi"),
    include_dirs=["csrc", numpy.get_include()],
    define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
    extra_compile_args=COMPILE,
    extra_link_args=LINK,
    libraries=["m"],
)

setup(
    ext_modules=cythonize([core], language_level=3),
    cmdclass={"build_py": BuildWithHeaders, "build_ext": BuildWithGcc},
)
