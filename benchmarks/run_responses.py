"""`auto` on fits and antennas, where it can model each response, and what that costs."""

import time
import warnings
from contextlib import suppress
from statistics import median

from common import ROOT, main, publish

# isort: split
import numpy as np
from array_problems import ARRAYS
from least_squares_problems import FITS, rounded
from peers import Spent, bobyqa, reusable

import cga

GRADIENTS = (5, 10, 25)  # budgets, in units of n + 1 evaluations
WIDE = 1e10
SEEDS = range(1, 11)
SOLVERS = {
    "The sum": ["NLopt BOBYQA", "cga auto, sum"],
    "The residuals": ["SciPy least_squares", "DFO-LS", "cga auto"],
}


@reusable
def cost_of_fit(solver: str, name: str, is_rounded: bool, gradients: int) -> float:
    """The evaluations, over n + 1, that close all but 0.001 of the gap; infinite if too many."""
    import dfols
    from scipy.optimize import least_squares

    fit, sums = FITS[name], []
    n, first = len(fit.start), fit.residuals(fit.start)
    budget, enough = gradients * (n + 1), fit.least + 1e-3 * (first @ first - fit.least)
    bounds = [(-WIDE, WIDE)] * n

    def residuals(x: np.ndarray) -> np.ndarray:
        if not solver.startswith("cga") and (
            len(sums) >= budget or min(sums, default=np.inf) <= enough
        ):
            raise Spent
        exact = fit.residuals(np.array(x))
        sums.append(np.nan_to_num(exact @ exact, nan=np.inf))
        return rounded(exact) if is_rounded else exact

    def total(x: np.ndarray) -> float:
        return float((residuals(x) ** 2).sum())

    options = {"x0": fit.start, "max_evals": budget, "seed": 101, "target": enough}
    with suppress(Spent), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if solver == "cga auto":
            cga.minimize(residuals, bounds, goal="squares", **options)
        elif solver == "cga auto, sum":
            cga.minimize(total, bounds, **options)
        elif solver == "DFO-LS":
            dfols.solve(residuals, fit.start.copy(), maxfun=budget, rhoend=1e-10)
        elif solver == "NLopt BOBYQA":
            bobyqa(total, bounds, fit.start, 0.3 * np.where(fit.start, abs(fit.start), 1))
        else:
            least_squares(
                residuals, fit.start, diff_step=1e-3 if is_rounded else None, x_scale="jac"
            )
    solved = np.flatnonzero(np.array(sums) <= enough)
    return (solved[0] + 1) / (n + 1) if len(solved) else np.inf


def fits() -> None:
    rows = [
        (
            given,
            solver.removesuffix(", sum"),
            *(
                sum(cost_of_fit(solver, name, is_rounded, k) <= k for name in FITS)
                for is_rounded in (False, True)
                for k in GRADIENTS
            ),
        )
        for given, solvers in SOLVERS.items()
        for solver in solvers
    ]
    publish("fits", ["Given", "", "k = 5", "10", "25", "Five digits: 5", "10", "25"], rows)


def _row(label: str, mark: str, budget: int, costs: list[float]) -> tuple[object, ...]:
    return label, mark, f"{budget:,}", sum(np.isfinite(costs)), f"{median(costs):.0f}"


def antennas() -> None:
    rows = []
    for name, array in ARRAYS.items():
        budget = 2000 if array.needs_null else 100
        target = 10 ** ((array.mark - 0.012) / 20)  # a lobe's peak lies between the angles
        results = [array.search(max_evals=budget, target=target, seed=seed) for seed in SEEDS]
        costs = [r.nfev if array.side_lobes(r.x) <= array.mark else np.inf for r in results]
        rows.append(_row(f"Array {name}", f"{array.mark} dB", budget, costs))
    deck, costs = cga.antenna.Deck(ROOT / "examples/nec/yagi.nec"), []
    for seed in SEEDS:
        design = cga.antenna.optimize(
            deck,
            deck.ranges,
            "maximize gain",
            ["swr < 1.5", "fb > 20", "boom <= 1.2"],
            bands=[294, 299.5, 305],
            max_evals=200,
            target=11.8,
            seed=seed,
        )
        costs.append(design.nfev if design.feasible and design.result.fun >= 11.8 else np.inf)
    rows.append(_row("Wide-band Yagi", "11.8 dBi", 200, costs))
    headings = ["", "Mark", "Budget", "Seeds of 10 at the mark", "Median evaluations"]
    publish("antennas by responses", headings, rows)


def milliseconds(n: int, responses: int, goal: str, budget: int) -> float:
    rng = np.random.default_rng(1)
    matrix, phases = rng.normal(size=(responses, n)) / n**0.5, rng.uniform(0, 6, responses)
    in_objective = [0.0]

    def waves(x: np.ndarray) -> np.ndarray:
        start = time.process_time()
        values = np.sin(matrix @ x + phases)
        in_objective[0] += time.process_time() - start
        return values

    start = time.process_time()
    result = cga.minimize(waves, [(-2, 2)] * n, goal=goal, max_evals=budget, seed=1)
    return 1e3 * (time.process_time() - start - in_objective[0]) / result.nfev


def own_time() -> None:
    rows = [
        (n, f"{m:,}", *(f"{milliseconds(n, m, goal, 300):.1f}" for goal in ("squares", "worst")))
        for n, m in ((10, 100), (50, 1000))
    ]
    publish("model time", ["Variables", "Responses", "`squares`, ms", "`worst`, ms"], rows)


if __name__ == "__main__":
    main(fits, antennas, own_time)
