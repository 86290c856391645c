"""Local variables last from call to call, except where that would change a correct program."""

import pytest
from support import command, fortran, source, write

import cga

pytestmark = [fortran, pytest.mark.filterwarnings("error")]

MIDPOINT = """
function midpoint(f, b) result(total)
  real(8) f, b, total, h, s
  external f
  h = b / 10
  s = 0
  do i = 1, 10
    s = s + f((i - 0.5d0) * h)
  end do
  total = s * h
end
"""
# The integral of x + y over [0, v] x [0, 1], which is 3 at v = 2.
INTEGRANDS = """
real(8) function inner(y)
  real(8) x0, y
  common /at/ x0
  inner = x0 + y
end
real(8) function outer(x)
  real(8) x, x0, midpoint, inner
  external inner
  common /at/ x0
  x0 = x
  outer = midpoint(inner, 1d0)
end
"""
DOUBLE_INTEGRAL = """
real(8) function func(v)
  real(8) v(0:1), midpoint, outer
  external outer
  func = midpoint(outer, v(1)) + kept(1, 4) - kept(1, 7) + kept(0, 0)
end
"""
KEPT = """
function kept(mode, &
    new)  ! the last value that it was given
  implicit integer (a-z)
  parameter (store = 1)
  dimension held(50)
  if (mode == store) held = new
  kept = held(50 - mode) * (1 - mode)
  call wipe(mode)
end
subroutine wipe(i)
  integer, volatile :: w(200)
  w = i
end
"""


@pytest.mark.parametrize("in_one_file", [True, False])
def test_a_routine_inside_its_own_integrand_beside_locals_that_last(in_one_file):
    parts = [MIDPOINT, INTEGRANDS, DOUBLE_INTEGRAL, KEPT]
    texts = ["".join(parts)] if in_one_file else parts
    files = [write(f"part{index}.f90", text) for index, text in enumerate(texts)]
    assert cga.load(files)([2]) == pytest.approx(10)


def test_a_procedure_that_is_handed_on():
    relay = "real(8) function midpoint(f, b)\nreal(8) f, b, rule\nexternal f\n"
    relay += "midpoint = rule(f, b)\nend\n" + MIDPOINT.replace("midpoint", "rule")
    path = write("f.f90", relay + INTEGRANDS + DOUBLE_INTEGRAL + KEPT)
    assert cga.load(path)([2]) == pytest.approx(10)


def test_nesting_that_only_c_can_see():
    text = """double midpoint_(double (*)(double *), double *), x0, one = 1;
        static double inner(double *y) { return x0 + *y; }
        static double outer(double *x) { x0 = *x; return midpoint_(inner, &one); }
        double f(int n, double *x) { return midpoint_(outer, x); }"""
    assert cga.load(write("f.c", text), write("rule.f90", MIDPOINT))([2]) == pytest.approx(3)


def test_routines_that_call_each_other_in_fixed_form():
    text = """
        FUNCTION FUNC(V)
        DIMENSION V(0:1)
        CALL KEEP(1, V(1))
        CALL DOWN(3, K)
        CALL KEEP(0, A)
        FUNC = K + A
        END
        SUBROUTINE DOWN(N, K)
        M = N*N
        K = 0
        IF (N .GT. 0) CALL AGAIN(N - 1, K)
        K = K + M
        END
        SUBROUTINE AGAIN(N, K)
        CALL DOWN(N, K)
        END
        SUBROUTINE KEEP(I, X)
        IMPLICIT REAL (A-H)
        IF (I .EQ. 1) HELD = X
        X = HELD
        END
        """
    assert cga.load(source("f.f", text))([2]) == 9 + 4 + 1 + 2


def test_modern_and_old_habits_in_one_file():
    text = """
module m
  type box
    integer :: count = 0
  end type
contains
  pure real function square(a)
    real, intent(in) :: a
    t = a - 1
    square = t * t
  end function
end module
function func(v)
  use m, only: box, square
  real v(0:1)
  real, allocatable :: work(:)
  type(box) b
  allocate(work(3))
  b%count = b%count + 1
  if (v(1) > 0) held = v(1)
  func = square(held) + b%count + kept(1, 7) + kept(0, 0)
end
"""
    objective = cga.load(write("f.f90", text + KEPT))
    assert [objective([4]), objective([-1])] == [17, 17]


def test_a_local_that_may_need_both_readings_is_warned_of():
    text = MIDPOINT.replace("h = b / 10", "if (b > 0) h = b / 10") + INTEGRANDS + DOUBLE_INTEGRAL
    with pytest.warns(cga.CgaWarning, match="MIDPOINT may be called while.*SAVE H"):
        cga.load(write("f.f90", text + KEPT))


def test_a_sum_without_a_start_is_warned_of():
    text = "function func(x)\nreal x(2)\ndo i = 1, 2\ns = s + x(i)\nend do\nfunc = sqrt(s)\nend"
    with pytest.warns(cga.CgaWarning, match="FUNC adds to S but never"):
        cga.load(write("f.f90", text))


def test_a_stale_module_file_is_not_used():
    module = "module m\ninteger, parameter :: k = {}\nend module"
    command("-c", write("m.f90", module.format(1)), program="gfortran")
    user = write("f.f90", "function func(x)\nuse m\nreal x(1)\nfunc = k\nend")
    assert cga.load(user)([0]) == 1
    assert cga.load(user, write("m.f90", module.format(2)))([0]) == 2
