"""A run's goal and limits as functions of a point and of what an evaluation gave there."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cga._curves import Abscissa
from cga._goals.goal import Goal, StatedLimit, _Cheap, as_list, early_limits, make_goal
from cga._goals.written import Written, WrittenLimit
from cga._responses import Shape, unflatten
from cga._values import Array

if TYPE_CHECKING:
    from cga._results.known import Known


class Rows(NamedTuple):
    """Evaluations; see Figures for a row."""

    points: Array
    rows: Array


@dataclass(frozen=True)
class Brief:
    """What a run was asked, as far as explaining it needs."""

    names: tuple[str, ...]
    lower: Array
    upper: Array
    is_log: Any
    is_discrete: Any
    is_switch: Any  # it has two values
    goal: Goal | None = None  # None also where its functions are no longer at hand
    point_limits: tuple[str, ...] = ()  # the last of the constraints
    has_tolerance: bool = False
    known: "Known | None" = None
    choices: tuple[tuple[int, Any], ...] = ()  # the values of each Choice, with its index

    @classmethod
    def of(cls, settings: Mapping[str, Any], **more: Any) -> "Brief":
        """From the variables' settings."""
        lower, upper = np.array(settings["bounds"], float).T
        step = np.array(settings["step"])
        is_log, is_discrete = np.zeros(len(lower), bool), step > 0
        is_switch = upper - lower < 1.5 * step
        for index, scale in settings.get("scales", ()):
            (is_log if scale == "log" else is_discrete)[index] = True
            is_switch[index] = scale != "log" and len(scale) == 2
        more["choices"] = tuple((i, s) for i, s in settings.get("scales", ()) if s != "log")
        return cls(tuple(settings["names"]), lower, upper, is_log, is_discrete, is_switch, **more)

    @classmethod
    def from_file(cls, settings: Mapping[str, Any]) -> "Brief":
        """A run file holds the goal and the limits if they are text."""
        names, goal, limits = settings["names"], settings.get("goal"), settings.get("limits")
        has_goal, keep_feasible = (
            settings.get("goal", "") is not None,
            settings.get("keep_feasible"),
        )
        early = early_limits(has_goal, limits, bool(keep_feasible), names)
        made = None
        if "limits" in settings:
            later = [text for text in as_list(limits) if text not in early]
            made = make_goal(goal if "goal" in settings else "worst", later, names)
        if made and "goal" not in settings:
            made = replace(made, name=None)
        return cls.of(
            settings,
            goal=made,
            point_limits=tuple(early),
            has_tolerance=settings.get("tolerance") is not None,
        )

    def known_rows(self, shape: Shape | None) -> list[Rows]:
        """With a goal, their values and limits are left to it."""
        if not (known := self.known) or (shape and not self.goal):
            return []
        limits = np.zeros((len(known.points), shape.limits if shape else 0))
        rows = np.column_stack([known.values, known.constraints, limits, known.responses])
        return [Rows(known.points, rows)]

    def __getstate__(self) -> dict[str, Any]:
        """A result can be pickled even if the user's functions cannot."""
        functions = self.goal.cheap_functions if self.goal else ()
        is_text = all(isinstance(cheap.function, Written) for cheap in functions)
        return vars(self) | {"goal": self.goal if is_text else None}


class Limit(NamedTuple):
    name: str
    rows: slice  # of its terms, among all figures
    places: Array  # of each term on its axis, or NaN
    axis: Abscissa | None
    is_equality: bool
    is_goal: bool  # it is part of a mask, whose terms stand in for a goal


_Terms = Callable[[Array, Array], Array]


def _own_columns(columns: slice, x: Array, row: Array) -> Array:
    return row[columns]


class Figures:
    """Called with x and a row, it gives the goal's terms and then those of the other limits.

    A row is an evaluation's value, constraints and responses. Lower is better for every term, the
    goal's worst counts, and a limit holds while all of its own are at or below 0.
    """

    def __init__(
        self,
        brief: Brief,
        shape: Shape | None,
        maximize: bool,
        equalities: tuple[tuple[int, int], ...],
        x: Array,
        row: Array,
    ) -> None:
        self.shape, self.sign = shape, -1.0 if maximize else 1.0
        self._goal, self._has_tolerance = brief.goal if shape else None, brief.has_tolerance
        self._first_response = len(row) - (shape.size if shape else 0)
        self._sample, self._parts, self.size = (x, row), list[_Terms](), 0
        self.limits: list[Limit] = []
        if self._goal and self._goal.mask:
            self._add_limits(self._goal.mask, is_goal=True)
        else:
            self._add(self._goal_terms)
        self.goal_terms = self.size
        if shape and shape.is_mask and not self.limits:  # their functions are not at hand
            self.limits = [Limit("the limits", slice(0, 1), np.full(1, np.nan), None, False, True)]
        first_limit = self._first_response - (shape.limits if shape else 0)
        early = [WrittenLimit(text, brief.names) for text in brief.point_limits]
        own = first_limit - 1 - sum(len(limit({}, x)) for limit in early)
        self._add_columns("constraint", 1, own, equalities)
        for limit in early:
            self._add_limit(limit.text, partial(self._of_point, limit), limit.is_equality)
        if self._goal:
            self._add_limits(self._goal.limits)
        elif shape:
            self._add_columns("limit", first_limit, shape.limits, shape.equalities)

    @property
    def is_fit(self) -> bool:
        return self._goal is not None and self._goal.name == "squares" and self.sign > 0

    @property
    def used_columns(self) -> Any:
        """Those of a row that are read. The others follow from them, and may have corners."""
        is_used, goal = np.ones(len(self._sample[1]), bool), self._goal
        if goal and self.shape:
            is_used[0] = not (goal.name or goal.function or goal.mask)
            is_used[self._first_response - self.shape.limits : self._first_response] = False
        return is_used

    def holds(self, values: Array) -> bool:
        """Whether these figures meet every limit."""
        return all((values[limit.rows] <= 0).all() for limit in self.limits)

    def responses(self, row: Array) -> Array:
        return row[..., self._first_response :]

    def _add(self, terms: _Terms) -> slice:
        start = self.size
        with np.errstate(all="ignore"):
            self.size += len(terms(*self._sample))
        self._parts.append(terms)
        return slice(start, self.size)

    def _add_limit(self, name: str, terms: _Terms, is_equality: bool) -> None:
        rows = self._add(terms)
        if any(limit.name == name for limit in self.limits):
            name = f"{name} ({len(self.limits) + 1})"
        nowhere = np.full(rows.stop - rows.start, np.nan)
        self.limits.append(Limit(name, rows, nowhere, None, is_equality, False))

    def _add_columns(
        self, word: str, first: int, count: int, equalities: tuple[tuple[int, int], ...]
    ) -> None:
        sides = {side for pair in equalities for side in pair}
        for i in range(count):
            column = partial(_own_columns, slice(first + i, first + i + 1))
            self._add_limit(f"{word} {i + 1}", column, i in sides)

    def _add_limits(self, limits: tuple[_Cheap, ...], is_goal: bool = False) -> None:
        for number, cheap in enumerate(limits, 1):
            function = cheap.function
            name = getattr(function, "__name__", "")
            name = name if name.isidentifier() else f"limit {number}"
            is_text = isinstance(function, WrittenLimit | StatedLimit)
            terms = partial(self._of_responses, cheap)
            self._add_limit(function.text if is_text else name, terms, cheap.is_equality)
            limit = self.limits.pop()._replace(is_goal=is_goal)
            self.limits.append(self._placed(limit, function) if is_text else limit)

    def _placed(self, limit: Limit, written: Any) -> Limit:
        """Its terms have places if there is one for each point of its band."""
        assert self.shape is not None
        if isinstance(written, StatedLimit):
            count, axis = len(limit.places), written.axis
            if axis is None or count % len(axis.points):
                return limit
            return limit._replace(places=np.resize(axis.points, count), axis=axis)
        (x, row), layout = self._sample, self.shape.layout
        terms = written.terms(unflatten(layout, self.responses(row)), x, layout)
        places, axis = [], None
        for own, (criterion, stretch) in zip(terms, written.placed(layout), strict=True):
            points = np.tile(stretch.points, 1 + criterion.is_equality)
            places.append(points if len(points) == len(own) else np.full(len(own), np.nan))
            axis = axis or stretch.axis
        return limit._replace(places=np.concatenate(places), axis=axis)

    @staticmethod
    def _of_point(limit: WrittenLimit, x: Array, row: Array) -> Array:
        return limit({}, x)

    def _of_responses(self, cheap: _Cheap, x: Array, row: Array) -> Array:
        assert self.shape is not None
        return cheap(self.shape.layout, self.responses(row), x)

    def _goal_terms(self, x: Array, row: Array) -> Array:
        goal, numbers = self._goal, self.responses(row)
        if goal and goal.function:
            return self.sign * self._of_responses(goal.function, x, row)
        if not (goal and goal.name and self.shape):
            return self.sign * row[:1]
        if goal.name == "squares":
            return self.sign * np.array([numbers @ numbers])
        is_complex = self.shape.is_complex
        return self.sign * (np.hypot(numbers[::2], numbers[1::2]) if is_complex else numbers)

    def __call__(self, x: Array, row: Array) -> Array:
        """NaN where a model's row is outside what one of the user's functions is defined for."""
        with np.errstate(all="ignore"), suppress(Exception):
            return np.concatenate([terms(x, row) for terms in self._parts]).reshape(self.size)
        return np.full(self.size, np.nan)

    def as_recorded(self, x: Array, row: Array) -> Array:
        """With the row's own limits, which for a noisy objective are the mean of its repeats."""
        values = self(x, row)
        has_room = self._goal and (self._goal.room or self._has_tolerance)
        if self.shape and (count := self.shape.limits) and not has_room:
            values[-count:] = row[self._first_response - count : self._first_response]
        return values
