"""Callables and SciPy's constraint objects, as one function that is feasible at or below 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cga._search.variables import Variables
from cga._values import Array, as_array, describe
from cga.errors import InputError, ReturnValueError

EQUALITY_TOLERANCE = 1e-4  # as in the CEC 2006 benchmark
_TRIALS = 20


@dataclass
class _Constraint:
    function: Callable[..., Any]
    lower: Any = -np.inf
    upper: Any = 0.0
    args: tuple[Any, ...] = ()
    takes_rows: bool = False

    def __call__(self, x: Array) -> Array:
        given = self.function(x[None].copy() if self.takes_rows else x.copy(), *self.args)
        values = as_array(given)
        if values is None or np.asarray(given).dtype == bool:
            raise ReturnValueError(
                "a constraint must return numbers, feasible at or below 0; it returned "
                f"{describe(given)}"
            )
        values = values.ravel()
        if np.ndim(self.lower) == 0 and self.lower == -np.inf and np.ndim(self.upper) == 0:
            return values - self.upper  # type: ignore[no-any-return]
        try:
            lower, upper = (
                np.broadcast_to(side, values.shape) for side in (self.lower, self.upper)
            )
        except ValueError:
            raise ReturnValueError(
                f"a constraint returned {values.size} values, which its limits do not match"
            ) from None
        slack = EQUALITY_TOLERANCE * (lower == upper)
        with np.errstate(invalid="ignore"):
            return np.concatenate(
                [
                    (lower - values - slack)[lower > -np.inf],
                    (values - upper - slack)[upper < np.inf],
                ]
            )


def _convert(given: Any) -> _Constraint:
    if (
        isinstance(given, Mapping)
        and given.get("type") in ("ineq", "eq")
        and callable(given.get("fun"))
    ):
        return _Constraint(
            given["fun"],
            0.0,
            0.0 if given["type"] == "eq" else np.inf,
            tuple(given.get("args", ())),
        )
    if hasattr(given, "lb") and hasattr(given, "ub"):
        function = given.A.dot if hasattr(given, "A") else getattr(given, "fun", np.asarray)
        return _Constraint(function, np.asarray(given.lb, float), np.asarray(given.ub, float))
    if callable(given):
        return _Constraint(given)
    raise InputError(
        "a constraint must be a function that is feasible at or below 0, or one of SciPy's "
        f"constraint objects; got {describe(given)}"
    )


class Constraints:
    def __init__(self, given: Any) -> None:
        listed = [] if given is None else given if isinstance(given, list | tuple) else [given]
        self._parts = [_convert(part) for part in listed]

    def __bool__(self) -> bool:
        return bool(self._parts)

    def __call__(self, x: Array) -> Array:
        """For one point, or for each row."""
        return np.concatenate([part(row) for row in np.atleast_2d(x) for part in self._parts])

    @property
    def definition(self) -> tuple[Any, ...]:
        return tuple(tuple(vars(part).values()) for part in self._parts)

    @staticmethod
    def _size(part: _Constraint, variables: Variables, vectorized: bool) -> int:
        if hasattr(part.function, "_fingerprint") and not part.args:
            return 1  # compiled code is first called where it is protected
        generator, first_error, x = np.random.default_rng(0), None, variables.typical
        for _ in range(_TRIALS):
            for part.takes_rows in (False, True) if vectorized else (False,):
                try:
                    return len(part(x))
                except Exception as error:
                    first_error = first_error or error
            x = variables.at_share(generator.random(len(x)))
        assert first_error is not None
        raise first_error

    def count(self, variables: Variables, vectorized: bool) -> int:
        """Calls each constraint once, to learn how many values it gives."""
        return sum(self._size(part, variables, vectorized) for part in self._parts)
