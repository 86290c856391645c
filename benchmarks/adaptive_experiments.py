"""The experiments of Marsili Libelli and Alba (2000)."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from common import publish, publish_figure, with_error
from matplotlib.figure import Figure
from paper_tools import Bounds, draw_mean

import cga
from cga import crossover, mutation

RUNS = 1000
CROSSOVER_RATES = (0.3, 0.7, 0.9)  # the paper gives none
RATE_DRAWN = 0.7
MUTATIONS = {
    "Constant, 0.01": mutation.BitFlip(0.01),
    "Constant, 1/8": mutation.BitFlip(1 / 8),
    "Adaptive": mutation.Adaptive(),
}


def spike(points: np.ndarray, d: float) -> np.ndarray:
    """Equation 15. The paper gives neither d nor the place of the peak."""
    distance = abs(points[:, 0] - 5) + d
    return 1 / distance + 5 * (1 + np.cos(1.5 * distance + np.pi / 2))


def sheared_peaks(points: np.ndarray) -> np.ndarray:
    """Equation 16."""
    x, y = points.T
    first = 3 * (1 - x) ** 2 * np.exp(-(x**2) - (1 + y) ** 2)
    second = 10 * (x / 5 - x**3 - y**5) * np.exp(-(x**2) - y**2)
    third = np.exp(-((1 + x) ** 2) - y**2) / 3
    return abs(first - second - third) + 3 * (x >= 0)


class Problem(NamedTuple):
    function: Callable[[np.ndarray], np.ndarray]
    noise: float
    bounds: Bounds
    generations: int


PROBLEMS = {
    "One variable, d = 0.1": Problem(partial(spike, d=0.1), 0.2, [(0, 10)], 12),
    "One variable, d = 0.02": Problem(partial(spike, d=0.02), 0.2, [(0, 10)], 12),
    "Two variables": Problem(sheared_peaks, 0, [(-3, 3)] * 2, 25),
}


def curves(problem: Problem, chosen: mutation.Mutation, rate: float) -> np.ndarray:
    """For each run and generation, the value without noise at the point that seemed best."""
    rng = np.random.default_rng(1)

    def noisy(points: np.ndarray) -> np.ndarray:
        return problem.function(points) + rng.normal(0, problem.noise, len(points))

    crossing = crossover.OnePoint(rate)
    method = cga.BinaryGA(
        10, 10, problem.generations, "proportional", crossing, chosen, bits=8, exclusive=True
    )
    options = {"maximize": True, "runs": RUNS, "seed": 1, "vectorized": True}
    study = cga.study(noisy, problem.bounds, method, **options)
    return np.array([problem.function(result.history_x) for result in study])


def adaptive() -> None:
    """Figures 3 and 5."""
    figure, rows = Figure((10, 3.2), layout="constrained"), []
    for axes, (name, problem) in zip(figure.subplots(1, 3), PROBLEMS.items(), strict=True):
        for rate in CROSSOVER_RATES:
            rows.append([name, rate])
            for label, chosen in MUTATIONS.items():
                found = curves(problem, chosen, rate)
                rows[-1].append(with_error(found[:, -1], 2))
                if rate == RATE_DRAWN:
                    draw_mean(axes, found, label)
        axes.set(title=name, xlabel="generation", ylabel="best value")
    axes.legend(frameon=False)
    publish("adaptive", ["Mean best of 1,000 runs", "Crossover", *MUTATIONS], rows)
    publish_figure("adaptive", figure)
