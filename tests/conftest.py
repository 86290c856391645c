import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from cga._processes.system import START_METHODS

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("CGA_FUZZ_ROUNDS", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

_LISTED = Path(__file__).with_name("platforms").joinpath("unix-only.txt").read_text().splitlines()
LEFT_OUT = tuple(line for line in _LISTED if os.name == "nt" and line.startswith("tests/"))
NO_COMPILER = re.compile(r"no (C|C\+\+|Fortran) compiler: ")
collect_ignore = [line.removeprefix("tests/") for line in LEFT_OUT if line.endswith(".py")]


def pytest_configure(config):
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["MPLBACKEND"] = "agg"
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would spin in every process
    # A background job ignores Ctrl-C, and the commands that the tests interrupt would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    config.addinivalue_line("markers", "needs(program): skipped where the program is missing")


def pytest_runtest_setup(item):
    if item.nodeid.startswith(LEFT_OUT):
        pytest.skip("it is written for Unix")
    for marker in item.iter_markers("needs"):
        if not shutil.which(marker.args[0]):
            pytest.skip(f"{marker.args[0]} is not installed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    is_windows_without_compiler = os.name == "nt" and not shutil.which("gcc")
    if report.failed and is_windows_without_compiler and NO_COMPILER.search(report.longreprtext):
        report.outcome, report.longrepr = "skipped", (*item.location[:2], "it needs a compiler")
    if report.skipped and os.environ.get("CGA_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["CGA_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=START_METHODS)
def start_method(request, monkeypatch):
    """Runs a test with each way of starting workers that this system has."""
    if request.param not in START_METHODS:
        pytest.skip(f"this system cannot {request.param}")
    monkeypatch.setenv("CGA_START_METHOD", request.param)
    return request.param
