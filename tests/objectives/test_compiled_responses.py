"""Compiled objectives that fill an array of responses."""

import pickle

import numpy as np
import pytest
from support import FORTRAN, command_json, fortran, write

import cga

LINE = "x(1) + x(2)*[1, 2, 3] - [1, 3, 2]"
IN_C = "for (int i = 0; i < 3; i++) r[i] = x[0] + x[1] * (i + 1) - (i ? 4 - i : 1);"

# The residuals of a line through (1, 1), (2, 3) and (3, 2), which is best as 1 + t / 2.
FORMS = {
    "ours": ("f.f90", f"subroutine f(n, x, fx, m, g)\nreal(8) x(n), fx, g(m)\ng = {LINE}\nend"),
    "minpack": (
        "f.f90",
        f"subroutine fcn(m, n, x, r, iflag)\nreal(8) x(*), r(*)\n"
        f"if (iflag == 1) r(:m) = {LINE}\nend",
    ),
    "with a jacobian": (
        "f.f90",
        "subroutine fcn(m, n, x, r, fjac, ldfjac, iflag)\nreal(8) x(n), r(m), fjac(ldfjac, n)\n"
        f"r = {LINE}\nfjac = 1\nend",
    ),
    "assumed shapes": (
        "f.f90",
        "module m\ncontains\npure subroutine model(r, x)\nreal(16), intent(out) :: r(:)\n"
        f"real(16), intent(in) :: x(:)\nr = {LINE}\nend subroutine\nend",
    ),
    "ours in C": (
        "f.c",
        f"double f(int n, const double *x, int m, double *r, void *d) {{ {IN_C} return 0; }}",
    ),
    "cminpack": (
        "f.c",
        "int fcn(void *p, int m, int n, const double *x, double *r, int iflag) "
        f"{{ {IN_C} return 0; }}",
    ),
}


@pytest.mark.parametrize(
    ("name", "text"),
    [pytest.param(*f, id=key, marks=[fortran] * (f[0] != "f.c")) for key, f in FORMS.items()],
)
def test_a_line_is_fitted(name, text):
    objective = cga.load(write(name, text), responses=3)
    assert pickle.loads(pickle.dumps(objective))([1, 2]).tolist() == [2, 2, 5]
    result = cga.minimize(objective, [(-5, 5)] * 2, goal="squares", max_evals=400, seed=1)
    assert [result.fun, *result.x] == pytest.approx([1.5, 1, 0.5], abs=1e-4)
    assert result.responses == pytest.approx([0.5, -1, 0.5], abs=1e-4)


@fortran
def test_a_negative_flag_fails_the_candidate_in_a_worker():
    text = FORMS["minpack"][1].replace("\nend", "\nif (x(1) < 0) iflag = -1\nend")
    objective = cga.load(write("f.f90", text), responses=3)
    result = cga.minimize(objective, [(-5, 5)] * 2, "random", max_evals=30, seed=1, workers=2)
    assert result.failures == np.sum(result.evaluations.x[:, 0] < 0) > 0
    assert result.fun == pytest.approx(np.sum(objective(result.x) ** 2))


@fortran
@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FORMS["minpack"][1], {}, "say how many, with responses"),
        (FORMS["ours"][1], {"responses": 3}, "needs a goal"),
        (FORMS["ours"][1], {"responses": 3, "constraints": 1}, "either"),
        ("function func(x)\nreal x(2)\nfunc = 0\nend", {"responses": 3}, "no arguments for resp"),
        ("subroutine f(x, r)\nreal x(2), r(9)\nr = 0\nend", {"responses": 3}, "declares 9"),
        ("subroutine f(n, x, r, iflag)\nreal x(n), r(n)\nr = x\nend", {"responses": 3}, "its 2"),
    ],
)
def test_counts_that_do_not_fit_are_refused(text, options, message):
    with pytest.raises(cga.InputError, match=message):
        cga.minimize(cga.load(write("f.f90", text), **options), [(0, 1)] * 2)


@fortran
def test_the_examples_with_responses_describe_the_same_antennas():
    def both(plain, with_responses, library, x, **options):
        value = cga.load(FORTRAN / plain, FORTRAN / library)(x)
        return value, cga.load(FORTRAN / with_responses, FORTRAN / library, **options)(x)

    files = ("array_amplitudes.f", "array_responses.f", "side_lobes.f")
    level, pattern = both(*files, np.linspace(1, 0.3, 10), responses=600)
    assert 20 * np.log10(abs(pattern).max()) == pytest.approx(level, abs=0.01)
    x = [0.5, 0.47, 0.44, 0.44, 0.44, 0.44, *[0.2] * 5]
    merit, (r, reactance, field, boom) = both(
        "yagi.f", "yagi_responses.f", "yagi_moments.f", x, responses=4
    )
    echo = abs((complex(r, reactance) - 50) / (complex(r, reactance) + 50))
    charge = 5 * max(np.log((1 + echo) / (1 - echo) / 1.5), 0)
    assert (20 * np.log10(field) - charge, boom) == pytest.approx((merit, 1), abs=1e-3)


@fortran
def test_the_examples_with_responses_need_few_evaluations():
    array = command_json("run", FORTRAN / "array_responses.toml")
    assert array["nfev"] <= 100 and array["fun"] == pytest.approx(-33.230, abs=0.02)
    yagi = command_json("run", FORTRAN / "yagi_responses.toml")
    assert yagi["nfev"] <= 200 and yagi["feasible"] and yagi["fun"] > 11.5
