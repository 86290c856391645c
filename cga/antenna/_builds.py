"""How a design fares when it is built with errors.

Each dimension of a build is off by its own uniform error. One solve for each dimension gives a
linear model of the responses, on which thousands of builds cost little.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cga._responses import flatten, unflatten
from cga._results.table import Rounded, Table
from cga._values import Array
from cga.antenna._errors import DeckError
from cga.antenna._goals import Responses
from cga.antenna._objective import DeckObjective
from cga.antenna._tolerance import Tolerance

_MODELLED_BUILDS = 1000
_SOLVED_BUILDS = (20, 500)  # as many as take about this long:
_SOLVING_SECONDS = 10
_ENOUGH_SOLVED = 200  # for their share to be the one that counts
_COVERED = 0.997  # the share of builds that the margins are for
_LEAST_STEP = 1e-4  # of a range, for the slope of a dimension that has no error
_SHOWN = 8


class Neighbourhood:
    """The responses near one design."""

    def __init__(self, objective: DeckObjective, x: Array, tolerance: Tolerance) -> None:
        self.objective, self.x, self.tolerance = objective, x, tolerance
        self.metres = objective.variation.metres(x)
        self.errors = tolerance.errors(x, self.metres)
        self._layout, self._centre = flatten(objective.responses_at(x))
        widths = np.array([high - low for low, high, _ in objective.ranges.values()])
        steps = np.where(self.errors > 0, self.errors, _LEAST_STEP * widths)
        self._slopes = np.array([self._slope(i, step) for i, step in enumerate(steps)])

    def _slope(self, index: int, step: float) -> Any:
        for signed in (step, -step) if step else ():
            moved = self.x + signed * (np.arange(len(self.x)) == index)
            try:
                return (flatten(self.objective.responses_at(moved)).numbers - self._centre) / signed
            except DeckError:
                continue
        return np.zeros_like(self._centre)

    def responses_at(self, x: Array) -> Responses:
        responses: Responses = unflatten(self._layout, self._centre + (x - self.x) @ self._slopes)
        return responses

    def excesses_at(self, x: Array) -> Array:
        return self.objective.excesses(self.responses_at(x), x)

    def builds(self, count: int, seed: int = 0) -> Array:
        shares = np.random.default_rng(seed).uniform(-1, 1, (count, len(self.x)))
        return self.x + shares * self.errors

    @cached_property
    def _excesses(self) -> Array:
        return np.array([self.excesses_at(x) for x in self.builds(_MODELLED_BUILDS)])

    @property
    def share(self) -> float:
        """Of the modelled builds, those that meet every limit."""
        return float((self._excesses <= 0).all(axis=1).mean())

    def margins(self) -> Array:
        """By how much each term must hold, for nearly all builds to meet them all."""
        rises = np.nan_to_num(self._excesses - self.excesses_at(self.x))
        usual = np.quantile(rises, 0.95, axis=0).clip(0)
        worst = np.divide(rises, usual, out=np.zeros_like(rises), where=usual > 0).max(axis=1)
        margins: Array = np.quantile(worst, _COVERED) * usual
        return margins

    def _figures_at(self, x: Array) -> Array:
        """The terms of the limits; or if there are none, the goal."""
        if self.objective.aims.limits:
            return self.excesses_at(x)
        return np.array([self.objective.cost(self.responses_at(x), x)])

    def weights(self) -> Array:
        """Each dimension's share of the variance, in the limits that are likeliest to fail."""
        centre = self._figures_at(self.x)
        steps = np.diag(self.errors)
        above, below = (
            np.array([self._figures_at(self.x + s * row) for row in steps]) for s in (1, -1)
        )
        squares = np.nan_to_num(np.maximum(abs(above - centre), abs(below - centre))) ** 2
        variances = np.maximum(squares.sum(axis=0), 1e-300)
        risks = (
            (self._excesses > 0).mean(axis=0) * (variances > 1e-300)
            if self.objective.aims.limits
            else [1.0]
        )
        if not np.any(risks):
            risks = np.arange(len(centre)) == (centre / np.sqrt(variances)).argmax()
        weights: Array = squares / variances @ risks / np.sum(risks)
        return weights

    def bad_value(self, aim: Any) -> float:
        """The value of a goal or limit that 95% of builds do better than."""
        objective, sign = self.objective, aim.rule.sign if aim.is_text else 1
        values = [
            sign * objective.aims.value(aim, self.responses_at(x), objective.symbols_at(x))
            for x in self.builds(_MODELLED_BUILDS // 4)
        ]
        return float(sign * np.quantile(values, 0.95))


def _builds_to_solve(objective: DeckObjective) -> int:
    """From the model's size, and not from the clock, so that one job gives one figure."""
    model = objective.deck._own
    is_sommerfeld = any(card.fields[0] == 2 for card in model.cards("GN"))
    milliseconds = 1 + model.geometry.size**2 / 800
    milliseconds = 70 + 3 * milliseconds if is_sommerfeld else milliseconds
    count = 1000 * _SOLVING_SECONDS / (milliseconds * len(objective.frequencies))
    return int(np.clip(10 * round(count / 10), *_SOLVED_BUILDS))


def _meets_limits(objective: DeckObjective, x: Array) -> bool:
    try:
        return bool((objective.excesses(objective.responses_at(x), x) <= 0).all())
    except DeckError:
        return False


@dataclass(repr=False)
class Builds:
    """What errors in the dimensions do to a design.

    Attributes:
        share: of the builds, those that meet every limit; NaN if there are no limits. It is from
            the builds that NEC solved if those are 200 or more, and else from `modelled_share`.
        solved: how many builds NEC solved.
        solved_share: the share of those that meet every limit.
        modelled_share: the same of 1,000 builds on a linear model of the impedances and fields.
        values: for each goal and limit, the value that 95% of the builds do better than.
        errors: the largest error of each dimension.
        weights: each dimension's part in the risk, the largest first. They add up to 1.

    Example:
        `print(builds.share, builds.weights)`, where `builds` is from `cga.antenna.try_builds`.
    """

    tolerance: str
    share: float
    solved: int
    solved_share: float
    modelled_share: float
    values: dict[str, float]
    errors: dict[str, float]
    weights: dict[str, float]

    def as_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def table(self) -> Table:
        """The dimensions that matter most, with the shares in its title."""
        title = f"With errors of up to {self.tolerance}, "
        if self.solved:
            title += (
                f"{self.solved_share:.1%} of {self.solved} builds solved by NEC meet the limits "
                f"({self.modelled_share:.1%} of {_MODELLED_BUILDS:,} on a model)."
            )
        else:
            title += (
                "these dimensions matter most. Add a --limit for the share of builds that meet it."
            )
        rows = [
            {
                "dimension": name,
                "error": Rounded(float(f"{self.errors[name]:.3g}")),
                "% of the risk": Rounded(100 * weight, 0),
            }
            for name, weight in list(self.weights.items())[:_SHOWN]
        ]
        values = "; ".join(f"{value:.4g} for '{text}'" for text, value in self.values.items())
        return Table(title, list(rows[0]), rows, note=f"95% of builds do better than {values}.")

    def __repr__(self) -> str:
        return repr(self.table())


def builds_of(near: Neighbourhood) -> Builds:
    objective, names = near.objective, list(near.objective.ranges)
    if not near.errors.any():
        raise DeckError(
            f"a tolerance of {near.tolerance} is for lengths, and none of {', '.join(names)} is "
            "one; give a percentage, as in --tolerance 2%"
        )
    count = _builds_to_solve(objective) if objective.aims.limits else 0
    met = [_meets_limits(objective, x) for x in near.builds(count, seed=1)]
    solved_share, modelled_share = (float(np.mean(met)), near.share) if count else (math.nan,) * 2
    weights = near.weights()
    return Builds(
        str(near.tolerance),
        solved_share if count >= _ENOUGH_SOLVED else modelled_share,
        count,
        solved_share,
        modelled_share,
        {aim.text: near.bad_value(aim) for aim in objective.aims.goals + objective.aims.limits},
        dict(zip(names, near.errors.tolist(), strict=True)),
        {names[i]: float(weights[i]) for i in np.argsort(-weights, kind="stable")},
    )
