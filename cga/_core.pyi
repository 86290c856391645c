from collections.abc import Callable, Mapping
from typing import Any

from cga._values import Array

MAX_VARIABLES: int
TOUR_LENGTH: int

_Parameter = tuple[str, str, float, float, float, str, str, str]
_Tables = tuple[Array, Array, Array]

def components() -> list[tuple[str, str, str, int, list[_Parameter]]]: ...

class Spec:
    calls_python: bool
    def __init__(self, family: str, name: str) -> None: ...
    def set_number(self, name: str, value: float) -> None: ...
    def set_choice(self, name: str, choice: str) -> None: ...
    def set_array(self, name: str, values: Array) -> None: ...
    def set_address(self, name: str, address: int) -> None: ...
    def set_hook(self, name: str, role: str, function: Callable[..., Any]) -> None: ...
    def attach(self, name: str, part: Spec) -> None: ...
    def check(self) -> None: ...

class Function:
    constraints: int
    vectorized: bool
    stopped: bool
    def __init__(self, variables: int, constraints: int = 0) -> None: ...
    def use_python(
        self, function: Callable[..., Any], args: tuple[Any, ...] = (), vectorized: bool = False
    ) -> None: ...
    def use_native(
        self, address: int, convention: object, data: int = 0, guard: int = 0, owner: object = None
    ) -> None: ...
    def configure(
        self, extra: Callable[[Array], Array] | None, extra_count: int, skip: bool
    ) -> None: ...
    def use_tape(self, memory: object) -> None: ...
    def evaluate(
        self, points: Array
    ) -> tuple[Array, Array, list[tuple[int, str]], BaseException | None]: ...

class Search:
    x: Array
    value: float
    violation: float
    evaluations: int
    failures: int
    generations: int
    progress: float
    stop_reason: int
    share_names: tuple[str, ...]
    causes: dict[int, str]
    def __init__(
        self,
        spec: Spec,
        lower: Array,
        upper: Array,
        step: Array,
        starts: Array,
        *,
        constraints: int,
        maximize: bool,
        seed: int,
        stream: int,
        max_evals: int,
        open_ended: bool,
        stall: int,
        target: float | None,
        memory_limit: int,
        portable: bool,
    ) -> None: ...
    def stop(self, reason: int) -> None: ...
    def ask(self) -> tuple[Array, list[int], int]: ...
    def tell(self, first: int, values: Array, constraints: Array) -> None: ...
    def explain(self, evaluation: int, cause: str) -> None: ...
    def advance(self, function: Function, seconds: float, one_generation: bool = False) -> None: ...
    def members(self) -> tuple[list[Array], list[float]]: ...
    def recorded(self, marks: tuple[int, int, int] = ...) -> _Tables: ...
    def save(self) -> bytes: ...
    def restore(
        self, state: bytes, tables: _Tables | None = None, causes: Mapping[int, str] | None = None
    ) -> None: ...
