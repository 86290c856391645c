"""What the plots need of a result, so that they do not depend on the class that calls them."""

from typing import Protocol

from cga._results.evaluations import Evaluations
from cga._results.past import Past
from cga._results.usage import Usage
from cga._values import Array


class Plotted(Protocol):
    x: Array
    fun: float
    nfev: int
    run: int
    repeats: int
    _kept: int
    maximize: bool
    _share_names: tuple[str, ...]
    _usage: Usage

    @property
    def feasible(self) -> bool: ...
    def _rank(self) -> tuple[float, float]: ...
    def _record(self) -> Past: ...
    def _read_records(self) -> Array: ...
    def _read_evaluations(self) -> Evaluations: ...
