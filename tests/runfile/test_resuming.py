import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from support import (
    BOX,
    KILL,
    ROSENBROCK_C,
    VALLEY_C,
    bowl,
    command,
    command_json,
    evaluations_in,
    interrupted,
    outcome,
    wait_for,
    write,
)

import cga

SLOW = 'float func_(float *x) { usleep(%d); write(1, "x", 1); return x[1] * x[1] + cos(9 * x[2]); }'


def start(*words):
    return subprocess.Popen(
        ["cga", *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def test_kills_at_random_moments_lose_nothing(start_method):
    job = (
        "run",
        write("f.c", SLOW % 300),
        "--bounds",
        "-1:1,-1:1",
        "--runs",
        3,
        "--seed",
        1,
        "--max-evals",
        3000,
    )
    moments, process = random.Random(1), start(*job)
    for _ in range(4):
        before = evaluations_in("o1")
        wait_for(lambda: evaluations_in("o1") > before or process.poll() is not None)  # noqa: B023
        time.sleep(moments.uniform(0, 0.1))
        process.kill(), process.wait()
        assert evaluations_in("o1") >= before
        process = start("resume")
    assert process.wait() == 0
    write("f.c", SLOW % 0), command(*job, "-o", "whole")
    assert [outcome(result) for result in cga.read("o1")] == [
        outcome(result) for result in cga.read("whole")
    ]


@pytest.mark.parametrize(
    ("number", "start_method"),
    [(signal.SIGINT, "fork"), (signal.SIGTERM, "spawn"), (KILL, "fork")],
    indirect=["start_method"],
)
def test_a_slow_objectives_finished_evaluations_are_not_repeated(number, start_method):
    process = start(
        "run",
        write("f.c", SLOW % 200_000),
        "--bounds",
        "0:1,0:1",
        "--method",
        "crc",
        "--max-evals",
        50,
        "--workers",
        2,
    )
    wait_for(lambda: evaluations_in("o1") >= 5)
    with pytest.raises(cga.InputError, match="another process"):
        cga.resume("o1")
    process.send_signal(number)
    printed, messages = process.communicate()
    assert number == KILL or ("Lowest value" in printed and "cga resume o1" in messages)
    assert command_json("resume")["nfev"] == 50
    assert 50 <= Path("o1.log").stat().st_size <= 52  # those in hand may be done again


def test_two_processes_never_write_one_file():
    def intrude(result):
        assert "another process" in command("run", VALLEY_C, "--bounds", "0:5,0:5", status=2).stderr
        return True

    cga.minimize(bowl, BOX, output="o1", callback=intrude)
    assert sorted(os.listdir()) == ["o1"]


def test_a_changed_source_is_refused_unless_forced():
    interrupted(cga.load(shutil.copy(VALLEY_C, "f.c")), [(0, 5)] * 2, seed=1)
    shutil.copy("f.c", "moved.c")
    shutil.copy("o1", "o2")
    write("f.c", "float func_(float *x) { return -1; }")
    assert "has changed" in command("resume", status=2).stderr
    assert command_json("resume", "--force")["fun"] == -1
    assert command_json("resume", "o2", "moved.c")["fun"] >= 0


def test_a_changed_python_objective_is_refused_but_a_counter_is_no_change():
    def make(centre):
        calls = 0

        def objective(x):
            nonlocal calls
            calls += 1
            return bowl(x - centre)

        return objective

    first = make(0.1)
    interrupted(first, BOX, seed=1, constraints=bowl)
    for objective, more, message in [
        (None, {}, "cga.resume"),
        (first, {}, "constraints"),
        (make(0.2), {"constraints": bowl}, "has changed"),
        (bowl, {"constraints": bowl}, "has changed"),
    ]:
        with pytest.raises(ValueError, match=message):
            cga.resume("o1", objective, **more)
    assert cga.resume("o1", first, constraints=bowl).finished


def test_a_method_with_a_python_operator_must_be_given_again():
    method = cga.RealGA(mutation=lambda x, context: x * context.rng.uniform(0.9, 1))
    interrupted(bowl, BOX, method=method, seed=1)
    with pytest.raises(ValueError, match="method="):
        cga.resume("o1", bowl)
    assert outcome(cga.resume("o1", bowl, method=method).best) == outcome(
        cga.minimize(bowl, BOX, method, seed=1)
    )


def test_a_full_disk_gives_the_best_point_and_a_file_that_resumes(start_method):
    import resource

    def limit_files():
        size = 10**7  # above that of a spawned worker's shared memory, which counts as a file
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    cga.load(ROSENBROCK_C)
    job = (
        "run",
        ROSENBROCK_C,
        "--bounds",
        "-5:5",
        "--dim",
        9,
        "--method",
        "crc",
        "--runs",
        30,
        "--seed",
        1,
    )
    failed = command(*job, status=1, preexec_fn=limit_files)
    assert "cannot write o1" in failed.stderr and "Lowest value" in failed.stdout
    assert not cga.read("o1").finished
    assert command_json("resume")["x"] == command_json(*job, "-o", "whole")["x"]
