"""Symmetric linear arrays whose responses are the pattern beyond the main lobe."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import cga

Array = np.ndarray
ANGLES = 600
FINE = np.linspace(0, 1, 20_001)  # u, the sine of the angle from broadside, for judging


class LinearArray(NamedTuple):
    layout: Callable[[Array], tuple[Array, Array]]  # one half's amplitudes and places
    bounds: list[tuple[float, float]]
    edge: float  # the u at which the side lobes begin
    needs_null: bool  # whether the first null must come before that
    mark: float

    def factor(self, x: Array, u: Array) -> Array:
        amplitudes, places = self.layout(x)
        return np.cos(2 * np.pi * np.outer(u, places)) @ amplitudes / max(amplitudes.sum(), 1e-9)

    def search(self, **options: Any) -> cga.Result:
        """The responses are magnitudes, as most users would give them."""
        u = np.linspace(self.edge, 1, ANGLES)
        if self.needs_null:
            options["constraints"] = {"type": "ineq", "fun": lambda x: -self.factor(x, u[:1])}
        return cga.minimize(lambda x: abs(self.factor(x, u)), self.bounds, goal="worst", **options)

    def side_lobes(self, x: Array) -> float:
        """In dB; 0 if the main lobe is too wide."""
        factor = self.factor(x, FINE)
        first = np.argmax(factor <= 0) if self.needs_null else np.searchsorted(FINE, self.edge)
        return 20 * np.log10(abs(factor[first:]).max()) if FINE[first - 1] <= self.edge else 0.0


def _spaced(weights: Array) -> tuple[Array, Array]:
    gaps = 0.245 + weights / weights.sum() * 0.255 * len(weights)
    return np.ones(len(weights) + 1), 0.25 + np.r_[0, gaps.cumsum()]


def _positions(gaps: int, beamwidth: float, mark: float) -> LinearArray:
    return LinearArray(_spaced, [(0.01, 1)] * gaps, np.sin(np.radians(beamwidth / 2)), True, mark)


ARRAYS = {
    "amplitudes": LinearArray(
        lambda x: (x, 0.25 + 0.5 * np.arange(10)), [(0, 1)] * 10, 0.15, False, -33.21
    ),
    "positions, 16": _positions(7, 17.56, -22.677),
    "positions, 24": _positions(11, 12.13, -24.025),
}
