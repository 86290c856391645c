"""`parallel` with real workers: how busy they are, how many one search can feed, and what a kill
loses. The objectives sleep, so that a small machine can hold many workers."""

import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from common import main, publish, publish_figure

# isort: split
import numpy as np

import cga

EACH = 100  # evaluations a worker
JOB = ["--bounds", "-5:5", "--dim", "10", "--seed", "1"]
ON_LOOPBACK = {"HYDRA_IFACE": "lo", "UCX_TLS": "self,sm", "FI_PROVIDER": "shm"}  # for MPI
COMMAND = [sys.executable, "-m", "cga", "run"]
# It notes each evaluation as it ends: the time, the seconds slept, and the point.
SLEEPER = """
import math, os, random, time

def f(x):
    draws, start = random.Random(x.tobytes()), time.time()
    time.sleep(%s)
    value = sum(100 * (b - a * a) ** 2 + (1 - a) ** 2 for a, b in zip(x[:-1], x[1:]))
    with open(%r, "a") as file:
        file.write(" ".join(map(repr, [time.time(), time.time() - start, *x.tolist()])) + "\\n")
    return value
"""
TIMES = {
    "100 to 700 ms": "draws.uniform(0.1, 0.7)",
    "Log-normal, sigma 1, mean 330 ms": "draws.lognormvariate(math.log(0.2), 1)",
}


def sleeper(seconds: str) -> str:
    Path("notes").unlink(missing_ok=True)
    Path("sleeper.py").write_text(SLEEPER % (seconds, os.path.abspath("notes")))
    return "sleeper.py"


def share_used(seconds: str, workers: int, *words: object, launcher: tuple[str, ...] = ()) -> str:
    """By the objective's own notes, from the first start to the last end."""
    job = [*launcher, *COMMAND, sleeper(seconds), *JOB, "--max-evals", EACH * workers, *words]
    subprocess.run(
        list(map(str, job)), capture_output=True, check=True, env=os.environ | ON_LOOPBACK
    )
    ends, slept = np.loadtxt("notes", usecols=(0, 1)).T
    share = slept.sum() / (workers * (ends.max() - (ends - slept).min()))
    print(*words, f"{share:.1%}; cga says {cga.read('o1').best.utilization:.1%}", flush=True)
    return f"{share:.0%}"


def on_dask(seconds: str) -> str:
    from distributed import LocalCluster

    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=4,
        threads_per_worker=4,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=quiet,
    ) as cluster:
        return share_used(seconds, 16, "--parallel", -1, "--dask", cluster.scheduler_address)


def busy() -> None:
    rows = []
    for name, seconds in TIMES.items():
        mpi = share_used(seconds, 8, "--parallel", -1, "--mpi", launcher=("mpiexec", "-n", "9"))
        local = [share_used(seconds, workers, "--parallel", workers) for workers in (16, 64)]
        rows.append((name, *local, on_dask(seconds), mpi))
    publish("parallel busy", ["Times", "16 local", "64 local", "16 on Dask", "8 on MPI"], rows)


def timeline() -> None:
    def objective(x: np.ndarray) -> float:
        time.sleep(random.uniform(0.1, 0.7))
        return float(x @ x + np.cos(3 * x).sum())

    result = cga.minimize(objective, [(-4, 5)] * 10, parallel=16, max_evals=400, seed=1)
    publish_figure("workers", result.plot_workers())


def limit() -> None:
    """The parent's processor time for each evaluation sets the most that it can feed."""

    def objective(x: np.ndarray) -> float:
        time.sleep(0.1)
        return float(x @ x + np.cos(3 * x).sum())

    rows = []
    for workers in (16, 64, 256):
        row = []
        for output in (None, "o1"):
            start, budget = time.process_time(), 40 * workers
            cga.minimize(
                objective, [(-4, 5)] * 10, parallel=workers, max_evals=budget, output=output
            )
            row.append(f"{budget / (time.process_time() - start):,.0f}")
        rows.append((workers, *row))
    publish("parallel limit", ["Local workers", "Without a run file", "With one"], rows)


def one_kill(trial: int, draws: random.Random) -> tuple[int, int, int]:
    """The evaluations that ended 50 ms before the kill, and those of them lost and repeated."""
    method, path, budget = ("auto", "cmaes", "de")[trial % 3], f"killed{trial}", 160
    job = [*COMMAND, sleeper("draws.uniform(0.02, 0.1)"), *JOB, "--method", method, "-o", path]
    job += ["--max-evals", str(budget), "--parallel", str(draws.choice([3, 6]))]
    process = subprocess.Popen(job, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not os.path.exists("notes"):
        time.sleep(0.005)
    time.sleep(draws.uniform(0.1, 1.2))
    killed_at = time.time()
    process.kill()
    process.wait()
    study = cga.read(path)
    stored = {tuple(x) for result in study for x in result.evaluations.x}
    assert cga.resume(path, parallel=draws.choice([4, 8, 12])).best.nfev == budget
    notes = np.loadtxt("notes")
    finished = {tuple(row[2:]) for row in notes if row[0] < killed_at - 0.05}
    later = {tuple(row[2:]) for row in notes if row[0] > killed_at}
    meant = cga.read(path).best.evaluations.x.tolist()  # a check for noise repeats one point
    repeated = [x for x in finished & later if meant.count(list(x)) < 2]
    return len(finished), len(finished - stored), len(repeated)


def kills(count: int = 100) -> None:
    draws = random.Random(1)
    totals = np.sum([one_kill(trial, draws) for trial in range(count)], axis=0)
    headings = ["`kill -9`s", "Evaluations that ended 50 ms before", "Lost", "Repeated"]
    publish("parallel kills", headings, [(count, *(f"{total:,}" for total in totals))])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        os.chdir(folder)
        main(busy, timeline, limit, kills)
