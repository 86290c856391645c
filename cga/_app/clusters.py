"""The executors behind --dask and --mpi."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cga.errors import InputError, RunError

_CONNECT_SECONDS = 20


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask; install it with: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RunError(
            f"no Dask scheduler answers at {address}: {error}; check the address"
        ) from None
    with client:
        yield client


def _serve(executor: Any, notices: Any) -> None:
    """Ctrl-C reaches every rank. One that left by itself would keep rank 0 waiting for ever."""
    from cga._evaluation import station
    from cga._processes.signals import handling
    from cga._processes.system import STOP_SIGNALS

    station.is_job_cancelled = lambda: bool(notices.iprobe(0))
    with handling([signal.SIGINT, *STOP_SIGNALS], lambda *_: None, only_default=False):
        with executor:
            pass
        station.release_all()
        notices.recv(source=0)


@contextmanager
def _mpi_executor() -> Iterator[Any]:
    """Rank 0 gets the executor. The other ranks serve it, and then end."""
    try:
        from mpi4py import MPI
        from mpi4py.futures import MPICommExecutor
    except (ImportError, RuntimeError):
        raise InputError(
            "--mpi needs an MPI library and mpi4py; install it with: pip install mpi4py"
        ) from None
    if MPI.COMM_WORLD.size < 2:
        raise InputError("--mpi needs at least 2 ranks, as in: mpiexec -n 4 cga run ... --mpi")
    notices = MPI.COMM_WORLD.Dup()  # rank 0 says here that the job has ended
    if notices.rank:
        _serve(MPICommExecutor(), notices)
        raise SystemExit(0)
    with MPICommExecutor() as executor:
        try:
            yield executor
        finally:
            for rank in range(1, notices.size):
                notices.send(None, rank)


@contextmanager
def cluster_options(values: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The `workers` keyword, if the settings ask for a cluster."""
    chosen = [name for name in ("dask", "mpi") if values.get(name)]
    if not chosen:
        yield {}
        return
    if len(chosen) > 1:
        raise InputError("choose either --dask or --mpi")
    with _mpi_executor() if chosen == ["mpi"] else _dask_client(values["dask"]) as executor:
        yield {"workers": executor}
