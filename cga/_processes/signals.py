"""Handling signals for a while, without passing the handlers on to the objective's children."""

import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_replaced: list[tuple[signal.Signals, Any]] = []  # with the handler that each had, oldest first


@contextmanager
def handling(numbers: Iterable[signal.Signals], handler: Any, only_default: bool) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    chosen = [
        n
        for n in numbers
        if is_main
        and signal.getsignal(n) is not None
        and (not only_default or signal.getsignal(n) == signal.SIG_DFL)
    ]
    depth = len(_replaced)
    _replaced.extend((number, signal.signal(number, handler)) for number in chosen)
    try:
        yield
    finally:
        if chosen:
            _restore(depth)


def _restore(depth: int) -> None:
    while len(_replaced) > depth:
        signal.signal(*_replaced.pop())


if sys.platform != "win32":
    # Signals wait during a fork, as Python drops one that reaches the child's inherited handler.
    _before_fork = threading.local()

    def _hold_signals() -> None:
        held = [number for number, _ in _replaced]
        _before_fork.mask = signal.pthread_sigmask(signal.SIG_BLOCK, held)

    def _let_signals_in() -> None:
        signal.pthread_sigmask(signal.SIG_SETMASK, _before_fork.mask)

    def _restore_in_child() -> None:
        _restore(0)
        _let_signals_in()

    os.register_at_fork(
        before=_hold_signals, after_in_parent=_let_signals_in, after_in_child=_restore_in_child
    )
