"""The peers' searches for fronts, each behind one call."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from front_problems import Problem

INFEASIBLE = 1e12  # for peers without constraints: with the violation, it gives Deb's rules


class Meter:
    """Rounds to the steps, and credits a peer with every evaluation within the budget."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self.problem, self.budget, self.rows = problem, budget, []
        self.lower, self.upper = np.array(problem.bounds, float).T.copy()
        self.step = np.array(problem.step or np.zeros(len(self.lower)), float)
        # Half a step wider, so that rounding favours no value.
        self.box = self.lower - self.step / 2, self.upper + self.step / 2

    def __call__(self, x: Any) -> Any:
        if self.problem.step:
            steps = np.round((x - self.lower) / np.where(self.step, self.step, 1))
            x = np.where(self.step, self.lower + steps * self.step, x).clip(self.lower, self.upper)
        self.rows.append(self.problem.solve(x))
        return self.rows[-1]

    def penalised(self, x: Any) -> Any:
        row, count = self(x), self.problem.objectives
        violation = sum(value for value in row[count:] if value > 0)
        return [INFEASIBLE * (1 + violation)] * count if violation else row[:count]

    def feasible(self) -> np.ndarray:
        values, constraints = np.hsplit(
            np.array(self.rows[: self.budget]), [self.problem.objectives]
        )
        return values[(constraints <= 0).all(1)]


def population_for(budget: int) -> int:
    return 20 if budget <= 200 else 32 if budget <= 1000 else 40 if budget <= 2000 else 100


def pymoo(name: str, meter: Meter, seed: int) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.core.problem import Problem as Base
    from pymoo.optimize import minimize

    count, constraints = meter.problem.objectives, meter.problem.constraints

    class Wrapped(Base):
        def _evaluate(self, points: Any, out: Any) -> None:
            rows = np.array([meter(x) for x in points])
            out["F"] = rows[:, :count]
            if constraints:
                out["G"] = rows[:, count:]

    lower, upper = meter.box
    problem = Wrapped(len(lower), count, constraints, xl=lower, xu=upper)
    method = {"nsga2": NSGA2, "sms": SMSEMOA}[name](pop_size=population_for(meter.budget))
    minimize(problem, method, ("n_eval", meter.budget), seed=seed, copy_algorithm=False)


def pygmo(name: str, meter: Meter, seed: int) -> None:
    import pygmo as pg

    fitness = meter.penalised if meter.problem.constraints else meter

    class Wrapped:
        def fitness(self, x: Any) -> Any:
            return fitness(x)

        def get_bounds(self) -> Any:
            return meter.box

        def get_nobj(self) -> int:
            return meter.problem.objectives

    size = population_for(meter.budget)
    generations = meter.budget // size
    method = pg.nsga2(generations, m=1 / len(meter.lower), seed=seed)
    if name == "moead":
        weights = "grid" if meter.problem.objectives == 2 else "low discrepancy"
        method = pg.moead(generations, weights, neighbours=min(20, size // 2), seed=seed)
    pg.algorithm(method).evolve(pg.population(Wrapped(), size, seed=seed))


def mode(meter: Meter, seed: int) -> None:
    from fcmaes.modecpp import MODE_C
    from scipy.optimize import Bounds

    problem, size = meter.problem, min(population_for(meter.budget), 64)
    random = np.random.default_rng(seed)
    search = MODE_C(problem.objectives, problem.constraints, Bounds(*meter.box), size, rg=random)
    while len(meter.rows) < meter.budget:
        search.tell(np.array([meter(x) for x in search.ask()]))


PEERS: dict[str, Callable[[Meter, int], None]] = {
    "pymoo SMS-EMOA": partial(pymoo, "sms"),
    "pymoo NSGA-II": partial(pymoo, "nsga2"),
    "fcmaes MODE": mode,
    "pygmo NSGA-II": partial(pygmo, "nsga2"),
    "pygmo MOEA/D": partial(pygmo, "moead"),
}
