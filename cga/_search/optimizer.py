"""Ask and tell, for those who evaluate the points themselves."""

import time
from typing import Any

import numpy as np

from cga._results.result import Result
from cga._search.options import Options
from cga._values import Array, as_array, as_values, describe, whole_number
from cga.errors import InputError

_KEYWORDS = ("method", "x0", "seed", "max_evals", "target", "stall", "integrality", "step", "names")


class Optimizer:
    """Hands out points and takes their values. It can be pickled at any time.

    constraints: how many constraint values come with each value.
    It also takes x0, seed, max_evals, target, stall, integrality, step and names, as `minimize`.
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
        self._plan = checked.plan(checked.variables(bounds), maximize, 1, count)
        self._search = self._plan.new_search(0)
        self._asked: int | None = None
        self._started = time.time()

    @property
    def done(self) -> bool:
        return bool(self._search.stop_reason)

    def ask(self) -> Array:
        """The next points, one in each row: the same until they are told, and none once done."""
        points = self._search.ask()[0]
        self._asked = len(points)
        return points

    def tell(self, values: Any, constraints: Any = None) -> None:
        """A value for each point, NaN for one that failed, and a row of constraints for each."""
        if self._asked is None:
            raise InputError("there are no points to tell values for; call ask() first")
        checked = as_values(list(values) if hasattr(values, "__next__") else values, self._asked)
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
            self._search.tell(0, checked, rows.reshape(shape))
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
        return vars(self) | {"_search": (self._search.save(), self._search.recorded(), {})}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _search=state["_plan"].new_search(0))
        self._search.restore(*state["_search"])
