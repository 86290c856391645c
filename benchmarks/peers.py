"""The other optimisers, each as a function of (objective, bounds, budget, seed).

A peer is started again until the objective raises Spent, so each can use the whole budget.
With REUSE_PEERS=1, their results are saved in build/ and not worked out twice.
"""

import functools
import json
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import cga

Objective = Callable[[np.ndarray], float]
Bounds = list[tuple[float, float]]
RESTARTS = 1000  # seeds for each run
SINGLE_STEP = 1e-4  # of SLSQP's differences in single precision
SAVED = Path(__file__).resolve().parent.parent / "build/peers.jsonl"


class Spent(Exception):
    """The budget is used, or the last target is reached."""


class Meter:
    """Keeps the best value, and ends the search."""

    def __init__(
        self, function: Objective, budget: int, enough: float = -np.inf, is_single: bool = False
    ) -> None:
        self.is_single = is_single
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
                    self, bounds, max(self.budget - self.count, 1), RESTARTS * seed + restart + 1
                )
        return self


@functools.cache
def _saved() -> dict[str, Any]:
    return dict(map(json.loads, SAVED.read_text().splitlines())) if SAVED.exists() else {}


def reusable(measure: Callable[..., Any]) -> Callable[..., Any]:
    """For a function whose first argument names the optimiser."""

    @functools.wraps(measure)
    def reuse(name: str, *arguments: Any) -> Any:
        if name.startswith("cga") or not os.environ.get("REUSE_PEERS"):
            return measure(name, *arguments)
        key = repr((measure.__name__, name, *arguments))
        if key not in _saved():
            _saved()[key] = measure(name, *arguments)
            SAVED.parent.mkdir(exist_ok=True)
            with SAVED.open("a") as file:
                print(json.dumps([key, _saved()[key]]), file=file)
        return _saved()[key]

    return reuse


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


def scaled(objective: Callable[[np.ndarray], Any], bounds: Bounds) -> Callable[..., Any]:
    """The same function of variables that all run from 0 to 10."""
    low, high = np.transpose(bounds)
    return lambda u, *_: objective(low + np.asarray(u) / 10 * (high - low))


def local_start(n: int, seed: int) -> np.ndarray:
    """From 0 to 10. The first start is near the middle, as `auto`'s is."""
    half = 1.5 if seed % RESTARTS == 1 else 5
    return np.random.default_rng(seed).uniform(5 - half, 5 + half, n)


def _slsqp(objective: Meter, bounds: Bounds, budget: int, seed: int) -> None:
    from scipy.optimize import minimize

    n, options = len(bounds), {"ftol": 1e-11, "maxiter": budget}
    options |= {"eps": SINGLE_STEP} if objective.is_single else {}
    start = local_start(n, seed)
    minimize(
        scaled(objective, bounds), start, method="SLSQP", bounds=[(0, 10)] * n, options=options
    )


def bobyqa(objective: Callable[..., float], bounds: Bounds, start: np.ndarray, step: Any) -> None:
    import nlopt

    def guarded(x: np.ndarray, _: object) -> float:
        try:
            return float(min(np.nan_to_num(objective(x), nan=np.inf), 1e300))
        except Spent:  # an exception must not pass through its C++
            search.force_stop()
            return 0.0

    search = nlopt.opt(nlopt.LN_BOBYQA, len(bounds))
    search.set_min_objective(guarded)
    search.set_lower_bounds([low for low, _ in bounds])
    search.set_upper_bounds([high for _, high in bounds])
    search.set_initial_step(step)
    search.set_xtol_abs(1e-9)
    with suppress(nlopt.RoundoffLimited):
        try:
            search.optimize(start)
        except nlopt.ForcedStop:
            raise Spent from None


def _bobyqa(objective: Objective, bounds: Bounds, budget: int, seed: int) -> None:
    n = len(bounds)
    bobyqa(scaled(objective, bounds), [(0, 10)] * n, local_start(n, seed), 2.0)


def _bipop(objective: Objective, bounds: Bounds, budget: int, seed: int) -> None:
    import cma

    rng = np.random.default_rng(seed)
    options = {"bounds": [0, 10], "seed": seed, "verbose": -9, "verb_log": 0}
    cma.fmin2(
        scaled(objective, bounds),
        lambda: rng.uniform(1, 9, len(bounds)),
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
    "NLopt BOBYQA, restarted": _bobyqa,
    "minionpy LSHADE": _minion("LSHADE"),
    "pycma BIPOP": _bipop,
    "minionpy RCMAES": _minion("RCMAES"),
    **{f"cga {method}": _own(method) for method in ("crc", "de", "cmaes", "auto")},
}
