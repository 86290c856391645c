"""`auto` finds a narrow deep basin at the box's edge, past a wide shallow one in its middle."""

import itertools
from contextlib import suppress

import numpy as np
import pytest

import cga

BOX, DEEP, SEEDS = [(0, 1)] * 3, np.array([0.85, 0.15, 0.8]), range(5)


def wells(x):
    return -np.exp(-8 * ((x - 0.45) ** 2).sum()) - 1.5 * np.exp(-20 * ((x - DEEP) ** 2).sum())


def finds(function=wells, max_evals=150, **options):
    results = [cga.minimize(function, BOX, max_evals=max_evals, seed=s, **options) for s in SEEDS]
    return sum(np.abs(result.x - DEEP).max() < 0.06 and result.feasible for result in results)


def test_the_deep_basin_is_found_in_25_evaluations_a_variable():
    assert finds(max_evals=75) >= 4


@pytest.mark.parametrize(
    "options",
    [
        {"x0": [0.45] * 3},
        {"step": 0.05},
        {"constraints": lambda x: x[0] - 0.83},
        {"function": lambda x: np.nan if x[1] > 0.7 else wells(x)},
        {"function": lambda x: 1e10 if x[1] > 0.7 else wells(x)},
        {"function": lambda x: np.array([wells(x), x[1] - 2]), "goal": "worst"},
    ],
    ids=["start", "steps", "constraint", "failures", "penalty", "responses"],
)
def test_it_is_found_in_every_kind_of_job(options):
    assert finds(**options) >= 4


def test_it_is_found_in_parallel():
    def search(seed):
        optimizer = cga.Optimizer(BOX, parallel=8, max_evals=200, seed=seed)
        while len(points := optimizer.ask()):
            optimizer.tell([wells(x) for x in points])
        return np.abs(optimizer.result.x - DEEP).max() < 0.06

    assert sum(map(search, SEEDS)) >= 4


def test_the_winner_is_polished_at_the_end():
    def bowls(x):
        return min(((x - 0.45) ** 2).sum() + 0.05, 2 * ((x - DEEP) ** 2).sum())

    values = [cga.minimize(bowls, BOX, max_evals=150, seed=seed).fun for seed in SEEDS]
    assert np.median(values) < 1e-10


def test_a_narrow_bowl_is_not_surveyed_before_it_is_polished():
    centre, weights = np.linspace(0.2, 0.7, 6), np.logspace(0, 4, 6)
    result = cga.minimize(
        lambda x: weights @ (x - centre) ** 2, [(0, 1)] * 6, max_evals=300, target=1e-9, seed=1
    )
    assert result.nfev < 150


@pytest.mark.parametrize(("n", "seed"), [(6, 2), (10, 3)])
def test_one_poor_round_does_not_end_a_parallel_opening(n, seed):
    search = cga.Optimizer([(-3, 4)] * n, parallel=16, max_evals=480, constraints=1, seed=seed)
    for _ in range(12):
        x = search.ask()
        values = (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2).sum(1) + ((1 - x) ** 2).sum(1)
        search.tell(values, (x**2).sum(1, keepdims=True) - n / 2)
    assert not search.result.shares["global"].any()


def test_units_do_not_matter():
    def points(scales, factor):
        bounds = [(0, scale) for scale in scales]
        options = {"constraints": lambda x: factor * (x[0] / scales[0] - 0.83), "seed": 1}
        result = cga.minimize(
            lambda x: factor * wells(x / scales), bounds, max_evals=150, **options
        )
        assert result.shares["global"].max() > 0.5
        return result.evaluations.x / scales

    assert np.array_equal(points(np.ones(3), 1), points(2.0 ** np.array([-40, 3, 20]), 2.0**-30))


@pytest.mark.parametrize("stop", [16, 45, 80, 140])
def test_an_interrupted_survey_resumes_to_the_same_points(stop):
    calls = itertools.count(1)

    def interrupted(x):
        if next(calls) == stop:
            raise KeyboardInterrupt
        return wells(x)

    options = {"max_evals": 150, "seed": 1, "confirm": False}
    with suppress(KeyboardInterrupt):
        cga.minimize(interrupted, BOX, output="o1", **options)
    assert cga.read("o1")[0].nfev < stop
    resumed, whole = cga.resume("o1", interrupted)[0], cga.minimize(wells, BOX, **options)
    assert np.array_equal(resumed.evaluations.x, whole.evaluations.x)
