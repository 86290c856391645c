"""The experiments of the CRC report (Hayes, 2000)."""

import itertools
import math
from statistics import median

import numpy as np
from common import publish
from method_comparison import SECTION_2_5
from paper_tools import REPORT_FILES, RUNS, moved_errors, report_errors
from scipy.stats import mannwhitneyu

import cga
from cga import migration, selection

SIGNIFICANCE = 0.01
HALF = cga.BinaryGA(50)
OPTIMAL = 5e-9
# The counts that sections 4.6 and 4.7 give for f1 to f5: a limit, and the runs below it.
REPORTED = {
    "arithmetic": [(OPTIMAL, 13), (OPTIMAL, 16), (OPTIMAL, 100), (5e-8, 50), (OPTIMAL, 3)],
    "heuristic": [(OPTIMAL, 100), (5e-3, 75), (OPTIMAL, 94), (5e-3, 91), (OPTIMAL, 2)],
    "combined": [(OPTIMAL, 100), (OPTIMAL, 71), (OPTIMAL, 100), (5e-7, 77), (OPTIMAL, 46)],
}


def crossovers() -> None:
    def cell(name: str, crossover: str, limit: float, reported: int) -> str:
        ours = (report_errors(name, cga.RealGA(crossover=crossover)) < limit).sum()
        return f"{ours} / {reported}" + f" (below {limit:g})" * (limit != OPTIMAL)

    rows = []
    for crossover, counts in REPORTED.items():
        named = zip(REPORT_FILES, counts, strict=True)
        rows.append([crossover, *(cell(name, crossover, *count) for name, count in named)])
    publish("crossovers", ["Ours / the report's", *REPORT_FILES], rows)


def fletcher_powell() -> None:
    def solved(draw: int) -> int:
        rng = np.random.default_rng(draw)
        a, b = rng.integers(-100, 101, (3, 3)), rng.integers(-100, 101, (3, 3))
        p = rng.uniform(-np.pi, np.pi, 3).round(3)

        def rows(x: np.ndarray) -> np.ndarray:
            return (((np.sin(p) - np.sin(x)) @ a.T + (np.cos(p) - np.cos(x)) @ b.T) ** 2).sum(1)

        study = cga.study(rows, [(-np.pi, np.pi)] * 3, "crc", runs=RUNS, seed=1, vectorized=True)
        return sum(result.fun < OPTIMAL for result in study)

    counts = sorted(map(solved, range(21)))
    row = len(counts), counts[0], median(counts), counts[-1]
    publish("fletcher-powell", ["Draws", "Fewest runs", "Median", "Most"], [row])


def duel(first: np.ndarray, second: np.ndarray) -> tuple[float, bool]:
    """The chance that a run of the first beats one of the second, and whether it is not even."""
    test = mannwhitneyu(second, first)
    return test.statistic / (len(first) * len(second)), bool(test.pvalue < SIGNIFICANCE)


def duels() -> None:
    def against_ranking(ga: cga.BinaryGA) -> tuple[object, object]:
        return ga.changed(selection=selection.Tournament(2, distinct=True)), ga

    def islands(scheme: object) -> tuple[object, object]:
        return cga.Islands(HALF, 2, scheme), "binary"

    pairs = {
        "Tournament : ranking, 20 organisms": against_ranking(cga.BinaryGA(20)),
        "Tournament : ranking, 100 organisms": against_ranking(cga.BinaryGA(100)),
        "Tournament : ranking, 4 of 100 replaced": against_ranking(cga.BinaryGA(100, 4)),
        "Circular migration : `binary`": islands("circular"),
        "Mass migration : `binary`": islands("mass"),
        "Cooperation : `binary`": islands(migration.Cooperation(retry=True)),
        "Section 2.5 : `binary`": (SECTION_2_5, "binary"),
        "`parasites` : `binary`": (cga.Parasites(HALF), "binary"),
        "`rules` : `binary`": ("rules", "binary"),
        "`ga-ep` : `binary`": ("ga-ep", "binary"),
        "`ga-ep` : `ep`": ("ga-ep", "ep"),
        "`ga-ep` : `rules`": ("ga-ep", "rules"),
        "`crc` : `binary`": ("crc", "binary"),
        "`crc` : `ga-ep`": ("crc", "ga-ep"),
    }
    rows = []
    for label, (first, second) in pairs.items():
        rows.append([label])
        for errors, name in itertools.product((report_errors, moved_errors), REPORT_FILES):
            chance, is_clear = duel(errors(name, first), errors(name, second))
            rows[-1].append(f"**{100 * chance:.0f}**" if is_clear else f"{100 * chance:.0f}")
    moved = [f"{name}'" for name in REPORT_FILES]
    publish("duels", ["Chance that the first wins, %", *REPORT_FILES, *moved], rows)


def sweeps() -> None:
    """What the report leaves open. The moved functions keep the origin from deciding."""
    variants = {
        ("Circular migration", "interval 1, 5, 9, 12, 13, 18"): [
            cga.Islands(HALF, 2, migration.Circular(interval)) for interval in (1, 5, 9, 12, 13, 18)
        ],
        ("Mass migration", "interval 1, 5, 18"): [
            cga.Islands(HALF, 2, migration.Mass(interval)) for interval in (1, 5, 18)
        ],
        ("Cooperation", "share 0.05, 0.25, 0.5; with and without `retry`"): [
            cga.Islands(HALF, 2, migration.Cooperation(share, retry))
            for share, retry in itertools.product((0.05, 0.25, 0.5), (False, True))
        ],
        ("`parasites`", "order 2, 5; strength 0.3, 3"): [
            cga.Parasites(HALF, order=order, strength=strength)
            for order, strength in itertools.product((2, 5), (0.3, 3))
        ],
        ("`rules`", "10, 50 rules; decades 2, 5"): [
            cga.Rules(rules=rules, decades=decades)
            for rules, decades in itertools.product((10, 50), (2, 5))
        ],
    }
    rows = []
    for labels, methods in variants.items():
        rows.append(list(labels))
        for name in REPORT_FILES:
            outcomes = [duel(moved_errors(name, m), moved_errors(name, "binary")) for m in methods]
            clear = [chance for chance, is_clear in outcomes if is_clear]
            rows[-1].append(f"{sum(c > 0.5 for c in clear)}-{sum(c < 0.5 for c in clear)}")
    moved = [f"{name}'" for name in REPORT_FILES]
    publish("sweeps", ["Settings that win-lose against `binary`", "Settings", *moved], rows)


def rules_in_the_valley() -> None:
    """The report's own example for rules, for which it gives no budget."""
    budgets = (5100, 20_000, 50_000)
    methods = {
        "`binary`": "binary",
        "`rules`": "rules",
        "`rules`, decades 3": cga.Rules(decades=3),
    }
    rows = [
        [label, *((report_errors("f1", method, budget) < 1e-3).sum() for budget in budgets)]
        for label, method in methods.items()
    ]
    publish("valley", ["Runs below 0.001, by evaluations", *(f"{b:,}" for b in budgets)], rows)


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
    def plain(size: int, **changes: object) -> cga.TourGA:
        return cga.TourGA(size, mutation="none", **changes)

    methods = {
        "The report's: 2n organisms, no mutation": lambda n: plain(2 * n),
        "The same, pressure 1": lambda n: plain(2 * n, selection=selection.LinearRanking(1)),
        "The same, pressure 2": lambda n: plain(2 * n, selection=selection.LinearRanking(2)),
        "The same, all replaced": lambda n: plain(2 * n, replace=2 * n),
        "Two islands of n, no mutation": lambda n: cga.Islands(plain(n), 2),
        "10n organisms, no mutation": lambda n: plain(10 * n),
        "`tour`: 2n organisms, inversion": lambda n: "tour",
    }
    sizes = (6, 8, 10, 12, 14)
    exact = np.zeros((len(methods), len(sizes)), int)
    for (column, n), instance in itertools.product(enumerate(sizes), range(10)):
        tour = cga.Tour(np.random.default_rng(instance).random((n, 2)))
        shortest = shortest_tour(tour.distances)
        for row, method in enumerate(methods.values()):
            study = cga.study(tour, tour.bounds, method(n), runs=10, seed=1)
            exact[row, column] += sum(math.isclose(result.fun, shortest) for result in study)
    rows = [[label, *counts] for label, counts in zip(methods, exact, strict=True)]
    publish("tours", ["Exact runs of 100, by cities", *sizes], rows)
