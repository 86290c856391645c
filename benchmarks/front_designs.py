"""Small engineering problems with several objectives. Each gives those, and then its constraints.

Tanabe and Ishibuchi (2020) collect most of them, and give their sources.
"""

import math
from typing import Any

from design_problems import pressure_vessel
from front_problems import Problem

ROOT_2 = math.sqrt(2)


def two_bar_truss(x: Any) -> list[float]:
    a, b, y = x.tolist()
    long, short = math.hypot(4, y), math.hypot(1, y)
    stress = max(20 * long / (y * a), 80 * short / (y * b))
    return [a * long + b * short, stress, stress / 1e5 - 1]


def welded_beam(x: Any) -> list[float]:
    h, length, t, b = x.tolist()
    primary, radius = 6000 / (ROOT_2 * h * length), math.hypot(length, h + t) / 2
    inertia = ROOT_2 * h * length * (length**2 / 12 + (h + t) ** 2 / 4)
    secondary = 6000 * (14 + length / 2) * radius / inertia
    shear = math.sqrt(primary**2 + secondary**2 + length * primary * secondary / radius)
    buckling = 64746.022 * (1 - 0.0282346 * t) * t * b**3
    cost = 1.10471 * h**2 * length + 0.04811 * t * b * (14 + length)
    limits = [shear - 13600, 504000 / (t**2 * b) - 30000, h - b, 6000 - buckling]
    return [cost, 2.1952 / (t**3 * b), *limits]


def disc_brake(x: Any) -> list[float]:
    inner, outer, force, faces = x.tolist()
    area, cube = outer**2 - inner**2 or 1e-9, outer**3 - inner**3 or 1e-9
    return [
        4.9e-5 * area * (faces - 1),
        9.82e6 * area / (force * faces * cube),
        20 - outer + inner,
        2.5 * (faces + 1) - 30,
        force / (3.14 * area) - 0.4,
        2.22e-3 * force * cube / area**2 - 1,
        900 - 2.66e-2 * force * faces * cube / area,
    ]


def speed_reducer(x: Any) -> list[float]:
    width, module, teeth, l1, l2, d1, d2 = x.tolist()
    weight = 0.7854 * width * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
    weight += 7.477 * (d1**3 + d2**3) - 1.508 * width * (d1**2 + d2**2)
    weight += 0.7854 * (l1 * d1**2 + l2 * d2**2)
    pitch = module * teeth
    stress = math.sqrt((745 * l1 / pitch) ** 2 + 1.69e7) / (0.1 * d1**3)
    return [
        weight,
        stress,
        1 / (width * module * pitch) - 1 / 27,
        1 / (width * pitch**2) - 1 / 397.5,
        l1**3 / (pitch * d1**4) - 1 / 1.93,
        l2**3 / (pitch * d2**4) - 1 / 1.93,
        pitch - 40,
        width / module - 12,
        5 - width / module,
        1.9 - l1 + 1.5 * d1,
        1.9 - l2 + 1.1 * d2,
        stress - 1300,
        math.sqrt((745 * l2 / pitch) ** 2 + 1.575e8) / (0.1 * d2**3) - 1100,
    ]


def gear_train(x: Any) -> list[float]:
    a, b, c, d = x.tolist()
    error = abs(6.931 - c * d / (a * b))
    return [error, max(a, b, c, d), error / 6.931 - 0.5]


def vessel(x: Any) -> list[float]:
    cost, (shell, head, shortfall, _) = pressure_vessel(x.tolist())
    return [cost, shortfall - 1296000, shell, head]


def coil_spring(x: Any) -> list[float]:
    turns, coil, wire = x.tolist()
    index, stiffness = coil / wire, 11.5e6 * wire**4 / (8 * turns * coil**3)
    wahl = (4 * index - 1) / (4 * index - 4 or 1e-9) + 0.615 / index
    stress = 8000 * wahl * coil / (math.pi * wire**3)
    volume = math.pi**2 * coil * wire**2 * (turns + 2) / 4
    length = 1000 / stiffness + 1.05 * (turns + 2) * wire
    sizes = [length - 14, coil + wire - 3, 3 - index, volume - 30]
    return [volume, stress, *sizes, 300 / stiffness - 6, 1.25 - 700 / stiffness, stress - 189000]


def i_beam(x: Any) -> list[float]:
    height, width, web, flange = x.tolist()
    inner = height - 2 * flange
    strong = web * inner**3 + 2 * width * flange * (4 * flange**2 + 3 * height * inner)
    weak = inner * web**3 + 2 * flange * width**3
    stress = 180000 * height / (strong or 1e-9) + 15000 * width / weak
    return [2 * width * flange + web * inner, 60000 / (strong or 1e-9), stress - 16]


def car_side_impact(x: Any) -> list[float]:
    a, b, c, d, e, f, g = x.tolist()
    weight = 1.98 + 4.9 * a + 6.67 * b + 6.98 * c + 4.01 * d + 1.78 * e + 1e-5 * f + 2.73 * g
    force = 4.72 - 0.5 * d - 0.19 * b * c
    pillar = 10.58 - 0.674 * a * b - 0.67275 * b
    door = 16.45 - 0.489 * c * g - 0.843 * e * f
    return [
        weight,
        force,
        (pillar + door) / 2,
        0.16 - 0.3717 * b * d - 0.0092928 * c,
        -0.059 - 0.0159 * a * b - 0.06486 * a - 0.019 * b * g + 0.0144 * c * e + 0.0154464 * f,
        0.42 - 0.61 * b - 0.031296 * c - 0.031872 * g + 0.227 * b**2,
        -3.02 + 3.818 * c - 4.2 * a * b + 1.27296 * f - 2.68065 * g,
        1.86 + 2.95 * c - 5.057 * a * b - 3.795 * b - 3.4431 * g + 1.45728,
        14.36 - 9.9 * b - 4.4505 * a,
        force - 4,
        pillar - 9.9,
        door - 15.7,
    ]


def water_resources(x: Any) -> list[float]:
    a, b, c = x.tolist()
    flood = 250 * 2289 * math.exp(-39.75 * b + 9.9 * c + 2.74)
    costs = [106780.37 * (b + c) + 61704.67, 3000 * a, 305700 * 2289 * b / (0.06 * 2289) ** 0.65]
    rows = (
        (0.00139, 4.94, 1.08),
        (0.000306, 1.082, 1.0986),
        (12.307, 49408.24, 45948.98),
        (2.098, 8046.33, 16696.71),
        (2.138, 7883.39, 10705.04),
        (0.417, 1721.26, 2136.54),
        (0.164, 631.13, 604.48),
    )
    limits = [p / (a * b) + q * c - most for p, q, most in rows]
    return [*costs, flood, 25 * (1.39 / (a * b) + 4940 * c - 80), *limits]


def with_violation(problem: Problem) -> Problem:
    """The violation as one more objective, which has a plateau at 0 and a huge range."""

    def solve(x: Any) -> list[float]:
        values = problem.solve(x)
        violation = sum(v for v in values[problem.objectives :] if v > 0)
        return [*values[: problem.objectives], violation]

    return Problem(solve, problem.bounds, problem.objectives + 1, 0, problem.step)


_REDUCER = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)]
_CAR = [(0.5, 1.5), (0.45, 1.35), (0.5, 1.5), (0.5, 1.5), (0.875, 2.625), (0.4, 1.2), (0.4, 1.2)]
DESIGNS = {
    "two-bar truss": Problem(two_bar_truss, [(1e-5, 0.01), (1e-5, 0.01), (1, 3)], 2, 1),
    "welded beam": Problem(welded_beam, [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)], 2, 4),
    "disc brake": Problem(
        disc_brake, [(55, 80), (75, 110), (1000, 3000), (2, 20)], 2, 5, [0, 0, 0, 1]
    ),
    "speed reducer": Problem(speed_reducer, _REDUCER, 2, 11, [0, 0, 1, 0, 0, 0, 0]),
    "gear train": Problem(gear_train, [(12, 60)] * 4, 2, 1, [1] * 4),
    "pressure vessel": Problem(
        vessel, [(0.0625, 6.25)] * 2 + [(10, 200), (10, 240)], 2, 2, [0.0625, 0.0625, 0, 0]
    ),
    "coil spring": Problem(coil_spring, [(1, 32), (0.6, 3), (0.2, 0.5)], 2, 7, [1, 0, 0.0125]),
    "I-beam": Problem(i_beam, [(10, 80), (10, 50), (0.9, 5), (0.9, 5)], 2, 1),
    "car side impact": Problem(car_side_impact, _CAR, 3, 9),
    "water resources": Problem(water_resources, [(0.01, 0.45), (0.01, 0.1), (0.01, 0.1)], 5, 7),
}
DESIGNS |= {
    f"{name}, violation": with_violation(DESIGNS[name])
    for name in ("welded beam", "disc brake", "speed reducer", "gear train", "car side impact")
}
