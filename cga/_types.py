"""The types of the public keywords, for the stubs that tools/stubs.py writes."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Protocol, TypeAlias

import numpy as np

from cga._results.evaluations import Evaluations
from cga._results.result import Result
from cga._results.study import Study
from cga.methods import Method


class _SciPyLimits(Protocol):
    """SciPy's Bounds, LinearConstraint or NonlinearConstraint."""

    lb: Any
    ub: Any


class _DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Any: ...


FileName: TypeAlias = str | os.PathLike[str]
Function: TypeAlias = Callable[..., Any]
# Of objects, as a type checker finds nothing closer for a mix of pairs, Log and Choice.
Bounds: TypeAlias = Iterable[object] | Mapping[str, object] | _SciPyLimits
MethodLike: TypeAlias = str | Method | type[Method] | Mapping[str, Any]
Seed: TypeAlias = int | np.integer[Any] | np.random.Generator | np.random.RandomState
Workers: TypeAlias = int | Executor | _DaskClient
_Constraint: TypeAlias = Function | _SciPyLimits | Mapping[str, Any]
Constraints: TypeAlias = _Constraint | Sequence[object]
Criteria: TypeAlias = str | Function | Sequence[object]
Known: TypeAlias = Evaluations | Result | Study | FileName | Sequence[object]
Numbers: TypeAlias = float | Sequence[Any] | np.ndarray[Any, Any]
