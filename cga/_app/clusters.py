"""The executors behind --dask and --mpi."""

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
    with MPICommExecutor() as executor:
        if executor is not None:
            yield executor
            return
    raise SystemExit(0)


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
