"""What the experiments of the five papers share."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from common import FORTRAN, ROOT
from matplotlib.axes import Axes

import cga
from cga._app.settings_file import load_settings

REPORT_FILES = {
    "f1": "f1_valley",
    "f2": "f2_sphere",
    "f3": "f3_step",
    "f4": "f4_ackley",
    "f5": "f5_fletcher_powell",
}
RUNS = 100
REPORT_BUDGET = 5100  # a first population of 100, and 100 generations of 50 children
OFFSET = 1  # the least value of a moved function
RESOLUTION = 1e-12  # smaller errors count as equal, as an offset rounds them away

Bounds = list[tuple[float, float]]


@cache
def compiled(name: str) -> cga.Objective:
    return cga.load(ROOT / "benchmarks/paper_functions.c", function=name)


def fixed(*constants: float) -> Bounds:
    return [(constant, constant) for constant in constants]


@cache
def report_problem(name: str) -> tuple[cga.Objective, Bounds]:
    job = load_settings(FORTRAN / f"{REPORT_FILES[name]}.toml")
    return job.objective(), job.variable_options()[0]


@cache
def report_errors(name: str, method: object, budget: int = REPORT_BUDGET) -> np.ndarray:
    """How far each run ends above the optimum of one of the CRC report's functions."""
    study = cga.study(*report_problem(name), method, runs=RUNS, seed=1, max_evals=budget)
    return np.maximum([result.fun for result in study], RESOLUTION)


@cache
def moved_errors(name: str, method: object, offset: float = OFFSET, runs: int = RUNS) -> np.ndarray:
    """The same, with each run's optimum at a random place in the middle 80% of every range."""
    box = [(0, 1)] * 2 if name == "trap" else report_problem(name)[1]
    lower, upper = np.transpose(box)
    errors = []
    for run in range(runs):
        optimum = lower + (upper - lower) * np.random.default_rng(run).uniform(0.1, 0.9, len(box))
        bounds = box + fixed(*optimum, offset)
        result = cga.minimize(
            compiled(f"moved_{name}"),
            bounds,
            method,
            seed=run,
            max_evals=REPORT_BUDGET,
            target=offset + RESOLUTION,
        )
        errors.append(result.fun - offset)
    return np.maximum(errors, RESOLUTION)


def draw_mean(axes: Axes, curves: Sequence[Sequence[float]], label: str) -> None:
    """The mean of the curves, in a band of one standard error."""
    mean, error = np.mean(curves, axis=0), np.std(curves, axis=0) / len(curves) ** 0.5
    axes.plot(mean, label=label)
    axes.fill_between(range(len(mean)), mean - error, mean + error, alpha=0.25)
