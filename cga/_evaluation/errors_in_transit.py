"""Carrying an exception from a worker to the process that raises it."""

import pickle
import traceback

import cloudpickle

from cga.errors import RunError

Packed = tuple[bytes, str]


class _WorkerTraceback(Exception):
    """Shows, as the cause of an exception, where in the worker it was raised."""


def _rebuild(
    kind: type[BaseException], args: tuple[object, ...], state: dict[str, object]
) -> BaseException:
    """For a class whose constructor does not take its own `args`."""
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(state)
    return error


class _ByParts:
    def __init__(self, error: BaseException) -> None:
        self._error = error

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuild, (type(self._error), self._error.args, vars(self._error))


def pack(error: BaseException | None) -> Packed | None:
    if error is None:
        return None
    text = "".join(traceback.format_exception(error))
    for form in (error, _ByParts(error)):
        try:
            data: bytes = cloudpickle.dumps(form)
            pickle.loads(data)
        except Exception:
            continue
        return data, text
    return pickle.dumps(RunError(f"the objective raised {type(error).__name__}: {error}")), text


def _descendants(kind: type[BaseException]) -> list[type[BaseException]]:
    return [kind, *(each for child in kind.__subclasses__() for each in _descendants(child))]


def unpack(packed: Packed | None) -> BaseException | None:
    if packed is None:
        return None
    known = _descendants(BaseException)
    error: BaseException = pickle.loads(packed[0])
    if type(error) not in known:
        # A class from a script or a function arrives as a copy, which `except` would not match.
        name = (type(error).__module__, type(error).__name__)
        for kind in known:
            if (kind.__module__, kind.__name__) == name:
                error = _rebuild(kind, error.args, vars(error))
    error.__cause__ = _WorkerTraceback("\n" + packed[1])
    return error
