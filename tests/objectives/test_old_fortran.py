"""Old sources must give the right value as they are."""

import sys
from pathlib import Path

import pytest
from support import command, every_encoding, fortran, source, write

import cga

pytestmark = fortran

HEAD, END = "      REAL FUNCTION FUNC(V)\n      REAL V(0:1)\n", "      END\n"


def numbered(text):
    return "".join(f"{line:<72}FUN{10 * n:05}\n" for n, line in enumerate(text.splitlines(), 1))


QUIRKS = {
    "mismatched arguments": HEAD
    + "      DOUBLE PRECISION W(2)\n      CALL S(W, FUNC)\n      CALL S(I, FUNC)\n"
    + END
    + "      SUBROUTINE S(A, F)\n      F = 7\n"
    + END,
    "DEC extensions": HEAD
    + (
        "D     FUNC = 1/0.\n      A$B = INT(X'05')\n      IF (A$B .LT. 0) TYPE *, A$B\n"
        "      FUNC = A$B + V(1)\n"
    )
    + END,
    "tabs": HEAD + "\tFUNC = 5\n\t1 + V(1)\n10\tCONTINUE\n" + END,
    "code past column 72": HEAD + f"{'      FUNC = V(1)':<72} + 5\n" + END,
    "a number across column 72": HEAD + f"{'      FUNC = V(1) + 0.005':>72}E3\n" + END,
    "sequence numbers": numbered(HEAD + "      FUNC = V(1) + 5\n" + END),
    "one sequence number": HEAD + f"{'      FUNC = V(1) + 5':<72}00000030\n" + END,
    "sequence numbers and a long line": numbered(HEAD)
    + f"{'      FUNC = V(1)':<78} + 5\n"
    + numbered(END),
    "a local that persists": HEAD
    + "      CALL KEEP(1, V(1), A)\n      CALL WIPE(A)\n      CALL KEEP(0, 0., FUNC)\n"
    + END
    + "      SUBROUTINE KEEP(I, X, Y)\n      IF (I .EQ. 1) HELD = X + 5\n      Y = HELD\n"
    + END
    + "      SUBROUTINE WIPE(X)\n      X = 0\n"
    + END,
    "A(1) in COMMON": HEAD
    + (
        "      COMMON /B/ A(7)\n      DO 1 I = 1, 7\n    1 A(I) = V(1)/2\n"
        "      FUNC = TOTAL(NINT(V(1)) + 5)\n"
    )
    + END
    + (
        "      FUNCTION TOTAL(N)\n      COMMON /B/ A(1)\n      TOTAL = 0\n      DO 1 I = 1, N\n"
        "    1 TOTAL = TOTAL + A(I)\n"
    )
    + END,
    "comments that upset a preprocessor": HEAD
    + "C     see /* here\n      FUNC = V(1)\nC     and C:\\\n      FUNC = FUNC + 5\nC     */\n"
    + END,
    "directives and such comments": "#define FIVE 5\n"
    + HEAD
    + "C     see /* here \\\n      FUNC = V(1) + FIVE ! it's /* so\n"
    + END,
    "free form by a fixed name": (
        "real function func(v)\nreal :: v(0:1)\nfunc = v(1) + &\n 5\nend\n"
    ),
    "an allocatable local": HEAD
    + "      REAL, ALLOCATABLE :: W(:)\n      ALLOCATE(W(5))\n      FUNC = V(1) + SIZE(W)\n"
    + END,
    "a routine named like the C library's": HEAD
    + "      FUNC = STEP(V(1))\n"
    + END
    + "      FUNCTION STEP(X)\n      STEP = X + 5\n"
    + END,
    "a main program": "      PROGRAM OLD\n      STOP\n"
    + END
    + HEAD
    + "      FUNC = V(1) + 5\n"
    + END,
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_quirks(quirk):
    objective = cga.load(write("old.f", QUIRKS[quirk]))
    assert [objective([2]), objective([2])] == [7, 7]


@pytest.mark.parametrize("suffix", [".F", ".FOR", ".For", ".f77"])
def test_suffixes(suffix):
    assert cga.load(write(f"OLD{suffix}", QUIRKS["comments that upset a preprocessor"]))([2]) == 7


@every_encoding
def test_encodings(encode):
    Path("old.f").write_bytes(encode("C     Écrit à Ottawa\n" + QUIRKS["sequence numbers"]))
    Path("old.c").write_bytes(
        encode("/* Écrit à Ottawa */\n// x\nfloat func_(float *v) { return v[1] + 5; }\n")
    )
    assert cga.load("old.f")([2]) == cga.load("old.c")([2]) == 7


def test_notes_past_column_72_are_dropped_with_a_warning():
    with pytest.warns(cga.CgaWarning, match="column 72"):
        assert (
            cga.load(
                write("old.f", HEAD + f"{'      FUNC = V(1) + 5':<72}(see Smith, p. 3\n" + END)
            )([2])
            == 7
        )


def test_a_routine_that_an_intrinsic_hides_is_warned_of():
    text = (
        HEAD
        + "%s      FUNC = BESJ0(V(1))\n"
        + END
        + "      FUNCTION BESJ0(X)\n      BESJ0 = 7\n"
        + END
    )
    for _ in range(2):  # from the cache too
        with pytest.warns(cga.CgaWarning, match="EXTERNAL BESJ0"):
            cga.load(write("old.f", text % ""))
    assert cga.load(write("old.f", text % "      EXTERNAL BESJ0\n"))([2]) == 7


def test_includes_and_modules_are_part_of_the_cache_key():
    write(
        "main.f90", "real function func(v)\nuse helper\nreal v(0:1)\nfunc = v(1) + k + more()\nend"
    )
    source("other.f", "function other()\ninclude 'SIZE.INC'\nother = n\nend")
    for k, n, c in ((1, 10, 100), (2, 10, 100), (2, 20, 100), (2, 20, 200)):
        write(
            "helper.f90",
            (
                f"module helper\ninteger, parameter :: k = {k}\ncontains\nreal function more()\n"
                "more = other() + inc()\nend function\nend module"
            ),
        )
        Path("size.inc").write_bytes(f"      PARAMETER (N = {n})\r\n\x1a".encode())
        write("inc.c", f"int inc_(void) {{ return {c}; }}")
        assert cga.load("main.f90", "helper.f90", "other.f", "inc.c")([0]) == k + n + c


@pytest.mark.parametrize(
    "statement",
    ["STOP", "STOP 'NO MESH'", "STOP 3", "PAUSE", "CALL EXIT(0)", "CALL ABORT", "ERROR STOP"],
)
def test_stopping_never_ends_the_interpreter(statement):
    objective = cga.load(
        write("old.f", HEAD + f"      IF (V(1) .LT. 0) {statement}\n      FUNC = V(1)\n" + END)
    )
    word = statement.removeprefix("CALL ").replace("'", "")
    with pytest.raises(cga.EvaluationError) as caught:
        objective([-1])
    result = cga.minimize(objective, [(-1, 1)], "crc", seed=1)
    assert word in str(caught.value) and word in result.failed[0].cause
    assert 0 <= result.fun < 1e-3 and all(failure.x[0] < 0 for failure in result.failed)


def test_a_routine_starts_afresh_more_often_than_windows_has_slots_for_threads():
    text = HEAD + "      IF (V(1) .LT. 0) STOP\n      FUNC = V(1)\n" + END
    result = cga.minimize(write("old.f", text), [(-1, 1)], "random", max_evals=2400, seed=1)
    assert result.failures > 1088 and cga.load(write("new.f", text.replace("LT", "GT")))([-1]) == -1


@pytest.mark.parametrize(
    ("statement", "inside", "cause"),
    [
        ("WRITE(*,*) 'G', G(V(1))", "STOP 'NEGATIVE'", "executed STOP NEGATIVE"),
        ("WRITE(9,'(F9.3)') G(V(1))", "CALL EXIT(2)", "called EXIT(2)"),
        ("PRINT *, G(V(1))", "PRINT *, X", "used unit 6 inside"),
    ],
)
def test_stopping_in_the_middle_of_output(statement, inside, cause):
    text = HEAD + f"      {statement}\n      FUNC = V(1)\n" + END
    text += f"      FUNCTION G(X)\n      IF (X .LT. 0) {inside}\n      G = X\n" + END
    job = f"import cga; r = cga.minimize({str(write('old.f', text))!r}, [(-1, 1)], 'crc', seed=1)"
    report = "; import sys; print(r.fun < 1e-3, r.failed[0].cause, file=sys.stderr)"
    assert command("-c", job + report, program=sys.executable).stderr.startswith(f"True {cause}")
