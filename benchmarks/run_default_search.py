"""`auto` beside its peers. The score is the mean share of log-spaced targets that are reached."""

import itertools
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from common import main, publish, publish_figure

# isort: split
import numpy as np
import other_problems
from peers import PEERS, Meter, reusable

import cga

TARGETS = np.logspace(2, -8, 51)
SINGLE_TARGETS = TARGETS[:31]  # down to 1e-4
STRONG = [
    "SLSQP, restarted",
    "NLopt BOBYQA, restarted",
    "pycma BIPOP",
    "minionpy RCMAES",
    "cga auto",
]
FUNCTIONS = range(1, 25)


@reusable
def bbob_score(name: str, function: int, instance: int, n: int, budget: int, single: bool) -> float:
    import ioh

    problem = ioh.get_problem(function, instance, n)
    optimum, targets = problem.optimum.y, SINGLE_TARGETS if single else TARGETS
    objective = (
        (lambda x: np.float32(problem(x.astype(np.float32).astype(float)))) if single else problem
    )
    Meter(objective, budget, optimum + targets[-1] / 2, single).run(
        name, [(-5, 5)] * n, 100 * instance + function
    )
    return (problem.state.current_best.y - optimum <= targets).mean()


@reusable
def other_score(name: str, problem_name: str, instance: int, each: int) -> float:
    function, bounds, optimum = other_problems.problem(problem_name, instance)
    meter = Meter(function, each * len(bounds), optimum + 1e-8).run(name, bounds, instance)
    return (meter.best - optimum <= TARGETS).mean()


def scores(
    score: Callable[..., float],
    names: list[str],
    problems: Sequence,
    instances: range,
    *more: object,
) -> dict[str, np.ndarray]:
    """For each optimiser, its mean on each problem."""
    return {
        name: np.mean([[score(name, p, i, *more) for i in instances] for p in problems], axis=1)
        for name in names
    }


def cells(found: dict[str, np.ndarray], column: object = slice(None)) -> list[str]:
    means = [np.mean(each[column]) for each in found.values()]
    return [f"**{mean:.3f}**" if mean == max(means) else f"{mean:.3f}" for mean in means]


def best_peer(found: dict[str, np.ndarray]) -> np.ndarray:
    return np.max([each for name, each in found.items() if "cga" not in name], axis=0)


def few() -> None:
    rows = []
    for n, budget in (5, 100), (5, 250), (10, 200), (10, 500):
        found = scores(bbob_score, STRONG, FUNCTIONS, range(1, 6), n, budget, False)
        rows.append((n, budget, *cells(found), f"{best_peer(found).mean():.3f}"))
    headings = ["Variables", "Evaluations", *STRONG, "The best peer for each function"]
    publish("bbob few", headings, rows)


def bbob() -> None:
    from matplotlib.figure import Figure

    found = scores(bbob_score, list(PEERS), FUNCTIONS, range(1, 4), 10, 2000, False)
    best, ours = best_peer(found), found["cga auto"]
    rows = [*zip(PEERS, cells(found), strict=True)]
    rows.append(("The best of these peers for each function", f"{best.mean():.3f}"))
    publish("bbob", ["", "2,000 evaluations"], rows)
    figure = Figure((10, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.bar(FUNCTIONS, ours, color="C0", alpha=0.55, label="cga auto")
    for name, marker, colour in zip(STRONG[:-1], "os^D", ("C1", "C2", "C3", "k"), strict=True):
        axes.plot(FUNCTIONS, found[name], marker, color=colour, markersize=4.5, label=name)
    axes.set(xlabel="BBOB function", ylabel="share of targets", xticks=FUNCTIONS)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    publish_figure("bbob", figure)
    losses = [
        (f"f{function}", f"{own:.2f}", f"{peer:.2f}")
        for function, own, peer in zip(FUNCTIONS, ours, best, strict=True)
        if peer > own + 0.1
    ]
    publish("bbob losses", ["Function", "cga auto", "The best peer"], losses)


def long() -> None:
    """The methods that are made for large budgets."""
    names = [name for name in PEERS if "restarted" not in name]
    found = scores(bbob_score, names, FUNCTIONS, range(1, 4), 10, 20_000, False)
    publish("bbob long", ["", "20,000 evaluations"], zip(names, cells(found), strict=True))


def conditions() -> None:
    cases = {"20 variables": (20, False), "10 variables, single precision": (10, True)}
    rows = [
        (label, *cells(scores(bbob_score, STRONG, FUNCTIONS, range(51, 53), n, 1000, single)))
        for label, (n, single) in cases.items()
    ]
    publish("bbob conditions", ["BBOB with", *STRONG], rows)


def others() -> None:
    names, rows = other_problems.NAMES, []
    groups = {"Six shifted functions": slice(0, 12, 2), "The same, rotated": slice(1, 12, 2)}
    groups |= {name.capitalize(): names.index(name) for name in names[12:]} | {
        "All sixteen": slice(None)
    }
    for each in (30, 200):
        found = scores(other_score, STRONG, names, range(1, 4), each)
        rows += [(label, f"{each:,}", *cells(found, column)) for label, column in groups.items()]
    publish("other problems", ["", "Evaluations a variable", *STRONG], rows)


def more_budget() -> None:
    """Two ways to spend 2,000 evaluations in two halves, beside one run."""
    import ioh

    found = []
    for function, instance in itertools.product(FUNCTIONS, range(1, 4)):
        problem, bounds = ioh.get_problem(function, instance, 10), [(-5, 5)] * 10
        options = {"seed": 100 * instance + function, "target": problem.optimum.y + TARGETS[-1] / 2}
        objective = cga.load(lambda x, problem=problem: problem(x))
        whole = cga.minimize(objective, bounds, max_evals=2000, **options)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "half")
            half = cga.minimize(objective, bounds, max_evals=1000, output=path, **options)
            is_done = half.nfev < 1000
            resumed = half if is_done else cga.resume(path, objective, max_evals=2000)[0]
        options |= {"seed": options["seed"] + 1000, "known": half.evaluations}
        informed = half if is_done else cga.minimize(objective, bounds, max_evals=1000, **options)
        gaps = [each.fun - problem.optimum.y for each in (whole, half, resumed, informed)]
        found.append([(gap <= TARGETS).mean() for gap in gaps])
    headings = ["One run of 2,000", "1,000", "1,000, resumed to 2,000", "1,000, given 1,000 known"]
    publish("more budget", headings, [[f"{mean:.3f}" for mean in np.mean(found, axis=0)]])


if __name__ == "__main__":
    main(few, bbob, long, conditions, others, more_budget)
