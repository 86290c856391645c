"""Ask and tell, for those who evaluate the points themselves."""

import time
from typing import Any

import numpy as np

from cga._evaluation.task import Task
from cga._objectives.base import Objective
from cga._responses import flatten_rows
from cga._results.result import Result
from cga._search.options import Options
from cga._values import Array, as_array, as_values, describe, whole_number
from cga.errors import InputError

_KEYWORDS = ("method", "x0", "seed", "max_evals", "target", "stall", "integrality", "step", "names")
_KEYWORDS += ("known", "force", "archive", "repeats", "noisy", "goal", "limits")  # type: ignore[assignment]


class Evaluated(Objective):
    """Stands for the objective that the caller evaluates."""

    def __init__(self, constraints: int) -> None:
        self.constraints = constraints

    def _fingerprint(self) -> str:
        return ""


class Optimizer:
    """Hands out points and takes their values. It can be pickled at any time.

    constraints: how many constraint values come with each value.
    It also takes x0, seed, max_evals, target, stall, integrality, step, names, known, archive,
    repeats, noisy, goal and limits, as `minimize` does.
    """

    def __init__(
        self,
        bounds: Any,
        method: Any = None,
        *,
        maximize: bool = False,
        constraints: int = 0,
        **options: Any,
    ) -> None:
        checked = Options.of(options | {"method": method}, _KEYWORDS)
        count = whole_number("constraints", constraints, 0)
        variables = checked.variables(bounds)
        task = Task(Evaluated(count), len(variables.names))
        self._plan = checked.plan(variables, task, maximize, 1)
        self._search = self._plan.new_search(0)
        self._asked: int | None = None
        self._first = 0  # the ticket of the first point that was asked for
        self._started = time.time()

    @property
    def done(self) -> bool:
        return bool(self._search.stop_reason)

    def ask(self) -> Array:
        """The next points, one in each row: the same until they are told, and none once done."""
        points, _, self._first = self._search.batch()
        self._asked = len(points)
        return points

    def tell(self, values: Any, constraints: Any = None) -> None:
        """A value for each point, NaN for one that failed, and a row of constraints for each.

        With a goal, give each point's responses in place of its value.
        """
        if self._asked is None:
            raise InputError("there are no points to tell values for; call ask() first")
        values = list(values) if hasattr(values, "__next__") else values
        responses = list(flatten_rows(values, self._asked)) if self._plan.goal else None
        checked = np.zeros(self._asked) if self._plan.goal else as_values(values, self._asked)
        shape = (self._asked, self._plan.constraints)
        rows = np.empty(0) if constraints is None else as_array(constraints)
        if rows is None or rows.shape not in (
            shape,
            (shape[0] * shape[1],) if shape[1] <= 1 else shape,
        ):
            raise InputError(
                f"constraints must have the shape {shape}, as the optimizer was made with "
                f"constraints={shape[1]}; got {describe(constraints)}"
            )
        if self._asked:
            self._search.tell(self._first, checked, rows.reshape(shape), None, responses)  # type: ignore[arg-type]
        self._asked = None

    @property
    def result(self) -> Result:
        return self._plan.result_of(0, self._search, time.time() - self._started, live=True)

    @property
    def population(self) -> tuple[Array, Array]:
        """The organisms and their values, best first, and one population after another."""
        points, values = self._search.members()
        return np.reshape(points, (-1, len(self._plan.variables.names))), np.array(values)

    def __getstate__(self) -> dict[str, Any]:
        search = self._search
        shape = search.goal.shape if search.goal else None
        return vars(self) | {"_search": (shape, search.save(), search.recorded(), {})}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1.0 saved no shape.
        shape, *saved = state["_search"] if "_first" in state else (None, *state["_search"])
        vars(self).update(state, _search=state["_plan"].new_search(0, shape))
        self._search.restore(*saved)
        if "_first" not in state and self._asked is not None:
            self._first = self._search.batch()[2]
