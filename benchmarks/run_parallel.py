"""What `parallel` makes of many workers, on a simulated clock. The score is that of
run_default_search.py: the mean share of log-spaced targets that are reached on BBOB."""

import heapq
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cache, partial
from typing import Any

from common import ROOT, main, publish

# isort: split
import numpy as np

import cga

TARGETS = np.logspace(2, -8, 51)
VARIABLES = 10
BOX = [(-5, 5)] * VARIABLES
SIZES = [(8, 250), (32, 50), (32, 250), (128, 50), (128, 250)]  # workers and rounds


class Problem:
    """A BBOB function, and a budget of rounds."""

    def __init__(self, function: int, instance: int, rounds: int) -> None:
        import ioh

        self._function = ioh.get_problem(function, instance, VARIABLES)
        self.rounds, self.rounds_left, self.seed = rounds, rounds, 100 * instance + function
        self.gap = np.inf

    @property
    def is_open(self) -> bool:
        return self.rounds_left > 0 and self.gap > TARGETS[-1]

    def value(self, x: np.ndarray) -> float:
        value = self._function(x)
        self.gap = min(self.gap, value - self._function.optimum.y)
        return value

    def one_round(self, points: object) -> list[float]:
        values = list(self._function(np.asarray(points).tolist()))
        self.gap = min(self.gap, min(values) - self._function.optimum.y)
        self.rounds_left -= 1
        return values


def _optimizer(method: str, problem: Problem, workers: int, **options: int) -> cga.Optimizer:
    budget = workers * problem.rounds
    return cga.Optimizer(BOX, method, max_evals=budget, seed=problem.seed, **options)


def in_rounds(method: str, problem: Problem, workers: int) -> None:
    optimizer = _optimizer(method, problem, workers, parallel=workers)
    while problem.is_open and not optimizer.done:
        optimizer.tell(problem.one_round(optimizer.ask()))


def in_batches(problem: Problem, workers: int) -> None:
    """As with `workers`: a batch takes as many rounds as it needs."""
    optimizer = _optimizer("auto", problem, workers)
    while problem.is_open and not optimizer.done:
        points, values = optimizer.ask(), []
        while len(values) < len(points) and problem.is_open:
            values += problem.one_round(points[len(values) : len(values) + workers])
        if problem.is_open:
            optimizer.tell(values)


def unevenly(problem: Problem, workers: int) -> None:
    """Times are log-normal with a sigma of 1 and a mean of one round."""
    optimizer = _optimizer("auto", problem, workers, parallel=workers)
    draws, out, now = np.random.default_rng(problem.seed), [], 0.0
    while problem.is_open:
        while len(out) < workers and (trial := optimizer.ask_one()):
            heapq.heappush(out, (now + draws.lognormal(-0.5, 1), trial))
        if not out or out[0][0] > problem.rounds:
            return
        now, trial = heapq.heappop(out)
        optimizer.tell_one(trial, problem.value(trial.x))


def with_pycma(problem: Problem, workers: int) -> None:
    import cma

    draws = np.random.default_rng(problem.seed)
    while problem.is_open:
        options = {"popsize": workers, "bounds": [-5, 5], "verbose": -9}
        options["seed"] = int(draws.integers(1, 2**31))
        search = cma.CMAEvolutionStrategy(draws.uniform(-4, 4, VARIABLES), 2, options)
        while problem.is_open and not search.stop():
            points = search.ask()
            search.tell(points, problem.one_round(points))


def with_optuna(problem: Problem, workers: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=problem.seed, multivariate=True, constant_liar=True)
    study = optuna.create_study(sampler=sampler)
    while problem.is_open:
        trials = [study.ask() for _ in range(workers)]
        points = [[t.suggest_float(f"x{i}", -5, 5) for i in range(VARIABLES)] for t in trials]
        for trial, value in zip(trials, problem.one_round(points), strict=True):
            study.tell(trial, value)


AUTO = "`auto`, `parallel=N`"
SEARCHES: dict[str, Callable[[Problem, int], None]] = {
    AUTO: partial(in_rounds, "auto"),
    "The same, with uneven times": unevenly,
    "`auto`, `workers=N`": in_batches,
    "`cmaes`, `parallel=N`": partial(in_rounds, "cmaes"),
    "`de`, `parallel=N`": partial(in_rounds, "de"),
    "pycma, a population of N": with_pycma,
    "Optuna TPE": with_optuna,
}


@cache
def score(name: str, workers: int, rounds: int, instances: int) -> str:
    gaps = []
    for instance in range(1, instances + 1):
        for function in range(1, 25):
            problem = Problem(function, instance, rounds)
            with warnings.catch_warnings(action="ignore"):
                SEARCHES[name](problem, workers)
            gaps.append(problem.gap)
    return f"{np.less_equal.outer(gaps, TARGETS).mean():.3f}"


def scores() -> None:
    headings = ["Workers, rounds", *(f"{workers}, {rounds}" for workers, rounds in SIZES)]
    rows = [(name, *(score(name, *size, 2) for size in SIZES)) for name in list(SEARCHES)[:6]]
    publish("parallel scores", headings, rows)


def slow_peers() -> None:
    """Optuna would take hours over the other sizes."""
    rows = [(name, score(name, 16, 20, 1)) for name in (AUTO, *list(SEARCHES)[5:])]
    publish("parallel slow peers", ["", "16 workers, 20 rounds"], rows)


def scaling() -> None:
    widths = [2**power for power in range(2, 10)]
    row = ["Score in 50 rounds", *(score(AUTO, workers, 50, 2) for workers in widths)]
    publish("parallel scaling", ["Workers", *(f"{each:,}" for each in widths)], [row])


class Rounds(Executor):
    """Simulated workers, whose evaluations all end together."""

    def __init__(self, workers: int) -> None:
        self.num_workers, self._jobs = workers, []

    def submit(self, function: Any, /, *arguments: Any) -> Future:
        self._jobs.append((future := Future(), function, arguments))
        if len(self._jobs) == self.num_workers:
            for each, call, given in self._jobs:
                each.set_result(call(*given))
            self._jobs = []
        return future


def yagi_rounds(seed: int, workers: int = 16, rounds: int = 30) -> float:
    """Until a design meets every limit with 11.8 dBi; infinite if none does."""
    deck = cga.antenna.Deck(ROOT / "examples/nec/yagi.nec")
    limits, bands = ["swr < 1.5", "fb > 20", "boom <= 1.2"], [294, 299.5, 305]
    options = {"max_evals": workers * rounds, "target": 11.8, "seed": seed, "isolate": False}
    options |= {"workers": Rounds(workers), "parallel": workers, "bands": bands}
    options["confirm"] = False  # a lone evaluation would wait for ever for its round to fill
    design = cga.antenna.optimize(deck, deck.ranges, "maximize gain", limits, **options)
    found = design.result.evaluations
    good = found.number[found.feasible & (found.fun >= 11.8)]
    return np.ceil(good[0] / workers) if len(good) else np.inf


def yagi() -> None:
    rounds = [yagi_rounds(seed) for seed in range(1, 11)]
    row = (sum(np.isfinite(rounds)), f"{np.median(rounds):g}")
    publish("parallel yagi", ["Seeds of 10 within 30 rounds", "Median rounds"], [row])


def _own_time(variables: int, workers: int, evaluations: int) -> float:
    """Processor seconds for each evaluation, of which Rosenbrock's function takes next to none."""
    optimizer = cga.Optimizer(
        [(-5, 10)] * variables, parallel=workers, max_evals=evaluations, seed=1
    )
    start, out = time.process_time(), []
    while not optimizer.done:
        while len(out) < workers and (trial := optimizer.ask_one()):
            out.append(trial)
        trial = out.pop(0)
        valley, line = trial.x[1:] - trial.x[:-1] ** 2, 1 - trial.x
        optimizer.tell_one(trial, 100 * valley @ valley + line @ line)
    return (time.process_time() - start) / optimizer.result.nfev


def feeding() -> None:
    rows = [
        (variables, *(f"{1 / _own_time(variables, n, 20_000):,.0f}" for n in (16, 1024)))
        for variables in (10, 30, 100)
    ]
    publish("parallel feeding", ["Variables", "16 workers", "1,024 workers"], rows)


if __name__ == "__main__":
    main(scores, slow_peers, scaling, yagi, feeding)
