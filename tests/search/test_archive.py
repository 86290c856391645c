"""Every evaluation is kept, and none is paid for twice."""

import math
import pickle
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint
from support import BOX, Recording, bowl, every_method

import cga


def patchy(x):
    return math.nan if x[2] > 0.8 else bowl(x)


def distinct(points):
    return len({x.tobytes() for x in points})


@every_method
def test_the_archive_has_every_call_in_order(method):
    objective = Recording(patchy)
    result = cga.minimize(
        objective, BOX, method, seed=1, max_evals=300, constraints=lambda x: x[:2]
    )
    evaluations = result.evaluations
    assert len(evaluations) == result.nfev and evaluations.number.tolist() == [*range(1, 301)]
    np.testing.assert_array_equal(evaluations.x, objective.points[:300])
    np.testing.assert_array_equal(evaluations.fun, [patchy(x) for x in evaluations.x])
    np.testing.assert_array_equal(evaluations.constraints, evaluations.x[:, :2])
    assert np.isnan(evaluations.fun).sum() == result.failures > 0
    assert result.constraints.tolist() == result.x[:2].tolist()


@pytest.mark.parametrize("options", [{"workers": 3}, {"isolate": True}, {"vectorized": True}])
def test_the_archive_is_the_same_however_it_was_evaluated(options):
    objective = (lambda rows: [patchy(x) for x in rows]) if "vectorized" in options else patchy
    plain = cga.maximize(patchy, BOX, seed=2, max_evals=400).evaluations
    cga.maximize(objective, BOX, seed=2, max_evals=400, output="o1", **options)
    stored = pickle.loads(pickle.dumps(cga.read("o1").best)).evaluations
    np.testing.assert_array_equal(stored.x, plain.x)
    np.testing.assert_array_equal(stored.fun, plain.fun)


@pytest.mark.parametrize("workers", [1, 2])
def test_each_evaluation_has_its_own_seconds(workers):
    def objective(x):
        time.sleep(0.03 * (x[0] > 2))
        return bowl(x)

    before = time.time()
    result = cga.minimize(objective, BOX, "random", seed=1, max_evals=16, workers=workers)
    evaluations = result.evaluations
    is_slow = evaluations.x[:, 0] > 2
    assert is_slow.any() and (evaluations.seconds[is_slow] >= 0.03).all()
    assert np.median(evaluations.seconds[~is_slow]) < 0.01
    assert ((before < evaluations.ended) & (evaluations.ended <= time.time())).all()


@pytest.mark.parametrize(("archive", "kept"), [(120, 120), (False, 0)])
def test_a_full_archive_says_so_and_changes_no_result_of_a_papers_method(archive, kept):
    whole = cga.minimize(bowl, BOX, "crc", seed=1, max_evals=500)
    cga.minimize(bowl, BOX, "crc", seed=1, max_evals=500, archive=archive, output="o1")
    result = cga.read("o1").best
    with pytest.warns(cga.CgaWarning, match=f"{kept} of run 1's 500 evaluations were kept"):
        np.testing.assert_array_equal(result.evaluations.x, whole.evaluations.x[:kept])
    assert result.x.tolist() == whole.x.tolist()


@pytest.mark.parametrize("method", ["auto", "cmaes", "de", "crc"])
def test_no_point_is_paid_for_twice(method):
    objective = Recording(lambda x: x[0] + x[1])  # its optimum is a corner, where repeats abound
    options = {"repeats": False} if method == "crc" else {}
    cga.minimize(objective, [(0, 1)] * 2, method, seed=1, max_evals=300, **options)
    assert len(objective.points) - distinct(objective.points) <= 2  # the tests for noise


def test_the_papers_methods_repeat_points_unless_told_not_to():
    objective = Recording(lambda x: x[0] + x[1])
    cga.minimize(objective, [(0, 1)] * 2, "crc", seed=1, max_evals=600)
    assert distinct(objective.points) < 590


def test_a_logarithmic_variable_is_searched_evenly_over_its_decades():
    result = cga.minimize(bowl, [cga.Log(1e-12, 1e-6)], "random", seed=1, max_evals=3000)
    counts = np.histogram(np.log10(result.evaluations.x), bins=6, range=(-12, -6))[0]
    assert counts.sum() == 3000 and abs(counts - 500).max() < 4 * math.sqrt(500)


def test_scaled_variables_reach_their_optimum_and_resume():
    def objective(x):
        return math.log(x[1] / 3.3e-9) ** 2 + (x[0] - 0.2) ** 2 + abs(x[2] - 1.1)

    bounds = {"gap": (0.1, 0.4), "c": cga.Log(1e-12, 1e-6), "wire": cga.Choice([1.6, 0.8, 1.0])}
    cga.minimize(objective, bounds, seed=1, max_evals=30, x0=[0.3, 4.7e-8, 1.6], output="o1")
    result = cga.resume("o1", objective, max_evals=600).best
    assert result.evaluations.x[0].tolist() == [0.3, 4.7e-8, 1.6]
    assert set(result.evaluations.x[:, 2]) == {0.8, 1.0, 1.6}
    assert result.x == pytest.approx([0.2, 3.3e-9, 1.0], rel=1e-3)


@settings(max_examples=25)
@given(
    st.floats(1e-200, 1e100),
    st.floats(1, 1e50),
    st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=6),
    st.sampled_from(["auto", "crc", "binary", "de"]),
)
def test_the_objective_sees_only_values_that_the_scales_allow(low, ratio, choices, method):
    bounds = [cga.Log(low, low * ratio), cga.Choice(choices)]
    x = cga.minimize(lambda x: -x[0], bounds, method, seed=1, max_evals=150).evaluations.x
    assert ((low <= x[:, 0]) & (x[:, 0] <= low * ratio)).all() and set(x[:, 1]) <= set(choices)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cga.Log(0, 1), "above 0"),
        (lambda: cga.Log(2, 1), "lower one first"),
        (lambda: cga.Choice([]), "list of 1 to"),
        (lambda: cga.Choice(["copper", "steel"]), "list their indices"),
        (lambda: cga.Choice([1, math.nan]), "finite"),
        (lambda: cga.minimize(bowl, [cga.Choice([1, 3])], x0=[2]), "not among its choices"),
        (lambda: cga.minimize(bowl, [cga.Log(1, 9)], integrality=True), "no step or integrality"),
    ],
)
def test_bad_scales_are_refused(make, message):
    with pytest.raises(cga.InputError, match=message):
        make()


def shares(x):
    return float(((x - 0.2) ** 2).sum()) if x.sum() <= 1 else math.nan


@pytest.mark.parametrize("method", ["auto", "cmaes", "de"])
@pytest.mark.parametrize("keep_feasible", [False, True])
def test_shares_that_add_up_to_one_where_the_objective_fails_outside(method, keep_feasible):
    """The optimum is an eighth each, and one point in 40,320 of the box is feasible."""
    objective = Recording(shares)
    budget = 1500 if keep_feasible else 6000
    total = LinearConstraint(np.ones(8), ub=1, keep_feasible=keep_feasible)
    result = cga.minimize(
        objective, [(0, 1)] * 8, method, constraints=total, seed=1, max_evals=budget
    )
    assert result.success and result.fun == pytest.approx(8 * 0.075**2, rel=0.05)
    if keep_feasible:
        assert result.failures == 0 and result.rejected > 0
        assert result.nfev == len(objective.points) == budget


def test_a_violation_guides_the_search_past_an_objective_that_raises():
    def objective(x):
        return math.sqrt(1 - x.sum()) + bowl(x)

    options = {"constraints": lambda x: x.sum() - 1, "on_error": "skip", "max_evals": 1500}
    assert cga.minimize(objective, [(0, 1)] * 8, seed=1, **options).success


def test_cheap_constraints_that_nothing_meets_end_the_search():
    objective = Recording()
    options = {"constraints": lambda x: 1.0, "keep_feasible": True}
    result = cga.minimize(objective, BOX, cga.RandomSearch(generations=3), **options)
    assert not objective.points and not result.success and "broke a constraint" in result.message


def test_an_error_in_a_cheap_constraint_reaches_the_caller():
    def constraint(x):
        return -1 / int(x[0] < 3)

    with pytest.raises(ZeroDivisionError):
        cga.minimize(bowl, BOX, constraints=constraint, keep_feasible=True, seed=1)
