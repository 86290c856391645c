"""Least-squares problems with their usual starts, from More, Garbow and Hillstrom (1981).

Each least sum of squares is the paper's; for Freudenstein and Roth's, Chebyquad and the
trigonometric function it is that of the local minimum which the usual start leads to.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

Array = np.ndarray


class Fit(NamedTuple):
    residuals: Callable[[Array], Array]
    start: Array
    least: float


FITS: dict[str, Fit] = {}


def _fit(start: Sequence[float] | Array, least: float = 0) -> Callable[..., None]:
    def register(function: Callable[[Array], Sequence[float] | Array]) -> None:
        def residuals(x: Array) -> Array:
            with np.errstate(all="ignore"):
                return np.asarray(function(x), float)

        FITS[function.__name__.strip("_")] = Fit(residuals, np.array(start, float), least)

    return register


def rounded(residuals: Array) -> Array:
    """To five digits, as a solver prints them."""
    return np.array([float(f"{value:.4e}") for value in residuals])


def _count(last: int) -> Array:
    return np.arange(1.0, last + 1)


def _numbers(text: str) -> Array:
    return np.array(text.split(), float)


@_fit([-1.2, 1])
def _rosenbrock(x: Array) -> list[float]:
    return [10 * (x[1] - x[0] ** 2), 1 - x[0]]


@_fit([0.5, -2], 48.98425368)
def _freudenstein_roth(x: Array) -> list[float]:
    a, b = x
    return [a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b]


@_fit([0, 1])
def _powell_badly_scaled(x: Array) -> list[float]:
    return [1e4 * x[0] * x[1] - 1, np.exp(-x).sum() - 1.0001]


@_fit([1, 1])
def _beale(x: Array) -> Array:
    return np.array([1.5, 2.25, 2.625]) - x[0] * (1 - x[1] ** _count(3))


@_fit([0.3, 0.4], 124.3621824)
def _jennrich_sampson(x: Array) -> Array:
    i = _count(10)
    return 2 + 2 * i - np.exp(i * x[0]) - np.exp(i * x[1])


@_fit([-1, 0, 0])
def _helical_valley(x: Array) -> list[float]:
    turn = np.arctan(x[1] / x[0]) / (2 * np.pi) + (0.5 if x[0] < 0 else 0)
    return [10 * (x[2] - 10 * turn), 10 * (np.hypot(x[0], x[1]) - 1), x[2]]


_BARD = _numbers(".14 .18 .22 .25 .29 .32 .35 .39 .37 .58 .73 .96 1.34 2.10 4.39")


@_fit([1, 1, 1], 8.214877307e-3)
def _bard(x: Array) -> Array:
    u = _count(15)
    return _BARD - x[0] - u / ((16 - u) * x[1] + np.minimum(u, 16 - u) * x[2])


_BELL = _numbers(".0009 .0044 .0175 .0540 .1295 .2420 .3521 .3989")


@_fit([0.4, 1, 0], 1.127932770e-8)
def _gaussian(x: Array) -> Array:
    t = (8 - _count(15)) / 2
    return x[0] * np.exp(-x[1] * (t - x[2]) ** 2 / 2) - np.r_[_BELL, _BELL[-2::-1]]


_MEYER = _numbers(
    "34780 28610 23650 19630 16370 13720 11540 9744 8261 7030 6005 5147 4427 3820 3307 2872"
)


@_fit([0.02, 4000, 250], 87.94585517)
def _meyer(x: Array) -> Array:
    return x[0] * np.exp(x[1] / (45 + 5 * _count(16) + x[2])) - _MEYER


@_fit([5, 2.5, 0.15])
def _gulf(x: Array) -> Array:
    t = _count(20) / 100
    y = 25 + (-50 * np.log(t)) ** (2 / 3)
    return np.exp(-(np.abs(y - x[1]) ** x[2]) / x[0]) - t


@_fit([0, 10, 20])
def _box(x: Array) -> Array:
    t = _count(10) / 10
    return np.exp(-t * x[0]) - np.exp(-t * x[1]) - x[2] * (np.exp(-t) - np.exp(-10 * t))


@_fit([3, -1, 0, 1])
def _powell_singular(x: Array) -> list[float]:
    a, b, c, d = x
    return [a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2]


@_fit([-3, -1, -3, -1])
def _wood(x: Array) -> list[float]:
    a, b, c, d = x
    valleys = [10 * (b - a * a), 1 - a, 90**0.5 * (d - c * c), 1 - c]
    return [*valleys, 10**0.5 * (b + d - 2), (b - d) / 10**0.5]


_RATES = _numbers(".1957 .1947 .1735 .1600 .0844 .0627 .0456 .0342 .0323 .0235 .0246")
_DOSES = _numbers("4 2 1 .5 .25 .167 .125 .1 .0833 .0714 .0625")


@_fit([0.25, 0.39, 0.415, 0.39], 3.075056038e-4)
def _kowalik_osborne(x: Array) -> Array:
    u = _DOSES
    return _RATES - x[0] * (u * u + u * x[1]) / (u * u + u * x[2] + x[3])


@_fit([25, 5, -5, -1], 85822.20163)
def _brown_dennis(x: Array) -> Array:
    t = _count(20) / 5
    return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2


_DECAY = _numbers(
    ".844 .908 .932 .936 .925 .908 .881 .850 .818 .784 .751 .718 .685 .658 .628 .603 .580 .558 "
    ".538 .522 .506 .490 .478 .467 .457 .448 .438 .431 .424 .420 .414 .411 .406"
)


@_fit([0.5, 1.5, -1, 0.01, 0.02], 5.464894697e-5)
def _osborne(x: Array) -> Array:
    t = 10 * np.arange(33)
    return _DECAY - x[0] - x[1] * np.exp(-t * x[3]) - x[2] * np.exp(-t * x[4])


@_fit([1, 2, 1, 1, 1, 1])
def _biggs(x: Array) -> Array:
    t = _count(13) / 10
    y = np.exp(-t) - 5 * np.exp(-10 * t) + 3 * np.exp(-4 * t)
    return x[2] * np.exp(-t * x[0]) - x[3] * np.exp(-t * x[1]) + x[5] * np.exp(-t * x[4]) - y


@_fit(np.zeros(6), 2.287670054e-3)
def _watson(x: Array) -> Array:
    powers = (_count(29)[:, None] / 29) ** np.arange(6)
    slopes = powers[:, :-1] @ (_count(5) * x[1:])
    return np.r_[slopes - (powers @ x) ** 2 - 1, x[0], x[1] - x[0] ** 2 - 1]


@_fit([-1.2, 1] * 4)
def _extended_rosenbrock(x: Array) -> Array:
    return np.r_[10 * (x[1::2] - x[::2] ** 2), 1 - x[::2]]


@_fit(_count(10), 7.087651467e-5)
def _penalty(x: Array) -> Array:
    return np.r_[1e-5**0.5 * (x - 1), x @ x - 0.25]


@_fit(1 - _count(8) / 8)
def _variably_dimensioned(x: Array) -> Array:
    total = _count(8) @ (x - 1)
    return np.r_[x - 1, total, total**2]


@_fit([0.1] * 10, 2.795056122e-5)
def _trigonometric(x: Array) -> Array:
    return 10 - np.cos(x).sum() + _count(10) * (1 - np.cos(x)) - np.sin(x)


@_fit([0.5] * 10)
def _brown_almost_linear(x: Array) -> Array:
    return np.r_[x[:-1] + x.sum() - 11, x.prod() - 1]


_GRID = _count(8) / 9


@_fit(_GRID * (_GRID - 1))
def _boundary_value(x: Array) -> Array:
    padded = np.r_[0, x, 0]
    return 2 * x - padded[:-2] - padded[2:] + (x + _GRID + 1) ** 3 / (2 * 9**2)


@_fit([-1] * 9)
def _broyden_tridiagonal(x: Array) -> Array:
    padded = np.r_[0, x, 0]
    return (3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1


@_fit([-1] * 10)
def _broyden_banded(x: Array) -> Array:
    band = np.tri(10, k=1) - np.tri(10, k=-6) - np.eye(10)
    return x * (2 + 5 * x * x) + 1 - band @ (x * (1 + x))


@_fit([1] * 9, 36)
def _linear_full_rank(x: Array) -> Array:
    return np.r_[x, np.zeros(36)] - 2 * x.sum() / 45 - 1


@_fit(_GRID, 3.516873726e-3)
def _chebyquad(x: Array) -> Array:
    means = np.polynomial.chebyshev.chebvander(2 * x - 1, 8).mean(0)[1:]
    return means + np.array([0 if i % 2 else 1 / (i * i - 1) for i in range(1, 9)])
