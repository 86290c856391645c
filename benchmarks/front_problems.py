"""Test problems with several objectives, all minimised, and with their optima moved at random."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

BBOB_PAIRS = list(itertools.combinations_with_replacement((1, 2, 6, 8, 13, 14, 15, 17, 20, 21), 2))
HALF_PI = math.pi / 2


class Problem(NamedTuple):
    solve: Callable[[Any], Any]  # gives the objectives, and then the constraints
    bounds: list[tuple[float, float]]
    objectives: int
    constraints: int = 0
    step: list[float] | None = None
    corners: Any = None  # the ideal and the nadir point, where they are known


def bbob_pair(pair: tuple[int, int], instances: tuple[int, int], n: int = 10) -> Problem:
    """As in COCO's bbob-biobj (Brockhoff and others, 2022)."""
    import ioh

    first, second = (ioh.get_problem(f, i, n) for f, i in zip(pair, instances, strict=True))
    ideal = first.optimum.y, second.optimum.y
    nadir = first(second.optimum.x), second(first.optimum.x)
    return Problem(lambda x: (first(x), second(x)), [(-5, 5)] * n, 2, corners=(ideal, nadir))


def moved(optimum: float, count: int, seed: int) -> Callable[[list[float]], list[float]]:
    """Maps variables from 0 to 1 so that a random place in each stands for `optimum`."""
    places = np.random.default_rng(seed).uniform(0.15, 0.85, count).tolist()
    low = 0 if optimum else 1  # an optimum on the bound becomes the bottom of a valley

    def move(x: list[float]) -> list[float]:
        return [
            low + (optimum - low) * v / p if v < p else 1 - (1 - optimum) * (1 - v) / (1 - p)
            for v, p in zip(x, places, strict=True)
        ]

    return move


def zdt(number: int, seed: int, n: int = 10) -> Problem:
    """Zitzler, Deb and Thiele (2000)."""
    move = moved(0.5 if number == 4 else 0, n - 1, seed)

    def solve(x: Any) -> tuple[float, float]:
        first, *rest = x.tolist()
        rest = move(rest)
        g = 1 + 9 * sum(rest) / (n - 1)
        if number == 4:
            g = 1 + sum(10 + (10 * v - 5) ** 2 - 10 * math.cos(40 * math.pi * v) for v in rest)
        if number == 6:
            first = 1 - math.exp(-4 * first) * math.sin(6 * math.pi * first) ** 6
            g = 1 + 9 * abs(sum(rest) / (n - 1)) ** 0.25
        ripple = first * math.sin(10 * math.pi * first) if number == 3 else 0
        return first, g * (1 - (first / g) ** (2 if number in (2, 6) else 0.5)) - ripple

    corners = {3: ((0, -0.7734), (0.8518, 1)), 6: ((0.2808, 0), (1, 0.9212))}
    return Problem(solve, [(0, 1)] * n, 2, corners=corners.get(number, ((0, 0), (1, 1))))


def dtlz(number: int, seed: int) -> Problem:
    """Deb, Thiele, Laumanns and Zitzler (2005), with three objectives."""
    n = 7 if number in (1, 3) else 10
    move = moved(0 if number in (6, 7) else 0.5, n - 2, seed)

    def solve(x: Any) -> tuple[float, float, float]:
        a, b, *rest = x.tolist()
        rest = move(rest)
        if number == 7:
            g = 2 + 9 * sum(rest) / len(rest)
            return a, b, 3 * g - sum(v * (1 + math.sin(3 * math.pi * v)) for v in (a, b))
        g = sum(abs(v) ** 0.1 if number == 6 else (v - 0.5) ** 2 for v in rest)
        if number in (1, 3):
            g = 100 * (g + sum(1 - math.cos(20 * math.pi * (v - 0.5)) for v in rest))
        r = 1 + g
        if number == 1:
            return r * a * b / 2, r * a * (1 - b) / 2, r * (1 - a) / 2
        if number == 4:
            a, b = a**100, b**100
        if number in (5, 6):
            b = (1 + 2 * g * b) / (2 * r)
        flat = r * math.cos(HALF_PI * a)
        return flat * math.cos(HALF_PI * b), flat * math.sin(HALF_PI * b), r * math.sin(HALF_PI * a)

    curve = (0.7071, 0.7071, 1)
    nadir = {1: (0.5,) * 3, 5: curve, 6: curve, 7: (0.8594, 0.8594, 6)}.get(number, (1, 1, 1))
    return Problem(solve, [(0, 1)] * n, 3, corners=((0, 0, 2.614 * (number == 7)), nadir))


def _linear(y: float) -> float:
    return (0.35 - y) / 0.35 if y < 0.35 else (y - 0.35) / 0.65


def _deceptive(y: float) -> float:
    a, b, c = 0.35, 0.001, 0.05
    below = math.floor(y - a + b) * (1 - c + (a - b) / b) / (a - b)
    above = math.floor(a + b - y) * (1 - c + (1 - a - b) / b) / (1 - a - b)
    return 1 + (abs(y - a) - b) * (below + above + 1 / b)


def _multimodal(y: float, minima: int, hills: int) -> float:
    t = _linear(y) / 2
    return (1 + math.cos((4 * minima + 2) * math.pi * (0.5 - t)) + 4 * hills * t * t) / (hills + 2)


def _flat(y: float) -> float:
    return 0.8 * y / 0.75 if y < 0.75 else 0.8 if y < 0.85 else 1 - 0.2 * (1 - y) / 0.15


def _biased(y: float, others: list[float]) -> float:
    a, u = 0.98 / 49.98, _mean(others)
    return abs(y) ** (0.02 + 49.98 * (a - (1 - 2 * u) * abs(math.floor(0.5 - u) + a)))


def _mean(y: list[float]) -> float:
    return sum(y) / len(y)


def _entangled(y: list[float]) -> float:
    half = math.ceil(len(y) / 2)
    total = sum(y) + sum(abs(a - b) for a in y for b in y)
    return total / (half * (1 + 2 * len(y) - 2 * half))


def _wfg_reduced(number: int, y: list[float], k: int, objectives: int) -> list[float]:
    """The positions along the front, and then the distance from it."""
    n = len(y)
    if number in (7, 9):
        last = k if number == 7 else n - 1
        y = [_biased(y[i], y[i + 1 :]) for i in range(last)] + y[last:]
    if number == 8:
        y = y[:k] + [_biased(y[i], y[:i]) for i in range(k, n)]
    if number in (4, 5):
        y = [_multimodal(v, 30, 10) if number == 4 else _deceptive(v) for v in y]
    elif number == 9:
        y = [_deceptive(v) for v in y[:k]] + [_multimodal(v, 30, 95) for v in y[k:]]
    else:
        y = y[:k] + [_linear(v) for v in y[k:]]
    if number in (2, 3):
        y = y[:k] + [_entangled(y[i : i + 2]) for i in range(k, n, 2)]
    edges = list(itertools.pairwise([*range(0, k + 1, k // (objectives - 1)), len(y)]))
    if number == 1:
        y = [abs(v) ** 0.02 for v in y[:k] + [_flat(v) for v in y[k:]]]
        weighted = [(i + 1) * v for i, v in enumerate(y)]
        return [sum(weighted[a:b]) / sum(range(a + 1, b + 1)) for a, b in edges]
    return [(_entangled if number in (6, 9) else _mean)(y[a:b]) for a, b in edges]


def wfg_values(number: int, y: list[float], k: int, objectives: int) -> list[float]:
    *p, distance = _wfg_reduced(number, y, k, objectives)
    if number == 3:
        p[1:] = [distance * (v - 0.5) + 0.5 for v in p[1:]]
        rising, falling = p, [1 - v for v in p]
    else:
        rising, falling = [math.sin(HALF_PI * v) for v in p], [math.cos(HALF_PI * v) for v in p]
    if number < 3:
        rising, falling = [1 - v for v in falling], [1 - v for v in rising]
    shape = [math.prod(rising[:i]) * [*falling, 1][i] for i in range(len(p), -1, -1)]
    if number == 1:
        shape[-1] = 1 - p[0] - math.cos(10 * math.pi * p[0] + HALF_PI) / (10 * math.pi)
    if number == 2:
        shape[-1] = 1 - p[0] * math.cos(5 * math.pi * p[0]) ** 2
    return [distance + 2 * (i + 1) * h for i, h in enumerate(shape)]


def wfg(number: int, seed: int, objectives: int, n: int = 10, k: int = 4) -> Problem:
    """Huband, Hingston, Barone and While (2006), with k variables for the position."""
    move = moved(0.35, n, seed)
    nadir = (1, 2, 6) if (number, objectives) == (3, 3) else range(2, 2 * objectives + 1, 2)
    return Problem(
        lambda x: wfg_values(number, move(x.tolist()), k, objectives),
        [(0, 1)] * n,
        objectives,
        corners=((0,) * objectives, tuple(nadir)),
    )
