"""The experiments of the CRC report (Hayes, 2000)."""

import itertools
import math
from statistics import median

import numpy as np
from common import FORTRAN, publish, with_error

import cga
from cga._app.settings_file import load_settings

NAMES = ["f1_valley", "f2_sphere", "f3_step", "f4_ackley", "f5_fletcher_powell"]
OPTIMAL = 5e-9
# The counts that sections 4.6 and 4.7 give for f1 to f5: a limit, and the runs below it.
REPORTED = {
    "arithmetic": [(OPTIMAL, 13), (OPTIMAL, 16), (OPTIMAL, 100), (5e-8, 50), (OPTIMAL, 3)],
    "heuristic": [(OPTIMAL, 100), (5e-3, 75), (OPTIMAL, 94), (5e-3, 91), (OPTIMAL, 2)],
    "combined": [(OPTIMAL, 100), (OPTIMAL, 71), (OPTIMAL, 100), (5e-7, 77), (OPTIMAL, 46)],
}


def study_of(name: str, method: object, **options: object) -> cga.Study:
    job = load_settings(FORTRAN / f"{name}.toml")
    return cga.study(
        job.objective(), job.variable_options()[0], method, **{"runs": 100, "seed": 1} | options
    )


def below(study: cga.Study, limit: float) -> int:
    return sum(result.fun < limit for result in study)


def crossovers() -> None:
    rows = [
        (
            crossover,
            *(
                f"{below(study_of(name, cga.RealGA(crossover=crossover)), limit)} / {count}"
                + f" (below {limit:g})" * (limit != OPTIMAL)
                for name, (limit, count) in zip(NAMES, counts, strict=True)
            ),
        )
        for crossover, counts in REPORTED.items()
    ]
    publish("crossovers", ["Ours / the report's", "f1", "f2", "f3", "f4", "f5"], rows)


def fletcher_powell() -> None:
    def solved(draw: int) -> int:
        rng = np.random.default_rng(draw)
        a, b = rng.integers(-100, 101, (3, 3)), rng.integers(-100, 101, (3, 3))
        p = rng.uniform(-np.pi, np.pi, 3).round(3)

        def rows(x: np.ndarray) -> np.ndarray:
            return (((np.sin(p) - np.sin(x)) @ a.T + (np.cos(p) - np.cos(x)) @ b.T) ** 2).sum(1)

        return below(
            cga.study(rows, [(-np.pi, np.pi)] * 3, "crc", runs=100, seed=1, vectorized=True),
            OPTIMAL,
        )

    counts = sorted(map(solved, range(21)))
    publish(
        "fletcher-powell",
        ["Draws", "Fewest runs", "Median", "Most"],
        [(len(counts), counts[0], median(counts), counts[-1])],
    )


def comparisons() -> None:
    modified = cga.BinaryGA(
        crossover=cga.crossover.OnePoint(useful=True), mating="hamming", diverse=True
    )
    methods = {
        "`binary`": "binary",
        "`binary`, Gray code": cga.BinaryGA(gray=True),
        "`binary`, section 2.5": modified,
    }
    methods |= {f"`{name}`": name for name in ("parasites", "rules", "ep", "ga-ep", "crc")}
    methods |= {
        "`rules` on `crc`": cga.Rules("crc"),
        **{f"`{name}`": name for name in ("islands", "fuss", "random", "de", "cmaes", "auto")},
    }
    rows = []
    for label, method in methods.items():
        studies = [study_of(name, method, max_evals=5100) for name in NAMES]
        rows.append(
            (
                label,
                *(
                    f"{median(r.fun for r in study):.0e} ({below(study, 1e-3)})".replace(
                        "0e+00", "0"
                    )
                    for study in studies
                ),
            )
        )
    publish("comparisons", ["Median (runs below 0.001)", "f1", "f2", "f3", "f4", "f5"], rows)


def populations() -> None:
    def duel(name: str, method: object) -> str:
        summary = (
            study_of(name, method, max_evals=5100, seed=2)
            .compare(study_of(name, "binary", max_evals=5100))
            .summary
        )
        return f"{summary['wins']}-{summary['losses']}" + "*" * (summary["p"] < 0.05)

    rivals = {
        f"Two of 50, {scheme}": cga.Islands(cga.BinaryGA(50), 2, scheme)
        for scheme in ("circular", "mass", "cooperation")
    }
    rivals["Parasites, two of 50"] = cga.Parasites(cga.BinaryGA(50))
    rows = [(label, *(duel(name, method) for name in NAMES)) for label, method in rivals.items()]
    publish("populations", ["Runs won-lost against one of 100", "f1", "f2", "f3", "f4", "f5"], rows)


def shortest_tour(distances: np.ndarray) -> float:
    """Held and Karp's dynamic programme."""
    n = len(distances) - 1
    best = np.full((1 << n, n), math.inf)
    best[1 << np.arange(n), range(n)] = distances[n, :n]
    for visited, last in itertools.product(range(1 << n), range(n)):
        if visited >> last & 1 and visited != 1 << last:
            best[visited, last] = (best[visited ^ 1 << last] + distances[:n, last]).min()
    return (best[-1] + distances[:n, n]).min()


def tours() -> None:
    rows = []
    for n in (6, 8, 10, 12, 14):
        excesses = []
        for instance in range(10):
            tour = cga.Tour(np.random.default_rng(instance).random((n, 2)))
            shortest = shortest_tour(tour.distances)
            excesses += [
                100 * (r.fun / shortest - 1) for r in cga.study(tour, tour.bounds, runs=10, seed=1)
            ]
        rows.append((n, sum(excess < 1e-7 for excess in excesses), with_error(np.abs(excesses), 2)))
    publish("tours", ["Cities", "Runs of 100 at the exact optimum", "Mean excess, %"], rows)
