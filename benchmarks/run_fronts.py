"""`cga.pareto` beside its peers. The score is the hypervolume of all feasible evaluations.

Set CGA_BENCH_CACHE to a folder to keep the scores there between runs; after a change to cga,
remove the files whose names begin with cga.
"""

import json
import os
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from common import ROOT, main, publish, publish_figure, ratio, side_by_side, with_error

# isort: split
import moocore
import numpy as np
from front_designs import DESIGNS
from front_peers import PEERS, Meter, population_for
from front_problems import BBOB_PAIRS, Problem, bbob_pair, dtlz, wfg, zdt

import cga

SEEDS = range(1, 6)
OURS = {"cga auto": "auto", "cga nsga2": "nsga2"}
NAMES = [*OURS, *PEERS]
MANY = "Five objectives"  # without SMS-EMOA, which takes minutes for a run
LONG_RUN = 40_000  # evaluations that find the corners of an engineering problem's front


def cached(key: str, compute: Callable[[], Any]) -> Any:
    folder = os.environ.get("CGA_BENCH_CACHE")
    if not folder:
        return compute()
    path = Path(folder, key.replace("/", "") + ".json")
    if not path.exists():
        path.write_text(json.dumps(compute()))
    return json.loads(path.read_text())


def our_front(problem: Problem, method: str, budget: int, seed: int) -> Any:
    count, solve = problem.objectives, problem.solve
    return cga.pareto(
        (lambda x: solve(x)[:count]) if problem.constraints else solve,
        problem.bounds,
        cga.NSGA2(population=population_for(budget)) if method == "nsga2" else method,
        constraints=(lambda x: solve(x)[count:]) if problem.constraints else None,
        step=problem.step,
        max_evals=budget,
        seed=seed,
    )


def values_found(name: str, problem: Problem, budget: int, seed: int) -> np.ndarray:
    if name in OURS:
        return our_front(problem, OURS[name], budget, seed).fun
    meter = Meter(problem, budget)
    PEERS[name](meter, seed)
    return meter.feasible()


def corners_of(problem: Problem) -> list[list[float]]:
    """From long runs of two peers, whose last populations stand for the front."""
    found = [values_found(name, problem, LONG_RUN, 0) for name in ("fcmaes MODE", "pygmo NSGA-II")]
    front = moocore.filter_dominated(np.vstack([values[-2000:] for values in found]))
    return [front.min(0).tolist(), front.max(0).tolist()]


@cache
def design(name: str, seed: int) -> Problem:
    problem = DESIGNS[name]
    return problem._replace(corners=cached(f"corners {name}", partial(corners_of, problem)))


def score(name: str, problem: Problem, budget: int, seed: int, reference: float) -> float:
    """With the ideal point at 0 and the nadir at 1, as a share of the box below the reference."""
    ideal, nadir = np.array(problem.corners, float)
    values = (values_found(name, problem, budget, seed) - ideal) / (nadir - ideal) / reference
    values = values[(values < 1).all(1)]
    return moocore.hypervolume(values, ref=np.ones(len(ideal))) if len(values) else 0.0


def scores(name: str, label: str, make: Any, budget: int, seeds: Any, reference: float) -> Any:
    def compute() -> list[float]:
        return [score(name, make(seed), budget, seed, reference) for seed in seeds]

    return cached(f"{name} {label} {budget} {len(seeds)}", compute)


GROUPS: dict[str, dict[str, Callable[[int], Problem]]] = {
    "ZDT": {f"ZDT{i}": partial(zdt, i) for i in (1, 2, 3, 4, 6)},
    "DTLZ": {f"DTLZ{i}": partial(dtlz, i) for i in range(1, 8)},
    "WFG": {f"WFG{i}": partial(wfg, i, objectives=2 + i % 2) for i in range(1, 10)},
    "Engineering": {name: partial(design, name) for name in DESIGNS if name != "water resources"},
    MANY: {"water resources": partial(design, "water resources")}
    | {f"WFG{i}, five": partial(wfg, i, objectives=5) for i in (4, 9)},
}


def pair_scores(name: str, budget: int) -> list[float]:
    return [
        scores(name, f"{pair}", lambda _, p=pair: bbob_pair(p, (2, 4)), budget, [seed], 1)[0]
        for seed, pair in enumerate(BBOB_PAIRS, 1)
    ]


def group_scores(name: str, group: str, budget: int) -> np.ndarray:
    """A row for each problem, and a column for each seed."""
    problems = GROUPS[group].items()
    return np.array([scores(name, label, make, budget, SEEDS, 1.1) for label, make in problems])


def cells(means: dict[str, float]) -> list[str]:
    best = max(means.values())
    texts = {name: f"**{v:.3f}**" if v == best else f"{v:.3f}" for name, v in means.items()}
    return [texts.get(name, "") for name in NAMES]


def pairs() -> None:
    rows = []
    for budget in (1000, 10_000):
        found = {name: pair_scores(name, budget) for name in NAMES}
        best_peer = np.max([found[name] for name in PEERS], axis=0).mean()
        means = {name: float(np.mean(each)) for name, each in found.items()}
        rows.append([f"{budget:,}", *cells(means), f"{best_peer:.3f}"])
    publish("front pairs", ["Evaluations", *NAMES, "Best peer for each pair"], rows)


def losses(group: str, found: dict[str, np.ndarray]) -> str:
    """Where the best peer's mean is higher by more than the standard error of the difference."""
    lost = []
    for row, label in enumerate(GROUPS[group]):
        ours = found["cga auto"][row]
        rival = max((found[name][row] for name in PEERS if name in found), key=np.mean)
        error = np.sqrt((ours.var(ddof=1) + rival.var(ddof=1)) / len(SEEDS))
        if rival.mean() - ours.mean() > max(error, 0.001):
            lost.append(f"{label} by {rival.mean() - ours.mean():.3f}")
    return "; ".join(lost)


def groups() -> None:
    rows, differences = [], []
    for budget in (200, 2000):
        for group in GROUPS:
            names = [name for name in NAMES if (group, name) != (MANY, "pymoo SMS-EMOA")]
            found = {name: group_scores(name, group, budget) for name in names}
            means = {name: float(each.mean()) for name, each in found.items()}
            rows.append([group, f"{budget:,}", *cells(means), losses(group, found)])
            differences += (found["cga nsga2"] - found["pymoo NSGA-II"]).ravel().tolist()
    publish("front groups", ["Problems", "Evaluations", *NAMES, "`auto` loses on"], rows)
    row = [len(differences), with_error(differences, 4)]
    publish("front nsga2", ["Runs", "cga's `nsga2` minus pymoo's"], [row])


def own_time(name: str, objectives: int, budget: int) -> float:
    """Processor seconds for each evaluation, less the objective's. Ours includes finding the front
    of all evaluations, and the peers' does not."""

    def solve(x: Any) -> list[float]:
        places = x[: objectives - 1].tolist()
        return [*places, float(x @ x) - 2 * sum(places)]

    problem, point = Problem(solve, [(-1, 1)] * 10, objectives), np.zeros(10)
    meter = Meter(problem, budget)
    call, start = solve if name in OURS else meter, time.process_time()
    for _ in range(budget):
        call(point)
    middle = time.process_time()
    if name in OURS:
        len(our_front(problem, OURS[name], budget, 1))
    else:
        PEERS[name](Meter(problem, budget), 1)
    return (time.process_time() - middle - (middle - start)) / budget


def speed() -> None:
    rows, rivals = [], {"cga auto": "pymoo NSGA-II", "cga nsga2": "pygmo NSGA-II"}
    for objectives in (2, 3):
        for name, rival in rivals.items():
            measures = {each: partial(own_time, each, objectives, 10_000) for each in (name, rival)}
            measures["long"] = partial(own_time, name, objectives, 100_000)
            times = side_by_side(measures, 1 if name == "cga auto" else 3)
            microseconds = [f"{1e6 * np.median(times[each]):.1f}" for each in (name, rival)]
            ratios = ratio(times[name], times[rival]), ratio(times["long"], times[name])
            shown = [f"{each:.2f}" for each in ratios]
            rows.append([name, objectives, microseconds[0], rival, microseconds[1], *shown])
    headings = ["Method", "Objectives", "Microseconds", "Peer", "Microseconds", "Ratio"]
    publish("front speed", [*headings, "At 100,000 over at 10,000"], rows)


def tutorial() -> None:
    deck = cga.antenna.Deck(ROOT / "examples/nec/yagi.nec")
    goals = ["maximize gain", "minimize boom", "minimize swr"]
    front = cga.antenna.front(deck, deck.ranges, goals, "swr < 3", max_evals=300, seed=1)
    print(front, front.best_for("gain", {"boom": 0.8, "swr": 1.5}), sep="\n")
    publish_figure("yagi-front", front.plot())


if __name__ == "__main__":
    main(pairs, groups, speed, tutorial)
