"""The experiments of Dukkipati, Murty and Bhatnagar (2004)."""

from functools import cache

import numpy as np
from common import publish, publish_figure, with_error
from matplotlib.figure import Figure
from paper_tools import compiled, draw_mean

import cga
from cga import crossover, mutation, selection

# Half the range of a variable, and the first q that the paper found best.
FUNCTIONS = {"Ackley": (30, 1.5), "Rastrigin": (5.12, 2), "Griewank": (600, 1.01)}
MUTATION_RATES = (0.001, 0.01, 0.05)  # the paper says only "below 0.1"
RATE_DRAWN = 0.001
SELECTIONS = {
    "Proportionate": selection.Proportional(),
    "Boltzmann": selection.Tsallis(1),
    **{f"q = {q}": selection.Tsallis(q) for q in (1.01, 1.5, 2, 3)},
}


@cache
def histories(name: str, chosen: selection.Selection, rate: float) -> np.ndarray:
    half, _ = FUNCTIONS[name]
    method = cga.BinaryGA(
        350, 350, 100, chosen, crossover.Uniform(0.8), mutation.BitFlip(rate), bits=5
    )
    study = cga.study(compiled(name.lower()), [(-half, half)] * 15, method, runs=20, seed=1)
    return np.array([result.history for result in study])


def tsallis() -> None:
    """Figures 3 to 6, at each mutation rate, and the paper's trial of a constant q."""
    rows = []
    for name, (_, best_q) in FUNCTIONS.items():
        columns = [*SELECTIONS.values(), selection.Tsallis(q_schedule=[best_q])]
        for rate in MUTATION_RATES:
            finals = [histories(name, chosen, rate)[:, -1] for chosen in columns]
            rows.append([name, rate, *map(with_error, finals)])
    publish("tsallis", ["Function", "Mutation", *SELECTIONS, "Constant q"], rows)


def tsallis_curves() -> None:
    figure = Figure((10, 3.6), layout="constrained")
    for axes, name in zip(figure.subplots(1, 3), FUNCTIONS, strict=True):
        for label, chosen in SELECTIONS.items():
            draw_mean(axes, histories(name, chosen, RATE_DRAWN), label)
        axes.set(title=name, xlabel="generation", ylabel="best value")
    figure.legend(handles=axes.lines, loc="outside lower center", ncols=6, frameon=False)
    publish_figure("tsallis", figure)
