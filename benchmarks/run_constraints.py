"""`auto` beside its peers on constrained problems with published optima."""

import warnings
from contextlib import suppress
from statistics import median
from typing import Any

from common import main, publish

# isort: split
import numpy as np
from design_problems import DESIGNS, Design
from peers import RESTARTS, Spent, local_start, reusable
from scipy import optimize

import cga

BUDGET, SEEDS = 2000, range(101, 104)
COBYQA_BUDGET = 500  # its own time is some milliseconds an evaluation
TOLERANCE = 1e-6  # on a peer's constraints; cga's must hold exactly


class Solved(Spent):
    pass


class DesignMeter:
    """A design in variables from 0 to 10, with each constraint over its typical size. A point
    costs one evaluation, however often it is asked for."""

    def __init__(self, design: Design, budget: int) -> None:
        self.design, self.budget = design, budget
        self.low, self.high = np.transpose(design.bounds)
        self.n, self.seen = len(self.low), dict[bytes, np.ndarray]()
        sample = np.random.default_rng(0).uniform(self.low, self.high, (50, self.n))
        self.sizes = np.median([abs(np.hstack(design.solve(x.tolist()))) for x in sample], axis=0)
        self.calls = 0

    def __call__(self, u: np.ndarray) -> np.ndarray:
        x = self.low + np.clip(u, 0, 10) / 10 * (self.high - self.low)
        for i, step in enumerate(self.design.step or ()):
            x[i] = round(x[i] / step) * step if step else x[i]
        self.calls += 1
        if len(self.seen) >= self.budget or self.calls > 20 * self.budget:
            raise Spent
        if x.tobytes() not in self.seen:
            figures = self.seen[x.tobytes()] = np.hstack(self.design.solve(x.tolist())) / self.sizes
            if figures[0] * self.sizes[0] <= enough(self.design) and max(figures[1:]) <= TOLERANCE:
                raise Solved
        return self.seen[x.tobytes()]


def enough(design: Design) -> float:
    return design.optimum + 1e-3 * abs(design.optimum)


def _scipy(name: str, meter: DesignMeter, seed: int) -> None:
    bounds = [(0, 10)] * meter.n
    limits = optimize.NonlinearConstraint(lambda u: meter(u)[1:], -np.inf, 0)
    options: dict[str, Any] = {"bounds": bounds, "constraints": limits}
    if name == "SciPy DE":
        optimize.differential_evolution(lambda u: meter(u)[0], seed=seed, tol=0, **options)
    else:
        method = name.split(",")[0]
        optimize.minimize(
            lambda u: meter(u)[0], local_start(meter.n, seed), method=method, **options
        )


def _pymoo(name: str, meter: DesignMeter, seed: int) -> None:
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, points: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            figures = np.array([meter(u) for u in points])
            out["F"], out["G"] = figures[:, 0], figures[:, 1:]

    problem = Wrapped(n_var=meter.n, n_ieq_constr=len(meter.sizes) - 1, xl=0, xu=10)
    minimize(problem, DE(pop_size=30, CR=0.9), ("n_eval", BUDGET), seed=seed)


PEERS = {
    "SLSQP, restarted": _scipy,
    "COBYQA, restarted": _scipy,
    "SciPy DE": _scipy,
    "pymoo DE": _pymoo,
}


@reusable
def design_cost(name: str, problem: str, seed: int) -> float:
    design = DESIGNS[problem]
    meter = DesignMeter(design, COBYQA_BUDGET if "COBYQA" in name else BUDGET)
    if name == "cga auto":
        objective = cga.load(lambda x: design.solve(x.tolist()), constraints=len(meter.sizes) - 1)
        options = {"step": design.step, "max_evals": BUDGET, "target": enough(design)}
        result = cga.minimize(objective, design.bounds, seed=seed, **options)
        return result.nfev if result.feasible and result.fun <= enough(design) else np.inf
    with suppress(Spent), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            for restart in range(BUDGET):
                PEERS[name](name, meter, RESTARTS * seed + restart + 1)
        except Solved:
            return len(meter.seen)
    return np.inf


def cell(costs: list[float]) -> str:
    solved = [cost for cost in costs if cost < np.inf]
    text = f"{median(solved):,.0f}" if solved else "none"
    return text if len(solved) in {0, len(costs)} else f"{text} ({len(solved)})"


def designs() -> None:
    names = [*PEERS, "cga auto"]
    rows = [
        (
            problem,
            design.optimum,
            *(cell([design_cost(name, problem, seed) for seed in SEEDS]) for name in names),
        )
        for problem, design in DESIGNS.items()
    ]
    publish("designs", ["Problem", "Published optimum", *names], rows)


if __name__ == "__main__":
    main(designs)
