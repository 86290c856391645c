"""The other optimisers, each as a function of (objective, bounds, budget, seed).

A peer is started again until the objective raises Spent, so each can use the whole budget.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

import cga

Objective = Callable[[np.ndarray], float]
Bounds = list[tuple[float, float]]


class Spent(Exception):
    """The budget is used, or the last target is reached."""


class Meter:
    """Keeps the best value, and ends the search."""

    def __init__(self, function: Objective, budget: int, enough: float = -np.inf) -> None:
        self.function, self.budget, self.enough = function, budget, enough
        self.count, self.best, self.best_x = 0, np.inf, None

    def __call__(self, x: Any) -> float:
        if self.count >= self.budget or self.best <= self.enough:
            raise Spent
        self.count += 1
        value = float(self.function(np.asarray(x, float)))
        if value < self.best:
            self.best, self.best_x = value, np.array(x)
        return value

    def __deepcopy__(self, memo: object) -> "Meter":
        return self  # pygmo copies its problems

    def run(self, name: str, bounds: Bounds, seed: int) -> "Meter":
        with suppress(Spent), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for restart in range(10**6):
                PEERS[name](
                    self, bounds, max(self.budget - self.count, 1), 1000 * seed + restart + 1
                )
        return self


def _start(bounds: Bounds, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).uniform(*np.transpose(bounds))


def _pygmo(name: str, **options: float) -> Callable[..., None]:
    def run(objective: Objective, bounds: Bounds, budget: int, seed: int) -> None:
        import pygmo

        class Problem:
            def fitness(self, x: np.ndarray) -> list[float]:
                return [objective(x)]

            def get_bounds(self) -> Any:
                return tuple(np.transpose(bounds))

        algorithm = getattr(pygmo, name)(gen=budget // 50 + 1, seed=seed, **options)
        pygmo.algorithm(algorithm).evolve(pygmo.population(Problem(), 50, seed=seed))

    return run


def _scipy_de(objective: Objective, bounds: Bounds, budget: int, seed: int) -> None:
    from scipy.optimize import differential_evolution

    differential_evolution(objective, bounds, maxiter=budget, tol=0, polish=False, seed=seed)


def _slsqp(objective: Objective, bounds: Bounds, budget: int, seed: int) -> None:
    from scipy.optimize import minimize

    options = {"ftol": 1e-11, "maxiter": budget}
    minimize(objective, _start(bounds, seed), method="SLSQP", bounds=bounds, options=options)


def _bipop(objective: Objective, bounds: Bounds, budget: int, seed: int) -> None:
    import cma

    low, high = np.transpose(bounds)
    rng = np.random.default_rng(seed)
    options = {"bounds": [0, 10], "seed": seed, "verbose": -9, "verb_log": 0}
    cma.fmin2(
        lambda u: objective(low + u / 10 * (high - low)),
        lambda: rng.uniform(1, 9, len(low)),
        2,
        options,
        restarts=9,
        bipop=True,
    )


def _minion(name: str) -> Callable[..., None]:
    def run(objective: Objective, bounds: Bounds, budget: int, seed: int) -> None:
        import minionpy

        def rows(points: Any) -> list[float]:
            values = []
            with suppress(Spent):  # an exception must not pass through its C++
                values.extend(map(objective, points))
            return values + [1e300] * (len(points) - len(values))

        minionpy.Minimizer(rows, bounds, algo=name, maxevals=budget, seed=seed).optimize()
        objective(_start(bounds, seed))

    return run


def _own(method: str) -> Callable[..., None]:
    def run(objective: Objective, bounds: Bounds, budget: int, seed: int) -> None:
        cga.minimize(objective, bounds, method, max_evals=budget, seed=seed)

    return run


PEERS = {
    "pygmo sga": _pygmo("sga"),
    "SciPy DE": _scipy_de,
    "pygmo sade": _pygmo("sade", ftol=1e-12, xtol=1e-12),
    "SLSQP, restarted": _slsqp,
    "minionpy LSHADE": _minion("LSHADE"),
    "pycma BIPOP": _bipop,
    "minionpy RCMAES": _minion("RCMAES"),
    **{f"cga {method}": _own(method) for method in ("crc", "de", "cmaes", "auto")},
}
