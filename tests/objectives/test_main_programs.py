"""Programs in C and Fortran that call the core."""

import pytest
from support import EXAMPLES, ROOT, command, fortran, write

import cga

MODULE = ROOT / "csrc/cga.f90"


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    folder = tmp_path_factory.mktemp("core")
    sources = sorted(ROOT.glob("csrc/*/*.c"))
    flags = ["-ffp-contract=off", f"-I{ROOT}/csrc", "-r"]
    command(*flags, *sources, "-o", folder / "core.o", program="cc")
    return folder / "core.o"


def valley(v):
    return 100 * (v[0] - v[1]) * (v[0] - v[1]) + (1 - v[1]) * (1 - v[1])


def test_a_c_program_uses_the_core_through_its_header_alone(core):
    main = EXAMPLES / "c/use_core.c"
    command("-ffp-contract=off", f"-I{ROOT}/csrc", main, core, "-lm", program="cc")
    value, _, *x = command(program="./a.out").stdout.split()
    expected = cga.minimize(valley, [(0, 5)] * 2, cga.RealGA(generations=200), seed=1)
    assert (float(value), list(map(float, x))) == (expected.fun, expected.x.tolist())


def printed_by(main, core):
    flags = ["-std=f2008", "-Wall", "-Werror", "-Wno-maybe-uninitialized", "-fcheck=all"]
    command(*flags, "-ffp-contract=off", MODULE, main, core, program="gfortran")
    return command(program="./a.out").stdout.splitlines()


@fortran
def test_the_fortran_example(core):
    lines = printed_by(EXAMPLES / "fortran/use_core.f90", core)
    found, fitted = ([float(word) for word in line.split()[1:]] for line in lines)
    expected = cga.minimize(valley, [(0, 5)] * 2, "crc", seed=1)
    assert found == [expected.fun, *expected.x]
    assert fitted == pytest.approx([0, 2.5, 1.3], abs=1e-4)


@fortran
def test_the_fortran_modules_options_and_errors(core):
    text = """
use cga
type(cga_search) :: s
double precision :: x(2), fx, violation, low(2) = 0, high(2) = 5
call cga_start(s, low, high, 'crc', 500, 7, x0=[1d0, 2d0], step=[1d0, 0d0], maximize=.true., &
               constraints=1, parameters=['population', 'replace   '], values=[20d0, 10d0])
do while (cga_next(s, x))
  call cga_answer(s, x(1) + 2*x(2), constraints=[x(1) + x(2) - 6])
end do
call cga_finish(s, x, fx, violation, n)
print '(4es25.16, i6)', fx, x, violation, n
call cga_start(s, high, low, stat=n)
print *, n, trim(s%message)
call cga_start(s, low, high, 'nonsense', stat=n)
print *, n, trim(s%message)
call cga_start(s, low, high(:1), stat=n)
print *, n, trim(s%message)
call cga_start(s, low, high)
call cga_answer(s, 1d0, stat=n)
print *, n, trim(s%message)
end
"""
    numbers, *errors = printed_by(write("main.f90", text), core)
    options = {"max_evals": 500, "seed": 7, "x0": [1, 2], "step": [1, 0]}
    method = cga.RealGA(population=20, replace=10)
    expected = cga.maximize(
        lambda x: x[0] + 2 * x[1],
        [(0, 5)] * 2,
        method,
        constraints=lambda x: x[0] + x[1] - 6,
        **options,
    )
    assert list(map(float, numbers.split())) == [expected.fun, *expected.x, 0, expected.nfev]
    causes = ["lower one first", "nonsense", "upper must have", "call cga_next"]
    for line, cause in zip(errors, causes, strict=True):
        assert line.split()[0] == "1" and cause in line
