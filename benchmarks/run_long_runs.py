"""What protection and workers cost, and what survives being killed."""

import os
import random
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from common import ROSENBROCK, SPINNING, main, publish, ratio, side_by_side, timed

import cga

BOX = [(-5, 10)] * 30
COMMAND = [sys.executable, "-m", "cga"]


def spinning(seconds: float) -> cga.Objective:
    path = Path(f"spin{seconds}.c")
    path.write_text(SPINNING % (seconds * 1e9))
    return cga.load(path)


def run(objective: cga.Objective, method: str, evaluations: int, **options: object) -> float:
    return timed(
        lambda: cga.minimize(objective, BOX, method, max_evals=evaluations, seed=1, **options)
    )


def two_apart(objective: cga.Objective, method: str, evaluations: int) -> float:
    def both() -> None:
        if not (child := os.fork()):
            run(objective, method, evaluations // 2)
            os._exit(0)
        run(objective, method, evaluations // 2)
        os.waitpid(child, 0)

    return timed(both)


def command(*words: object) -> float:
    return timed(
        lambda: subprocess.run([*COMMAND, *map(str, words)], capture_output=True, check=True)
    )


def costs() -> None:
    slow, medium, rows = spinning(5e-3), spinning(1e-3), []
    for method in ("crc", "auto"):
        times = side_by_side(
            {
                "apart": partial(two_apart, slow, method, 1200),
                "workers": partial(run, slow, method, 1200, workers=2),
            },
            3,
        )
        rows.append(
            (
                f"Speed of 2 workers over two independent processes, at 5 ms, `{method}`",
                f"{ratio(*times.values()):.1%}",
            )
        )
        times = side_by_side(
            {
                "isolated": partial(run, medium, method, 4000, isolate=True),
                "plain": partial(run, medium, method, 4000),
            },
            3,
        )
        rows.append(
            (f"Time that isolation adds at 1 ms, `{method}`", f"{ratio(*times.values()) - 1:.1%}")
        )
    job = (
        "run",
        ROSENBROCK,
        "--bounds",
        "-5:10",
        "--dim",
        30,
        "--method",
        "crc",
        "--seed",
        1,
        "--max-evals",
        10**7,
    )
    times = side_by_side(
        {
            "plain": partial(run, cga.load(ROSENBROCK), "crc", 10**7),
            "protected": partial(command, *job),
        },
        3,
    )
    rows.append(
        (
            (
                "Speed of `cga run`, start-up and run file included, over in-process (Rosenbrock, "
                "10 million evaluations)"
            ),
            f"{ratio(*times.values()):.0%}",
        )
    )
    publish("protection", ["", "Measured"], rows)


def kills() -> None:
    """Each job is killed at a random moment after its run file appears, and then resumed."""

    def found(study: cga.Study) -> list[object]:
        return [(r.fun, r.nfev, r.history_x.tobytes()) for r in study]

    spinning(3e-5)
    moments, methods = (
        random.Random(1),
        "crc binary ep ga-ep rules parasites islands fuss cmaes de auto".split(),
    )
    unfinished = equal = 0
    for trial in range(50):
        method, path = methods[trial % len(methods)], f"killed{trial}"
        job = [
            "run",
            "spin3e-05.c",
            "--bounds",
            "-5:10",
            "--dim",
            5,
            "--method",
            method,
            "--seed",
            trial,
            "--runs",
            3,
            "--max-evals",
            15_000,
            "--workers",
            1 + trial % 2,
            "-o",
            path,
        ]
        process = subprocess.Popen(
            [*COMMAND, *map(str, job)], stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL
        )
        while not os.path.exists(path):
            time.sleep(0.002)
        time.sleep(moments.uniform(0, 0.7))
        process.kill(), process.wait()
        unfinished += not cga.read(path).finished
        whole = cga.study(spinning(0), BOX[:5], method, seed=trial, runs=3, max_evals=15_000)
        equal += found(cga.resume(path)) == found(cga.read(path)) == found(whole)
    publish(
        "kills",
        ["`kill -9`s", "Files that opened, unfinished", "Resumed to the unbroken result"],
        [(50, unfinished, equal)],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(costs, kills)
