import inspect
import math
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize
from support import BOX, Recording, bowl, outcome

import cga


def test_the_crc_defaults_are_the_reports():
    assert cga.RealGA() == cga.RealGA(
        population=100,
        replace=50,
        generations=100,
        selection=cga.selection.LinearRanking(pressure=1.31),
        crossover=cga.crossover.Combined(probability=0.7),
        mutation=cga.mutation.NonUniform(probability=0.01),
        penalty=None,
    )
    result = cga.minimize(bowl, BOX, method="crc", seed=1)
    assert (result.nfev, result.nit) == (5100, 100)


def test_a_budget_sets_the_generations_unless_they_are_given():
    by_budget = cga.minimize(bowl, BOX, "crc", seed=1, max_evals=10_100)
    assert outcome(by_budget) == outcome(
        cga.minimize(bowl, BOX, cga.RealGA(generations=200), seed=1)
    )
    assert cga.minimize(bowl, BOX, cga.RealGA(generations=3), max_evals=10_100).nfev == 250


def test_the_old_limits_are_lifted():
    method = cga.RealGA(population=1001, replace=999, generations=2)
    assert cga.minimize(bowl, [(0, 1)] * 151, method).nfev == 1001 + 2 * 999


def test_stopping_rules():
    reached = cga.minimize(bowl, BOX, "crc", seed=1, target=1e-2)
    assert reached.history[-1] <= 1e-2 < reached.history[-2] and "target" in reached.message
    assert cga.maximize(bowl, BOX, "crc", seed=1, target=30).history[-1] >= 30
    assert cga.minimize(lambda x: 1, BOX, "crc", stall=7).nit == 7
    timed = cga.minimize(bowl, BOX, max_time=0.05)
    assert timed.success and "time" in timed.message


def test_a_drawn_seed_repeats_the_run_and_runs_differ():
    study = cga.study(bowl, BOX, "crc", runs=3, max_evals=300)
    assert outcome(study[0]) == outcome(
        cga.minimize(bowl, BOX, "crc", max_evals=300, seed=study.seed)
    )
    following = cga.minimize(bowl, BOX, "crc", max_evals=300, seed=study.seed + 1)
    assert len({result.fun for result in [*study, following]}) == 4
    assert study.best.fun == min(result.fun for result in study)


@pytest.mark.parametrize("kind", [int, np.float32, np.int8, np.array, np.atleast_1d, Fraction])
def test_any_single_number_is_a_value(kind):
    assert cga.minimize(lambda x: kind(3), BOX, max_evals=30).fun == 3


@pytest.mark.parametrize(
    ("value", "named"),
    [(None, "None"), (np.zeros(2), r"shape \(2,\)"), ("1", "str"), (1j, "complex")],
)
def test_anything_else_is_named_even_when_errors_are_skipped(value, named):
    with pytest.raises(TypeError, match=named):
        cga.minimize(lambda x: value, BOX, on_error="skip")


def test_vectorised_objectives_and_args():
    def rows(points, centre):
        return ((points - centre) ** 2).sum(axis=1)

    result = cga.minimize(rows, BOX, args=(0.4,), vectorized=True, seed=1, max_evals=500)
    assert outcome(result) == outcome(cga.minimize(bowl, BOX, seed=1, max_evals=500))
    with pytest.raises(TypeError, match="expected 100 .*shape \\(3,\\)"):
        cga.minimize(lambda points: points.sum(axis=0), BOX, "crc", vectorized=True)
    limited = cga.minimize(
        rows, BOX, args=0.4, vectorized=True, constraints=lambda p: 1 - p[:, 0], seed=1
    )
    assert limited.fun == pytest.approx(0.36)


def test_an_objective_that_cannot_be_pickled_works():
    lock = threading.Lock()
    for workers in (1, 2):
        assert (
            cga.minimize(lambda x: bowl(x) + lock.locked(), BOX, workers=workers, max_evals=300).fun
            < 1e-9
        )


def test_with_a_penalty_children_leave_the_box_but_the_result_does_not():
    def furthest(weight):
        objective = Recording(lambda x: -x[0])
        result = cga.minimize(objective, [(0, 1)] * 2, cga.RealGA(penalty=weight), seed=1)
        assert 0.95 < result.x[0] <= 1 and result.fun == -result.x[0]
        return max(x[0] for x in objective.points)

    assert furthest(None) == 1 < furthest(10) < 2 < furthest(0.1)


def test_whole_numbers_are_equally_likely_at_the_start():
    objective = Recording()
    cga.minimize(
        objective,
        [(0.5, 3.5), (0, 1)],
        cga.RealGA(9000),
        integrality=[1, 0],
        max_evals=9000,
        seed=1,
    )
    values, counts = np.unique(np.array(objective.points)[:, 0], return_counts=True)
    assert values.tolist() == [1, 2, 3] and abs(counts - 3000).max() < 4 * math.sqrt(2000)


def test_a_box_with_nothing_free_costs_one_evaluation():
    result = cga.minimize(bowl, [(1, 1), (2, 2)])
    assert (result.x.tolist(), result.nfev, result.success) == ([1, 2], 1, True)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cga.minimize(bowl, BOX, max_eval=5), "did you mean 'max_evals'"),
        (lambda: cga.minimize(bowl, BOX, "cma"), "did you mean 'cmaes'"),
        (lambda: cga.minimize(bowl, [0, 1]), "pair"),
        (lambda: cga.minimize(bowl, BOX, seed=-1), "seed"),
        (lambda: cga.minimize(3, BOX), "must be a function"),
        (lambda: cga.minimize(bowl, [(0.2, 0.8)], integrality=True), "no whole number"),
        (lambda: cga.minimize(bowl, BOX, constraints=lambda x: x[0] > 0), "at or below 0"),
        (lambda: cga.minimize(bowl, [(0, 1)] * 10_000, cga.RealGA(10**9)), "GB of memory"),
        (lambda: cga.RealGA(population=10, replace=11), "replace.*10; got 11"),
        (lambda: cga.selection.LinearRanking(3), "from 1 to 2; got 3"),
        (lambda: cga.RealGA(mutation="bit-flip"), "works on bits.*real genes"),
        (lambda: cga.BinaryGA(crossover="heuristic"), "works on real genes.*bits"),
        (lambda: cga.Parasites(ga="crc"), "made of bits"),
        (lambda: cga.FUSS(bits=8, mutation="adaptive"), "mean fitness"),
        (lambda: cga.RealGA(selection=cga.mutation.Reset()), "expected a selection"),
        (lambda: cga.minimize(bowl, BOX, cga.Islands(["crc", "binary"])), "same genes"),
        (lambda: cga.Optimizer(BOX).tell([1]), "ask"),
    ],
)
def test_errors_name_the_cause(make, message):
    with pytest.raises(cga.CgaError, match=message):
        make()


def test_scipy_objects():
    bounds = optimize.Bounds([-2, -2], [2, 2])
    circle = optimize.NonlinearConstraint(lambda x: x @ x, 1, 1)
    result = cga.minimize(lambda x: x[0] + x[1], bounds, constraints=circle, seed=1)
    assert result.feasible and result.fun == pytest.approx(-math.sqrt(2), abs=1e-4)
    band = optimize.LinearConstraint([[1, 1]], 2, 3)
    assert cga.minimize(bowl, bounds, constraints=[band], seed=1).x == pytest.approx(
        [1, 1], abs=1e-6
    )


def test_as_a_method_of_scipy():
    seen = []
    result = optimize.minimize(
        lambda x, shift: optimize.rosen(x - shift),
        [0, 0],
        args=(1,),
        method=cga.minimize,
        bounds=[(-3, 3)] * 2,
        constraints={"type": "ineq", "fun": lambda x: 1.5 - x[0]},
        callback=lambda x: seen.append(x.shape),
        options={"seed": 1, "maxfev": 1000},
    )
    assert isinstance(result, optimize.OptimizeResult) and result.nfev == 1000 and seen[0] == (2,)
    assert result.x == pytest.approx([1.5, 1.25], abs=1e-4)


def test_help_shows_every_keyword():
    for name in inspect.signature(cga.study).parameters:
        assert f"{name}:" in cga.study.__doc__


def test_importing_and_help_load_nothing_heavy():
    script = "import sys, cga._app.main; print({'numpy', 'rich', 'sqlite3'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
