"""The experiments of the papers on Boltzmann, Tsallis and fitness uniform selection, and on
adaptive mutation."""

import numpy as np
from common import ROOT, publish, publish_figure, with_error
from matplotlib.figure import Figure

import cga
from cga import crossover, mutation, problems, selection

SELECTIONS = ("boltzmann", "proportional")


def draw_mean(axes: object, curves: list, label: str) -> None:
    mean, error = np.mean(curves, axis=0), np.std(curves, axis=0) / len(curves) ** 0.5
    axes.plot(mean, label=label)
    axes.fill_between(range(len(mean)), mean - error, mean + error, alpha=0.25)


def motif_run(problem: problems.Motif, chosen: str, seed: int) -> tuple[int, list[float]]:
    """The generations until a pattern separates the instances, and their effective tolerances."""
    method = cga.RealGA(100, 100, 50, chosen, crossover.Simple(0.5), "shift", exclusive=True)
    optimizer, tolerances = (
        cga.Optimizer(problem.bounds, method, maximize=True, integrality=True, seed=seed),
        [],
    )
    while len(points := optimizer.ask()):
        optimizer.tell(problem(points))
        tolerances.append(problems.effective_tolerance(optimizer.population[1]))
        if problem.solved(points).any():
            break
    return optimizer.result.nit, tolerances


def motif() -> None:
    rows, trends = [], []
    for instance, pattern, paper in (
        (25, 4, "12.0 / 16.3"),
        (35, 6, "12.0 / 25.8"),
        (50, 8, "16.9 / 34.2"),
    ):
        row = [f"{instance}, {pattern}", paper]
        for squared in (False, True):
            runs = [
                [
                    motif_run(problems.Motif(instance, pattern, seed=s, squared=squared), chosen, s)
                    for s in range(50)
                ]
                for chosen in SELECTIONS
            ]
            row.append(
                " / ".join(with_error([generations for generations, _ in each]) for each in runs)
            )
        rows.append(row)
        trends = [tolerances for _, tolerances in runs[1] if len(tolerances) > 20]
    publish(
        "motif", ["Instance, pattern", "Paper", "Equation 7 as printed", "Matches squared"], rows
    )
    publish(
        "effective tolerance",
        ["Generation", 0, 5, 10, 20],
        [
            (
                "Effective tolerance",
                *(with_error([each[g] for each in trends]) for g in (0, 5, 10, 20)),
            )
        ],
    )


def peaks() -> None:
    def population(chosen: str, generations: int, seed: int) -> np.ndarray:
        numbers = np.random.default_rng(seed).integers(400, 601, 100)
        method = cga.RealGA(
            100, 100, generations, chosen, crossover.Simple(0.9), "creep", exclusive=True
        )
        digits = np.column_stack([numbers // 100, numbers // 10 % 10, numbers % 10])
        optimizer = cga.Optimizer(
            [(0, 9)] * 3, method, maximize=True, integrality=True, x0=digits, seed=seed
        )
        while len(points := optimizer.ask()):
            optimizer.tell(problems.f2(points))
        return optimizer.population[0] @ [0.1, 0.01, 0.001]

    rows = []
    for chosen in SELECTIONS:
        early, late = (
            [population(chosen, generations, seed) for seed in range(100)]
            for generations in (50, 90)
        )
        rows.append(
            (
                chosen,
                sum((x < 0.4).any() for x in early),
                sum((x < 0.2).any() for x in late),
                with_error([100 * (x < 0.2).mean() for x in late]),
            )
        )
    publish(
        "peaks",
        [
            "Runs of 100",
            "On a higher peak at generation 50",
            "On the highest at 90",
            "Share of organisms there, %",
        ],
        rows,
    )


def tsallis() -> None:
    functions = {
        "Ackley": (
            lambda x: (
                20
                + np.e
                - 20 * np.exp(-0.2 * np.sqrt((x * x).mean(1)))
                - np.exp(np.cos(2 * np.pi * x).mean(1))
            ),
            30,
            1.5,
        ),
        "Rastrigin": (lambda x: (x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum(1), 5.12, 2),
        "Griewank": (
            lambda x: 1 + (x * x).sum(1) / 4000 - np.cos(x / np.sqrt(np.arange(1, 16))).prod(1),
            600,
            1.01,
        ),
    }
    figure, rows = Figure((10, 3.2), layout="constrained"), []
    for axes, (name, (function, half, q)) in zip(
        figure.subplots(1, 3), functions.items(), strict=True
    ):
        rows.append([f"{name}, q = {q}"])
        for label, chosen in {
            "proportionate": "proportional",
            "Boltzmann": selection.Tsallis(1),
            "Tsallis": selection.Tsallis(q),
        }.items():
            method = cga.BinaryGA(350, 350, 100, chosen, crossover.Uniform(0.8), bits=5)
            study = cga.study(
                function, [(-half, half)] * 15, method, runs=20, seed=1, vectorized=True
            )
            rows[-1].append(with_error([result.fun for result in study], 2))
            draw_mean(axes, [result.history for result in study], label)
        axes.set(title=name, xlabel="generation", ylabel="best value", yscale="log")
    axes.legend(frameon=False)
    publish("tsallis", ["Mean best of 20 runs", "Proportionate", "Boltzmann", "Tsallis"], rows)
    publish_figure("tsallis", figure)


def evaluations_to_solve(method: object, n: int, delta: float) -> list[int] | None:
    """For each run; None if a trial of five runs finds nothing in 20 times random search's mean."""
    objective = cga.load(ROOT / "benchmarks/deceptive.c", flags=[f"-DDELTA={delta}"])
    options = {"maximize": True, "seed": 1, "target": n + 2, "max_evals": round(20 / delta**n)}
    if cga.study(objective, [(0, 1)] * n, method, runs=5, **options).best.fun < n + 2:
        return None
    return [r.nfev for r in cga.study(objective, [(0, 1)] * n, method, runs=200, **options)]


def fuss() -> None:
    standard = cga.RealGA(10, 5, crossover=crossover.Uniform(0.5), mutation="reset", exclusive=True)
    methods = {"FUSS": "fuss", "FUSS with crossover": cga.FUSS(crossover=crossover.Uniform(0.5))}
    methods |= {"linear ranking": standard, "truncation": standard.changed(selection="truncation")}
    methods["random search"] = cga.RandomSearch(10)
    figure, rows = Figure((9, 3.6), layout="constrained"), []
    cases = (
        (2, [0.08, 0.04, 0.02, 0.01], [1, 1, 2, 2, 2]),
        (3, [0.16, 0.08, 0.04], [2, 1, 3, 3, 3]),
    )
    for axes, (n, deltas, predicted) in zip(figure.subplots(1, 2), cases, strict=True):
        widths = 1 / np.array(deltas)
        for (label, method), power in zip(methods.items(), predicted, strict=True):
            spent = [evaluations_to_solve(method, n, delta) for delta in deltas]
            if None in spent:
                rows.append((n, label, power, "", f"not found in 20/Delta^{n}"))
                continue
            means, errors = np.mean(spent, axis=1), np.std(spent, axis=1) / len(spent[0]) ** 0.5
            axes.errorbar(widths, means, errors, marker="o", markersize=3, label=label)
            slope = np.polyfit(np.log(widths), np.log(means), 1)[0]
            rows.append(
                (n, label, power, f"{slope:.2f}", f"{with_error(spent[-1], 0)} at {deltas[-1]}")
            )
        axes.set(
            title=f"{n} variables",
            xlabel="1 / Delta",
            ylabel="evaluations",
            xscale="log",
            yscale="log",
        )
        axes.set_xticks(widths, [f"{width:g}" for width in widths])
        axes.set_xticks([], minor=True)
        axes.legend(frameon=False)
    headings = [
        "Variables",
        "Method",
        "Power of 1/Delta in the paper",
        "Ours",
        "Evaluations at the least Delta",
    ]
    publish("fuss", headings, rows)
    publish_figure("fuss", figure)


def adaptive() -> None:
    rng = np.random.default_rng(1)

    def spike(x: np.ndarray) -> float:
        distance = abs(x[0] - 5) + 0.1  # the paper gives neither the place nor the width
        return 1 / distance + 5 * (1 + np.cos(1.5 * distance + np.pi / 2))

    def sheared(v: np.ndarray) -> float:
        x, y = v
        z = 3 * (1 - x) ** 2 * np.exp(-(x**2) - (1 + y) ** 2) - 10 * (x / 5 - x**3 - y**5) * np.exp(
            -(x**2) - y**2
        )
        return abs(z - np.exp(-((1 + x) ** 2) - y**2) / 3) + 3 * (x >= 0)

    cases = {
        "One variable, with noise": (spike, 0.2, [(0, 10)], 12),
        "Two variables": (sheared, 0, [(-3, 3)] * 2, 25),
    }
    figure, rows = Figure((9, 3.2), layout="constrained"), []
    for axes, (name, (function, noise, bounds, generations)) in zip(
        figure.subplots(1, 2), cases.items(), strict=True
    ):
        rows.append([name])
        for label, chosen in {
            "constant, 1/8": mutation.BitFlip(1 / 8),
            "adaptive": "adaptive",
        }.items():
            method = cga.BinaryGA(
                10, 10, generations, "proportional", mutation=chosen, bits=8, exclusive=True
            )
            study = cga.study(
                lambda x, f=function, s=noise: f(x) + s * rng.normal(),
                bounds,
                method,
                maximize=True,
                runs=1000,
                seed=1,
            )
            curves = [[function(x) for x in result.history_x] for result in study]
            rows[-1].append(with_error([curve[-1] for curve in curves], 2))
            draw_mean(axes, curves, label)
        axes.set(title=name, xlabel="generation", ylabel="best value")
    axes.legend(frameon=False)
    publish("adaptive", ["Mean best of 1,000 runs", "Constant mutation", "Adaptive"], rows)
    publish_figure("adaptive", figure)
