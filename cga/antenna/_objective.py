"""A deck, its varied symbols, its goals and its limits, as an objective."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cga import _core
from cga._expressions.scalars import Symbols, parse
from cga._objectives import cache
from cga._objectives.base import Objective, refuse_python_options
from cga._objectives.fingerprint import fingerprint_of
from cga._text import Text
from cga._values import Array, as_value, describe, real_number
from cga.antenna._building import build_model
from cga.antenna._checks import check_geometry, check_segments
from cga.antenna._deck import Deck, direction_from
from cga.antenna._errors import DeckError, located
from cga.antenna._goals import Criterion, band_frequencies, parse_criterion
from cga.antenna._solution import Direction, Solution
from cga.antenna._solver import require_pynec
from cga.errors import CgaWarning, EvaluationError, InputError


def _listed(given: Any) -> list[Any]:
    items = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    for item in items:
        if not (isinstance(item, str) or callable(item)):
            raise InputError(f"a goal or limit must be text or a function; got {describe(item)}")
    return items


def _range(deck: Deck, name: str, given: Any) -> tuple[float, float, float]:
    """The ends and the step may have units, as in "80ft:90ft:1in"."""
    parts = given.split(":") if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or len(parts) not in (2, 3):
        raise InputError(
            f"the range of {name} must be LOW:HIGH or LOW:HIGH:STEP; got {describe(given)}"
        )
    with located(f"the range of {name}"):
        low, high, step = [
            parse(part)(Symbols(deck._own.symbols))
            if isinstance(part, str)
            else real_number(name, part)
            for part in [*parts, 0][:3]
        ]
    return low, high, step


class DeckObjective(Objective):
    convention = "nec"

    def __init__(
        self,
        deck: Deck,
        vary: Mapping[str, Any],
        goals: Any = None,
        limits: Any = None,
        bands: Any = None,
        z0: float | None = None,
        direction: Any = None,
    ) -> None:
        require_pynec()
        if not isinstance(vary, Mapping) or not vary:
            raise InputError(
                "name the SY symbols to vary, as in --vary len=9:11. The deck has: "
                f"{', '.join(deck.symbols) or 'none'}"
            )
        self.deck, self.name, self.z0 = deck, deck.path.name, deck._z0(z0)
        self.ranges = {
            deck._definition(name).name: _range(deck, name, given) for name, given in vary.items()
        }
        if len(self.ranges) < len(vary):
            raise InputError("a symbol is varied twice; give one range for each")
        for name in self.ranges:
            if not deck._is_used(name):
                raise DeckError(f"the deck never uses '{name}', so varying it would change nothing")
        self._bands = deck.frequencies if bands is None else band_frequencies(bands)
        given = _listed(goals) or ["minimize swr"], _listed(limits)
        self.goals, self.limits = (self._criteria(given[index], bool(index)) for index in range(2))
        needed = [
            each.frequencies if isinstance(each, Criterion) else self._bands
            for each in self.goals + self.limits
        ]
        self.frequencies = sorted({mhz for frequencies in needed for mhz in frequencies})
        self.direction = direction_from(direction) or self._strongest_direction()
        self.maximize = all(isinstance(goal, Criterion) and goal.sign < 0 for goal in self.goals)
        self.constraints = sum(
            1 if callable(each) or each.is_mean else len(each.frequencies) for each in self.limits
        )
        with located(deck.path.name):
            breaches = check_geometry(deck._own) + check_segments(deck._own, self.frequencies)
        self._tolerated = {breach.rule for breach in breaches if breach.is_severe}
        if not any(map(callable, given[0] + given[1])):
            text = deck._text
            self._recipe = {
                "kind": "deck",
                "file": str(deck.path.absolute()),
                "text": [text.content, text.encoding, text.mark.hex()],
                "options": {
                    "vary": self.ranges,
                    "goals": given[0],
                    "limits": given[1],
                    "bands": self._bands,
                    "z0": self.z0,
                    "direction": self.direction,
                },
            }

    @classmethod
    def from_recipe(cls, recipe: dict[str, Any], as_stored: bool = False) -> "DeckObjective":
        """From the deck's file, so that a change is noticed; or from the run file's copy of it."""
        content, encoding, mark = recipe["text"]
        use_copy = as_stored or not Path(recipe["file"]).is_file()
        objective = cls(
            Deck(
                recipe["file"], Text(content, encoding, bytes.fromhex(mark)) if use_copy else None
            ),
            **recipe["options"],
        )
        objective._recipe = recipe | (objective._recipe or {})
        return objective

    def _criteria(self, given: list[Any], is_limit: bool) -> list[Any]:
        return [
            item
            if callable(item)
            else parse_criterion(item, is_limit, self._bands, self.deck._own.symbols)
            for item in given
        ]

    def _strongest_direction(self) -> Direction:
        middle = self.frequencies[len(self.frequencies) // 2]
        azimuth, elevation = self.deck.evaluate(bands=middle)._points[0].forward
        return Direction(round(azimuth) % 360, round(elevation))

    def search_options(self) -> tuple[list[tuple[float, float]], dict[str, Any]]:
        """The bounds, and the keywords that go with them. The deck's own design is the start."""
        start = []
        for name, (low, high, _) in self.ranges.items():
            own = self.deck._own.symbols[name.lower()]
            start.append(min(max(own, low), high))
            if low <= high and start[-1] != own:
                message = (
                    f"the deck's {name} of {own:g} is outside {low:g} to {high:g}; the search "
                    f"starts from {start[-1]:g}"
                )
                warnings.warn(message, CgaWarning, stacklevel=3)
        steps = [step for _, _, step in self.ranges.values()]
        return [each[:2] for each in self.ranges.values()], {
            "names": list(self.ranges),
            "step": steps,
            "x0": start,
        }

    def cost(self, solution: Solution) -> float:
        """The sum of the goals, lower being better."""
        return sum(
            as_value(goal(solution)) if callable(goal) else goal.sign * goal.value(solution)
            for goal in self.goals
        )

    def excesses(self, solution: Solution) -> Array:
        parts = [
            [as_value(limit(solution))] if callable(limit) else limit.excesses(solution)
            for limit in self.limits
        ]
        return np.concatenate([[], *parts])

    def solution_at(self, x: Array) -> Solution:
        model = build_model(
            self.deck._parsed, dict(zip(map(str.lower, self.ranges), x.tolist(), strict=True))
        )
        for breach in check_geometry(model) + check_segments(model, self.frequencies):
            if breach.is_severe and breach.rule not in self._tolerated:
                raise DeckError(breach.text)
        return Solution(model, self.frequencies, self.z0, self.direction)

    def _answer(self, x: Array) -> Any:
        try:
            solution = self.solution_at(x)
            value = self.cost(solution) * (-1 if self.maximize else 1)
            return (value, self.excesses(solution)) if self.constraints else value
        except DeckError as error:
            raise EvaluationError(f"is invalid: {error}") from None

    def _function(self, variables: int, args: tuple[Any, ...], vectorized: bool) -> _core.Function:
        refuse_python_options(self.name, args, vectorized)
        function = _core.Function(variables, self.constraints)
        function.use_python(self._answer)
        return function

    def _fingerprint(self) -> str:
        criteria = [
            fingerprint_of(each) if callable(each) else each.text
            for each in self.goals + self.limits
        ]
        return cache.digest(
            self.deck.expand(),
            self.deck._text.lines,
            criteria,
            self.frequencies,
            self.z0,
            [float(a) for a in self.direction],
        )
