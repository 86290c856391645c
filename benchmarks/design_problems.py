"""Constrained problems with published optima. Each gives its value and its constraints."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple


class Design(NamedTuple):
    solve: Callable[[Any], tuple[float, list[float]]]
    bounds: list[tuple[float, float]]
    optimum: float
    step: list[float] | None = None


def welded_beam(x: Any) -> tuple[float, list[float]]:
    h, length, t, b = x
    primary = 6000 / (math.sqrt(2) * h * length)
    radius = math.hypot(length / 2, (h + t) / 2)
    inertia = 2 * math.sqrt(2) * h * length * (length**2 / 12 + ((h + t) / 2) ** 2)
    secondary = 6000 * (14 + length / 2) * radius / inertia
    shear = math.sqrt(primary**2 + primary * secondary * length / radius + secondary**2)
    buckling = 4.013 * 30e6 * t * b**3 / 6 / 196 * (1 - t / 28 * math.sqrt(30 / 48))
    bar = 0.04811 * t * b * (14 + length)
    return 1.10471 * h**2 * length + bar, [
        shear - 13600,
        6 * 6000 * 14 / (b * t**2) - 30000,
        h - b,
        0.10471 * h**2 + bar - 5,
        0.125 - h,
        4 * 6000 * 14**3 / (30e6 * t**3 * b) - 0.25,
        6000 - buckling,
    ]


def pressure_vessel(x: Any) -> tuple[float, list[float]]:
    shell, head, radius, length = x
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = math.pi * radius**2 * length + 4 / 3 * math.pi * radius**3
    return cost, [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume, length - 240]


def tension_spring(x: Any) -> tuple[float, list[float]]:
    wire, coil, turns = x
    stress = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4) or 1e-300)
    return (turns + 2) * coil * wire**2, [
        1 - coil**3 * turns / (71785 * wire**4),
        stress + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def g01(x: Any) -> tuple[float, list[float]]:
    pairs = [2 * x[i] + 2 * x[j] + x[9 + i] + x[9 + j] - 10 for i, j in ((0, 1), (0, 2), (1, 2))]
    singles = [x[9 + i] - 8 * x[i] for i in range(3)]
    others = [x[9 + i] - 2 * x[3 + 2 * i] - x[4 + 2 * i] for i in range(3)]
    return 5 * sum(v - v * v for v in x[:4]) - sum(x[4:]), pairs + singles + others


def g04(x: Any) -> tuple[float, list[float]]:
    a, b, c, d, e = x
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    value = 5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141
    return value, [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w]


def g06(x: Any) -> tuple[float, list[float]]:
    a, b = x
    circles = [100 - (a - 5) ** 2 - (b - 5) ** 2, (a - 6) ** 2 + (b - 5) ** 2 - 82.81]
    return (a - 10) ** 3 + (b - 20) ** 3, circles


def g07(x: Any) -> tuple[float, list[float]]:
    a, b, c, d, e, f, g, h, i, j = x
    value = a**2 + b**2 + a * b - 14 * a - 16 * b + (c - 10) ** 2 + 4 * (d - 5) ** 2 + (e - 3) ** 2
    value += 2 * (f - 1) ** 2 + 5 * g**2 + 7 * (h - 11) ** 2 + 2 * (i - 10) ** 2 + (j - 7) ** 2 + 45
    return value, [
        -105 + 4 * a + 5 * b - 3 * g + 9 * h,
        10 * a - 8 * b - 17 * g + 2 * h,
        -8 * a + 2 * b + 5 * i - 2 * j - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c**2 - 7 * d - 120,
        5 * a**2 + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a**2 + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        0.5 * (a - 8) ** 2 + 2 * (b - 4) ** 2 + 3 * e**2 - f - 30,
        -3 * a + 6 * b + 12 * (i - 8) ** 2 - 7 * j,
    ]


DESIGNS = {
    "welded beam": Design(welded_beam, [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)], 1.724852),
    "pressure vessel": Design(
        pressure_vessel,
        [(0.0625, 6.1875)] * 2 + [(10, 200)] * 2,
        6059.714335,
        [0.0625] * 2 + [0] * 2,
    ),
    "tension spring": Design(tension_spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.0126652),
    "g01": Design(g01, [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)], -15),
    "g04": Design(g04, [(78, 102), (33, 45)] + [(27, 45)] * 3, -30665.538672),
    "g06": Design(g06, [(13, 100), (0, 100)], -6961.813876),
    "g07": Design(g07, [(-10, 10)] * 10, 24.306209),
}
