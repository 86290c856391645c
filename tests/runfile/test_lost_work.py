"""More budget, outages, and what happens around a run file."""

import math
import os
import shutil
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from support import (
    BOX,
    FIXTURES,
    VALLEY_C,
    Recording,
    bowl,
    command,
    command_json,
    every_method,
    interrupted,
    outcome,
    write,
)

import cga


@every_method
def test_a_finished_run_goes_on_with_more_budget(method):
    first = cga.study(bowl, BOX, method, runs=2, seed=1, max_evals=130, output="o1")
    cga.resume("o1", bowl, max_evals=400)
    for before, after in zip(first, cga.read("o1"), strict=True):
        assert after.finished and after.nfev == len(after.evaluations) == 400
        np.testing.assert_array_equal(after.evaluations.x[:130], before.evaluations.x)
        assert after.fun <= before.fun
        assert after.history[: len(before.history)].tolist() == before.history.tolist()


def test_more_budget_lifts_the_limit_that_ended_the_run():
    by_generations = cga.RealGA(population=20, generations=3)
    assert cga.minimize(bowl, BOX, by_generations, output="o1").nfev < 100
    assert cga.resume("o1", bowl, max_evals=300).best.nfev == 300
    assert cga.resume("o1", bowl, max_evals=200).best.nfev == 300
    assert cga.resume("o1", bowl, max_time=cga.read("o1").best.elapsed + 0.3).best.nfev > 300


def test_a_run_that_had_no_budget_can_be_given_a_small_one():
    interrupted(bowl, BOX, method="de", max_time=1000, seed=1)
    with pytest.warns(cga.CgaWarning, match="goes on from its best point"):
        assert len(cga.resume("o1", bowl, max_evals=500).best.evaluations) == 500


def test_a_finished_run_of_release_1_goes_on_from_its_best_point():
    shutil.copy(FIXTURES / "version-1/crc.run", "o1")
    before = cga.read("o1")[0]
    with pytest.warns(cga.CgaWarning, match="goes on from its best point"):
        cga.resume("o1", cga.load(VALLEY_C), force=True, max_evals=1500)
    after = cga.read("o1")[0]
    assert after.nfev == 1500 and after.fun <= before.fun
    assert after.history[: len(before.history)].tolist() == before.history.tolist()


class Licensed:
    """Its licence server goes down once the file `calls` is this long, until `mended` exists."""

    def __init__(self, calls, seconds=0.0):
        self.calls, self.seconds = calls, seconds

    def __call__(self, x):
        with open("calls", "a") as file:
            file.write("x")
        if os.path.getsize("calls") > self.calls and not os.path.exists("mended"):
            raise cga.EvaluationError("found no licence")
        time.sleep(self.seconds)
        return bowl(x)


@pytest.mark.parametrize(
    ("objective", "options"),
    [
        (Licensed(70), {}),
        (Licensed(70), {"method": "crc", "archive": False}),
        (Licensed(196), {"isolate": True}),
        (Licensed(40, 0.004), {"workers": 3}),
        (Licensed(230), {"runs": 2}),
    ],
)
def test_an_outage_stops_the_job_and_resuming_tries_those_points_again(objective, options):
    options = {"seed": 1, "max_evals": 200} | options
    with pytest.warns(cga.CgaWarning, match="stopped working.*found no licence"):
        stopped = cga.study(objective, BOX, output="o1", **options)
    assert not stopped.finished and not cga.read("o1").finished and not stopped[-1].success
    with pytest.warns(cga.CgaWarning, match="stopped working"):
        assert not cga.resume("o1", objective).finished
    Path("mended").touch()
    resumed = cga.resume("o1", objective)
    assert list(map(outcome, resumed)) == list(map(outcome, cga.study(bowl, BOX, **options)))


def test_a_slow_objectives_outage_costs_a_few_calls_and_exits_with_1():
    source = """
import os, time
def func(x):
    open("calls", "a").write("x")
    time.sleep(0.025)
    return float("nan") if os.path.getsize("calls") > 12 else x[0] ** 2
"""
    done = command("run", write("f.py", source), "--bounds", "0:1", "--max-evals", 1500, status=1)
    assert "stopped working" in done.stderr and "cga resume o1" in done.stderr
    assert os.path.getsize("calls") < 25


@pytest.mark.parametrize("workers", [1, 2])
def test_a_region_of_failures_is_no_outage(workers):
    def objective(x):
        time.sleep(0.001)
        return bowl(x) if x[0] < -2.5 else math.nan

    options = {"x0": [[-2.6, 0, 0]] + [[0, 0, z / 30] for z in range(30)], "workers": workers}
    result = cga.minimize(objective, BOX, "random", seed=1, max_evals=120, **options)
    assert result.success and result.nfev == 120 and result.failures > 90


def test_a_job_resumes_in_its_own_folder():
    source = """
import os
def func(x):
    if os.path.exists("stop") and x[0] < 0.3001 and x[0] > 0.2999:
        raise KeyboardInterrupt
    return (x[0] - float(open("centre.dat").read())) ** 2
"""
    write("job/f.py", source), write("job/centre.dat", "0.3"), write("job/stop", "")
    job = ("run", "f.py", "--bounds", "0:1", "--seed", 1, "--max-evals", 90)
    command(*job, "--log", "mine.log", "--no-isolate", cwd="job", status=130)
    os.remove("job/stop"), os.mkdir("elsewhere")
    resumed = command_json("resume", "../job/o1", cwd="elsewhere")
    whole = command_json(*job, "-o", "whole", cwd="job")
    assert (resumed["x"], resumed["failures"]) == (whole["x"], 0) and not os.listdir("elsewhere")
    assert cga.read("job/o1").settings["log"].endswith("mine.log")


def test_a_cluster_is_not_dropped_silently():
    with ThreadPoolExecutor(2) as executor:
        interrupted(bowl, BOX, workers=executor, max_evals=400)
    with pytest.warns(cga.CgaWarning, match="ran on a cluster or an executor"):
        assert cga.resume("o1", bowl).finished


def run_with(meddle, output="o1"):
    """Calls `meddle` once, a third of the way through a slow job."""

    def objective(x):
        objective.calls += 1
        time.sleep(0.02)
        if objective.calls == 6:
            meddle()
        if objective.calls == 16 and objective.watch:
            objective.seen = cga.read(objective.watch).best.nfev
        return bowl(x)

    objective.calls, objective.watch = 0, output if output == "o1" else None
    result = cga.minimize(objective, BOX, "random", seed=1, max_evals=18, output=output)
    assert not objective.watch or objective.seen == 15
    return result


def assert_whole(path, result):
    stored = cga.read(path).best
    assert stored.finished and outcome(stored) == outcome(result)
    np.testing.assert_array_equal(stored.evaluations.x, result.evaluations.x)


@pytest.mark.parametrize("statement", ["BEGIN", "BEGIN IMMEDIATE"])
def test_a_database_browser_holds_up_nothing(statement):
    browsers = []

    def browse():
        browsers.append(sqlite3.connect("o1", isolation_level=None))
        browsers[0].execute(statement)
        browsers[0].execute("SELECT * FROM runs").fetchall()

    result = run_with(browse)
    assert_whole("o1", result)
    browsers[0].close()


def test_a_program_that_locks_the_file_for_good_is_named():
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as browser:

        def lock():
            browser.execute("ATTACH 'runs' AS runs")
            browser.execute("BEGIN EXCLUSIVE")

        with (
            pytest.warns(cga.CgaWarning, match="locked by another program"),
            pytest.raises(cga.RunError, match="database browser") as caught,
        ):
            run_with(lock, "runs")
    assert "disk" not in str(caught.value) and caught.value.cga_result.nfev == 18


def test_a_run_file_that_is_removed_is_written_again():
    with pytest.warns(cga.CgaWarning, match="has been written again"):
        assert_whole("o1", run_with(lambda: os.remove("o1")))


@pytest.mark.parametrize("meddle", [shutil.rmtree, lambda folder: os.rename(folder, "moved")])
def test_a_run_file_whose_folder_goes_is_written_again(meddle):
    os.mkdir("out")
    with pytest.warns(cga.CgaWarning, match="has been written again"):
        assert_whole("out/o1", run_with(lambda: meddle("out"), "out/o1"))


def test_a_job_follows_its_own_folder_when_that_is_renamed(monkeypatch):
    os.mkdir("job"), monkeypatch.chdir("job")
    result = run_with(lambda: os.rename("../job", "../renamed"))
    assert_whole("../renamed/o1", result)
    assert os.listdir("..") == ["renamed"]


def test_a_file_that_has_taken_the_run_files_name_is_left_alone():
    with pytest.warns(cga.CgaWarning, match="written again as .*runs.1"):
        result = run_with(lambda: (os.remove("runs"), write("runs", "mine")), "runs")
    assert Path("runs").read_text() == "mine"
    assert_whole("runs.1", result)


NO_LOCKS = """
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>
static int control(int file, int order, long argument) {
    if (order == F_SETLK || order == F_SETLKW || order == F_GETLK) { errno = %s; return -1; }
    return syscall(SYS_fcntl, file, order, argument);
}
int first(int, int, long) __asm__("fcntl"), second(int, int, long) __asm__("fcntl64");
int first(int file, int order, long argument) { return control(file, order, argument); }
int second(int file, int order, long argument) { return control(file, order, argument); }
int third(int, int) __asm__("flock");
int third(int file, int order) { errno = ENOSYS; return -1; }
"""


@pytest.mark.parametrize("error", ["ENOLCK", "ENOSYS"])
def test_a_file_system_without_locks(error):
    shim = write("no_locks.c", NO_LOCKS % error)
    subprocess.run(["cc", "-shared", "-fPIC", shim, "-o", "no_locks.so"], check=True)
    without = {"env": os.environ | {"LD_PRELOAD": os.path.abspath("no_locks.so")}}
    command("run", VALLEY_C, "--bounds", "0:5,0:5", "--max-evals", 50, **without)
    assert command_json("resume", "--max-evals", 80, **without)["nfev"] == 80


def test_evaluations_after_the_checkpoint_are_replayed_and_not_repeated(monkeypatch):
    monkeypatch.setattr(
        "cga._search.recorder.Recorder._wants_checkpoint", lambda *given: given[-2].is_new
    )
    monkeypatch.setattr("cga._search.recorder._SLOW", 0)
    options = {"seed": 1, "max_evals": 400, "on_error": "skip"}

    def objective(x):
        return bowl(x) / int(x[2] < 0.9)

    interrupted(objective, BOX, **options)
    done, again = cga.read("o1").best.nfev, Recording(objective)
    resumed = cga.resume("o1", again, force=True).best
    whole = cga.minimize(objective, BOX, **options)
    assert outcome(resumed) == outcome(whole) and len(again.points) == 400 - done
    assert [failure.cause for failure in resumed.failed] == [f.cause for f in whole.failed]
