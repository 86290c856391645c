import json
import multiprocessing
import os
import shutil
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import BOX, VALLEY_C, command, command_json, outcome, write

import cga

BOUNDS = [(0, 5)] * 2
JOB = ("run", VALLEY_C, "--bounds", "0:5,0:5", "--seed", 1, "--max-evals", 400)
CRASHING = "float func_(float *x) { if (x[1] > 4) raise(11); return x[1] + x[2]; }"


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_compiled_objective_reaches_workers_that_have_none_of_its_files(monkeypatch, tmp_path):
    monkeypatch.setenv("CGA_CACHE", str(tmp_path / "here"))
    objective = cga.load(shutil.copy(VALLEY_C, "f.c"))
    os.remove("f.c")
    monkeypatch.setenv("CGA_CACHE", str(tmp_path / "there"))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        far = cga.minimize(objective, BOUNDS, seed=1, max_evals=400, workers=pool)
    assert outcome(far) == outcome(cga.minimize(objective, BOUNDS, seed=1, max_evals=400))
    assert list(tmp_path.glob("there/*/library.so"))


def test_code_with_state_is_never_run_by_two_threads_at_once():
    text = (
        "int inside; float func_(float *x) { int clash = inside++; usleep(200); inside--; return "
        "-clash; }"
    )
    with ThreadPoolExecutor(4) as pool:
        assert (
            cga.minimize(cga.load(write("f.c", text)), BOX, "crc", max_evals=300, workers=pool).fun
            == 0
        )


@pytest.mark.parametrize("method", ["crc", "auto"])
def test_dask(client, method):
    far = command_json(*JOB, "--method", method, "--dask", client.scheduler.address)
    assert far["x"] == command_json(*JOB, "--method", method)["x"]
    assert outcome(cga.read("o1").best) == outcome(cga.read("o1.1").best)


def test_a_crash_on_a_dask_worker_costs_one_candidate(client):
    objective, options = (
        cga.load(write("f.c", CRASHING)),
        {"seed": 1, "max_evals": 200, "isolate": True},
    )
    far = cga.minimize(objective, BOUNDS, "crc", workers=client, **options)
    assert far.failures and outcome(far) == outcome(
        cga.minimize(objective, BOUNDS, "crc", **options)
    )


def test_killing_a_dask_worker_changes_nothing(client, tmp_path):
    marker = tmp_path / "killed"

    def objective(x, dies=False):
        if dies and x @ x < 0.3 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.001)
        return x @ x

    far = cga.minimize(objective, BOX, "crc", args=(True,), seed=1, max_evals=600, workers=client)
    assert marker.exists() and outcome(far) == outcome(
        cga.minimize(objective, BOX, "crc", seed=1, max_evals=600)
    )


@pytest.mark.needs("mpiexec")
@pytest.mark.parametrize("method", ["crc", "auto"])
def test_mpi(method):
    on_loopback = os.environ | {"HYDRA_IFACE": "lo", "UCX_TLS": "self,sm", "FI_PROVIDER": "shm"}
    far = command(
        "-n",
        3,
        "cga",
        *JOB,
        "--method",
        method,
        "--mpi",
        "--json",
        program="mpiexec",
        env=on_loopback,
    )
    assert json.loads(far.stdout)["x"] == command_json(*JOB, "--method", method)["x"]
    assert outcome(cga.read("o1").best) == outcome(cga.read("o1.1").best)
