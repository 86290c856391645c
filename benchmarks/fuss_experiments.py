"""The experiments of Hutter (2001), section 4."""

from typing import NamedTuple

import numpy as np
from common import publish, publish_figure, with_error
from matplotlib.figure import Figure
from paper_tools import compiled, fixed

import cga
from cga import crossover, mutation, selection

RUNS, TRIAL_RUNS = 200, 10
PATIENCE = 10  # a run stops after this many times Delta^-variables evaluations


class Example(NamedTuple):
    function: str
    variables: int
    target: float
    deltas: tuple[float, ...]


EXAMPLES = {
    "2 variables": Example("deceptive", 2, 4, (0.08, 0.04, 0.02, 0.01)),
    "3 variables": Example("deceptive", 3, 5, (0.16, 0.08, 0.04)),
    "Continuous": Example("smooth_deceptive", 2, 3.5, (0.08, 0.04, 0.02, 0.01)),
}
STANDARD = cga.RealGA(10, crossover=crossover.Uniform(0.5), mutation="reset", exclusive=True)
# With the power of 1/Delta that the paper gives for each example.
METHODS = {
    "FUSS": ("fuss", (1, 2, 1)),
    "FUSS with crossover": (cga.FUSS(crossover=crossover.Uniform(0.5)), (1, 1, 1)),
    "Ranking, 10 organisms": (STANDARD, (2, 3, 2)),
    "Ranking, 100 organisms": (STANDARD.changed(population=100), (2, 3, 2)),
    "Random search": (cga.RandomSearch(10), (2, 3, 2)),
}


def cost_of_success(example: Example, method: object, delta: float) -> float:
    """All runs' evaluations over the runs that succeed. NaN if none of a few first runs does."""
    bounds = [(0, 1)] * example.variables + fixed(delta)
    budget = round(PATIENCE / delta**example.variables)
    options = {"maximize": True, "seed": 1, "target": example.target, "max_evals": budget}
    for runs in (TRIAL_RUNS, RUNS):
        study = cga.study(compiled(example.function), bounds, method, runs=runs, **options)
        successes = sum(result.fun >= example.target for result in study)
        if not successes:
            return np.nan
    return sum(result.nfev for result in study) / successes


def fuss() -> None:
    figure = Figure((10, 3.6), layout="constrained")
    panels, rows = figure.subplots(1, 3), [[label] for label in METHODS]
    for column, (title, example) in enumerate(EXAMPLES.items()):
        axes, widths = panels[column], 1 / np.array(example.deltas)
        for row, (label, (method, powers)) in zip(rows, METHODS.items(), strict=True):
            costs = [cost_of_success(example, method, delta) for delta in example.deltas]
            axes.loglog(widths, costs, marker="o", markersize=3, label=label)
            if np.isnan(costs).any():
                row.append("too few successes")
                continue
            power = np.polyfit(np.log(widths), np.log(costs), 1)[0]
            row.append(f"{float(f'{costs[-1]:.2g}'):,.0f} ({power:.1f} / {powers[column]})")
        axes.set(title=title, xlabel="1 / Delta", ylabel="evaluations")
        axes.set_xticks(widths, [f"{width:g}" for width in widths])
        axes.set_xticks([], minor=True)
    figure.legend(handles=axes.lines, loc="outside lower center", ncols=5, frameon=False)
    headings = [f"{title}, Delta = {example.deltas[-1]}" for title, example in EXAMPLES.items()]
    publish("fuss", ["Evaluations (power: ours / the paper's)", *headings], rows)
    publish_figure("fuss", figure)


def fuss_tours() -> None:
    """Random distances, inverse length as fitness, no crossover. The paper gives no settings."""

    def lengths(cities: int, budget: int, method: cga.methods.Method) -> list[float]:
        unused = np.zeros((cities, cities))  # only the greedy crossover reads them
        study = cga.study(
            compiled("inverse_length"),
            [(0, cities - 1)] * cities,
            method.changed(distances=unused),
            maximize=True,
            runs=10,
            seed=1,
            max_evals=budget,
        )
        return [1 / result.fun for result in study]

    def standard(size: int, chosen: object) -> cga.TourGA:
        return cga.TourGA(size, selection=chosen, crossover="none")

    methods = {
        "FUSS": cga.TourFUSS(),
        "Ranking, 10 organisms": standard(10, "linear-ranking"),
        "Ranking, 100 organisms": standard(100, "linear-ranking"),
        "Tournament of 5, 100 organisms": standard(100, selection.Tournament(5)),
    }
    moves = {"1-Opt": mutation.Insertion(share=0), "2.5-Opt": mutation.Insertion()}
    cases = ((10, 10_000), (30, 10_000), (30, 200_000), (100, 100_000))
    rows = []
    for move, chosen in moves.items():
        for label, method in methods.items():
            each = [lengths(*case, method.changed(mutation=chosen)) for case in cases]
            rows.append([move, label, *(with_error(found, 2) for found in each)])
    headings = [f"{cities}; {budget:,}" for cities, budget in cases]
    publish("fuss tours", ["Mutation", "Length, by cities and evaluations", *headings], rows)
