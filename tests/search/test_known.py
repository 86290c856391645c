"""Points that were evaluated before a run."""

import math
import shutil

import numpy as np
import pytest
from support import BOX, FIXTURES, VALLEY_C, Recording, bowl, every_method, interrupted, outcome

import cga


@every_method
def test_only_the_best_known_point_is_evaluated_again(method):
    first = cga.minimize(bowl, BOX, method, seed=1, max_evals=300)
    objective = Recording()
    second = cga.minimize(objective, BOX, method, seed=1, max_evals=200, known=first.evaluations)
    earlier = {x.tobytes() for x in first.evaluations.x}
    assert {x.tobytes() for x in objective.points} & earlier == {first.x.tobytes()}
    assert second.nfev == len(second.evaluations) == 200 and second.known == 300
    assert second.fun <= first.fun


@pytest.mark.parametrize("method", ["auto", "cmaes", "de", "crc"])
def test_the_search_learns_from_known_points(method):
    bounds = [(-30, 30)] * 6
    known = cga.minimize(bowl, bounds, "cmaes", seed=1, max_evals=600).evaluations
    taught, untaught = (
        cga.minimize(bowl, bounds, method, seed=2, max_evals=150, known=given).evaluations
        for given in (known, None)
    )
    assert taught.fun[:110].min() < 10 * known.fun.min() < untaught.fun[:10].min() / 100


def test_every_form_of_known_points_gives_the_same_run():
    named = dict(zip("abc", BOX, strict=True))
    first = cga.minimize(bowl, named, seed=1, max_evals=60, output="o1")
    shuffled = {name.upper(): named[name] for name in "cab"}
    forms = [first, first.evaluations, "o1", (first.evaluations.x, first.evaluations.fun)]
    runs = [cga.minimize(bowl, named, seed=2, max_evals=40, known=form) for form in forms]
    assert all(outcome(run) == outcome(runs[0]) for run in runs)
    by_name = cga.minimize(bowl, shuffled, max_evals=0, known=first.evaluations)
    assert by_name.x.tolist() == first.x[[2, 0, 1]].tolist() and by_name.nfev == 0


@pytest.mark.parametrize(
    ("bounds", "options"),
    [([(1, 2)], {}), ([(0, 2)], {"step": 1}), ([cga.Log(1, 2)], {})],
)
def test_a_known_point_that_the_variables_do_not_allow_is_never_the_result(bounds, options):
    result = cga.minimize(bowl, bounds, known=([[0.4]], [-5.0]), max_evals=40, seed=1, **options)
    assert result.fun == bowl(result.x) > 0


def test_known_points_of_another_fixed_value_are_left_out_with_a_warning():
    known = ([[0.4, 1.0], [0.5, 2.0]], [-5.0, bowl([0.5, 2.0])])
    with pytest.warns(cga.CgaWarning, match="1 of the 2 known points were left out"):
        result = cga.minimize(bowl, [(0, 1), (2, 2)], known=known, max_evals=0)
    assert result.x.tolist() == [0.5, 2.0]


def test_a_run_file_of_a_changed_objective_is_refused_unless_forced():
    cga.minimize(bowl, BOX, max_evals=20, output="o1")
    with pytest.raises(cga.InputError, match="has changed since o1"):
        cga.minimize(lambda x: bowl(x) + 1, BOX, known="o1")
    assert cga.minimize(lambda x: bowl(x) + 1, BOX, known="o1", force=True, max_evals=0).known == 20


def test_new_constraints_are_applied_to_known_points():
    first = cga.minimize(bowl, BOX, seed=1, max_evals=200, constraints=lambda x: x[0] - 3)
    result = cga.minimize(bowl, BOX, known=first, max_evals=0, constraints=lambda x: 1 - x[0])
    allowed = first.evaluations.x[:, 0] >= 1
    assert result.fun == first.evaluations.fun[allowed].min()


def test_a_chain_of_run_files_forgets_nothing_and_resumes():
    cga.minimize(bowl, BOX, "de", seed=1, max_evals=50, output="a")
    options = {"method": "de", "seed": 2, "max_evals": 400, "known": "a"}
    interrupted(bowl, BOX, output="b", **options)
    assert outcome(cga.resume("b", bowl).best) == outcome(cga.minimize(bowl, BOX, **options))
    assert cga.minimize(bowl, BOX, known="b", max_evals=1, output="b").known == 450


def test_a_run_file_of_release_1_gives_its_improvements():
    shutil.copy(FIXTURES / "version-1/crc.run", "o1")
    result = cga.minimize(cga.load(VALLEY_C), [(0, 5)] * 2, known="o1", force=True, max_evals=0)
    assert result.fun == min(run.history[-1] for run in cga.read("o1"))


@pytest.mark.parametrize(
    ("known", "message"),
    [
        (5, "known must be"),
        (([[1, 2]], [3]), "has 2 variables, but this run has x1, x2, x3"),
        (([[1, 2, 0]], [3, 4]), "a value for each of its 1 points"),
        (([[1, math.nan, 0]], [3]), "point 1 of known is not finite"),
        (([[1, 2, 0]], [3], [[0.5]]), "1 constraint values for each point, but this run needs 0"),
        ("nothing", "does not exist"),
    ],
)
def test_bad_known_points_are_refused(known, message):
    with pytest.raises(cga.InputError, match=message):
        cga.minimize(bowl, BOX, known=known)


def test_an_optimizer_takes_known_points():
    optimizer = cga.Optimizer(BOX, known=([[0.4] * 3], [0.0]), seed=1, max_evals=30)
    assert not (optimizer.ask() == 0.4).all(axis=1).any()
    np.testing.assert_array_equal(optimizer.result.x, [0.4] * 3)


def test_known_failures_that_close_off_designs_are_named():
    known = [[0], [1], [2]], [1, np.nan, 1]
    with pytest.warns(cga.CgaWarning, match="1 of the known points are failures"):
        cga.minimize(lambda x: abs(x[0] - 1), [(0, 2)], integrality=True, known=known)
