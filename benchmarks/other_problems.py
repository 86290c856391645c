"""Problems outside BBOB: classic functions moved and turned at random, and applied ones."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Array = np.ndarray


class Problem(NamedTuple):
    function: Callable[[Array], float]
    bounds: list[tuple[float, float]]
    optimum: float


def _levy(z: Array) -> float:
    w = 1 + z / 4
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum()
    return (
        np.sin(np.pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    )


def _ackley(z: Array) -> float:
    return (
        20
        + math.e
        - 20 * np.exp(-0.2 * np.sqrt((z * z).mean()))
        - np.exp(np.cos(2 * np.pi * z).mean())
    )


_COUNT = np.arange(1, 11)
_CLASSICS = {
    "Ackley": (_ackley, 32),
    "Griewank": (lambda z: 1 + z @ z / 4000 - np.cos(z / np.sqrt(_COUNT)).prod(), 600),
    "Levy": (_levy, 10),
    "Zakharov": (lambda z: z @ z + (_COUNT @ z / 2) ** 2 + (_COUNT @ z / 2) ** 4, 10),
    "largest coordinate": (lambda z: np.abs(z).max(), 100),
    "Alpine": (lambda z: np.abs(z * np.sin(z) + 0.1 * z).sum(), 10),
}


def _classic(name: str, turned: bool, rng: np.random.Generator) -> Problem:
    """The optimum lies anywhere in the box, and each variable has a scale of its own."""
    function, half = _CLASSICS[name]
    centre, scales = rng.uniform(-half, half, 10), 10 ** rng.uniform(-3, 3, 10)
    turn = np.linalg.qr(rng.normal(size=(10, 10)))[0] if turned else np.eye(10)
    return Problem(
        lambda x: function(turn @ (x / scales - centre)), [(-half * s, half * s) for s in scales], 0
    )


def _sound_wave(rng: np.random.Generator) -> Problem:
    """Six parameters of a frequency-modulated wave, as in the CEC 2011 problems, with the
    wave to be matched drawn around theirs."""
    t = np.arange(101) * 2 * np.pi / 100

    def wave(x: Array) -> Array:
        return x[0] * np.sin(x[1] * t + x[2] * np.sin(x[3] * t + x[4] * np.sin(x[5] * t)))

    heard = wave(np.array([1, 5, -1.5, 4.8, 2, 4.9]) * rng.uniform(0.7, 1.2, 6))
    return Problem(lambda x: ((wave(x) - heard) ** 2).sum(), [(-6.4, 6.35)] * 6, 0)


_CLUSTERS = {5: -9.103852416, 6: -12.712062257, 7: -16.505384168}  # Wales and Doye, 1997


def _cluster(rng: np.random.Generator) -> Problem:
    """The energy of five to seven Lennard-Jones atoms, in a box of any size and place."""
    count = int(rng.integers(5, 8))
    half, places = rng.uniform(1.5, 2.5), np.tile(rng.uniform(-10, 10, 3), count)
    first, second = np.array(list(itertools.combinations(range(count), 2))).T

    def energy(x: Array) -> float:
        atoms = x.reshape(count, 3)
        inverse = (((atoms[first] - atoms[second]) ** 2).sum(1) + 1e-12) ** -3
        return (4 * (inverse**2 - inverse)).sum()

    return Problem(energy, [(place - half, place + half) for place in places], _CLUSTERS[count])


def _decay_fit(rng: np.random.Generator) -> Problem:
    """Three damped oscillations, fitted to their sum."""
    t, bounds = np.linspace(0, 5, 60)[:, None], [(0.5, 3)] * 3 + [(0.1, 2)] * 3 + [(1, 12)] * 3

    def signal(x: Array) -> Array:
        return (x[:3] * np.exp(-x[3:6] * t) * np.cos(x[6:] * t)).sum(1)

    measured = signal(rng.uniform(*np.transpose(bounds)))
    return Problem(lambda x: ((signal(x) - measured) ** 2).sum(), bounds, 0)


def _filter_fit(rng: np.random.Generator) -> Problem:
    """The worst error, in dB, of a seven-element ladder filter against a given response."""
    s = 1j * np.linspace(0.05, 2, 40)

    def response(x: Array) -> Array:
        voltage, current = np.ones(40, complex), np.ones(40, complex)
        for index, value in enumerate(x):
            if index % 2:
                voltage = voltage + s * value * current
            else:
                current = current + s * value * voltage
        return 20 * np.log10(np.abs(voltage + current) / 2)

    wanted = response(rng.uniform(0.5, 2.5, 7))
    return Problem(lambda x: np.abs(response(x) - wanted).max(), [(0.1, 4)] * 7, 0)


_APPLIED = {
    "sound wave": _sound_wave,
    "atom cluster": _cluster,
    "decay fit": _decay_fit,
    "filter fit": _filter_fit,
}
NAMES = [f"{name}, {form}" for name in _CLASSICS for form in ("shifted", "rotated")] + list(
    _APPLIED
)


def problem(name: str, instance: int) -> Problem:
    rng = np.random.default_rng(instance)
    if name in _APPLIED:
        return _APPLIED[name](rng)
    return _classic(name.split(",")[0], name.endswith("rotated"), rng)
