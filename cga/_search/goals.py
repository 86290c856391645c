"""The goal and the limits: cheap functions that turn an evaluation's responses into its merit."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from cga._responses import Flat, Shape, conform, unflatten
from cga._values import Array, as_array, describe
from cga.errors import InputError, ReturnValueError

_NOTHING = np.empty(0)


class Kind(IntEnum):
    """cga_goal_kind in cga.h."""

    SQUARES, WORST, FUNCTION = 1, 2, 3


BUILT_IN = {"squares": Kind.SQUARES, "worst": Kind.WORST}


def _wants_x(function: Callable[..., Any]) -> bool:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return sum(p.kind in positional and p.default is p.empty for p in parameters) == 2


class _Cheap:
    """A function of the responses, or of the responses and x."""

    def __init__(self, role: str, function: Any) -> None:
        if not callable(function):
            kinds = "'squares', 'worst' or a function" if role == "goal" else "functions"
            raise InputError(f"{role} must be {kinds} of the responses; got {describe(function)}")
        self.role, self.function, self._wants_x = role, function, _wants_x(function)

    def __call__(self, responses: Any, x: Array) -> Array:
        given = self.function(responses, x) if self._wants_x else self.function(responses)
        if type(given) is np.ndarray and given.dtype == float:
            return given.ravel()
        pieces = given if isinstance(given, list | tuple) else [given]
        arrays = [as_array(piece) for piece in pieces]
        if any(
            array is None or np.asarray(piece).dtype == bool
            for array, piece in zip(arrays, pieces, strict=True)
        ):
            rule = "" if self.role == "goal" else ", feasible at or below 0"
            raise ReturnValueError(
                f"the {self.role} must return real numbers{rule}; got {describe(given)}. For "
                "complex responses, take abs()"
            )
        return np.concatenate([_NOTHING, *(np.ravel(array) for array in arrays)])  # type: ignore[arg-type]


@dataclass(frozen=True)
class Goal:
    name: str | None  # of a goal that is built in
    function: _Cheap | None
    limits: tuple[_Cheap, ...]
    shape: Shape | None = None  # until the first responses are seen

    @property
    def kind(self) -> Kind:
        return BUILT_IN[self.name] if self.name else Kind.FUNCTION

    @property
    def definition(self) -> tuple[Any, ...]:
        goal = self.function.function if self.function else self.name
        return (goal, *(limit.function for limit in self.limits))

    def _apply(self, shape: Shape, x: Array, numbers: Array) -> tuple[Array, Array]:
        # Each function has a copy of its own, which it may change. A model's prediction may be
        # outside what a function is defined for, which is no cause for a warning.
        with np.errstate(all="ignore"):
            terms = _NOTHING
            if self.function:
                terms = self.function(unflatten(shape.layout, numbers.copy()), x.copy())
            limits = [f(unflatten(shape.layout, numbers.copy()), x.copy()) for f in self.limits]
        return terms, np.concatenate(limits) if limits else _NOTHING

    def __call__(self, x: Array, numbers: Array) -> tuple[Array, Array]:
        """The terms, of which the worst counts, and the limits."""
        assert self.shape is not None
        terms, limits = self._apply(self.shape, x, numbers)
        for role, now, first in (
            ("goal", len(terms), self.shape.terms),
            ("limits", len(limits), self.shape.limits),
        ):
            if now != first:
                raise ReturnValueError(
                    f"the {role} gave {first} numbers for one point and {now} for another; it "
                    "must always give as many"
                )
        return terms, limits

    def shaped_by(self, responses: Flat, x: Array) -> "Goal":
        layout = responses.layout
        terms, limits = self._apply(Shape(layout), x, responses.numbers)
        if self.function and not len(terms):
            raise ReturnValueError("the goal returned no number; it must return one or more")
        if self.name == "worst" and len({part.is_complex for part in layout}) > 1:
            raise ReturnValueError(
                "the goal 'worst' cannot compare real responses with complex ones; give a function "
                "as the goal, such as lambda r: abs(r['s11'])"
            )
        return self.with_shape(Shape(layout, len(terms), len(limits)))

    def with_shape(self, shape: Shape | None) -> "Goal":
        return replace(self, shape=shape)

    def numbers_of(self, responses: Flat) -> Array:
        assert self.shape is not None
        return conform(responses, self.shape.layout)


def make_goal(goal: Any, limits: Any) -> Goal | None:
    listed = [] if limits is None else limits if isinstance(limits, list | tuple) else [limits]
    if goal is None and listed:
        raise InputError(
            "limits apply to responses, so they need a goal too; for an objective that returns one "
            "number, use constraints"
        )
    if goal is None:
        return None
    checks = tuple(_Cheap("limits", limit) for limit in listed)
    if isinstance(goal, str) and goal.lower() in BUILT_IN:
        return Goal(goal.lower(), None, checks)
    return Goal(None, _Cheap("goal", goal), checks)
