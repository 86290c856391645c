"""One operator of each kind. Choose one with, for example: --mutation my_operators.py"""

from typing import Any

import numpy as np


def select(values: np.ndarray, count: int, context: Any) -> np.ndarray:
    """The square of a uniform number favours the first ranks, which are the best."""
    return np.floor(context.rng.random(count) ** 2 * len(values))


def crossover(better: np.ndarray, worse: np.ndarray, context: Any) -> np.ndarray:
    """Each gene lies between the parents' genes, or up to half their distance outside."""
    shift = context.rng.uniform(-0.5, 1.5, len(better)) * (worse - better)
    return np.clip([better + shift, worse - shift], context.lower, context.upper)


def mutate(genes: np.ndarray, context: Any) -> np.ndarray:
    """One gene moves by up to a tenth of its range, and by less as the run ends."""
    i = context.rng.integers(len(genes))
    reach = 0.1 * (1 - context.progress) * (context.upper[i] - context.lower[i])
    genes[i] += context.rng.uniform(-reach, reach)
    return np.clip(genes, context.lower, context.upper)
