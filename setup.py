"""Builds the C core and its Cython layer into one extension module."""

import shutil
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py


def files(folder: str, pattern: str) -> list[str]:
    return sorted(str(path) for path in Path(folder).rglob(pattern))


class BuildWithHeaders(build_py):
    """Ships the public headers, which users' operators are compiled against."""

    def run(self) -> None:
        super().run()
        target = Path(self.build_lib, "cga", "include")
        target.mkdir(parents=True, exist_ok=True)
        for header in Path("csrc").glob("*.h"):
            shutil.copy(header, target)


core = Extension(
    "cga._core",
    ["cga/_core.pyx", *files("csrc", "*.c")],
    depends=files("csrc", "*.h") + files("cga/_cython", "*.pxi"),
    include_dirs=["csrc", numpy.get_include()],
    define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
    # Fused multiply-adds would make results depend on the processor.
    extra_compile_args=[
        *("-std=gnu11", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"),
        "-fvisibility=hidden",
    ],
    libraries=["m"],
)

setup(ext_modules=cythonize([core], language_level=3), cmdclass={"build_py": BuildWithHeaders})
