"""The experiments of de la Maza and Tidor (1991)."""

from collections.abc import Iterator

import numpy as np
from common import publish, publish_figure, with_error
from matplotlib.figure import Figure

import cga
from cga import crossover, problems, selection

SELECTIONS = ("boltzmann", "proportional")
MOTIF_RUNS, PEAK_RUNS = 50, 100
READINGS = {"Equation 7 as printed": False, "Matches squared": True}
# Table 2: the lengths of instance and pattern, and the generations under each selection.
REPORTED = {(25, 4): "12.0 / 16.3", (35, 6): "12.0 / 25.8", (50, 8): "16.9 / 34.2"}


def motif_run(
    lengths: tuple[int, int], squared: bool, chosen: object, seed: int
) -> Iterator[cga.Optimizer]:
    """Yields after each generation, until a pattern separates the instances or 50 have passed."""
    problem = problems.Motif(*lengths, seed=seed, squared=squared)
    method = cga.RealGA(100, 100, 50, chosen, crossover.Simple(0.5), "shift", exclusive=True)
    optimizer = cga.Optimizer(problem.bounds, method, maximize=True, integrality=True, seed=seed)
    while len(points := optimizer.ask()):
        optimizer.tell(problem(points))
        yield optimizer
        if problem.solved(points).any():
            return


def generations(lengths: tuple[int, int], squared: bool, chosen: object) -> str:
    runs = (list(motif_run(lengths, squared, chosen, seed)) for seed in range(MOTIF_RUNS))
    return with_error([run[-1].result.nit for run in runs])


def motif() -> None:
    """Table 2."""
    rows = []
    for lengths, reported in REPORTED.items():
        rows.append(["{}, {}".format(*lengths), reported])
        for squared in READINGS.values():
            rows[-1].append(" / ".join(generations(lengths, squared, s) for s in SELECTIONS))
    publish("motif", ["Instance, pattern", "Paper", *READINGS], rows)


def first_tolerance() -> None:
    """Figure 2, and one tolerance below its range."""
    rows = [
        [start, *(generations((25, 4), s, selection.Boltzmann(start)) for s in READINGS.values())]
        for start in (0.1, 0.5, 1.25, 2, 3.5, 5, 6.5, 8, 9.5, 11, 12)
    ]
    publish("first tolerance", ["First tolerance", *READINGS], rows)


def effective_tolerance() -> None:
    """Figure 7."""
    shown, rows = (0, 5, 10, 20), []
    for reading, squared in READINGS.items():
        trends = []
        for seed in range(MOTIF_RUNS):
            run = motif_run((50, 8), squared, "proportional", seed)
            values = [optimizer.population[1] for optimizer in run]
            if len(values) > shown[-1]:
                trends.append([problems.effective_tolerance(values[at]) for at in shown])
        rows.append([reading, *map(with_error, np.transpose(trends))])
    publish("effective tolerance", ["Effective tolerance, by generation", *shown], rows)


def on_f2(chosen: object, last: int, seed: int, start: tuple[int, int]) -> np.ndarray:
    """The population at the last generation. The first is drawn from `start`, in thousandths."""
    numbers = np.random.default_rng(seed).integers(*start, 100, endpoint=True)
    digits = np.column_stack([numbers // 100, numbers // 10 % 10, numbers % 10])
    method = cga.RealGA(100, 100, last, chosen, crossover.Simple(0.9), "creep", exclusive=True)
    optimizer = cga.Optimizer(
        [(0, 9)] * 3, method, maximize=True, integrality=True, x0=digits, seed=seed
    )
    while len(points := optimizer.ask()):
        optimizer.tell(problems.f2(points))
    return optimizer.population[0] @ [0.1, 0.01, 0.001]


def peaks() -> None:
    """Figures 4 and 5. The peaks are at 0.1, 0.3, ... 0.9, and the highest is the first."""
    rows = []
    for chosen in SELECTIONS:
        early = np.array([on_f2(chosen, 50, seed, (400, 600)) for seed in range(PEAK_RUNS)])
        late = np.array([on_f2(chosen, 90, seed, (400, 600)) for seed in range(PEAK_RUNS)])
        escaped, on_highest = (early < 0.4).any(1), late < 0.2
        share = with_error(100 * on_highest.mean(1))
        rows.append([f"`{chosen}`", escaped.sum(), on_highest.any(1).sum(), share])
    headings = ["On a higher peak at generation 50", "On the highest at 90", "Organisms there, %"]
    publish("peaks", ["Runs of 100", *headings], rows)


def spread() -> None:
    """Figure 6."""
    selections = {
        "Boltzmann, tolerance 10": selection.Boltzmann(10, 10),
        "Boltzmann, tolerance 1": selection.Boltzmann(1, 1),
        "Proportional": "proportional",
    }
    grid = np.linspace(0, 1, 500)
    figure, rows = Figure((10, 2.8), layout="constrained"), []
    panels = figure.subplots(1, 3, sharey=True)
    for axes, (label, chosen) in zip(panels, selections.items(), strict=True):
        x = np.array([on_f2(chosen, 20, seed, (0, 999)) for seed in range(PEAK_RUNS)])
        values = problems.f2(10 * x[..., None])  # one "digit" that holds the whole number
        on_highest = with_error(100 * (x < 0.2).mean(1))
        rows.append([label, with_error(x.std(1), 3), on_highest, with_error(values.mean(1), 3)])
        axes.plot(grid, problems.f2(10 * grid[:, None]), color="0.6", linewidth=1)
        axes.plot(x[0], values[0], "o", markersize=4, alpha=0.5)
        axes.set(title=label, xlabel="x")
    panels[0].set(ylabel="F2")
    headings = ["Generation 20", "Standard deviation of x", "On the highest peak, %", "Mean F2"]
    publish("spread", headings, rows)
    publish_figure("boltzmann", figure)
