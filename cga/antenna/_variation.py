"""What varies in a deck: symbols that the user names, or the dimensions that cga finds."""

import fnmatch
import math
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cga._expressions.parsing import ExpressionError
from cga._expressions.scalars import Expression, Symbols, parse
from cga._values import Array, describe, real_number, unknown_name
from cga.antenna._building import Rebuilder
from cga.antenna._deck import Deck
from cga.antenna._errors import DeckError, located
from cga.antenna._junctions import keeps_joints
from cga.antenna._model import Model
from cga.antenna._tuning.circuits import LINE_LENGTH
from cga.antenna._tuning.tuning import Ranges, Tuning, percentage
from cga.errors import CgaWarning, InputError

_LENGTH_UNIT = re.compile(r"[\d\s*.](mm|cm|in|ft)\s*$", re.IGNORECASE)
_SAME_FREQUENCY = 0.002
_PROBE = 1e-6  # the share by which a symbol is changed, to see what it moves


def _range(deck: Deck, name: str, given: Any, metres: float) -> tuple[float, float, float]:
    """The ends and the step may have units, as in "80ft:90ft:1in"."""
    parts = given.split(":") if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or len(parts) not in (2, 3):
        raise InputError(
            f"the range of {name} must be LOW:HIGH or LOW:HIGH:STEP; got {describe(given)}"
        )
    with located(f"the range of {name}"):
        low, high, step = [
            parse(part)(Symbols(deck._own.symbols)) / (metres if _LENGTH_UNIT.search(part) else 1)
            if isinstance(part, str)
            else real_number(name, part)
            for part in [*parts, 0][:3]
        ]
    return low, high, step


def _held(patterns: Any, names: list[str]) -> set[str]:
    given = [patterns] if isinstance(patterns, str) else list(patterns or ())
    held: set[str] = set()
    for pattern in (word for each in given for word in re.findall(r"[^\s,]+", str(each))):
        found = {name for name in names if fnmatch.fnmatchcase(name.lower(), pattern.lower())}
        if not found:
            raise unknown_name("dimension to hold:", pattern, [name.lower() for name in names])
        held |= found
    return held


def _sizes(model: Model) -> tuple[Any, Any]:
    """The ends of the wires; and the lengths of the wires and lines."""
    segments = model.geometry.segments
    lines = [card.fields[LINE_LENGTH] for card in model.cards("TL")]
    ends = np.concatenate([wire.corners[[0, -1]] for wire in model.geometry.wires])
    return ends, np.r_[np.bincount(segments.wires, segments.lengths), lines]


class Variation:
    """`deck` is the user's own, and `parametric` has a symbol for everything that varies."""

    def __init__(self, deck: Deck, vary: Any, tune: Any = None, hold: Any = None) -> None:
        is_tuned = tune is not None and tune is not False
        if not isinstance(vary or {}, Mapping) or not (vary or is_tuned):
            raise InputError(
                "name the SY symbols to vary, as in --vary len=9:11, or let --tune find the "
                f"dimensions. The deck's symbols are: {', '.join(deck.symbols) or 'none'}"
            )
        self.deck = deck
        self.tuning = Tuning(deck, percentage(tune)) if is_tuned else None
        self.parametric = self.tuning.parametric if self.tuning else deck
        self._dimensions = (
            {each.name: each for each in self.tuning.dimensions} if self.tuning else {}
        )
        self.ranges = (self.tuning.usual_ranges() if self.tuning else {}) | self._given_ranges(
            vary or {}
        )
        for name in _held(hold, [*self._dimensions, *self.ranges]):
            self.ranges.pop(name, None)
        if not self.ranges:
            raise InputError("every dimension is held, so nothing is left to vary")
        self._keys = [name.lower() for name in self.ranges]
        self._rebuild = Rebuilder(self.parametric._parsed, self.parametric._own, self._keys)
        self.own = np.array([self.parametric._own.symbols[key] for key in self._keys])

    def _given_ranges(self, vary: Mapping[str, Any]) -> Ranges:
        ranges = {}
        for given, span in vary.items():
            name = self.parametric._definition(given).name
            found = self._dimensions.get(name)
            if name in ranges:
                raise InputError("a symbol is varied twice; give one range for each")
            if not self.parametric._is_used(name):
                raise DeckError(f"the deck never uses '{name}', so varying it would change nothing")
            if not found and name.lower() not in self.deck._own.symbols:
                raise DeckError(f"'{name}' follows from the dimensions; keep it with a --limit")
            ranges[name] = _range(self.parametric, name, span, (found and found.metres) or 1.0)
        return ranges

    def start(self) -> list[float]:
        """The deck's own design, brought within the ranges."""
        start = []
        for (name, (low, high, _)), own in zip(self.ranges.items(), self.own.tolist(), strict=True):
            start.append(min(max(own, low), high))
            if low <= high and start[-1] != own:
                message = (
                    f"the deck's {name} of {own:g} is outside {low:g} to {high:g}; the search "
                    f"starts from {start[-1]:g}"
                )
                warnings.warn(message, CgaWarning, stacklevel=4)
        return start

    def scaled_to(self, mhz: float) -> list[float] | None:
        """The deck's own design, moved to this frequency as far as the ranges allow."""
        frequencies = self.deck.frequencies
        ratio = (min(frequencies) + max(frequencies)) / 2 / mhz
        if not self.tuning or abs(ratio - 1) < _SAME_FREQUENCY:
            return None
        scales = [
            name in self._dimensions and self._dimensions[name].scales for name in self.ranges
        ]
        low, high, _ = np.array(list(self.ranges.values())).T
        return list(np.where(scales, ratio * self.own, self.own).clip(low, high))

    def model_at(self, x: Array) -> Model:
        return self._rebuild(dict(zip(self._keys, x.tolist(), strict=True)))

    def chain_to(self, names: Iterable[str]) -> list[tuple[str, Expression]]:
        """The definitions that give these symbols from those that vary, in order."""
        needed, chain = set(names), []
        for definition in reversed(self.parametric._definitions):
            name = definition.name.lower()
            if name in needed and name not in self._keys:
                chain.append((name, definition.expression))
                needed |= definition.expression.names
        return chain[::-1]

    def symbols_at(self, x: Array, chain: list[tuple[str, Expression]]) -> dict[str, float]:
        """Those that vary, and those of the chain."""
        scope = Symbols(dict(zip(self._keys, x.tolist(), strict=True)))
        for name, expression in chain:
            try:
                scope.values[name] = expression(scope)
            except ExpressionError:
                scope.values[name] = math.nan
        return scope.values

    def written(self, x: Array, digits: int) -> Deck:
        """The user's deck with these values."""
        values = dict(zip(self.ranges, x.tolist(), strict=True))
        if not self.tuning:
            return self.deck._with_values(values, digits)
        deck = self.tuning.with_values(values, digits)
        if not keeps_joints(self.deck._own, deck._own):
            raise DeckError("these dimensions open or close a junction")
        return deck

    def units(self) -> Array:
        """The value of 1 in the unit in which each is written."""
        deck = self.parametric
        return np.array([deck._unit_of(deck._definition(name))[1] for name in self.ranges])

    def metres(self, x: Array) -> Array:
        """For a change of 1 in each: the most that a wire or line grows, or that an end moves."""
        ends, lengths = _sizes(self.model_at(x))
        found = np.zeros(len(x))
        for i, (name, (low, high, _)) in enumerate(self.ranges.items()):
            dimension = self._dimensions.get(name)
            if dimension and not dimension.symbols:
                found[i] = dimension.metres or 0.0
                continue
            step = _PROBE * (abs(x[i]) or high - low or 1.0)
            new_ends, new_lengths = _sizes(self.model_at(x + step * (np.arange(len(x)) == i)))
            if new_ends.shape == ends.shape:
                moved = np.linalg.norm(new_ends - ends, axis=1).max()
                found[i] = float(f"{max(moved, abs(new_lengths - lengths).max()) / step:.4g}")
        return found
