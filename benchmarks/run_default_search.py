"""`auto` beside its peers. The score is the mean share of log-spaced targets that are reached."""

from concurrent.futures import ProcessPoolExecutor
from statistics import median

from common import main, publish, publish_figure

# isort: split
import numpy as np
import other_problems
from design_problems import DESIGNS
from peers import PEERS, Meter

import cga

TARGETS = np.logspace(2, -8, 51)
SINGLE_TARGETS = TARGETS[:31]  # down to 1e-4
STRONG = ["SLSQP, restarted", "minionpy LSHADE", "pycma BIPOP", "minionpy RCMAES", "cga auto"]
FUNCTIONS = range(1, 25)


def bbob_score(name: str, function: int, instance: int, n: int, budget: int, single: bool) -> float:
    import ioh

    problem = ioh.get_problem(function, instance, n)
    optimum, targets = problem.optimum.y, SINGLE_TARGETS if single else TARGETS
    objective = (
        (lambda x: np.float32(problem(x.astype(np.float32).astype(float)))) if single else problem
    )
    Meter(objective, budget, optimum + targets[-1] / 2).run(
        name, [(-5, 5)] * n, 100 * instance + function
    )
    return (problem.state.current_best.y - optimum <= targets).mean()


def other_score(name: str, problem_name: str, instance: int, each: int) -> float:
    function, bounds, optimum = other_problems.problem(problem_name, instance)
    meter = Meter(function, each * len(bounds), optimum + 1e-8).run(name, bounds, instance)
    return (meter.best - optimum <= TARGETS).mean()


def scores(
    score: object, names: list[str], problems: list, instances: range, *more: object
) -> dict[str, np.ndarray]:
    """For each optimiser, its mean on each problem."""
    jobs = [
        (name, problem, instance, *more)
        for name in names
        for problem in problems
        for instance in instances
    ]
    with ProcessPoolExecutor() as pool:
        found = np.reshape(
            list(pool.map(score, *zip(*jobs, strict=True))), (len(names), len(problems), -1)
        )
    return dict(zip(names, found.mean(2), strict=True))


def cells(found: dict[str, np.ndarray], column: object = slice(None)) -> list[str]:
    means = [np.mean(each[column]) for each in found.values()]
    return [f"**{mean:.3f}**" if mean == max(means) else f"{mean:.3f}" for mean in means]


def bbob() -> None:
    from matplotlib.figure import Figure

    found = {
        budget: scores(bbob_score, list(PEERS), FUNCTIONS, range(1, 4), 10, budget, False)
        for budget in (2000, 20_000)
    }
    best = {
        budget: np.max([v for name, v in each.items() if "cga" not in name], axis=0)
        for budget, each in found.items()
    }
    rows = [
        *zip(PEERS, *map(cells, found.values()), strict=True),
        (
            "The best of these peers for each function",
            *(f"{each.mean():.3f}" for each in best.values()),
        ),
    ]
    publish("bbob", ["", "2,000 evaluations", "20,000"], rows)
    figure = Figure((10, 5.4), layout="constrained")
    for axes, (budget, each) in zip(figure.subplots(2, sharex=True), found.items(), strict=True):
        axes.bar(FUNCTIONS, each["cga auto"], color="C0", alpha=0.55, label="cga auto")
        for name, marker, colour in zip(STRONG[:-1], "os^D", ("C1", "C2", "C3", "k"), strict=True):
            axes.plot(FUNCTIONS, each[name], marker, color=colour, markersize=4.5, label=name)
        axes.set(
            title=f"{budget:,} evaluations, 10 variables",
            ylabel="share of targets",
            xticks=FUNCTIONS,
        )
    axes.set_xlabel("BBOB function")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    publish_figure("bbob", figure)
    losses = [
        (
            f"{budget:,}",
            ", ".join(
                f"f{f} ({ours:.2f} against {peer:.2f})"
                for f, ours, peer in zip(FUNCTIONS, each["cga auto"], best[budget], strict=True)
                if peer > ours + 0.1
            ),
        )
        for budget, each in found.items()
    ]
    publish(
        "bbob losses",
        ["Evaluations", "Functions on which some peer is more than 0.1 ahead"],
        losses,
    )


def conditions() -> None:
    cases = {"5 variables": (5, range(1, 4), False), "20 variables": (20, range(1, 4), False)}
    cases |= {
        "10 variables, instances 51 to 55": (10, range(51, 56), False),
        "10 variables, single precision": (10, range(1, 4), True),
    }
    rows = [
        (
            label,
            f"{each:,}",
            *cells(scores(bbob_score, STRONG, FUNCTIONS, instances, n, each * n, single)),
        )
        for label, (n, instances, single) in cases.items()
        for each in (200, 2000)
    ]
    publish("bbob conditions", ["BBOB with", "Evaluations a variable", *STRONG], rows)


def others() -> None:
    names, rows = other_problems.NAMES, []
    groups = {"Six shifted functions": slice(0, 12, 2), "The same, rotated": slice(1, 12, 2)}
    groups |= {name.capitalize(): names.index(name) for name in names[12:]} | {
        "All sixteen": slice(None)
    }
    for each in (200, 2000):
        found = scores(other_score, STRONG, names, range(1, 6), each)
        rows += [(label, f"{each:,}", *cells(found, column)) for label, column in groups.items()]
    publish("other problems", ["", "Evaluations a variable", *STRONG], rows)


def designs() -> None:
    rows = []
    for name, design in DESIGNS.items():
        count = len(design.solve([high for _, high in design.bounds])[1])
        objective, margin = (
            cga.load(lambda x, d=design: d.solve(x.tolist()), constraints=count),
            1e-3 * abs(design.optimum),
        )
        options = {"step": design.step, "max_evals": 50_000, "target": design.optimum + margin}
        results = [
            cga.minimize(objective, design.bounds, seed=seed, **options) for seed in range(10)
        ]
        solved, spent = (
            sum(r.feasible and abs(r.fun - design.optimum) <= margin for r in results),
            [r.nfev for r in results],
        )
        rows.append((name, design.optimum, solved, f"{median(spent):,.0f}", f"{max(spent):,}"))
    publish(
        "designs",
        ["Problem", "Published optimum", "Seeds of 10 within 0.1%", "Median evaluations", "Most"],
        rows,
    )


if __name__ == "__main__":
    main(bbob, conditions, others, designs)
