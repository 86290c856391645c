"""Rounding a design to what can be cut.

The best design lies on its limits, so the nearest round values often break one. Their neighbours
are tried on the model of the responses, and NEC then checks the deck as it is written.
"""

import math
from typing import NamedTuple

import numpy as np

from cga._values import Array
from cga.antenna._builds import Neighbourhood
from cga.antenna._deck import Deck
from cga.antenna._errors import DeckError
from cga.antenna._sweep import Sweep

_CUT = 1 / 2000  # wavelengths: the coarsest step of a length
_PART = 0.01  # the coarsest step of any other value, as a share of it
_FINEST = 12  # levels, of which every two make a step ten times smaller
_COARSE = 2  # levels at which the goal may lose next to nothing
_MARGIN_KEPT = 0.8  # of the room for building errors
_TRIES, _PASSES = 100, 4
_DIGITS = 7


class Written(NamedTuple):
    x: Array
    deck: Deck
    sweep: Sweep


def _steps(near: Neighbourhood, level: int) -> Array:
    """1 or 5 times a power of ten, in the unit in which each value is written."""
    objective, units = near.objective, near.objective.variation.units()
    cut = min(
        _CUT * objective.wavelength, (objective.tolerance or near.tolerance).metres or math.inf
    )
    widths = np.array([high - low for low, high, _ in objective.ranges.values()])
    is_length = near.metres > 0
    others = _PART * np.maximum(abs(near.x), widths)
    sizes = np.where(is_length, cut / np.where(is_length, near.metres, 1), others) / units
    sizes = 1.001 * np.where(sizes > 0, sizes, 1)
    decades = np.floor(np.log10(sizes))
    rungs = 2 * decades + (sizes >= 5 * 10**decades) - level
    steps: Array = units * 10 ** (rungs // 2) * np.where(rungs % 2, 5, 1)
    return steps


def _best_on_grid(near: Neighbourhood, steps: Array, margins: Array) -> Array:
    objective = near.objective
    low, high, own_steps = np.array(list(objective.ranges.values())).T
    first, last = np.ceil(low / steps - 1e-9), np.floor(high / steps + 1e-9)
    stays = (own_steps > 0) | (first > last) | (near.x == objective.variation.own)

    def point(counts: Array) -> Array:
        return np.where(stays, near.x, counts.clip(first, last) * steps)

    def rank(counts: Array) -> tuple[float, float]:
        x = point(counts)
        responses = near.responses_at(x)
        violation = (objective.excesses(responses, x) + margins).clip(0).sum()
        return float(np.nan_to_num(violation, nan=np.inf)), objective.cost(responses, x)

    best, rng = np.round(near.x / steps), np.random.default_rng(0)
    for _ in range(_PASSES):
        is_moved = rng.random((_TRIES, len(best))) < min(2.5 / len(best), 0.7)
        moves = np.unique(is_moved * rng.choice([-1, 1], is_moved.shape), axis=0)
        best = min([best, *(best + moves)], key=rank)
    return point(best)


def as_written(near: Neighbourhood, x: Array, digits: int) -> Written:
    objective = near.objective
    deck = objective.variation.written(x, digits)
    return Written(x, deck, Sweep(objective, x, deck._own))


def _allowance(near: Neighbourhood, exact: Sweep, own: Sweep, level: int) -> float:
    """What the goal may lose. The scale of a goal that is a function is not known."""
    if not all(aim.is_text for aim in near.objective.aims.goals):
        return 2e-4 * abs(exact.cost)
    if level < _COARSE:
        return max(0.005, 0.001 * abs(exact.cost))
    gained = abs(own.cost - exact.cost) if math.isfinite(own.cost) else 0.0
    return max(0.01, 0.002 * abs(exact.cost), min(0.002 * gained, 0.1))


def rounded(near: Neighbourhood, exact: Sweep, own: Sweep) -> Written:
    """As round as keeps the limits and nearly all of the goal. `own` is the deck's own design."""
    objective, excesses = near.objective, near.excesses_at(near.x)
    has_steps = any(step for _, _, step in objective.ranges.values())
    margins = np.zeros(len(excesses))
    if objective.tolerance and len(excesses):
        margins = np.minimum(near.margins(), -excesses).clip(0)
    for level in range(_FINEST):
        x = _best_on_grid(near, _steps(near, level), margins)
        most = exact.cost + _allowance(near, exact, own, level)
        predicted = near.excesses_at(x) + _MARGIN_KEPT * margins
        if exact.violation == 0 and (predicted > 0).any():
            continue
        try:
            written = as_written(near, x, 12 if has_steps else _DIGITS + level // 3)
        except DeckError:
            continue
        if written.sweep.violation <= 1.01 * exact.violation and written.sweep.cost <= most:
            return written
    return as_written(near, near.x, 17)
