"""Run it with `python valley.py`, or with `cga run valley.py --bounds 0:5,0:5`."""

from collections.abc import Sequence

import cga


def func(x: Sequence[float]) -> float:
    return 100 * (x[0] - x[1]) ** 2 + (1 - x[1]) ** 2


if __name__ == "__main__":
    print(cga.minimize(func, [(0, 5), (0, 5)], seed=1))
