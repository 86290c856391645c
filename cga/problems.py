"""The test problems and the diagnostic of the papers that cga implements."""

import math
from typing import Any

import numpy as np

from cga._values import Array, as_array, describe, whole_number
from cga.errors import InputError

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"


class Motif:
    """The pattern-finding problem of de la Maza and Tidor (1991), to be maximised.

    A pattern's variables are whole numbers: 0 to 19 for the amino acids, and 20 for "don't care".
    It takes one pattern, or one in each row. `squared` squares each instance's best match, which
    gives scores of the size that the paper shows; its equation 7 as printed does not.
    """

    def __init__(
        self, instance_length: int, pattern_length: int, *, seed: int = 0, squared: bool = False
    ) -> None:
        width = whole_number("pattern_length", pattern_length, 1, 1000)
        length = whole_number("instance_length", instance_length, width, 10_000)
        generator = np.random.default_rng(seed)
        self.pattern, self.squared = generator.integers(0, 20, width), squared
        self.instances = generator.integers(0, 20, (10, length))
        for positive in self.instances[:5]:
            start = generator.integers(length - width + 1)
            positive[start : start + width] = self.pattern
        self.bounds = [(0, 20)] * width

    def _best_matches(self, x: Any) -> tuple[Array, Array]:
        """Letters matched in each instance, and the number of "don't care" symbols."""
        patterns, width = np.asarray(x), len(self.pattern)
        if patterns.shape[-1:] != (width,):
            raise InputError(f"a pattern must have {width} symbols; got {describe(x)}")
        places = self.instances.shape[1] - width + 1
        matched = np.zeros((*patterns.shape[:-1], len(self.instances), places), np.int16)
        for at in range(width):
            matched += self.instances[:, at : at + places] == patterns[..., at, None, None]
        return matched.max(-1), (patterns == 20).sum(-1)[..., None]

    def __call__(self, x: Any) -> Any:
        letters, stars = self._best_matches(x)
        scores = (letters + stars / 2) ** (2 if self.squared else 1)
        return scores[..., :5].mean(-1) - scores[..., 5:].mean(-1)

    def solved(self, x: Any) -> Any:
        """Whether the pattern matches all five positive instances and no negative one."""
        letters, stars = self._best_matches(x)
        whole = letters + stars == len(self.pattern)
        return whole[..., :5].all(-1) & ~whole[..., 5:].any(-1)

    @staticmethod
    def spell(x: Any) -> str:
        return "".join((AMINO_ACIDS + "*")[int(letter)] for letter in x)


def f2(digits: Any) -> Any:
    """The five peaks of Deb and Goldberg's F2, to be maximised, at x = 0.d1 d2 d3 ..."""
    places = np.asarray(digits, float)
    x = places @ 10.0 ** -np.arange(1, places.shape[-1] + 1)
    return np.sin(5 * math.pi * x) ** 6 * np.exp(-2 * math.log(2) * ((x - 0.1) / 0.8) ** 2)


def deceptive(x: Any, delta: float = 0.01, corner: float = 0.3) -> float:
    """Hutter's (2001) example on the unit cube, to be maximised.

    A variable from `corner` to `corner + delta` is a feature. Having some features is worse than
    having none, and having all gives the optimum, len(x) + 2.
    """
    features = [d for d, value in enumerate(x, 1) if corner <= value <= corner + delta]
    return float((len(x) + 1) * (1 + (len(features) == len(x))) - max(features, default=0))


def smooth_deceptive(x: Any, delta: float = 0.01, centre: float = 0.3) -> float:
    """Hutter's (2001) continuous version of `deceptive` on the unit square, to be maximised.

    It rises towards 3 over most of the square. Two troughs of width about `delta` cross where
    both variables are `centre`, and there it has its peak.

    >>> smooth_deceptive([0.3, 0.3])
    4.0
    """
    u, v = (((value - centre) / delta) ** 2 for value in x)
    return float(2 * u / (u + 1) + v / (v + 1) + 4 * math.exp(-u - v))


def effective_tolerance(values: Any) -> float:
    """The tolerance at which Boltzmann selection is most like proportional selection on these
    values, which are maximised (equation 9 of de la Maza and Tidor, 1991).

    Negative values have no chance under proportional selection. Equal values give infinity.
    """
    scores = as_array(values)
    if (
        scores is None
        or scores.ndim != 1
        or not np.isfinite(scores).all()
        or not (scores > 0).any()
    ):
        raise InputError(f"the values must be finite numbers, some above 0; got {describe(values)}")
    spread, target = np.ptp(scores), scores.clip(0) / scores.clip(0).sum()
    if not spread:
        return math.inf
    low, high = math.log(spread) - 20, math.log(max(spread, scores.max())) + 5
    for _ in range(8):  # a grid that closes in, as the misfit may have flat stretches
        logs = np.linspace(low, high, 101)
        weights = np.exp((scores - scores.max()) / np.exp(logs)[:, None])
        best = ((weights / weights.sum(1, keepdims=True) - target) ** 2).sum(1).argmin()
        low, high = logs[max(best - 1, 0)], logs[min(best + 1, 100)]
    return math.exp((low + high) / 2)
