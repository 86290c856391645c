"""Compiled code in the caller's own process that loops for ever, or ends that process."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import command, fortran, wait_for, write

ENDLESS = """
#include <stdio.h>
#include <unistd.h>
double f(int n, const double *x, void *data) {
    static int calls;
    if (++calls > 30)
        for (fclose(fopen("stuck", "w"));;) %s;
    return x[0];
}
"""


@pytest.mark.parametrize(
    ("waiting", "more"),
    [("", ""), ("sleep(1000)", ", output='o1'"), ("", ", constraints=lambda x: -1.0")],
)
def test_a_second_ctrl_c_abandons_an_endless_evaluation(waiting, more):
    write("f.c", ENDLESS % waiting)
    script = f"""
import cga
try:
    cga.minimize("f.c", [(0, 1)], "crc", seed=1{more})
except KeyboardInterrupt as error:
    print(error.cga_result.nfev, error.cga_result.failures, flush=True)
"""
    job = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True)
    try:
        wait_for(Path("stuck").exists)
        for _ in range(2):
            time.sleep(0.5)  # signals that are pending together count as one
            job.send_signal(signal.SIGINT)
        assert job.communicate(timeout=60)[0] == "30 0\n"
    finally:
        job.kill()


@fortran
@pytest.mark.parametrize("call", ["cga.minimize(f, [(0, 1)])", "cga.load(f)([1])"])
def test_a_stop_behind_a_python_function_is_not_taken_for_success(call):
    write("f.f90", "subroutine halt\nwrite(9, *) 'last words'\nstop\nend")
    command("-shared", "-fPIC", "f.f90", "-o", "f.so", program="gfortran")
    script = f"import cga, ctypes; f = lambda x: ctypes.CDLL('./f.so').halt_(); {call}"
    assert "isolate=True" in command("-c", script, program=sys.executable, status=1).stderr
    assert "last words" in Path("fort.9").read_text()
