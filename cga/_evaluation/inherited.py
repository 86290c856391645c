"""What a worker has from the script that would go wrong in a copy: generators, files and pools."""

import gc
import io
import os
import random
import stat
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import suppress
from functools import cache, partial
from typing import Any
from weakref import WeakSet

import numpy as np

from cga.errors import RunError

_POOL_METHODS = (
    "apply apply_async map map_async _map_async starmap starmap_async imap imap_unordered "
    "close terminate join _check_running submit shutdown"
).split()


_FILES = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)


def _kinds(module: str, *names: str) -> tuple[type, ...]:
    """There can be no objects from a module that was never imported."""
    return tuple(getattr(sys.modules[module], name) for name in names if module in sys.modules)


def _is_written_to_disk(file: Any) -> bool:
    with suppress(Exception):  # closed, or with no descriptor
        return bool(file.writable()) and stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    return False


class Belongings:
    """The generators, buffered files and pools of this process, whoever refers to them."""

    def __init__(self) -> None:
        self.generators: dict[int, Any] = {}  # by id, as they have no weak references
        self.pools, self._files = WeakSet[Any](), WeakSet[Any]()

    def __reduce__(self) -> tuple[Any, ...]:
        return Belongings, ()  # another process has its own

    def find(self) -> None:
        """Takes some 0.1 s for a million objects, but skips those that `gc.freeze` has seen."""
        generators = (random.Random, *_kinds("numpy.random", "RandomState", "BitGenerator"))
        pools = (Executor, *_kinds("multiprocessing.pool", "Pool"))
        objects = gc.get_objects()
        kinds = {k for k in set(map(type, objects)) if issubclass(k, generators + pools + _FILES)}
        for found in [each for each in objects if type(each) in kinds]:
            if isinstance(found, generators):
                self.generators[id(found)] = found
            elif isinstance(found, pools):
                self.pools.add(found)
            elif _is_written_to_disk(found):
                self._files.add(found)

    def flush(self) -> None:
        """A forked copy would repeat what a buffer holds, and a kill would lose it."""
        for file in list(self._files):
            with suppress(OSError, ValueError):
                file.flush()


def diverge(found: Iterable[Any], stream: tuple[int, ...]) -> None:
    """Gives each generator a new state, which follows from its old one and from `stream`."""
    for generator in found:
        with suppress(Exception):  # such as SystemRandom, which has no state
            if isinstance(generator, random.Random):
                generator.seed(repr((generator.getrandbits(128), stream)))
            elif isinstance(generator, np.random.RandomState):
                # Its bit generator is in the list too, but a normal deviate may wait here.
                state: Any = generator.get_state(legacy=False)
                generator.set_state(state | {"has_gauss": 0})
            else:
                seed = [*generator.random_raw(4).tolist(), *stream]
                generator.state = type(generator)(seed).state


def _pool_like(pool: Any) -> Any:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing.pool import Pool, ThreadPool

    kind: Any = type(pool)
    with suppress(AttributeError):
        if kind is ProcessPoolExecutor:
            return kind(pool._max_workers, pool._mp_context, pool._initializer, pool._initargs)
        if kind is ThreadPool:
            return ThreadPool(pool._processes, pool._initializer, pool._initargs)
        if kind is Pool:
            return pool._ctx.Pool(pool._processes, pool._initializer, pool._initargs)
    raise RunError(
        f"the objective uses a {kind.__name__} that was made before the workers were "
        "forked, and that cannot work in them; make it inside the objective or in setup"
    )


def _call_twin(twin: Callable[[], Any], name: str, /, *args: Any, **keywords: Any) -> Any:
    return getattr(twin(), name)(*args, **keywords)


def renew_pools(pools: Iterable[Any]) -> None:
    """A fork copies a pool without its threads. Its first use here makes one like it."""
    from concurrent.futures import ThreadPoolExecutor
    from multiprocessing import current_process
    from queue import SimpleQueue

    current_process().daemon = False  # or a worker forked from Dask's could start no pool
    for pool in list(pools):
        if isinstance(pool, ThreadPoolExecutor):
            empty = {"_threads": set(), "_work_queue": SimpleQueue[Any]()}
            vars(pool).update(empty, _idle_semaphore=threading.Semaphore(0))
            continue
        twin = cache(partial(_pool_like, pool))
        for name in _POOL_METHODS:
            if hasattr(pool, name):
                with suppress(AttributeError):
                    setattr(pool, name, partial(_call_twin, twin, name))
