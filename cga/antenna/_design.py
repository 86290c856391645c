"""Optimising a deck, and what comes of it."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cga._results.study import Study
from cga._results.table import Rounded, Table
from cga._search.api import run_study
from cga._search.options import Options
from cga._search.resuming import resume_study
from cga._text import backup_name, write_whole
from cga.antenna._deck import Deck
from cga.antenna._errors import DeckError
from cga.antenna._objective import DeckObjective
from cga.antenna._solution import Solution
from cga.errors import InputError, RunError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EVALUATIONS_PER_SYMBOL = 500  # a solve is slow, so the budget is below the usual one
_FIGURES = {
    "SWR": ("swr", max),
    "gain dBi": ("gain_dbi", min),
    "F/B dB": ("fb", min),
    "F/R dB": ("fr", min),
}


class Design:
    """The best design of a study, beside the deck's own.

    values: the varied symbols. deck: the user's deck with those values.
    before, after: the two solutions. result, study: the search's own.
    """

    def __init__(self, objective: DeckObjective, study: Study) -> None:
        self._objective, self.study, self.result = objective, study, study.best
        if math.isnan(self.result.fun):
            raise RunError(f"there is no design: {self.result.message}")
        original, self.deck = objective.deck, self._tidiest_deck()
        self.before, self.after = self._solve(original), self._solve(self.deck)
        self.warnings = list(self.after.warnings)
        if self._standing(self.before) < self._standing(self.after):
            self.deck, self.after = original, self.before
            self.warnings = [
                *self.before.warnings,
                "nothing within the ranges and steps beats the deck's own design, which is kept",
            ]
        self.values = {name: self.deck.symbols[name] for name in objective.ranges}
        self.feasible = self._standing(self.after)[0] == 0
        self.warnings += [
            f"{name} is at the end of its range; a wider range may do better"
            for name, (low, high, _) in objective.ranges.items()
            if low < high
            and min(abs(self.values[name] - end) for end in (low, high)) < 1e-4 * (high - low)
        ]

    def _solve(self, deck: Deck) -> Solution:
        objective = self._objective
        return deck.evaluate(
            bands=objective.frequencies, z0=objective.z0, direction=objective.direction
        )

    def _standing(self, solution: Solution) -> tuple[float, float]:
        try:
            return float(self._objective.excesses(solution).clip(0).sum()), self._objective.cost(
                solution
            )
        except DeckError:
            return math.inf, math.inf

    def _tidiest_deck(self) -> Deck:
        """Writes as few digits as keep the limits and all but a trace of the goal."""
        objective = self._objective
        violation, cost = self._standing(objective.solution_at(self.result.x))
        for digits in range(12 if any(step for _, _, step in objective.ranges.values()) else 5, 18):
            deck = objective.deck._with_values(self.result.variables, digits)
            found = self._standing(
                Solution(deck._own, objective.frequencies, objective.z0, objective.direction)
            )
            if found[0] <= violation * 1.001 and found[1] <= cost + 2e-4 * abs(cost):
                break
        return deck

    def write(self, path: str | os.PathLike[str]) -> Path | None:
        """Writes the deck with only the varied values changed. Returns the name under which an
        earlier file of that name has been kept."""
        target, backup = Path(path), None
        refuse_overwriting(self._objective.deck, target)
        if target.is_file() and target.read_bytes() != self.deck._bytes():
            write_whole(backup := backup_name(target.absolute()), target.read_bytes())
        write_whole(target, self.deck._bytes())
        return backup

    def table(self) -> Table:
        """The symbols, goals, limits and main figures, before and after."""
        objective, pair = self._objective, (self.before, self.after)
        rows: list[tuple[Any, ...]] = [
            (name, *(Rounded(s.symbols[name.lower()]) for s in pair), "")
            for name in objective.ranges
        ]
        for criterion in objective.goals + objective.limits:
            is_limit = criterion in objective.limits
            label = getattr(criterion, "text", None) or getattr(criterion, "__name__", "function")
            values = [Rounded(self._value_of(criterion, solution)) for solution in pair]
            excess = (
                (values[1] if callable(criterion) else criterion.excesses(self.after).max())
                if is_limit
                else 0
            )
            rows.append(
                (label, *values, ("NOT MET" if excess > 0 else "met") if is_limit else "goal")
            )
        worst = "worst " * (len(objective.frequencies) > 1)
        for label, (name, pick) in _FIGURES.items():
            rows.append((worst + label, *(Rounded(pick(getattr(s, name)), 2) for s in pair), ""))
        middle = len(objective.frequencies) // 2
        for name in ("r", "x"):
            label = f"{name.upper()} at {objective.frequencies[middle]:g} MHz"
            rows.append((label, *(Rounded(getattr(s, name)[middle], 2) for s in pair), ""))
        columns = ["quantity", "before", "after", "note"]
        note = "Gain is towards azimuth {:g} and elevation {:g} degrees".format(
            *objective.direction
        )
        note += f", and SWR is against {objective.z0:g} ohms."
        return Table(
            f"{objective.name}, before and after",
            columns,
            [dict(zip(columns, row, strict=True)) for row in rows],
            note=note,
        )

    @staticmethod
    def _value_of(criterion: Any, solution: Solution) -> float:
        try:
            return float(criterion(solution) if callable(criterion) else criterion.value(solution))
        except DeckError:
            return math.nan

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """SWR, gain, patterns and geometry, before and after. Saved if a path is given."""
        from cga.antenna._plots import plot_designs

        return plot_designs({"before": self.before, "after": self.after}, path, path is None)

    def __repr__(self) -> str:
        return repr(self.table())


def refuse_overwriting(deck: Deck, target: Path) -> None:
    if target.exists() and deck.path.exists() and target.samefile(deck.path):
        raise InputError(
            f"{target} is the deck itself, which is never overwritten; name a new file"
        )
    if target.is_dir() or not os.access(target.absolute().parent, os.W_OK):
        raise InputError(f"cannot write {target}; name a file in a folder that exists")


def budget_options(objective: DeckObjective, given: Mapping[str, Any]) -> dict[str, Any]:
    method = given.get("method")
    has_limit = (
        given.get("max_evals")
        or given.get("max_time")
        or "generations" in getattr(method, "_given", {})
    )
    return {} if has_limit else {"max_evals": EVALUATIONS_PER_SYMBOL * len(objective.ranges)}


def optimize(
    deck: Deck | str | os.PathLike[str],
    vary: Mapping[str, Any],
    goals: Any = None,
    limits: Any = None,
    *,
    bands: Any = None,
    z0: float | None = None,
    direction: Any = None,
    runs: int = 1,
    resume: bool = False,
    **options: Any,
) -> Design:
    """Varies a deck's symbols, starting from its own design.

    vary: (low, high) or (low, high, step) by symbol.
    goals: such as "maximize gain", or a function of a Solution to be lowered. Several are added
        up. The default is "minimize swr", the worst over the frequencies.
    limits: such as "swr < 1.5", or a function of a Solution that must be at or below 0.
    bands, z0, direction: as for Deck.evaluate. The direction is by default that of the deck's
        own highest gain.
    resume: carry on the same call from its `output` file.
    Other keywords are those of `cga.minimize`.
    """
    objective = DeckObjective(
        deck if isinstance(deck, Deck) else Deck(deck), vary, goals, limits, bands, z0, direction
    )
    if resume:
        execution: dict[str, Any] = {
            name: options[name]
            for name in ("workers", "parallel", "timeout", "callback", "progress")
            if name in options
        }
        return Design(
            objective,
            resume_study(
                Path(options.get("output", "o1")),
                objective,
                False,
                execution,
                DeckObjective.from_recipe,
            ),
        )
    bounds, keywords = objective.search_options()
    checked = Options.of(
        {"isolate": True} | options | budget_options(objective, options) | keywords
    )
    return Design(objective, run_study(objective, bounds, checked, runs, objective.maximize))
