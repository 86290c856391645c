"""Being called by scipy.optimize.minimize, as its `method`."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from cga._results.result import Result
from cga.errors import InputError

_UNUSED = ("jac", "hess", "hessp", "tol")
_RENAMED = {"maxfev": "max_evals", "maxfun": "max_evals", "disp": "progress", "rng": "seed"}


def call_from_scipy(
    minimize: Callable[..., Result], objective: Any, x0: Any, **keywords: Any
) -> Any:
    from scipy.optimize import OptimizeResult

    def converted(result: Result) -> Any:
        return OptimizeResult(result.as_dict() | {"x": result.x, "status": int(not result.success)})

    options = {_RENAMED.get(name, name): v for name, v in keywords.items() if name not in _UNUSED}
    bounds, callback = options.pop("bounds", None), options.get("callback")
    if bounds is None:
        raise InputError("cga searches a box; give bounds= with finite limits for every variable")
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub, x0)[:2])
    if callback and "intermediate_result" in inspect.signature(callback).parameters:
        options["callback"] = lambda result: callback(intermediate_result=converted(result))
    elif callback:
        options["callback"] = lambda result: callback(result.x)
    return converted(minimize(objective, bounds, x0=x0, **options))
